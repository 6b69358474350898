"""Station and junction areas: those that a file declares, and default ones for the rest."""

import math

from idisra_core.address import child_address
from idisra_core.line._geodesy import LatLon, on_sphere_m
from idisra_core.line._schema import LineFile, StationEntry
from idisra_core.line._tracks import TrackPlan
from idisra_core.line.model import Junction, Place, Station
from idisra_core.yaml_file import Location, YamlDocument, suggestion

_STATION_REACH_M = 10_000.0
# Default areas are cells of a fixed grid, so that adding an element never moves another.
_STATION_CELL_CENTIDEGREES = 5
_JUNCTION_CELL_CENTIDEGREES = 25


class Areas:
    def __init__(self, file: LineFile, document: YamlDocument, plan: TrackPlan) -> None:
        self._file = file
        self._error = document.error
        self._plan = plan
        self.junctions = {
            id: Junction(id, child_address("", id), entry.name)
            for id, entry in sorted(file.junctions.items())
        }
        self.stations: dict[str, Station] = {}
        self._platform_places: dict[str, Place] = {}
        for id, platform in sorted(file.platforms.items()):
            span = plan.span(platform.spans[0], ("platforms", id, "spans", 0))
            middle = Place(span.track, (span.from_m + span.to_m) / 2)
            self._platform_places.setdefault(platform.station, middle)
        for id, entry in sorted(file.stations.items()):
            self._add_station(id, entry, self._position(id, entry))
        self._declared = [(on_sphere_m((s.lat, s.lon)), id) for id, s in self.stations.items()]

    def named(self, id: str, at: Location) -> Station:
        if id not in self._file.stations:
            raise self._error(at, f"unknown station {id!r}{suggestion(id, self._file.stations)}")
        return self.stations[id]

    def station_for(self, id: str | None, place: Place, at: Location) -> Station:
        """The station that an element names, else the nearest within reach, else a default area."""
        if id is not None:
            return self.named(id, (*at, "station"))
        position = self._plan.lat_lon(place)
        here = on_sphere_m(position)
        distance_m, nearest = min(
            ((math.dist(here, there), id) for there, id in self._declared), default=(math.inf, "")
        )
        if distance_m > _STATION_REACH_M:
            nearest, centre = _cell("area", position, _STATION_CELL_CENTIDEGREES)
            if nearest not in self.stations:
                self._add_station(nearest, StationEntry(), centre)
        return self.stations[nearest]

    def _position(self, id: str, entry: StationEntry) -> LatLon:
        if entry.lat_lon and entry.at:
            raise self._error(("stations", id), "give either lat_lon or at, not both")
        if entry.lat_lon:
            return entry.lat_lon
        if entry.at:
            return self._plan.lat_lon(self._plan.place(entry.at, ("stations", id, "at")))
        if id not in self._platform_places:
            raise self._error(("stations", id), "has no platform, so it needs lat_lon or at")
        return self._plan.lat_lon(self._platform_places[id])

    def _add_station(self, id: str, entry: StationEntry, position: LatLon) -> None:
        junction = entry.junction
        if junction is None:
            junction, _ = _cell("region", position, _JUNCTION_CELL_CENTIDEGREES)
            self.junctions.setdefault(junction, Junction(junction, child_address("", junction)))
        elif junction not in self._file.junctions:
            cause = f"unknown junction {junction!r}{suggestion(junction, self._file.junctions)}"
            raise self._error(("stations", id, "junction"), cause)
        address = child_address(self.junctions[junction].address, id)
        self.stations[id] = Station(id, address, junction, *position, entry.name)


def _cell(prefix: str, position: LatLon, size: int) -> tuple[str, LatLon]:
    """A grid cell's name, from its south-west corner in hundredths of a degree, and its centre."""
    lat, lon = (math.floor(degrees * 100 / size) * size for degrees in position)
    name = f"{prefix}_{'s' if lat < 0 else 'n'}{abs(lat)}_{'w' if lon < 0 else 'e'}{abs(lon)}"
    return name, ((lat + size / 2) / 100, (lon + size / 2) / 100)
