"""A signal's side of route setting: it takes a train's claim to the owners, and answers for all.

It keeps nothing that a train will not repeat, so a restart costs it only a renewal.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field

from idisra.msg import Authority, Claim, Grant, Reservation
from idisra_core.agent import Port
from idisra_core.layout.model import Route
from idisra_core.line.model import End
from idisra_core.link import MAX_AGE_S
from idisra_core.site import Site
from idisra_nodes.rules import AUTHORITY_LIFE_S
from idisra_nodes.signal.bridges import Bridges
from idisra_nodes.signal.gate import Gate
from idisra_nodes.signal.holds import RELEASED, Answer, ClaimKey, Send
from idisra_nodes.signal.parts import parts_of

_FORGET_S = 900.0
_BRAKE_BUILD_UP_S = 15.0


@dataclass(eq=False)
class Served:
    """A claim on one of this signal's routes."""

    claim: Claim
    route: Route
    bookers: Sequence[str]
    lockers: Sequence[str]
    """Who must agree to book the route, and who to lock it."""
    heard_s: float = 0.0
    answers: dict[str, tuple[Answer, float]] = field(default_factory=dict)
    """Each owner's answer, and the asked_s that it quotes."""
    needed_s: dict[str, float] = field(default_factory=dict)
    """The asked_s of the last copy that may have made each owner hold something."""
    answer: Answer | None = None
    asked_s: float = -math.inf
    answered_s: float = -math.inf
    granted: bool = False
    with_overlap: bool = False
    on_sight: bool = False
    front_passed_s: float | None = None
    marker_passed: bool = False
    marker_left: bool = False
    """Its end-of-train marker has passed the exit signal."""
    left: bool = False
    proved_rear_m: float = -math.inf
    """A train that has restarted may be less sure of its rear than it was."""
    cancelled_s: float | None = None

    @property
    def key(self) -> ClaimKey:
        return self.claim.train, self.claim.serial

    @property
    def owners(self) -> Sequence[str]:
        return self.bookers if self.claim.level < Claim.SET else self.lockers

    @property
    def rear_m(self) -> float:
        return max(self.proved_rear_m, self.route.length_m if self.left else -math.inf)

    @property
    def entered(self) -> bool:
        return self.front_passed_s is not None or self.claim.safe_rear_m + self.claim.length_m > 0


