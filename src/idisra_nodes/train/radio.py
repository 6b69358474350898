"""A train's side of the safe link: repeating its claims, and hearing what is said of them."""

import math
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import partial
from itertools import count

from idisra.msg import (
    Authority,
    Claim,
    Grant,
    RearReport,
    RearRequest,
    RouteRequest,
    TrainIntegrity,
)
from idisra_core.agent import Port
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_nodes.rules import RENEWAL_S
from idisra_nodes.train.claims import RouteClaim
from idisra_nodes.train.following import hardest_braking_mps2
from idisra_nodes.train.run import Run

_Describe = Callable[[RouteClaim, str, float], Claim]


class Radio:
    def __init__(self, port: Port, site: Site) -> None:
        self._port = port
        self._site = site
        self.link = Link(port, site)
        # Counting from the time keeps a restarted computer from using a serial twice.
        self.first_serial = round(port.now() * 1e6)
        self.serials: Iterator[int] = count(self.first_serial)
        self.runs: list[Run] = []
        """The present run, after the last one while the train still stands on its routes."""
        self._releasing: dict[int, tuple[_Describe, RouteClaim]] = {}
        self._renewed_s = -math.inf

    def release(self, claim: RouteClaim, describe: _Describe) -> None:
        claim.set_level(Claim.RELEASE)
        self._releasing[claim.serial] = (describe, claim)

    def unanswered_releases(self) -> list[Claim]:
        address, now_s = self._port.address, self._port.now()
        return [describe(claim, address, now_s) for describe, claim in self._releasing.values()]

    def resume(self, first_serial: int, releases: Iterable[Claim]) -> None:
        """Go on from an earlier life, all of whose claims are known."""
        self.first_serial = min(self.first_serial, first_serial)
        for said in releases:
            claim = RouteClaim(self._site.layout.routes[said.route], said.serial, 0.0, "")
            self.release(claim, partial(_as_before, said))

    def renew_soon(self) -> None:
        self._renewed_s = -math.inf

    def transmit(self, *, periodic: bool, only_releases: bool) -> None:
        """Send each claim that has changed or gone unanswered, and all when a renewal is due."""
        now_s = self._port.now()
        renewing = periodic and not 0 <= now_s - self._renewed_s < RENEWAL_S - 0.1
        if renewing:
            self._renewed_s = now_s
        live = () if only_releases else ((run.describe, claim) for run, claim in self._claims())
        for describe, claim in (*self._releasing.values(), *live):
            if claim.due(now_s, renewing):
                request = RouteRequest(claim=describe(claim, self._port.address, now_s))
                request.claim.asked_s = claim.ask(now_s)
                self.link.send(claim.route.signal, request)
            if periodic and claim.level == Claim.SET:
                for (address, serial), leader in claim.leaders.ahead.items():
                    leader.unanswered += 1
                    self.link.send(address, RearRequest(serial=serial))

    def on_authority(self, authority: Authority) -> bool:
        """Say whether it tells more than that a claim is renewed."""
        grant = authority.grant
        _, claim = self._releasing.get(grant.serial) or self._find(grant.serial) or (None, None)
        if not claim or authority.link.sender != claim.route.signal:
            return False
        before = _gist(claim.answer)
        claim.hear(grant)
        if claim.level == Claim.RELEASE:
            if claim.answer and claim.answer.state == Grant.RELEASED:
                del self._releasing[grant.serial]
            return False
        return _gist(claim.answer) != before

    def on_rear_request(self, request: RearRequest) -> None:
        report = RearReport(serial=request.serial)
        if found := self._find(request.serial):
            run, claim = found
            granted = run.bookings.granted()
            report.safe_rear_m = run.where.rear.safe_m - claim.start_m
            report.speed_mps = run.where.rear.least_speed_mps
            report.hardest_braking_mps2 = _hardest_mps2(run)
            report.way_on_locked = claim in granted[:-1]
            report.parted = run.where.integrity == TrainIntegrity.LOST
        elif request.serial >= self.first_serial:
            report.gone = True
        else:
            return  # A restart has lost the claim, and the train may still be there.
        self.link.send(request.link.sender, report)

    def on_rear_report(self, report: RearReport) -> None:
        for run, claim in self._claims():
            if claim.leaders.ahead:
                claim.leaders.hear(report, self._site.block, _hardest_mps2(run))

    def _claims(self) -> Iterator[tuple[Run, RouteClaim]]:
        for run in self.runs:
            for claim in run.bookings.committed + run.bookings.wanted:
                yield run, claim

    def _find(self, serial: int) -> tuple[Run, RouteClaim] | None:
        return next((pair for pair in self._claims() if pair[1].serial == serial), None)


def _as_before(said: Claim, *_: object) -> Claim:
    return copy(said)


def _gist(grant: Grant | None) -> object:
    return grant and (
        grant.state,
        grant.closed,
        grant.limit_m,
        grant.speed_limit_mps,
        grant.overlap,
    )


def _hardest_mps2(run: Run) -> float:
    routes = (claim.route for claim in run.bookings.committed)
    steepest = max((slope.permille for route in routes for slope in route.gradients), default=0.0)
    return hardest_braking_mps2(run.duty, steepest)
