"""The level crossing node: it limits each train's authority until the barriers are proved down."""

from math import inf

from pydantic import Field

from idisra.msg import BarrierState, Claim, Grant, Reservation, ReservationReply, SignalStatus
from idisra_core.agent import Agent, Health, Level, Parameters, Port
from idisra_core.channels import BARRIER_STATE, SIGNAL_STATUS, area_of
from idisra_core.layout.model import Section
from idisra_core.line.model import LevelCrossing
from idisra_core.link import MAX_AGE_S, Link
from idisra_core.site import Site
from idisra_nodes.level_crossing.approach import Approach
from idisra_nodes.level_crossing.barriers import SILENCE_S, Barriers
from idisra_nodes.rules import AUTHORITY_LIFE_S
from idisra_nodes.signal.holds import RELEASED, Answer, ClaimKey, well_formed

_TICK_S = 1.0
_LATENCY_S = 2.0
"""A tick, and the messages from the barriers to the train."""


class LevelCrossingParameters(Parameters):
    warning_s: float = Field(
        6.0,
        ge=3,
        le=60,
        description="How long the road signals show stop before the barriers fall.",
    )
    lowering_s: float = Field(
        6.0, ge=1, le=60, description="How long the barriers take to fall. Twice this is a failure."
    )
    least_open_s: float = Field(
        20.0,
        ge=0,
        le=300,
        description="The barriers stay down if a second train would close the road this soon.",
    )
    relearn_s: float = Field(
        150.0,
        ge=30,
        le=900,
        description="The least time for which it keeps the road closed after a start.",
    )


class LevelCrossingAgent(Agent):
    parameter_type = LevelCrossingParameters

    def __init__(self, port: Port, site: Site, parameters: LevelCrossingParameters) -> None:
        super().__init__(port, site, parameters)
        self._parameters = parameters
        crossings = site.line.level_crossings.values()
        self._crossing = next(each for each in crossings if each.address == port.address)
        self._approaches: dict[ClaimKey, Approach] = {}
        self._started_s = port.now()
        self._failed = False

        known_empty = site.empty_until_s is not None and port.now() <= site.empty_until_s
        self._ready_s = -inf if known_empty else port.now() + parameters.relearn_s
        sections = [] if known_empty else _sections_under(site, self._crossing)
        self._doubtful = {section.id: section.owner for section in sections}
        """The sections that may hold a train from before the start, and their owners."""
        for owner in sorted(set(self._doubtful.values())):
            port.subscribe(SIGNAL_STATUS, area_of(owner), self._on_signal_status, key=owner)

        self._barriers = Barriers(port, parameters.warning_s, closed=not known_empty)
        self._link = Link(port, site)
        self._link.receive(Reservation, self._on_reservation)
        port.subscribe(BARRIER_STATE, area_of(port.address), self._on_barriers, key=port.address)
        port.every(_TICK_S, self._settle)
        port.after(0.0, self._settle)

    def health(self) -> Health:
        values = {"road": "closed" if self._barriers.closed else "open"}
        if self.port.now() - max(self._barriers.heard_s, self._started_s) > SILENCE_S:
            return Health(Level.ERROR, "the barriers are silent", values)
        if self._failed:
            return Health(Level.ERROR, "the barriers are not proved down", values)
        if self._relearning():
            return Health(Level.WARN, "relearning which trains are near", values)
        return Health(values=values)

    def _relearning(self) -> bool:
        return bool(self._doubtful) or self.port.now() < self._ready_s

    def _on_reservation(self, reservation: Reservation) -> None:
        claim = reservation.claim
        route = self.site.layout.routes.get(claim.route)
        if not route or route.signal != reservation.link.sender or not well_formed(claim):
            return
        places_m = [use.at_m for use in route.crossings if use.crossing == self._crossing.id]
        key = (claim.train, claim.serial)
        approach = self._approaches.get(key)
        if not places_m or claim.level < Claim.SET or (approach and approach.route is not route):
            return
        approach = approach or Approach(claim, route, places_m[0], places_m[-1])
        approach.claim, approach.heard_s, approach.told_m = claim, self.port.now(), None
        if approach.clear:
            self._approaches.pop(key, None)
            self._reply(approach, RELEASED)
        else:
            self._approaches[key] = approach
        self._settle()

    def _on_barriers(self, state: BarrierState) -> None:
        self._barriers.hear(state)
        self._settle()

    def _on_signal_status(self, status: SignalStatus) -> None:
        for section, owner in list(self._doubtful.items()):
            busy = status.restrictive or section in status.occupied or section in status.locked
            if owner == status.element and not busy:
                del self._doubtful[section]

    def _settle(self) -> None:
        now_s, barriers, parameters = self.port.now(), self._barriers, self._parameters
        notice_s = parameters.warning_s + parameters.lowering_s + _LATENCY_S
        for key, approach in list(self._approaches.items()):
            silent = now_s - approach.heard_s > AUTHORITY_LIFE_S + MAX_AGE_S
            # A train that held the route before a restart may have been admitted then.
            approach.admitted |= approach.due and approach.claim.held and now_s < self._ready_s
            if silent and not approach.admitted and approach.claim.safe_front_m <= approach.limit_m:
                del self._approaches[key]
            elif not approach.due:
                approach.due = now_s < self._ready_s or approach.must_brake_by(now_s + notice_s)
        close = self._relearning() or any(each.due for each in self._approaches.values())
        if barriers.closed and not close:
            for approach in self._approaches.values():
                approach.due = approach.must_brake_by(now_s + notice_s + parameters.least_open_s)
                close = close or approach.due
        if close != barriers.closed:
            self.port.report("road_closed" if close else "road_opened", self._crossing.id)
        barriers.work(close=close)
        self._watch_for_failure()
        for approach in self._approaches.values():
            self._answer(approach)

    def _watch_for_failure(self) -> None:
        overdue = self._barriers.lowering_for_s > 2 * self._parameters.lowering_s
        failed = overdue and not self._barriers.proved_down
        if failed and not self._failed:
            self.port.report("barriers_failed", self._crossing.id, "they are not proved down")
        self._failed = failed

    def _answer(self, approach: Approach) -> None:
        barriers = self._barriers
        may_cross = approach.due and (barriers.proved_down or approach.on_the_road)
        if approach.admitted and not may_cross and barriers.heard_s == -inf:
            return  # Just restarted. The authority that the train has outlasts the next report.
        approach.admitted |= may_cross
        limit_m = inf if may_cross else approach.limit_m
        if limit_m != approach.told_m:
            approach.told_m = limit_m
            reason = "" if may_cross else f"the barriers of {self._crossing.id} are not down"
            self._reply(approach, Answer(Grant.LOCKED, reason, limit_m=limit_m, overlap=True))

    def _reply(self, approach: Approach, answer: Answer) -> None:
        claim = approach.claim
        grant = answer.grant((claim.train, claim.serial), claim.asked_s)
        self._link.send(approach.route.signal, ReservationReply(grant=grant))


def _sections_under(site: Site, crossing: LevelCrossing) -> list[Section]:
    return [
        section
        for section in site.layout.sections.values()
        if any(
            span.track == place.track and span.from_m <= place.offset_m <= span.to_m
            for span in section.spans
            for place in crossing.places
        )
    ]
