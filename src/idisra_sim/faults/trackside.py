"""Faults of the track and of the signalling hardware."""

from collections.abc import Mapping
from functools import partial

from pydantic import Field

from idisra_core.line.model import Place
from idisra_core.site import Site
from idisra_sim.faults.base import Fault, Mend, Stage, locate
from idisra_sim.geometry import LatLon
from idisra_sim.world import Damage


class StuckPoint(Fault):
    """When it is next thrown, a point stops between its positions."""

    strikes = "a switch or slip"
    usual_s = (30.0, 240.0)

    @classmethod
    def targets(cls, site: Site) -> Mapping[str, LatLon]:
        tracks = site.line.tracks
        return {
            point.id: tracks[point.ends[0].track].points[-1 if point.ends[0].direction > 0 else 0]
            for point in site.line.connections.values()
            if point.movable
        }

    def strike(self, stage: Stage, target: str) -> Mend:
        stage.signals.jam(target)
        return partial(stage.signals.free, target)


class StuckBarrier(Fault):
    """When they next move, a level crossing's barriers stop half way."""

    strikes = "a level crossing"
    usual_s = (30.0, 240.0)

    @classmethod
    def targets(cls, site: Site) -> Mapping[str, LatLon]:
        line = site.line
        return {each.id: locate(line, *each.places[0]) for each in line.level_crossings.values()}

    def strike(self, stage: Stage, target: str) -> Mend:
        stage.barriers[target].jam()
        return stage.barriers[target].free


class FalseOccupancy(Fault):
    """Train detection shows a train in a section that may have none."""

    strikes = "a section"

    @classmethod
    def targets(cls, site: Site) -> Mapping[str, LatLon]:
        sections = site.layout.sections.values()
        return {each.id: locate(site.line, *each.spans[0][:2]) for each in sections if each.spans}

    def strike(self, stage: Stage, target: str) -> Mend:
        stage.signals.count_in([target])
        return partial(stage.signals.count_out, [target])


class PowerFailure(Fault):
    """The mains fail at a signal's cabinet, which goes on working from its battery."""

    strikes = "a signal"

    @classmethod
    def targets(cls, site: Site) -> Mapping[str, LatLon]:
        signals = site.line.signals.values()
        return {each.id: locate(site.line, each.track, each.offset_m) for each in signals}

    def strike(self, stage: Stage, target: str) -> Mend:
        stage.signals.cut_power(target, 1)
        return partial(stage.signals.cut_power, target, -1)


class BrokenRail(Fault):
    """A rail breaks at `offset_m` along a track."""

    strikes = "a track"
    usual_s = (120.0, 300.0)
    offset_m: float | None = Field(None, ge=0.0)

    @classmethod
    def targets(cls, site: Site) -> Mapping[str, LatLon]:
        return {each.id: each.lat_lon(each.length_m / 2.0) for each in site.line.tracks.values()}

    def strike(self, stage: Stage, target: str) -> Mend:
        length_m = stage.site.line.tracks[target].length_m
        place = Place(target, min(stage.draw(self.offset_m, 0.0, length_m), length_m))
        damage = Damage("broken_rail", place, stage.world.time_s)
        stage.world.damage.append(damage)
        return partial(stage.world.damage.remove, damage)
