from datetime import datetime
from math import isnan
from zoneinfo import ZoneInfo

import pytest

from ctc_bridge.timetable import dated, read_timetable
from desks import demo_line
from idisra_core.errors import InputError

HEADER = "train,station,arrival,departure,platform,after,connection,wait_s\n"
BERLIN = "Europe/Berlin"


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "timetable.csv"
    path.write_text(text, encoding=encoding)
    return read_timetable(path, demo_line())


def moment_s(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(BERLIN)).timestamp()


def test_a_spreadsheet_with_names_and_conditions(tmp_path):
    text = "Zug;Bahnhof;An;Ab;Gleis;Connection;Max wait (min)\n010;CARROW;;8:05;2.0;RB\xa02;1,5\n"
    timetable = read(tmp_path, text, "utf-16")
    ((station, arrival_s, departure_s, platform),) = timetable.calls["010"]
    assert (station, isnan(arrival_s), departure_s, platform) == ("carrow", True, 29100, "carrow_2")
    (it,) = timetable.conditions
    assert (it.name, it.number, it.other_number, it.wait_s) == (
        "keep_connection",
        "010",
        "RB 2",
        90,
    )


@pytest.mark.parametrize(
    ("now", "departure"),
    [
        ("2025-06-02 23:50", "2025-06-03 00:10"),
        ("2025-06-03 00:05", "2025-06-03 00:10"),
        ("2025-06-03 23:00", "2025-06-04 00:10"),
        ("2025-10-26 23:50", "2025-10-27 00:10"),  # The clocks went back that morning.
    ],
)
def test_times_past_midnight_belong_to_the_day_before(tmp_path, now, departure):
    timetable = read(tmp_path, HEADER + "1,aldern,,23:55\n1,carrow,24:09,24:10\n")
    assert dated(timetable.calls["1"], moment_s(now), BERLIN)[1].departure_s == moment_s(departure)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,Karrow,,08:00", "line 2.*not a station.*Carrow"),
        ("1,carrow,,08:00,9", "line 2.*carrow_1, carrow_2"),
        ("1,aldern,,23:55\n1,carrow,00:09", "line 3.*24:10"),
        ("1,carrow,,08:00\n1,carrow,,09:00", "line 3.*already"),
        ("1,carrow,,08:00,,1", "itself"),
        ("1,carrow,,08:00,,2,2", "line 2.*connection.*same train"),
        ("1,carrow,,08:00,,2,,-5", "wait_s"),
        ("1,carrow,,soon", "line 2.*departure"),
        ("", "no trains"),
    ],
)
def test_a_bad_timetable_names_the_place_and_the_cause(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, HEADER + rows + "\n")
