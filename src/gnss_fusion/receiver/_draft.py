"""An epoch while its sentences and messages are still arriving."""

import math
from dataclasses import dataclass, field

from gnss_fusion.receiver.fix import Fix, FixKind

Sigmas = tuple[float | None, float | None, float | None]
"""East, north and up, in metres."""


@dataclass(slots=True)
class Draft:
    time_of_day_s: float
    midnight_s: float | None = None
    """The date that the receiver gave with this epoch, as Unix time."""
    kinds: dict[str, FixKind] = field(default_factory=dict)
    """What each type of sentence or message says of the fix."""
    extras: set[str] = field(default_factory=set)
    """The types that came and that hold no position."""
    published: bool = False
    lat: float = math.nan
    lon: float = math.nan
    resolution: int = -1
    """Decimals of a minute in `lat` and `lon`. The finest position of the epoch is kept."""
    position_texts: tuple[str, ...] = ()
    """The last that NMEA gave. The next sentence mostly repeats them."""
    superseded: tuple[tuple[float, float], ...] = ()
    """Positions that a later sentence with the same time contradicted."""
    height_m: float | None = None
    sigmas_m: Sigmas = (None, None, None)
    speed_mps: float | None = None
    course_deg: float | None = None
    sigma_speed_mps: float | None = None
    climb_mps: float | None = None
    hdop: float | None = None
    satellites: int | None = None

    def place(self, lat: float, lon: float, resolution: int) -> bool:
        """Offer a position, and learn whether it is one."""
        # Receivers fill the fields with zeros until they have a fix, and some call that valid.
        if not (abs(lat) <= 90 and abs(lon) <= 180) or lat == lon == 0:
            return False
        if resolution >= self.resolution:
            self.lat, self.lon, self.resolution = lat, lon, resolution
        return True

    def kind(self) -> FixKind:
        """The most detailed claim, unless any sentence denies the fix."""
        claims = self.kinds
        detailed = next((claims[each] for each in _MOST_DETAILED_FIRST if each in claims), None)
        if detailed is None or self.resolution < 0:
            return FixKind.NONE
        # RMC and GLL call a dead-reckoned position void, which GGA does not.
        if detailed is not FixKind.DEAD_RECKONED and FixKind.NONE in claims.values():
            return FixKind.NONE
        return FixKind.DEGRADED if FixKind.DEGRADED in claims.values() else detailed

    def fix(self, time_s: float, kind: FixKind) -> Fix:
        if kind is FixKind.NONE:
            return Fix.none(time_s, self.satellites)
        return Fix(
            time_s,
            self.lat,
            self.lon,
            self.height_m,
            kind,
            *self.sigmas_m,
            self.speed_mps,
            self.course_deg,
            self.sigma_speed_mps,
            self.climb_mps,
            self.hdop,
            self.satellites,
        )


_MOST_DETAILED_FIRST = ("PVT", "GGA", "GNS", "SOL", "RMC", "GLL")
