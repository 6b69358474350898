"""What every import promises, whatever its source."""

import json
from collections import Counter
from itertools import pairwise

import pytest

from idisra_core.layout.derive import derive_layout
from idisra_core.line.files import load_line
from idisra_core.line.model import DOWN, UP, End
from lines import single_track


def unsignalled(line, path):
    """The line as an import sees it from its geometry alone."""
    features = [
        {"id": id, "geometry": {"type": "LineString", "coordinates": [p[::-1] for p in t.points]}}
        for id, t in line.tracks.items()
    ]
    path.write_text(json.dumps({"features": features}))
    return load_line(path)


def test_a_loop_gets_exit_and_entry_signals_and_no_more(tmp_path):
    line = unsignalled(single_track(between_m=2000), tmp_path / "loop.geojson")
    assert sorted((s.track, s.direction, s.offset_m) for s in line.signals.values()) == [
        ("line0", UP, 1820),
        ("line1", DOWN, 180),
        # The tracks are 3.5 m apart 69 m from each switch, and the loop is 820 m long.
        ("loop1", DOWN, 95),
        ("loop1", UP, 725),
        ("main1", DOWN, 95),
        ("main1", UP, 725),
    ]


def test_long_plain_line_is_divided_into_blocks_and_areas(tmp_path):
    line = unsignalled(single_track(0, between_m=150_000), tmp_path / "plain.geojson")
    assert max(route.length_m for route in derive_layout(line).routes.values()) <= 4000
    assert len(line.signals) <= 2 * (150 / 4 + 1)
    assert len(line.stations) >= 150 / 20


@pytest.mark.parametrize(
    ("name", "track_km", "lit_signals", "stations"),
    [
        ("lines/apolda.osm", 16, 10, 1),
        ("lines/weimar-badkoesen.osm", 100, 83, 7),  # The 84th marks the extract's edge.
        ("lines/erfurt-halle.osm.pbf", 696, 450, 27),
        ("trains/network.geojson", 56, 0, 0),
    ],
)
def test_public_lines(shared_data, name, track_km, lit_signals, stations):
    line = load_line(shared_data / name)
    assert round(sum(track.length_m for track in line.tracks.values()) / 1000) == track_km
    assert sum(not signal.virtual for signal in line.signals.values()) == lit_signals
    assert sum(bool(station.name) for station in line.stations.values()) == stations
    nodes = (*line.signals.values(), *line.level_crossings.values())
    assert max(Counter(node.address.rpartition("/")[0] for node in nodes).values()) <= 48


def test_recorded_paths_can_be_run_on_the_imported_network(shared_data):
    line = load_line(shared_data / "trains" / "network.geojson")
    for path in json.loads((shared_data / "trains" / "peer-paths.json").read_text()).values():
        directions = {UP, DOWN}
        for track, following in pairwise(path):
            moves = [move for d in directions for move in line.moves(End(track, d))]
            directions = {move.direction for move in moves if move.track == following}
        assert directions, path
