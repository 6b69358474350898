import csv
from collections import defaultdict
from datetime import datetime

import pytest

from idisra_bringup.bags.reader import Bag
from idisra_bringup.cli import main
from receiver_output import epoch, gga

ROLLOVER_S = 1024 * 604_800


def convert(*words):
    with pytest.raises(SystemExit) as stop:
        main(["convert", *map(str, words)])
    return stop.value.code


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def positions(path):
    for row in rows(path):
        time_s = datetime.fromisoformat(row["time"]).timestamp()
        yield round(time_s % ROLLOVER_S, 2), (float(row["lat"]), float(row["lon"]))


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log").write_bytes(epoch(0) + gga("120001", quality=0) + epoch(2))
    return tmp_path / "log"


def test_a_table_has_a_row_for_each_valid_fix(log, tmp_path):
    assert convert(log, "-o", tmp_path / "out.csv") == 0
    first, second = (list(row.values())[:5] for row in rows(tmp_path / "out.csv"))
    assert first == ["2025-06-01T12:00:00.000Z", "48.117300000", "11.516666667", "592.3", "single"]
    assert second[0] == "2025-06-01T12:00:02.000Z"


def test_our_own_table_and_bag_convert_back_to_the_same(log, tmp_path):
    convert(log, "-o", tmp_path / "first.csv")
    convert(log, "-o", tmp_path / "bag", "--namespace", "/unit")
    for source in ("first.csv", "bag"):
        assert convert(tmp_path / source, "-o", tmp_path / "again.csv") == 0
        assert rows(tmp_path / "again.csv") == rows(tmp_path / "first.csv")
    with Bag(tmp_path / "bag") as bag:
        assert {"/unit/gnss/fix", "/unit/gnss/velocity"} < bag.topics.keys()


@pytest.mark.parametrize("output", ["out.csv", "bag"])
def test_a_flag_settles_an_ambiguous_table_and_nothing_is_written_before(tmp_path, capsys, output):
    table = tmp_path / "in.csv"
    table.write_text("Time;Lat;Lon\n2024-02-01 10:00;50,5;4,5\n01/02/2024 10:01;50,5;4,5\n")
    assert convert(table, "-o", tmp_path / output) == 2
    assert "line 3, column 'Time'" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [table]
    assert convert(table, "-o", tmp_path / output, "--date-order", "dmy") == 0


def test_the_log_is_never_overwritten(tmp_path):
    table = tmp_path / "in.csv"
    table.write_text("time,lat,lon,note\n1,2,3,kept\n")
    assert (convert(table, "-o", table), rows(table)[0]["note"]) == (2, "kept")


def test_rinex_needs_orbits_to_give_positions(shared_data, tmp_path, capsys):
    observations, orbits = (shared_data / f"raw/geonet/07590920.05{kind}" for kind in "on")
    assert convert(observations, "-o", tmp_path / "out.csv") == 2
    assert "--nav" in capsys.readouterr().err
    assert convert(observations, "--nav", orbits, "-o", tmp_path / "bag") == 0
    with Bag(tmp_path / "bag") as bag:
        fixes = [fix for _, _, fix in bag.messages(["/gnss/fix"])]
        assert {"/gnss/observations", "/gnss/ephemeris"} < bag.topics.keys()
    assert (len(fixes), fixes[-1].latitude) == (120, pytest.approx(35.16087, abs=5e-5))


def test_it_gives_99_percent_of_gpsds_positions(shared_data, tmp_path):
    matches = []
    for log in (shared_data / "receivers").glob("*.log"):
        assert convert(log, "-o", tmp_path / "out.csv") == 0
        ours = defaultdict(list)
        for time_s, place in positions(tmp_path / "out.csv"):
            ours[time_s].append(place)
        for time_s, place in positions(log.with_suffix(".expected.csv")):
            matches.append(pytest.approx(place, abs=2e-6) in ours[time_s])
    assert sum(matches) >= 0.99 * len(matches) > 1000
