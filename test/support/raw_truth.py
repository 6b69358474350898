"""The public raw data sets, each with the means to solve it and its true positions."""

import csv
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gnss_fusion.raw.earth import Place
from gnss_fusion.raw.gps_time import unix_to_gps
from gnss_fusion.raw.logs import solve_log
from gnss_fusion.raw.solution import Status

DRIVE_BASE_ECEF_M = (-3959400.631, 3385704.533, 3667523.111)
_GPS_ORIGIN = datetime(1980, 1, 6, tzinfo=UTC)


class Score(NamedTuple):
    epochs: int
    errors_m: np.ndarray
    """Of each solved epoch that has a truth."""
    bounds_m: np.ndarray

    @property
    def rms_m(self):
        return float(np.sqrt(np.mean(self.errors_m**2)))


class DataSet(NamedTuple):
    log: Path
    options: dict
    times_s: np.ndarray
    """In GPS time; a receiver that stands still has one place and no times."""
    places: list

    def error_m(self, gps_time_s, lat, lon, height_m):
        index = int(np.abs(self.times_s - gps_time_s).argmin()) if len(self.times_s) else 0
        if len(self.times_s) and abs(self.times_s[index] - gps_time_s) > 0.05:
            return np.nan
        truth = self.places[index]
        return truth.horizontal_m(Place.from_degrees(lat, lon, height_m).ecef_m - truth.ecef_m)

    def score(self, **options):
        solutions = list(solve_log(self.log, **self.options, **options))
        errors_m, bounds_m = np.array([
            (self.error_m(unix_to_gps(one.time_s), one.lat, one.lon, one.height_m), one.bound_m)
            for one in solutions
            if one.status != Status.UNKNOWN
        ]).T  # fmt: skip
        known = np.isfinite(errors_m)
        return Score(len(solutions), errors_m[known], bounds_m[known])


def drive(data, *, with_base=False):
    folder = data / "raw" / "drive"
    options = {"nav": [folder / "SEPT2650.21P"]}
    if with_base:
        options |= {"base": folder / "3034265G.21O", "base_ecef": DRIVE_BASE_ECEF_M}
    rows = list(csv.reader((folder / "reference.csv").read_text().splitlines()))[1:]
    return DataSet(folder / "SEPT265G.21O", options, *_track(rows))


def geonet(data):
    log = data / "raw" / "geonet" / "07590920.05o"
    header = next(line for line in log.read_text().splitlines() if "APPROX POSITION" in line)
    place = Place.at(np.array(header.split()[:3], dtype=float))
    return DataSet(log, {"nav": [log.with_suffix(".05n")]}, np.empty(0), [place])


def berlin(data):
    log = data / "raw" / "berlin" / "Berlin_Potsdamer_Platz_Input.txt"
    truth = np.loadtxt(log.with_name("Berlin_Potsdamer_Platz_GT.txt"), usecols=(1, 2, 3, 4))
    times_s = np.array([unix_to_gps(time_s) for time_s in truth[:, 0]])
    return DataSet(log, {}, times_s, [Place.at(row[1:]) for row in truth])


def walk(data):
    log = data / "raw" / "walk" / "gnss_1730.ubx"
    lines = log.with_name("gnss_1730_sf.pos").read_text().replace("/", "-").splitlines()[1:]
    return DataSet(log, {}, *_track([(line[:23], *line[23:].split()[:3]) for line in lines]))


def _track(rows):
    moments = [datetime.fromisoformat(row[0]).replace(tzinfo=UTC) for row in rows]
    times_s = np.array([(moment - _GPS_ORIGIN).total_seconds() for moment in moments])
    return times_s, [Place.from_degrees(*map(float, row[1:4])) for row in rows]
