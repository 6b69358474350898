"""What the train node tells the other onboard nodes: the locked path and the authority."""

import math
from typing import Any

from idisra.msg import MovementAuthority, RunPath, SpeedRestriction, TrackSpan
from idisra_core.agent import Port
from idisra_core.channels import MOVEMENT_AUTHORITY, RUN_PATH
from idisra_core.line.model import Gradient, Line, Span, SpeedLimit
from idisra_core.stamps import to_stamp
from idisra_nodes.train import authority
from idisra_nodes.train.claims import RouteClaim
from idisra_nodes.train.run import Run

_REACTION_S = 3.0


class Cab:
    def __init__(self, port: Port, line: Line) -> None:
        self._port = port
        self._line = line
        self._publish_path = port.publisher(RUN_PATH, port.address)
        self._publish_authority = port.publisher(MOVEMENT_AUTHORITY, port.address)
        self._claims: list[RouteClaim] = []
        self._line_limits: list[SpeedRestriction] = []
        self.gradients: list[Gradient] = []
        self._told: tuple[Any, ...] = ()
        self._expires_s = -math.inf
        self._hold_at_m = math.inf
        self.end_m = math.nan
        self.speed_cap_mps = math.inf
        """From an emergency call. Zero stops the train at once."""
        self.speed_cap_until_s = math.inf

    def off_line(self) -> None:
        self._claims, self._told, self.end_m = [], (), math.nan
        stamp = to_stamp(self._port.now())
        self._publish_path(RunPath(stamp=stamp))
        self._publish_authority(MovementAuthority(stamp=stamp))

    def update(self, run: Run, *, renew: bool) -> None:
        """Publish what has changed. Mere renewals wait until `renew`, and go as one."""
        now_s, where = self._port.now(), run.where
        claims = run.bookings.granted()
        if not claims:
            return
        if claims != self._claims:
            self._lay_path(run, claims, now_s)
        end_m, expires_s = authority.extent(claims, where, now_s)
        if -math.inf in (end_m, expires_s) and self.speed_cap_mps != 0:
            return  # It has restarted, and a signal or the train ahead has yet to answer.
        self.end_m = end_m = min(end_m, self._hold_short(run, end_m))
        limits = authority.restrictions(claims, where)
        if 0 < self.speed_cap_mps < math.inf:
            limits.append(SpeedLimit(claims[0].start_m, claims[-1].end_m, self.speed_cap_mps))
        halt = run.halt
        told = (self._claims, end_m, limits, halt.stop_m, self.speed_cap_mps)
        if told == self._told and not (renew and expires_s != self._expires_s):
            return
        self._told, self._expires_s = told, expires_s
        self._publish_authority(
            MovementAuthority(
                stamp=to_stamp(now_s),
                run=where.run,
                end_m=end_m,
                expires_s=expires_s,
                restrictions=self._line_limits + [_restriction(limit) for limit in limits],
                gradient_from_m=[gradient.from_m for gradient in self.gradients],
                gradient_permille=[gradient.permille for gradient in self.gradients],
                stop_m=halt.stop_m,
                platform_from_m=halt.platform_from_m,
                platform_to_m=halt.platform_to_m,
                arrival_s=halt.call.arrival_s if halt.call else math.nan,
                emergency_stop=self.speed_cap_mps == 0,
            )
        )

    def _lay_path(self, run: Run, claims: list[RouteClaim], now_s: float) -> None:
        self._claims = list(claims)
        self._line_limits = [_restriction(limit) for limit in authority.line_limits(claims)]
        self.gradients = authority.gradients(claims)
        self._publish_path(
            RunPath(
                stamp=to_stamp(now_s),
                run=run.where.run,
                from_m=claims[0].start_m,
                spans=[track_span(span) for span in authority.spans_of(claims)],
                start_m=math.nan if run.where.has_moved else run.start_m,
                start_bound_m=run.start_bound_m,
                train_length_m=run.where.length_m,
            )
        )

    def _hold_short(self, run: Run, end_m: float) -> float:
        """Where to stop before the end of authority: outside a tunnel, or clear of a parting."""
        where, bookings = run.where, run.bookings
        soonest_m = where.reach_m + where.speed_mps * _REACTION_S
        ahead = (leader for claim in self._claims for leader in claim.leaders.ahead.values())
        if any(leader.may_roll_back for leader in ahead):
            self._hold_at_m = min(self._hold_at_m, soonest_m)
        elif any(
            claim.answer and claim.answer.closed for claim in bookings.committed + bookings.wanted
        ):
            portal_m = authority.outside_tunnels(self._line, self._claims, end_m, where.length_m)
            if soonest_m <= portal_m < end_m:
                self._hold_at_m = min(self._hold_at_m, portal_m)
        elif all(claim.answer for claim in bookings.wanted):
            self._hold_at_m = math.inf
        return self._hold_at_m


def track_span(span: Span) -> TrackSpan:
    return TrackSpan(track=span.track, from_m=span.from_m, to_m=span.to_m)


def _restriction(limit: SpeedLimit) -> SpeedRestriction:
    return SpeedRestriction(from_m=limit.from_m, to_m=limit.to_m, speed_mps=limit.speed_mps)
