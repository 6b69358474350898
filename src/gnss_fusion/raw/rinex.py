"""RINEX 2 and 3 observation and navigation files. Other systems than ours are passed over."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from gnss_fusion.raw._subframes import is_lnav_healthy
from gnss_fusion.raw._text import Lines
from gnss_fusion.raw.gps_time import BEIDOU_LAG_S, calendar_s, in_nearest_week
from gnss_fusion.raw.observations import WAVELENGTHS_M, Ephemeris, Epoch, Ionosphere, Signal
from idisra_core.errors import InputError

FIRST_LABEL = "RINEX VERSION / TYPE"

_KINDS = {"O": "observations", "N": "navigation data"}
_LAGS_S = {"": 0.0, "GPS": 0.0, "GAL": 0.0, "QZS": 0.0, "BDT": BEIDOU_LAG_S}
_SYSTEMS = "GECJ"
_FIELD = 16  # A value of 14 characters, the loss-of-lock flags and the signal strength.
_LOST_LOCK, _HALF_CYCLE_UNKNOWN = 1, 2
_POWER_FAILED, _SLIP_RECORDS = 1, 6
_GALILEO_E5A_CLOCK = 1 << 8 | 1 << 1

# For each signal: its code, and the columns of its range, phase, Doppler and C/N0.
_Columns = list[tuple[str, list[int | None]]]


def read_observations(path: Path) -> Iterator[Epoch]:
    """The epochs in file order. Raises InputError at the first fault."""
    return _ObservationFile(Lines(path)).epochs()


def read_navigation(path: Path) -> list[Ephemeris | Ionosphere]:
    """The file's ephemerides, after its ionosphere model if it has one."""
    lines = Lines(path)
    version = _read_version(lines, "N")
    terms: dict[str, tuple[float, ...]] = {}
    for label, line in _header(lines):
        if label in ("ION ALPHA", "ION BETA"):
            terms[label[4]] = _reals(lines, line[2:], 12, 4)
        elif label == "IONOSPHERIC CORR" and line[:4] in ("GPSA", "GPSB"):
            terms[line[3]] = _reals(lines, line[5:], 12, 4)
    found: list[Ephemeris | Ionosphere] = []
    for line in lines:
        if line.strip() and (version < 3 or line[0] in _SYSTEMS):
            found.append(_read_ephemeris(lines, line, version))
    if not found:
        raise InputError(path, "", "holds no GPS, Galileo, BeiDou or QZSS ephemeris")
    return [Ionosphere(terms["A"], terms["B"]), *found] if len(terms) == 2 else found


