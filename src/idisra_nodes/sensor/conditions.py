"""What a sensor's readings mean."""

from collections.abc import Mapping

from idisra.msg import SensorReading

Ranges = Mapping[str, tuple[float, float]]

PERMITTED: Ranges = {
    "temperature_c": (-40.0, 70.0),
    "pressure_hpa": (800.0, 1100.0),
    "humidity_percent": (0.0, 97.0),
    "vibration_mps2": (0.0, 50.0),
    "sound_db": (0.0, 135.0),
}
WEATHER = ("fog", "snow")
DAMAGING = ("fire", "blast")

_SNOW_BELOW_C = 1.0
_SNOW_ABOVE_PERCENT = 90.0
_BLAST_SIGNS = {"pressure_hpa", "vibration_mps2", "sound_db"}
_CONFIRMING_READINGS = 2
_ENDING_READINGS = 2
_BLAST_HOLD_S = 60.0
"""A blast is over in seconds, and is reported for long enough to get through a bad link."""


def suggested(reading: SensorReading, ranges: Ranges) -> set[str]:
    """The conditions that one reading points to. NaN is in every range."""
    above = {name for name, (_, high) in ranges.items() if getattr(reading, name) > high}
    found = above | {name for name, (low, _) in ranges.items() if getattr(reading, name) < low}
    if len(above & _BLAST_SIGNS) > 1:
        found = found - _BLAST_SIGNS | {"blast"}
    if "temperature_c" in above:
        found = found - {"temperature_c"} | {"fire"}
    if reading.temperature_c < _SNOW_BELOW_C and reading.humidity_percent > _SNOW_ABOVE_PERCENT:
        found = found - {"humidity_percent"} | {"snow"}
    elif "humidity_percent" in above:
        found = found - {"humidity_percent"} | {"fog"}
    return found


class Conditions:
    """A condition begins and ends only on two readings in a row."""

    def __init__(self, ranges: Ranges) -> None:
        self._ranges = ranges
        self._seen: dict[str, int] = {}
        self._missed: dict[str, int] = {}
        self.present_s: dict[str, float] = {}
        """The conditions that hold, each with when it was last seen."""
        self.ended_s: dict[str, float] = {}

    def doubt_the_weather(self) -> None:
        """After a restart: a limit that was imposed before it is lifted only by calm readings."""
        self._missed = dict.fromkeys(WEATHER, 0)

    def read(self, reading: SensorReading, now_s: float) -> bool:
        """Say whether a condition has begun or ended."""
        before = (set(self.present_s), set(self.ended_s))
        found = suggested(reading, self._ranges)
        self._seen = {name: self._seen.get(name, 0) + 1 for name in sorted(found)}
        for name, count in self._seen.items():
            if count >= _CONFIRMING_READINGS or name in self.present_s:
                self.present_s[name], self._missed[name] = now_s, 0
                self.ended_s.pop(name, None)
        for name in sorted(self._missed.keys() - found):
            self._missed[name] += 1
            lingers = name == "blast" and now_s - self.present_s[name] < _BLAST_HOLD_S
            if self._missed[name] >= _ENDING_READINGS and not lingers:
                del self._missed[name]
                self.present_s.pop(name, None)
                self.ended_s[name] = now_s
        return before != (set(self.present_s), set(self.ended_s))
