"""From the routes that a train has been granted to what protection and fusion are told."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from idisra_core.line.model import Gradient, Line, Span, SpeedLimit
from idisra_nodes.train.claims import RouteClaim
from idisra_nodes.train.whereabouts import Whereabouts

_NO_OVERLAP_MPS = 40 / 3.6
_NO_OVERLAP_M = 200.0
_STALE_S = 4.0
_REACTION_S = 3.0
_RESTRICTION_NOTICE_S = 8.0


class Extent(NamedTuple):
    end_m: float
    expires_s: float


def extent(claims: Sequence[RouteClaim], where: Whereabouts, now_s: float) -> Extent:
    """How far and for how long the train may go.

    A route that is no longer renewed is left out if the train can stop short of it. Otherwise the
    whole authority runs out with it.
    """
    end_m, expires_s = claims[0].start_m, math.inf
    behind_m = math.inf
    reach_m = where.reach_m + where.speed_mps * _REACTION_S
    for claim in claims:
        assert claim.granted
        if claim.expires_s < now_s + _STALE_S and claim.start_m >= reach_m:
            break
        passed = claim.end_m <= where.front_m - where.bound_m
        if not passed or claim is claims[-1]:
            expires_s = min(expires_s, claim.expires_s)
        behind_m = min(behind_m, claim.start_m + claim.leaders.limit_m)
        end_m = claim.start_m + min(claim.granted.limit_m, claim.route.length_m)
        # A limit that the train has overrun may hide another further along the same route.
        if end_m < claim.end_m and (end_m > where.rear.safe_m or not passed):
            break
    return Extent(min(end_m, behind_m), expires_s if expires_s < math.inf else now_s)


def restrictions(claims: Sequence[RouteClaim], where: Whereabouts) -> list[SpeedLimit]:
    """The speed limits that come and go: those imposed on a route, and for want of an overlap."""
    limits = []
    for claim in claims:
        assert claim.granted
        if math.isinf(claim.granted.speed_limit_mps):
            claim.restricted_from_m = math.inf
            continue
        if claim.restricted_from_m == math.inf:
            # One that is news to a running train holds from where it can brake in comfort.
            notice_m = where.speed_mps * _RESTRICTION_NOTICE_S
            claim.restricted_from_m = -math.inf if where.standing else where.reach_m + notice_m
        if (from_m := max(claim.start_m, claim.restricted_from_m)) < claim.end_m:
            limits.append(SpeedLimit(from_m, claim.end_m, claim.granted.speed_limit_mps))
    last = claims[-1]
    if not last.overlap:
        from_m = max(last.start_m, last.end_m - _NO_OVERLAP_M)
        limits.append(SpeedLimit(from_m, last.end_m, _NO_OVERLAP_MPS))
    return limits


def line_limits(claims: Sequence[RouteClaim]) -> list[SpeedLimit]:
    limits: list[SpeedLimit] = []
    for claim in claims:
        for from_m, to_m, speed_mps in claim.route.speed_limits:
            same = limits and limits[-1].speed_mps == speed_mps
            start_m = limits.pop().from_m if same else claim.start_m + from_m
            limits.append(SpeedLimit(start_m, claim.start_m + to_m, speed_mps))
    return limits


def gradients(claims: Sequence[RouteClaim]) -> list[Gradient]:
    profile: list[Gradient] = []
    for claim in claims:
        for from_m, permille in claim.route.gradients or (Gradient(0.0, 0.0),):
            if not profile or profile[-1].permille != permille:
                profile.append(Gradient(claim.start_m + from_m, permille))
    return profile


def spans_of(claims: Sequence[RouteClaim], up_to_m: float = math.inf) -> Iterator[Span]:
    for claim in claims:
        at_m = claim.start_m
        for span in claim.route.spans:
            if at_m + span.length_m >= up_to_m:
                yield span._replace(to_m=span.from_m + span.direction * (up_to_m - at_m))
                return
            yield span
            at_m += span.length_m


def outside_tunnels(
    line: Line, claims: Sequence[RouteClaim], end_m: float, length_m: float
) -> float:
    """The portal of a tunnel that a train stopped at `end_m` would stand in, else `end_m`."""
    bores = [bore for tunnel in line.tunnels.values() for bore in tunnel.spans]
    inside, at_m = [], claims[0].start_m
    for span in spans_of(claims):
        for bore in (bore for bore in bores if bore.track == span.track):
            near_m, far_m = sorted((m - span.from_m) * span.direction for m in bore[1:])
            if far_m > 0 and near_m < span.length_m:
                inside.append((at_m + max(near_m, 0.0), at_m + min(far_m, span.length_m)))
        at_m += span.length_m
    for from_m, to_m in sorted(inside, reverse=True):
        if from_m < end_m and to_m > end_m - length_m:
            end_m = from_m
    return end_m