class _ObservationFile:
    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._version = _read_version(lines, "O")
        self._types: dict[str, list[str]] = {}
        self._lag_s = 0.0
        self._read_header(_header(lines))
        if not self._types:
            raise lines.error("the header lists no observation types")

    def epochs(self) -> Iterator[Epoch]:
        lines = self._lines
        time_end = 29 if self._version >= 3 else 26
        for line in lines:
            if not line.strip():
                continue
            if self._version >= 3 and line[0] != ">":
                raise lines.error("expected an epoch, which starts with '>'")
            flag = lines.whole(line[time_end : time_end + 3])
            count = lines.whole(line[time_end + 3 : time_end + 6])
            if _POWER_FAILED < flag < _SLIP_RECORDS:
                notes = [lines.require("an event") for _ in range(count)]
                self._read_header((_label(note), note) for note in notes)
                continue
            time_s = _time_s(lines, line[1:time_end]) + self._lag_s
            records = self._records(count) if self._version >= 3 else self._records_2(line, count)
            signals = [
                signal
                for satellite, record in records
                for signal in self._signals(satellite, record, flag == _POWER_FAILED)
            ]
            if flag != _SLIP_RECORDS:
                yield Epoch(time_s, tuple(signals))

    def _read_header(self, header: Iterator[tuple[str, str]]) -> None:
        names: list[str] = []
        for label, line in header:
            if label in ("SYS / # / OBS TYPES", "# / TYPES OF OBSERV"):
                if line[:6].strip():
                    names = []
                    systems = line[0] if self._version >= 3 else _SYSTEMS
                    self._types.update(dict.fromkeys(systems, names))
                names += line[6:60].split()
            elif label == "TIME OF FIRST OBS":
                scale = line[48:51].strip()
                if scale not in _LAGS_S:
                    raise self._lines.error(f"the time system {scale} is not supported; use GPS")
                self._lag_s = _LAGS_S[scale]
            elif label == "SYS / SCALE FACTOR" and self._lines.whole(line[2:6]) != 1:
                raise self._lines.error("scaled observations are not supported")
        self._columns = {system: _columns(system, kinds) for system, kinds in self._types.items()}

    def _records(self, count: int) -> Iterator[tuple[str, str]]:
        for _ in range(count):
            line = self._lines.require("an epoch")
            if line[:1] not in self._types:
                raise self._lines.error(
                    f"expected one of the epoch's {count} satellites, but found {line[:3]!r}"
                )
            yield _satellite(self._lines, line[:3]), line[3:]

    def _records_2(self, line: str, count: int) -> Iterator[tuple[str, str]]:
        names = line[32:68].ljust(36)
        while len(names) < 3 * count:
            names += self._lines.require("an epoch")[32:68].ljust(36)
        satellites = [_satellite(self._lines, names[3 * n : 3 * n + 3]) for n in range(count)]
        rows = range(math.ceil(len(self._types["G"]) / 5))
        for satellite in satellites:
            yield satellite, "".join(self._lines.require("an epoch")[:80].ljust(80) for _ in rows)

    def _signals(self, satellite: str, record: str, power_failed: bool) -> Iterator[Signal]:
        if 0 < len(record.rstrip()) % _FIELD < _FIELD - 2:
            raise self._lines.error("a value is cut short or out of its column")
        real = self._lines.real
        for code, starts in self._columns.get(satellite[0], ()):
            # Both a blank and a zero mean that the value is missing.
            range_m, phase, doppler_hz, cn0 = (
                math.nan if start is None else real(record[start : start + 14]) or math.nan
                for start in starts
            )
            if math.isnan(range_m):
                continue
            mark = "" if starts[1] is None else record[starts[1] + 14 : starts[1] + 15].strip()
            flags = self._lines.whole(mark) if mark else 0
            if flags & _HALF_CYCLE_UNKNOWN and self._version >= 3:
                phase = math.nan
            slipped = power_failed or bool(flags & _LOST_LOCK)
            yield Signal(satellite, code, range_m, phase, doppler_hz, cn0, slipped)


def _columns(system: str, names: list[str]) -> _Columns:
    starts = {name: _FIELD * index for index, name in enumerate(names)}
    columns = []
    for name in names:
        if name[0] not in "CP":
            continue
        # RINEX 2 has no attribute: its C and P tell the civil code from the precise one.
        code = name[1:] if len(name) == 3 else name[1:] + ("C" if name[0] == "C" else "W")
        if system == "C" and code in ("1I", "1Q"):  # RINEX 3.02 numbered B1 as band 1.
            code = "2" + code[1]
        if system + code[0] in WAVELENGTHS_M:
            columns.append((code, [starts[name], *(starts.get(kind + name[1:]) for kind in "LDS")]))
    return columns


def _read_version(lines: Lines, kind: str) -> float:
    line = next((line for line in lines if line.strip()), "")
    if "CRINEX" in line:
        raise lines.error("this is compact (Hatanaka) RINEX; expand it with crx2rnx")
    if not _label(line).endswith(FIRST_LABEL):
        raise lines.error(f"not a RINEX file: it does not start with {FIRST_LABEL}")
    version = lines.real(line[:9])
    if line[20] != kind:
        found = _KINDS.get(line[20], f"data of type {line[20]!r}")
        raise lines.error(f"holds {found}, but {_KINDS[kind]} of GPS or its like are needed here")
    # Version 4 changed the navigation records and left the observations as they were.
    if not 2 <= version < (5 if kind == "O" else 4):
        raise lines.error(f"RINEX {version:g} is not supported; convert it to version 3")
    return version


