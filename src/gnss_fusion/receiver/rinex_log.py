"""A RINEX file as the reports of the receiver that made it."""

import gzip
import math
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from gnss_fusion.receiver.decoder import Report
from gnss_fusion.receiver.fix import Fix


def is_rinex(path: Path) -> bool:
    """By its first line. A pipe is never looked into, as that would use up its bytes."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            is_packed = file.peek(2)[:2] == b"\x1f\x8b"
            head = (gzip.GzipFile(fileobj=file) if is_packed else file).read(512)
    except (OSError, EOFError, zlib.error):
        return False
    return b"RINEX VERS" in head.replace(b"\0", b"")


def rinex_reports(observations: Path, navigation: Sequence[Path]) -> Iterator[Report]:
    """The epochs; with navigation files, also their contents and a fix for each epoch."""
    from gnss_fusion.raw.filter import PseudorangeFilter
    from gnss_fusion.raw.rinex import read_navigation, read_observations
    from gnss_fusion.raw.solution import Status

    solver = PseudorangeFilter()
    for path in navigation:
        for broadcast in read_navigation(path):
            solver.add_broadcast(broadcast)
            yield broadcast
    for epoch in read_observations(observations):
        yield epoch
        if navigation and (solution := solver.add_epoch(epoch)).status is Status.SINGLE:
            east_m, north_m, up_m = (math.sqrt(solution.covariance_enu_m2[n][n]) for n in range(3))
            east_mps, north_mps, up_mps = solution.velocity_enu_mps
            yield Fix(
                solution.time_s,
                solution.lat,
                solution.lon,
                solution.height_m,
                sigma_east_m=east_m,
                sigma_north_m=north_m,
                sigma_up_m=up_m,
                speed_mps=solution.speed_mps,
                course_deg=math.degrees(math.atan2(east_mps, north_mps)) % 360,
                climb_mps=up_mps,
                satellites=solution.satellites,
            )
