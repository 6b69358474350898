from datetime import UTC, datetime

import pytest

import lines
from idisra_core.errors import InputError
from idisra_core.line.model import DOWN, UP, End
from idisra_core.scenario.files import load_scenario
from idisra_core.scenario.model import STANDARD_TYPES, TrainClass
from idisra_core.site import Block

FULL = """\
version: 1
line: demo
start: 2025-01-10 23:50
block: Relative
train_types:
  ore: {class: freight, length_m: 300, top_speed_kmh: 72}
trains:
  - number: 010
    type: ore
    ends: [up_1.start, dunmere_1.end]
    enters: 23:55
    calls: [aldern, {station: carrow, arrival: 24:05, departure: 24:06:30}]
faults:
  - {kind: stuck_point, at: 24:00, target: P6}
"""


def load(tmp_path, text):
    path = tmp_path / "night.yaml"
    path.write_text(text, encoding="utf-8")
    return load_scenario(str(path))[0]


def utc_s(day, hour, minute, second=0):
    return datetime(2025, 1, day, hour, minute, second, tzinfo=UTC).timestamp()


def test_times_are_on_the_lines_clocks_and_run_past_midnight(tmp_path):
    scenario = load(tmp_path, FULL)
    (train,) = scenario.trains
    assert (scenario.start_s, train.start_s) == (utc_s(10, 22, 50), utc_s(10, 22, 55))
    assert train.calls[1].departure_s == utc_s(10, 23, 6, 30)
    assert scenario.faults[0].at_s == utc_s(10, 23, 0)


def test_a_number_stays_as_written_and_a_type_fills_in_from_its_class(tmp_path):
    scenario = load(tmp_path, FULL)
    (train,) = scenario.trains
    assert (train.number, scenario.block) == ("010", Block.RELATIVE)
    assert train.ends == (End("up_1", DOWN), End("dunmere_1", UP))
    assert (train.type.train_class, train.type.top_speed_mps) == (TrainClass.FREIGHT, 20.0)
    assert train.type.braking_mps2 == STANDARD_TYPES["freight"].braking_mps2


def test_a_no_break_space_reads_as_a_space(tmp_path):
    assert load(tmp_path, FULL.replace("010", "RB\xa01")).trains[0].number == "RB 1"


@pytest.mark.parametrize(
    "start",
    [
        *("2025/01/13 8:50", "13.01.2025 08:50", "13/01/2025 08:50", "1/13/2025 8:50 AM"),
        *("13 Jan 2025 07:50 UTC", "2025-01-13T7:50Z", "2025-01-13T09:50:00+02:00"),
    ],
)
def test_the_start_is_spelt_as_in_a_table(tmp_path, start):
    assert load(tmp_path, f"version: 1\nline: demo\nstart: {start}").start_s == utc_s(13, 7, 50)


def test_a_scenario_whose_line_key_is_misspelt_is_still_a_scenario(tmp_path):
    with pytest.raises(InputError, match=r"line 2, lin: .*nearest known one is 'line'"):
        load(tmp_path, "version: 1\nlin: demo\nseed: 3\n")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version: 1", "version: 2", "line 1, version: this release reads version 1"),
        ("line: demo", "line: gone.yaml", "line 2, line: there is no file"),
        ("2025-01-10", "10/01/2025", "line 3, start: .*day and month"),
        ("length_m: 300", "length_m: 300,5", "line 6, .*decimal point"),
        ("length_m", "lenght_m", "line 6, .*nearest known one is 'length_m'"),
        ("length_m: 300", "braking_mps2: 2", "line 6, .*emergency brake"),
        ("type: ore", "type: oar", "line 9, .*nearest known one is 'ore'"),
        ("up_1.start", "up_1.end", "line 10, .*no end of the line: P1"),
        ("up_1.start", "up_1", "line 10, .*TRACK.start"),
        ("enters: 23:55", "enters: 00:05", "line 11, .*before the start"),
        ("enters: 23:55", "enters: 300", "line 11, .*time of day"),
        ("[aldern,", "[alder,", "line 12, .*'aldern'"),
        ("24:06:30", "24:04", "line 12, .*departs before it arrives"),
        ("faults:", "  - {number: 010, ends: [a, b]}\nfaults:", "line 13, .*another train"),
    ],
)
def test_a_fault_is_told_with_its_line(tmp_path, old, new, words):
    with pytest.raises(InputError, match=f"night.yaml: {words}"):
        load(tmp_path, FULL.replace(old, new))


def test_a_line_is_found_beside_its_scenario_and_is_a_scenario_itself(tmp_path):
    path = lines.save(lines.plain_line(), tmp_path / "plain.yaml")
    assert load(tmp_path, "version: 1\nline: plain.yaml\n").line_path == path
    scenario, line, _ = load_scenario(str(path))
    assert (scenario.trains, list(line.tracks)) == ((), ["main"])


def test_a_misspelt_shipped_scenario_gets_the_nearest():
    with pytest.raises(InputError, match="nearest known one is 'tunnel'"):
        load_scenario("tunel")
