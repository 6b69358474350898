"""From the epochs of several antennas to heading, pitch and roll."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from transforms3d.euler import euler2quat

from gnss_fusion.attitude.baseline import Baseline, Vector
from gnss_fusion.attitude.body import Body
from gnss_fusion.attitude.differences import carriers, differences
from gnss_fusion.attitude.pairing import Moment
from gnss_fusion.attitude.phase_filter import PITCH_RAD_PER_M, ROLL_RAD_PER_M, PhaseFilter
from gnss_fusion.raw.earth import Place
from gnss_fusion.raw.filter import PseudorangeFilter
from gnss_fusion.raw.observations import Ephemeris, Ionosphere
from gnss_fusion.raw.orbits import Navigation
from gnss_fusion.raw.sky import SkyReader
from gnss_fusion.raw.solution import Solution, Status


@dataclass(frozen=True, slots=True)
class Orientation:
    """The angles are those of Attitude.msg, and NaN when they are not known."""

    position: Solution
    """Of antenna 1, from its pseudoranges."""
    heading_deg: float = math.nan
    pitch_deg: float = math.nan
    roll_deg: float = math.nan
    heading_sd_deg: float = math.nan
    pitch_sd_deg: float = math.nan
    roll_sd_deg: float = math.nan
    baseline_m: float = math.nan
    satellites: int = 0

    @property
    def is_valid(self) -> bool:
        return not math.isnan(self.heading_deg)

    def quaternion_wxyz(self) -> list[float]:
        """The body in east-north-up, by REP 103, with an unknown roll as zero."""
        roll_deg = 0.0 if math.isnan(self.roll_deg) else self.roll_deg
        angles_rad = np.radians((roll_deg, -self.pitch_deg, 90 - self.heading_deg))
        return [float(part) for part in euler2quat(*angles_rad)]


class OrientationEstimator:
    """`lengths_m` has the distance from antenna 1 to each other one, or None if unknown."""

    def __init__(self, lengths_m: Sequence[float | None], *, is_filtered: bool = True) -> None:
        self._navigation = Navigation()
        self._locator = PseudorangeFilter()
        self._reader = SkyReader(self._navigation)
        # Antenna 2 is on the roll axis, so only the gradient tilts its baseline.
        tilts = [PITCH_RAD_PER_M] + [ROLL_RAD_PER_M] * (len(lengths_m) - 1)
        self._baselines = [
            Baseline(length_m, PhaseFilter(tilt) if is_filtered else None)
            for length_m, tilt in zip(lengths_m, tilts, strict=True)
        ]
        self._body = Body(lengths_m)

    def add_broadcast(self, broadcast: Ephemeris | Ionosphere) -> None:
        self._navigation.add(broadcast)
        self._locator.add_broadcast(broadcast)

    def solve(self, moment: Moment) -> Orientation:
        first, others = moment
        position = self._locator.add_epoch(first)
        if position.status in (Status.UNKNOWN, Status.COASTING):
            return Orientation(position)
        place = Place.from_degrees(position.lat, position.lon, position.height_m)
        time_s, velocity_mps = first.gps_time_s, np.array(position.velocity_enu_mps)
        here = carriers(self._reader, first, place, time_s)
        vectors: list[Vector | None] = []
        for baseline, epoch in zip(self._baselines, others, strict=True):
            seen = None
            if epoch:
                there = carriers(self._reader, epoch, place, time_s)
                seen = differences(here, there, epoch.gps_time_s - time_s)
            vectors.append(baseline.update(time_s, seen, velocity_mps) if seen else None)
        fitted = self._body.fit(vectors)
        if fitted is None or vectors[0] is None:
            return Orientation(position)
        (roll, pitch, yaw), (roll_sd, pitch_sd, yaw_sd) = np.degrees(fitted).tolist()
        length_m = float(np.linalg.norm(vectors[0].enu_m))
        angles_deg = (90 - yaw) % 360, -pitch, roll, yaw_sd, pitch_sd, roll_sd
        return Orientation(position, *angles_deg, length_m, vectors[0].satellites)
