"""What the trackside sensors are there to notice, and their own faults."""

from collections.abc import Mapping
from typing import ClassVar

from idisra_core.site import Site
from idisra_sim.faults.base import Fault, Mend, Stage, locate
from idisra_sim.field.sensors import Instruments
from idisra_sim.geometry import LatLon, distance_m
from idisra_sim.world import Damage

_BLAST_LASTS_S = 3.0


class _SensorFault(Fault):
    strikes = "a sensor"

    @classmethod
    def targets(cls, site: Site) -> Mapping[str, LatLon]:
        return {each.id: locate(site.line, *each.place) for each in site.line.sensors.values()}


class _Condition(_SensorFault):
    """It is centred on a sensor, and every sensor within its reach feels it."""

    usual_s = (120.0, 300.0)
    levels: ClassVar[Mapping[str, float]]
    reach_m: ClassVar[float]
    damage: ClassVar[str] = ""
    felt_for_s: ClassVar[float | None] = None

    def strike(self, stage: Stage, target: str) -> Mend:
        world, places = stage.world, self.targets(stage.site)
        exposed: list[Instruments] = [
            stage.instruments[sensor]
            for sensor, place in places.items()
            if distance_m(places[target], place) <= self.reach_m
        ]
        for instruments in exposed:
            instruments.expose(self.levels)
        felt = not (self.felt_for_s and stage.instruments[target].failures)
        damage = Damage(self.damage, world.line.sensors[target].place, world.time_s, target, felt)
        if self.damage:
            world.damage.append(damage)

        def relieve() -> None:
            while exposed:
                exposed.pop().relieve(self.levels)

        def mend() -> None:
            relieve()
            if self.damage:
                world.damage.remove(damage)

        if self.felt_for_s:
            world.after(self.felt_for_s, relieve)
        return mend


class Fog(_Condition):
    """Saturated, cool air within 1 km."""

    levels: ClassVar = {"humidity_percent": 99.0, "temperature_c": 6.0}
    reach_m = 1000.0


class Snow(_Condition):
    """Damp air below freezing within 2 km."""

    levels: ClassVar = {"humidity_percent": 93.0, "temperature_c": -5.0}
    reach_m = 2000.0


class Fire(_Condition):
    """Heat within 100 m, on track that no train should run onto."""

    levels: ClassVar = {"temperature_c": 180.0, "humidity_percent": 10.0}
    reach_m = 100.0
    damage = "fire"


class Blast(_Condition):
    """Three seconds of pressure, shaking and noise within 300 m, which leave the track damaged."""

    levels: ClassVar = {"pressure_hpa": 1200.0, "vibration_mps2": 80.0, "sound_db": 160.0}
    reach_m = 300.0
    damage = "blast"
    felt_for_s = _BLAST_LASTS_S


class DeadSensor(_SensorFault):
    """A sensor's instruments fall silent."""

    def strike(self, stage: Stage, target: str) -> Mend:
        instruments = stage.instruments[target]
        instruments.failures += 1

        def mend() -> None:
            instruments.failures -= 1

        return mend


class NoisySensor(_SensorFault):
    """A sensor gives one wild reading, and a true one a second later."""

    usual_s = (1.0, 1.0)

    def strike(self, stage: Stage, target: str) -> Mend:
        levels = stage.random.choice([Fog.levels, Fire.levels, Blast.levels])
        stage.instruments[target].read(levels)
        return stage.instruments[target].read