class Broker:
    def __init__(self, port: Port, site: Site, bridges: Bridges, send: Send) -> None:
        self._port = port
        self._site = site
        self._bridges = bridges
        self._send = send
        self.gate = Gate()
        self.served: dict[ClaimKey, Served] = {}

    def request(self, claim: Claim, route: Route) -> None:
        key = (claim.train, claim.serial)
        served = self.served.get(key) or self.served.setdefault(key, self._serve(claim, route))
        served.claim, served.heard_s = claim, self._port.now()
        served.proved_rear_m = max(served.proved_rear_m, claim.safe_rear_m)
        self.ask_owners(served)

    def ask_owners(self, served: Served) -> None:
        claim = served.claim
        # A parted train says that its rear stays where it is, as the wagons may roll back.
        served.left |= served.marker_left and claim.resting_rear_m > claim.safe_rear_m
        if claim.level == Claim.ENQUIRE or not self._refusal(served):
            if served.rear_m > claim.safe_rear_m:
                claim = copy(claim)
                claim.safe_rear_m = served.rear_m
            for owner in served.owners:
                self._reserve(served, owner, claim)
        self._answer(served)

    def hear(self, owner: str, grant: Grant) -> None:
        served = self.served.get((grant.train, grant.serial))
        if served and owner in served.lockers:
            served.answers[owner] = (Answer.of(grant), grant.asked_s)
            self._answer(served)

    def cancel(self, served: Served) -> None:
        """Ask the train to give the route back. It keeps it if it is too near to stop."""
        if served.cancelled_s is None:
            served.cancelled_s = self._port.now()
        self._answer(served)

    def tick(self) -> None:
        now_s = self._port.now()
        for served in list(self.served.values()):
            if self._cannot_outrun_cancellation(served, now_s):
                served.claim = copy(served.claim)
                served.claim.level = Claim.RELEASE
                self.ask_owners(served)
            elif now_s - served.heard_s > _FORGET_S and served.claim.level != Claim.SET:
                del self.served[served.key]

    def _cannot_outrun_cancellation(self, served: Served, now_s: float) -> bool:
        """A silent train's authority has run out, it has had time to stop, and it has not come."""
        claim = served.claim
        if served.cancelled_s is None or served.entered or isinstance(served.route.entry, End):
            return False
        # Half the braking rate allows for a falling gradient.
        stopping_s = _BRAKE_BUILD_UP_S + 2 * claim.top_speed_mps / claim.braking_mps2
        quiet_s = now_s - max(served.cancelled_s, served.heard_s)
        return claim.safe_front_m <= 0 and quiet_s > AUTHORITY_LIFE_S + MAX_AGE_S + stopping_s

    def _serve(self, claim: Claim, route: Route) -> Served:
        parts, crossings = parts_of(self._site.layout, route), self._site.line.level_crossings
        bookers = [owner for owner, part in parts.items() if not part.only_overlap]
        lockers = [*parts, *(crossings[use.crossing].address for use in route.crossings)]
        return Served(claim, route, bookers, list(dict.fromkeys(lockers)))

    def _reserve(self, served: Served, owner: str, claim: Claim) -> None:
        if not self._needless(served, owner):
            served.needed_s[owner] = claim.asked_s
        if not self._done(served, owner):
            self._send(
                owner,
                Reservation(
                    claim=claim, with_overlap=served.with_overlap, on_sight=served.on_sight
                ),
            )

    def _done(self, served: Served, owner: str) -> bool:
        """The owner has let the claim go, and has not been asked for anything since."""
        answer, quoted_s = served.answers.get(owner, (None, 0.0))
        if not answer or answer.state != Grant.RELEASED:
            return False
        return quoted_s >= served.needed_s.get(owner, -math.inf) and self._needless(served, owner)

    def _needless(self, served: Served, owner: str) -> bool:
        """The train needs nothing more of the owner."""
        if served.claim.level == Claim.RELEASE:
            return True
        if part := parts_of(self._site.layout, served.route).get(owner):
            return served.rear_m >= part.until_m or (
                part.only_overlap and not served.claim.needs_overlap
            )
        crossings = self._site.line.level_crossings
        uses = (use for use in served.route.crossings if crossings[use.crossing].address == owner)
        return all(served.rear_m > use.at_m for use in uses)

    def _refusal(self, served: Served) -> Answer | None:
        claim = served.claim
        if claim.level == Claim.RELEASE or claim.held or served.granted:
            return None
        if isinstance(served.route.entry, End):
            return None
        return self.gate.refusal(claim, self._port.now())

    def _answer(self, served: Served) -> None:
        claim, route = served.claim, served.route
        refusal = self._refusal(served)
        combined = (refusal, claim.asked_s) if refusal else self._combine(served)
        if not combined:
            return
        answer, asked_s = combined
        if self._bridges.at_exit_of(route):
            answer = answer._replace(exit_bridged=True)
        if answer.state == Grant.LOCKED:
            if claim.needs_overlap and route.overlap and not served.with_overlap:
                served.with_overlap = True
                for owner, part in parts_of(self._site.layout, route).items():
                    if part.overlap:
                        self._reserve(served, owner, claim)
            if served.cancelled_s is not None and not served.entered:
                answer = answer._replace(closed=True, held=True, reason="the route is cancelled")
            if not served.granted:
                served.granted = True
                if not claim.held:
                    self._port.report("route_set", route.id, claim.number)
        elif answer.state == Grant.RELEASED:
            del self.served[served.key]
        if (answer, asked_s) != (served.answer, served.asked_s):
            if asked_s != served.asked_s:
                served.answered_s = self._port.now()
            served.answer, served.asked_s = answer, asked_s
            self._send(claim.train, Authority(grant=answer.grant(served.key, asked_s)))

    def _combine(self, served: Served) -> tuple[Answer, float] | None:
        """The most restrictive of the owners' answers, which is as old as the oldest of them."""
        claim, route = served.claim, served.route
        parts = parts_of(self._site.layout, route)
        answers, asked_s, overlap = [], claim.asked_s, True
        for owner in served.owners:
            answer, quoted_s = served.answers.get(owner, (None, 0.0))
            if claim.level == Claim.SET and owner in parts and parts[owner].only_overlap:
                overlap = overlap and bool(answer and answer.overlap)
            elif not self._done(served, owner):
                if not answer or answer.state == Grant.RELEASED or claim.level == Claim.RELEASE:
                    return None
                answers.append(answer)
                asked_s = min(asked_s, quoted_s)
        if claim.level == Claim.RELEASE:
            return RELEASED, asked_s
        if not answers:
            return Answer(Grant.LOCKED, limit_m=route.length_m), asked_s
        worst = min(answers, key=lambda answer: (answer.state, not answer.closed, answer.limit_m))
        if worst.state != Grant.LOCKED:
            return worst, asked_s
        return worst._replace(
            limit_m=min(route.length_m, *(answer.limit_m for answer in answers)),
            speed_limit_mps=min(answer.speed_limit_mps for answer in answers),
            overlap=overlap and all(answer.overlap for answer in answers),
            ahead=tuple(dict.fromkeys(key for answer in answers for key in answer.ahead)),
        ), asked_s
