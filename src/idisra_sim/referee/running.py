"""What a train may run over, and how fast: points, speed limits and the ends of the line."""

from idisra_core.line.model import Span
from idisra_sim.body import Body
from idisra_sim.geometry import Stretches
from idisra_sim.referee.findings import Findings
from idisra_sim.world import World

_KMH = 1 / 3.6


def intervention_margin_mps(limit_mps: float) -> float:
    """As ETCS's for the emergency brake: 7.5 km/h up to 110 km/h, and 15 km/h from 210."""
    share = min(max((limit_mps - 110 * _KMH) / (100 * _KMH), 0.0), 1.0)
    return 7.5 * _KMH * (1.0 + share)


class Running:
    def __init__(self, world: World, findings: Findings) -> None:
        self._world = world
        self._findings = findings
        self._limits = Stretches(
            (Span(track.id, limit.from_m, limit.to_m), limit.speed_mps)
            for track in world.line.tracks.values()
            for limit in track.speed_limits
        )

    def check(self) -> None:
        for body in self._world.bodies:
            if len(body.legs) > 1:
                self._check_points(body)
            if body.protected and body.moved_m:
                self._check_speed(body)
            if body.protected and body.hit_end:
                end = str(body.hit_end)
                self._findings.violation("danger_point", body.name, end, f"runs into {end}")

    def _check_points(self, body: Body) -> None:
        world = self._world
        front_before_m, rear_before_m = body.front_m - body.moved_m, body.rear_m - body.moved_m
        for leg in body.legs:
            if not leg.via or (point := leg.via.connection) not in world.point_positions:
                continue
            if point not in world.loose_points and world.point_positions[point] == leg.via.position:
                continue
            if rear_before_m < leg.from_m < front_before_m and len(body.past) > 1:
                self._findings.violation("point", body.name, point, f"has {point} move under it")
            elif body.rear_m <= leg.from_m <= body.front_m:
                is_runaway = body.parted_from is not None and body.moved_m < 0.0
                detail = f"runs through {point}, which lies wrong"
                self._findings.hazard("point", body.name, point, detail, excused=is_runaway)

    def _check_speed(self, body: Body) -> None:
        limit_mps = min([body.plan.type.top_speed_mps, *self._limits.under(body.spans)])
        speed_mps = abs(body.motion.speed_mps)
        if speed_mps > limit_mps and speed_mps > limit_mps + intervention_margin_mps(limit_mps):
            track = body.leg_at(body.front_m).track.id
            detail = f"runs at {speed_mps:.1f} m/s under a limit of {limit_mps:.1f} on {track}"
            self._findings.violation("overspeed", body.name, f"{limit_mps}", detail)
