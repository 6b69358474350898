from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from idisra_core.errors import InputError
from idisra_core.layout.derive import derive_layout
from idisra_core.line.files import load_line, parse_line, shipped_line
from idisra_core.line.model import DOWN, UP, End, Move
from lines import plain_line

FORK = """\
version: 1
origin: [50.0, 10.0]
speed_kmh: 90
stations:
  Bad Kösen: {at: {track: a, offset_m: 0}}
tracks:
  a: {east_north_m: [[-1000, 0], [0, 0]], speed_limits: [{from_m: 200, to_m: 300, speed_kmh: 36}]}
  b: {east_north_m: [[0, 0], [500, 0]], gradients: [{from_m: 100, permille: -5}]}
  c: {east_north_m: [[0, 0], [400, 30]]}
switches:
  P: {toe: a.end, normal: b.start, reverse: c.start}
buffer_stops: [c.end]
signals:
  NO: {track: a, offset_m: 900, direction: up}
  010: {track: b, offset_m: 100, direction: down}
sensors:
  t: {track: a, offset_m: 10, ranges: {temperature_c: [-5, 40]}}
"""


def parse(text):
    return parse_line(text, Path("fork.yaml"))


def test_a_written_line_is_read():
    line = parse(FORK)
    assert line.moves(End("a", UP)) == (Move("P", 0, "b", UP), Move("P", 1, "c", UP))
    assert line.moves(End("c", DOWN)) == (Move("P", 1, "a", DOWN),)
    assert line.tracks["a"].speed_limits == ((0, 200, 25), (200, 300, 10), (300, 1000, 25))
    assert line.tracks["b"].gradients == ((0, 0), (100, -5))
    assert line.buffer_stops == {End("c", UP)}
    station = line.stations["Bad Kösen"].address
    assert line.signals["010"].address == f"{station}/n010"
    assert line.sensors["t"].address == f"{station}/NO/t"


@pytest.mark.parametrize(
    ("points", "length_m"),
    [
        ([[0, 0], [1, 0]], 110_574.389),  # The meridian's first degree on WGS 84.
        ([[0, 179.5], [0, -179.5]], 111_319.491),
    ],
)
def test_offsets_follow_the_ellipsoid(points, length_m):
    line = parse(f"version: 1\nspeed_kmh: 50\ntracks: {{t: {{lat_lon: {points}}}}}")
    assert line.tracks["t"].length_m == pytest.approx(length_m, abs=0.002)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("version: 1", "version: 2\nnew_key: 1", 1, "this program reads 1"),
        ("speed_kmh: 90", "time_zone: Mars/Olympus", 3, "not a time zone"),
        ("speed_kmh: 90", "", 7, "needs speed_kmh"),
        ("speed_kmh: 90", "speed_kmh: nan", 3, "finite"),
        ("origin: [50.0, 10.0]", "", 7, "needs the line's origin"),
        ("[400, 30]", "[0, 0]", 9, "two different points"),
        ("[[0, 0], [400", "[[0, 7], [400", 11, "7.0 m apart"),
        ("to_m: 300", "to_m: 100", 7, "greater than from_m"),
        ("reverse: c.start", "reverse: b.start", 11, "same track end twice"),
        ("reverse: c.start", "reverse: c", 11, "TRACK.start or TRACK.end"),
        ("toe: a.end, normal: b.start", "toe: b.start, normal: a.end", 11, "turn back"),
        ("[c.end]", "[c.start]", 12, "already belongs to switch P"),
        ("track: b", "track: bb", 15, "the nearest known one is 'b'"),
        ("offset_m: 900", "offset_m: 1900", 14, "beyond the track's end at 1000.0 m"),
        ("offset_m: 900", "ofset_m: 900", 14, "the nearest known one is 'offset_m'"),
        ("direction: down", "direction: west", 15, "'up' or 'down'"),
        ("direction: down", "direction: down, station: Kösen", 15, "'Bad Kösen'"),
        ("b, offset_m: 100, direction: down", "a, offset_m: 900, direction: up", 14, "same way"),
        ("temperature_c", "temperature", 17, "'temperature_c'"),
        ("[-5, 40]", "[40, -5]", 17, "[lowest, highest]"),
    ],
)
def test_a_fault_is_told_with_its_line(old, new, line, cause):
    with pytest.raises(InputError) as raised:
        parse(FORK.replace(old, new))
    assert raised.value.place.startswith(f"line {line},")
    assert cause in raised.value.cause


def test_the_digest_follows_content_and_not_its_order_or_spelling():
    data = yaml.load(FORK, yaml.BaseLoader)
    data["tracks"] = dict(reversed(data["tracks"].items()))
    assert parse(yaml.safe_dump(data, sort_keys=False)).digest == parse(FORK).digest
    assert parse(FORK.replace("900", "901")).digest != parse(FORK).digest


def test_an_address_holds_when_a_like_name_is_added():
    def addresses(*ids):
        rows = (f"  {id}: {{track: a, offset_m: {len(id)}, direction: up}}\n" for id in ids)
        return parse(FORK.replace("signals:\n", "signals:\n" + "".join(rows))).signals

    assert addresses("N - 1", "N 1")["N 1"].address == addresses("N 1")["N 1"].address


def test_a_long_line_with_no_stations_gets_small_areas():
    line = plain_line(100)
    areas = [signal.address.rpartition("/")[0] for signal in line.signals.values()]
    assert set(areas) == {station.address for station in line.stations.values()}
    assert max(map(areas.count, areas)) <= 5
    assert 1 < len(line.junctions) < len(line.stations)


def _slots(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _slots(node[key])


@given(st.integers(0), st.sampled_from([None, "", "-1", "0", "1e400", "a.end", "b", [], {}, [[]]]))
def test_any_one_value_changed_is_read_or_refused(index, value):
    data = yaml.load(FORK, yaml.BaseLoader)
    slots = list(_slots(data))
    node, key = slots[index % len(slots)]
    node[key] = value
    try:
        outcome = parse(yaml.safe_dump(data)).digest
    except InputError as error:
        outcome = error.place
    assert outcome


def test_the_demo_has_long_loops_and_one_that_freight_does_not_fit():
    line = load_line(shipped_line("demo"))
    berths_m = {}
    for route in derive_layout(line).routes.values():
        if route.berth_m:
            berths_m[line.signals[route.exit].track] = route.berth_m
    for track in ("birkfeld_1", "birkfeld_2", "carrow_1", "carrow_2"):
        assert berths_m[track] > 400
    assert 150 < berths_m["elmstead_2"] < 400
