"""What a signal shows, and what it tells the signals before and after it on a train's way."""

import math
from typing import NamedTuple

from idisra.msg import Advice, Claim, Clear, FieldCommand, Grant, Guidance, Passage
from idisra_core.agent import Port
from idisra_core.layout.model import Route
from idisra_core.line.model import End, Place, Signal
from idisra_core.site import Block, Site
from idisra_core.stamps import from_stamp
from idisra_nodes.rules import AUTHORITY_LIFE_S
from idisra_nodes.signal.broker import Broker, Served
from idisra_nodes.signal.holds import ClaimKey, Send

_REACTION_S = 2.0
_REPEAT_S = 9.0


class _Clearance(NamedTuple):
    blocks: int = 0
    clear_m: float = 0.0


class Aspects:
    def __init__(self, port: Port, site: Site, signal: Signal, broker: Broker, send: Send) -> None:
        self._port = port
        self._site = site
        self._signal = signal
        self._broker = broker
        self._send = send
        self._beyond: dict[ClaimKey, tuple[_Clearance, float]] = {}
        self._told: dict[ClaimKey, tuple[_Clearance, float]] = {}

    def update(self) -> int:
        """Tell the signals in rear what has changed, and give the aspect for the nearest train."""
        now_s = self._port.now()
        aspect, nearest_m = FieldCommand.STOP, -math.inf
        for served in self._approaching():
            clearance = self._clearance(served, now_s)
            told, told_s = self._told.get(served.key, (None, -math.inf))
            if told is None:
                self._advise(served, math.nan)
            if clearance != told or (clearance.blocks and now_s - told_s > _REPEAT_S):
                self._told[served.key] = (clearance, now_s)
                self._tell_rear(served, clearance)
            if served.claim.safe_front_m > nearest_m:
                aspect, nearest_m = _aspect(served, clearance), served.claim.safe_front_m
        for table in (self._told, self._beyond):
            for key in table.keys() - self._broker.served.keys():
                del table[key]
        return int(aspect)

    def on_passage(self, passage: Passage) -> None:
        time_s = from_stamp(passage.stamp)
        if passage.kind == Passage.FRONT:
            served = max(self._approaching(), key=lambda one: one.claim.safe_front_m, default=None)
            if served:
                served.front_passed_s = time_s
                self._broker.gate.used_by(served.claim.number)
            return
        passing = [
            (served.front_passed_s, served)
            for served in self._broker.served.values()
            if served.front_passed_s is not None and not served.marker_passed
        ]
        if passing:
            front_s, served = max(passing, key=lambda pair: pair[0])
            served.marker_passed = True
            self._tell_rear(served, _Clearance())
            if time_s > front_s:
                self._advise(served, served.claim.length_m / (time_s - front_s))

    def on_clear(self, clear: Clear) -> None:
        earlier = [
            served
            for served in self._broker.served.values()
            if served.claim.train == clear.train
            and served.claim.serial < clear.serial
            and served.claim.level == Claim.SET
            and self._exit_address(served.route) == clear.link.sender
        ]
        if not earlier:
            return
        served = max(earlier, key=lambda one: one.claim.serial)
        self._beyond[served.key] = (_Clearance(clear.blocks, clear.clear_m), self._port.now())
        # In moving block a passage cannot be pinned on one train for certain.
        if clear.marker_passed and self._site.block is Block.FIXED and not served.marker_left:
            served.marker_left = True
            self._broker.ask_owners(served)

    def on_advice(self, advice: Advice) -> None:
        """Answer a measured speed with what the train may expect here."""
        route = self._site.layout.routes.get(advice.route)
        if not route or route.exit != self._signal.id or math.isnan(advice.measured_speed_mps):
            return
        expected_mps, clear_m = 0.0, 0.0
        for served in self._approaching():
            if served.claim.train == advice.train:
                claim = served.claim
                clear_m = self._clearance(served, self._port.now()).clear_m
                line_mps = min(served.route.speed_limits[0].speed_mps, claim.top_speed_mps)
                expected_mps = min(line_mps, math.sqrt(2 * claim.braking_mps2 * clear_m))
        platforms = self._site.line.platforms
        stops_m = [
            use.to_m
            for use in route.platforms
            if platforms[use.platform].station == advice.next_station
        ]
        track, offset_m = _place_on(route, advice.length_m)
        guidance = Guidance(
            signal=self._signal.id,
            measured_speed_mps=advice.measured_speed_mps,
            expected_speed_mps=0.0 if stops_m else expected_mps,
            track=track,
            offset_m=offset_m,
            next_station=advice.next_station,
            distance_to_stop_m=min(stops_m, default=route.length_m + clear_m) - advice.length_m,
        )
        self._send(advice.train, guidance)

    def _approaching(self) -> list[Served]:
        return [
            served
            for served in self._broker.served.values()
            if served.granted and not served.entered and served.route.entry == self._signal.id
        ]

    def _clearance(self, served: Served, now_s: float) -> _Clearance:
        answer, claim = served.answer, served.claim
        if not answer or answer.state != Grant.LOCKED or claim.level != Claim.SET:
            return _Clearance()
        if served.on_sight or now_s - served.answered_s > AUTHORITY_LIFE_S:
            return _Clearance()
        # A train that can no longer stop here is stopped further on, by its authority's limit.
        run_on_m = claim.speed_mps * (now_s - served.heard_s + _REACTION_S)
        if answer.closed and claim.reach_m + run_on_m < 0:
            return _Clearance()
        beyond, heard_s = self._beyond.get(served.key, (_Clearance(), -math.inf))
        whole = answer.limit_m >= served.route.length_m and not answer.ahead
        if not whole or now_s - heard_s > AUTHORITY_LIFE_S:
            return _Clearance(1, answer.limit_m)
        return _Clearance(min(beyond.blocks + 1, 255), served.route.length_m + beyond.clear_m)

    def _tell_rear(self, served: Served, clearance: _Clearance) -> None:
        claim = served.claim
        if claim.previous_signal in self._site.layout.sections_of:
            clear = Clear(
                train=claim.train,
                serial=claim.serial,
                blocks=clearance.blocks,
                clear_m=clearance.clear_m,
                marker_passed=served.marker_passed,
            )
            self._send(claim.previous_signal, clear)

    def _advise(self, served: Served, measured_speed_mps: float) -> None:
        claim = served.claim
        if address := self._exit_address(served.route):
            advice = Advice(
                train=claim.train,
                number=claim.number,
                route=served.route.id,
                next_station=claim.next_station,
                length_m=claim.length_m,
                measured_speed_mps=measured_speed_mps,
            )
            self._send(address, advice)

    def _exit_address(self, route: Route) -> str:
        return "" if isinstance(route.exit, End) else self._site.line.signals[route.exit].address


def _aspect(served: Served, clearance: _Clearance) -> int:
    """PROCEED means that this train, at its speed for the line, need not brake in this block."""
    if clearance.blocks < 2:
        return int(FieldCommand.CAUTION if clearance.blocks else FieldCommand.STOP)
    claim, route = served.claim, served.route
    speed_mps = min(claim.top_speed_mps, route.speed_limits[-1].speed_mps)
    roomy = clearance.clear_m - route.length_m >= speed_mps**2 / (2 * claim.braking_mps2)
    return int(FieldCommand.PROCEED if roomy else FieldCommand.PRELIMINARY_CAUTION)


def _place_on(route: Route, along_m: float) -> Place:
    for span in route.spans:
        if along_m <= span.length_m:
            break
        along_m -= span.length_m
    else:
        along_m = span.length_m
    return Place(span.track, span.from_m + span.direction * along_m)
