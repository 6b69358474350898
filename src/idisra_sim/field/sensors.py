"""A trackside sensor's instruments."""

from collections.abc import Mapping
from random import Random

from idisra.msg import SensorReading
from idisra_core.agent import Port
from idisra_core.channels import SENSOR_READING, area_of
from idisra_core.line.model import Sensor
from idisra_core.stamps import to_stamp
from idisra_sim.field.signals import REPEAT_S
from idisra_sim.world import World

ALERT_PERIOD_S = 1.0

CALM = {
    "temperature_c": (15.0, 0.2),
    "pressure_hpa": (1005.0, 0.3),
    "humidity_percent": (60.0, 0.3),
    "vibration_mps2": (0.1, 0.02),
    "sound_db": (45.0, 1.5),
}
"""Each quantity's level when nothing is wrong, and the standard deviation of a reading."""


class Instruments:
    """They read each 10 s while all is calm, and otherwise at once and then each second."""

    def __init__(self, port: Port, world: World, sensor: Sensor, random: Random) -> None:
        self._world = world
        self._address = sensor.address
        self._random = random
        self._publish = port.publisher(SENSOR_READING, area_of(sensor.address))
        self._conditions: list[Mapping[str, float]] = []
        self._is_alert = False
        self.failures = 0
        """While it has any, it is silent."""
        world.after(0.0, self.read)
        world.repeat(REPEAT_S, self._read_if_calm)

    def expose(self, levels: Mapping[str, float]) -> None:
        self._conditions.append(levels)
        if not self._is_alert:
            self._read_while_alert()

    def relieve(self, levels: Mapping[str, float]) -> None:
        self._conditions.remove(levels)

    def read(self, glitch: Mapping[str, float] | None = None) -> None:
        if self.failures:
            return
        levels = {name: level for name, (level, _) in CALM.items()}
        for condition in (*self._conditions, glitch or {}):
            for name, level in condition.items():  # Fog does not put out a fire.
                if abs(level - CALM[name][0]) > abs(levels[name] - CALM[name][0]):
                    levels[name] = level
        reading = SensorReading(stamp=to_stamp(self._world.time_s), element=self._address)
        for name, level in levels.items():
            setattr(reading, name, self._random.gauss(level, CALM[name][1]))
        self._publish(reading)

    def _read_if_calm(self) -> None:
        if not self._is_alert:
            self.read()

    def _read_while_alert(self) -> None:
        self.read()
        self._is_alert = bool(self._conditions)
        if self._is_alert:
            self._world.after(ALERT_PERIOD_S, self._read_while_alert)