def _header(lines: Lines) -> Iterator[tuple[str, str]]:
    while (label := _label(line := lines.require("the header"))) != "END OF HEADER":
        yield label, line


def _label(line: str) -> str:
    return line[60:].strip()


def _satellite(lines: Lines, name: str) -> str:
    if not re.fullmatch(r"[A-Z ][ \d]\d", name):
        raise lines.error(f"{name!r} is not a satellite")
    return (name[0].strip() or "G") + name[1:].replace(" ", "0")


def _time_s(lines: Lines, text: str) -> float:
    try:
        *date, second = text.split()
        year, month, day, hour, minute = map(int, date)
        if year < 100:
            year += 2000 if year < 80 else 1900
        if 0 <= float(second) < 61:
            return calendar_s(year, month, day, hour, minute) + float(second)
    except (ValueError, OverflowError):
        pass
    raise lines.error(f"{text.strip()!r} is not a date and time")


def _reals(lines: Lines, text: str, width: int, count: int) -> tuple[float, ...]:
    return tuple(lines.real(text[width * n : width * (n + 1)], blank=0.0) for n in range(count))


def _read_ephemeris(lines: Lines, first: str, version: float) -> Ephemeris:
    if version < 3:
        first = "G" + first
    satellite = _satellite(lines, first[:3])
    lag_s = BEIDOU_LAG_S if satellite[0] == "C" else 0.0
    clock_time_s = _time_s(lines, first[3:23]) + lag_s
    clock = _reals(lines, first[23:], 19, 3)
    indent = 4 if version >= 3 else 3
    rows = []
    for _ in range(7):
        line = lines.require(f"the ephemeris of {satellite}")
        if line[:indent].strip():
            raise lines.error(f"the ephemeris of {satellite} has fewer than eight lines")
        rows.append(_reals(lines, line[indent:], 19, 4))
    _, crs_m, mean_motion_offset_radps, mean_anomaly_rad = rows[0]
    cuc_rad, eccentricity, cus_rad, sqrt_semi_major_axis = rows[1]
    orbit_time_of_week_s, cic_rad, node_rad, cis_rad = rows[2]
    inclination_rad, crc_m, perigee_rad, node_rate_radps = rows[3]
    inclination_rate_radps, sources, _, _ = rows[4]
    accuracy_m, health, group_delay_s, e5b_group_delay_s = rows[5]
    if satellite[0] == "E" and not int(sources) & _GALILEO_E5A_CLOCK:
        group_delay_s = e5b_group_delay_s
    return Ephemeris(
        satellite,
        accuracy_m >= 0 and is_lnav_healthy(satellite, int(health)),
        in_nearest_week(orbit_time_of_week_s + lag_s, clock_time_s),
        clock_time_s,
        clock_bias_s=clock[0],
        clock_drift=clock[1],
        clock_drift_rate=clock[2],
        group_delay_s=group_delay_s,
        sqrt_semi_major_axis=sqrt_semi_major_axis,
        eccentricity=eccentricity,
        mean_anomaly_rad=mean_anomaly_rad,
        mean_motion_offset_radps=mean_motion_offset_radps,
        perigee_rad=perigee_rad,
        inclination_rad=inclination_rad,
        inclination_rate_radps=inclination_rate_radps,
        node_rad=node_rad,
        node_rate_radps=node_rate_radps,
        cuc_rad=cuc_rad,
        cus_rad=cus_rad,
        crc_m=crc_m,
        crs_m=crs_m,
        cic_rad=cic_rad,
        cis_rad=cis_rad,
    )
