"""One movement of a train in one direction, from a track end to a track end."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from idisra.msg import Claim, Duty, Stop, TrainIntegrity
from idisra_core.layout.model import Route
from idisra_core.layout.planner import STANDING_MARGIN_M
from idisra_core.site import Block, Site
from idisra_nodes.train.authority import extent
from idisra_nodes.train.bookings import Bookings
from idisra_nodes.train.calls import ROOM_M, Halt, next_halt
from idisra_nodes.train.claims import RouteClaim
from idisra_nodes.train.navigator import Navigator
from idisra_nodes.train.whereabouts import Whereabouts

_HEAD_START_S = {Duty.EXPRESS: 240.0, Duty.REGIONAL: 120.0}
_SETTING_S = 25.0  # For the messages and the points.
_BOOKING_S = 10.0
_COMFORT = 0.6  # The share of the service brake that a train in no hurry uses.
_DEPARTURE_NOTICE_S = 15.0
_STUCK_S = 20.0
_NEAR_ENOUGH_S = 10.0
_STARTER_WITHIN_M = 1000.0
_PLACING_S = 5.0


class Run:
    def __init__(
        self,
        site: Site,
        duty: Duty,
        way: Sequence[Route],
        calls: list[Stop],
        where: Whereabouts,
        *,
        reverses: bool,
        serials: Iterator[int],
        send: Callable[[str, Any], None],
        release: Callable[[RouteClaim], None],
    ) -> None:
        self._site = site
        self.duty = duty
        self.where = where
        self.reverses = reverses
        """At its end the train turns back, so it stays on the line."""
        self.start_m, self.start_bound_m = where.front_m, where.bound_m
        self.navigator = Navigator(site, duty, way, calls, where.safe_front_m, send)
        self.bookings = Bookings(self.navigator, where, serials, release)
        self.departure_s: float | None = None
        """While the train stands at a halt: when it may go on."""
        self._halt_for: object = None
        self._halt = Halt(math.inf)
        self._rank_s = 0.0

    @property
    def halt(self) -> Halt:
        """The next stop. It is found again when the way or the calls change, until it is near."""
        navigator, bookings = self.navigator, self.bookings
        basis = (navigator.ahead, len(navigator.calls))
        if self._halt_for is None or (basis != self._halt_for and not self._halt_is_near()):
            way = [(claim.start_m, claim.route) for claim in bookings.committed]
            start_m = bookings.end_m
            for route in navigator.ahead:
                way.append((start_m, route))
                start_m += route.length_m
            line, where = self._site.line, self.where
            self._halt = next_halt(line, way, navigator.calls, where.front_m, where.length_m)
            self._halt_for = basis
        return self._halt

    def covered(self) -> bool:
        """The track that the train stood on as the run began has been locked for it."""
        granted = self.bookings.granted()
        return bool(granted) and granted[-1].end_m >= self.where.first_safe_front_m

    def may_be_placed(self, now_s: float) -> bool:
        """It has a live authority over all the track that it is to be put on."""
        if not self.covered():
            return False
        end_m, expires_s = extent(self.bookings.granted(), self.where, now_s)
        return end_m >= self.where.first_safe_front_m and expires_s > now_s + _PLACING_S

    def at_halt(self, now_s: float) -> bool:
        where = self.where
        short_m = self.halt.stop_m - where.front_m
        if not where.standing or short_m > where.bound_m + ROOM_M:
            return False
        # With a wide bound, protection may not let the train right up to the place.
        reachable = (
            bool(granted := self.bookings.granted()) and granted[-1].end_m > self.halt.stop_m
        )
        return where.docked or (reachable and where.stood_for_s(now_s) > _NEAR_ENOUGH_S)

    def is_held(self) -> bool:
        """The signal just ahead is held on purpose, so the platform is the place to wait."""
        return any(
            claim.answer
            and claim.answer.held
            and claim.start_m - self.where.front_m < _STARTER_WITHIN_M
            for claim in self.bookings.wanted
        )

    def depart(self) -> None:
        calls = self.navigator.calls
        del calls[: next(n for n, call in enumerate(calls, 1) if call is self.halt.call)]
        self.departure_s, self._halt_for, self.where.docked = None, None, False

    def advance(self, now_s: float, *, protected: bool) -> None:
        """Give back what is behind or out of use, and ask for what will soon be needed."""
        bookings = self.bookings
        bookings.release_behind()
        bookings.withdraw_from_blocked(now_s)
        for index, claim in enumerate(bookings.committed[:-1]):
            if not claim.leaders.way_on_locked:
                bookings.withdraw(index + 1, now_s)
        bookings.finish_withdrawal(now_s, protected)
        booking_m = self._needed_m(now_s, _BOOKING_S)
        if bookings.end_m < booking_m and self._may_book():
            bookings.book(now_s)
        elif bookings.wanted and not self._may_book():
            bookings.forgo()
        self.react(now_s)

    def react(self, now_s: float) -> None:
        """What follows at once from an answer."""
        self.bookings.review(now_s)
        self.bookings.set_routes(self._needed_m(now_s, 0.0))

    def describe(self, claim: RouteClaim, address: str, now_s: float) -> Claim:
        duty, where, bookings, start_m = self.duty, self.where, self.bookings, claim.start_m
        standing = where.standing
        claim.stood_on = claim.stood_on or (standing and where.front_m > start_m)
        later = bookings.committed[len(bookings.granted()) - 1 :] if claim.granted else [claim]
        if bookings.waiting_since_s is not None:
            self._rank_s = bookings.waiting_since_s - _HEAD_START_S.get(duty.train_class, 0.0)
        calls = self.navigator.calls
        return Claim(
            train=address,
            serial=claim.serial,
            route=claim.route.id,
            level=claim.level,
            number=duty.number,
            next_station=calls[0].station if calls else "",
            rank=self._rank_s,
            previous_signal=claim.previous_signal,
            held=claim.granted is not None,
            needs_overlap=bool(later) and later[0] is claim and not claim.stood_on,
            standing=standing,
            safe_rear_m=where.rear.safe_m - start_m,
            safe_front_m=where.furthest_front_m(now_s) - start_m,
            resting_rear_m=self._resting_rear_m(now_s) - start_m,
            reach_m=where.reach_m - start_m,
            speed_mps=where.speed_mps,
            top_speed_mps=duty.top_speed_mps,
            length_m=duty.length_m,
            acceleration_mps2=duty.acceleration_mps2,
            braking_mps2=duty.braking_mps2,
            integrity_confirmed=where.integrity == TrainIntegrity.CONFIRMED,
        )

    def _halt_is_near(self) -> bool:
        return self._halt.stop_m + ROOM_M <= min(self.bookings.end_m, self._lookahead_m())

    def _may_book(self) -> bool:
        if self.where.integrity == TrainIntegrity.LOST:
            return False
        # Behind another train, it must not take from that one the track that both need next.
        return self._site.block is Block.FIXED or all(
            claim.granted and claim.leaders.way_on_locked for claim in self.bookings.committed
        )

    def _needed_m(self, now_s: float, notice_s: float) -> float:
        """How far the train should have its way ready, so that it need not slow down."""
        needed_m = self._lookahead_m(notice_s)
        leaving = self.departure_s is not None and self.departure_s - now_s < _DEPARTURE_NOTICE_S
        return needed_m if leaving else min(needed_m, self.halt.stop_m + ROOM_M - 1)

    def _lookahead_m(self, notice_s: float = 0.0) -> float:
        duty, where = self.duty, self.where
        time_s = _SETTING_S + notice_s
        speed_mps = min(duty.top_speed_mps, where.speed_mps + duty.acceleration_mps2 * time_s)
        braking_m = speed_mps**2 / (2 * _COMFORT * duty.braking_mps2)
        run_on_m = speed_mps * (time_s + duty.brake_build_up_s)
        return float(where.safe_front_m + ROOM_M + run_on_m + braking_m)

    def _resting_rear_m(self, now_s: float) -> float:
        where, bookings = self.where, self.bookings
        dwelling = self.departure_s is not None and now_s < self.departure_s + _STUCK_S
        stuck = where.stood_for_s(now_s) > _STUCK_S and not dwelling
        if where.integrity == TrainIntegrity.LOST or (stuck and where.reach_s > -math.inf):
            return where.rear.safe_m
        if self.navigator.ahead:
            return max(where.rear.safe_m, bookings.end_m - where.length_m - STANDING_MARGIN_M)
        if self.reverses:
            return self._halt.stop_m - where.length_m - STANDING_MARGIN_M
        return math.inf
