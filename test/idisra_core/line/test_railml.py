import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idisra_core.errors import InputError
from idisra_core.layout.derive import derive_layout
from idisra_core.line.files import load_line, parse_line
from idisra_core.line.importing import import_line
from idisra_core.line.model import DOWN, UP, End

LOOP = """  <?xml version="1.0" encoding="UTF-8"?>
<railml xmlns="https://www.railml.org/schemas/2018"><infrastructure id="i"><tracks>
<track id="main"><trackTopology>
  <trackBegin pos="0" absPos="5000"><openEnd/></trackBegin>
  <trackEnd pos="2000" absPos="7000"><bufferStop/></trackEnd><connections>
  <switch id="w" pos="600">
    <connection id="c1" ref="c2" orientation="outgoing" course="left" maxSpeed="36"/></switch>
  <switch id="e" pos="1400">
    <connection id="c3" ref="c4" orientation="incoming" course="right"/></switch>
  </connections></trackTopology><trackElements>
  <speedChanges><speedChange pos="0" dir="up" vMax="90"/>
    <speedChange pos="300" dir="down" vMax="72"/></speedChanges>
  <gradientChanges><gradientChange pos="500" slope="7"/></gradientChanges>
  <platformEdges><platformEdge id="p" pos="900" length="200" ocpRef="o"/></platformEdges>
  </trackElements><ocsElements><signals>
  <signal id="N1" pos="1300" dir="up" type="main"/><signal id="v" pos="9" dir="up" type="distant"/>
  </signals></ocsElements></track>
<track id="loop"><trackTopology>
  <trackBegin pos="0"><connection id="c2" ref="c1"/></trackBegin>
  <trackEnd pos="830"><connection id="c4" ref="c3"/></trackEnd></trackTopology></track>
</tracks><operationControlPoints><ocp id="o" name="Ås"/></operationControlPoints>
</infrastructure></railml>"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("railml") / "station.xml"

    def read(text, encoding="utf-8"):
        path.write_text(text, encoding)
        return load_line(path)

    return read


def test_a_loop_with_no_coordinates(read):
    line = read(LOOP)
    lengths_m = {id: track.length_m for id, track in line.tracks.items()}
    expected_m = {"main_1": 600, "main_2": 800, "main_3": 600, "loop": 830}
    assert lengths_m == pytest.approx(expected_m, abs=0.01)
    toe = End("main_3", DOWN)
    assert line.connections["e"].paths == ((toe, End("main_2", UP)), (toe, End("loop", UP)))
    assert line.tracks["loop"].lat_lon(100)[0] - line.tracks["main_2"].lat_lon(100)[0] > 4.5 / 111e3
    assert line.signals["N1"].offset_m == pytest.approx(700)
    assert "v" not in line.signals
    assert [limit.speed_mps for limit in line.tracks["main_1"].speed_limits] == [20, 25]
    assert line.tracks["loop"].speed_limits[0] == (0, 100, 10)
    assert line.tracks["main_2"].gradients == ((0, 7),)
    assert line.tracks["main_1"].gradients == ((0, 0), (500, 7))
    assert line.platforms["p"].spans == (("main_2", 300, 500),)
    assert line.stations[line.platforms["p"].station].name == "Ås"
    assert line.tracks["main_2"].kilometres == (5.6, 6.4)
    assert line.buffer_stops == {End("main_3", UP)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_encodings(read, encoding):
    assert read(LOOP.replace("UTF-8", encoding), encoding).digest == read(LOOP).digest


@pytest.mark.parametrize("order", [1, -1])
def test_coordinates_in_either_order_are_used_where_they_fit_the_lengths(read, order):
    begin, end = (" ".join(point[::order]) for point in (("60", "10"), ("60", "10.02")))
    line = read(
        f"""<railml><infrastructure><tracks><track id="t"><trackTopology>
        <trackBegin pos="0"><geoCoord coord="{begin}"/></trackBegin>
        <trackEnd pos="1116"><geoCoord coord="{end}"/></trackEnd>
        </trackTopology></track></tracks></infrastructure></railml>"""
    )
    assert line.tracks["t"].points == ((60, 10), (60, 10.02))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('pos="600"', 'pos="6,5"', "line 6, switch w: pos should be a number"),
        ('pos="1400"', 'pos="2400"', "line 8, switch e: lies outside its track"),
        ("</signals>", "", "line 17: is not valid XML"),
        ("<tracks>", "<topology/><tracks>", "is railML 3"),
        ("<openEnd/>", "<a>" * 100, "line 4: is nested deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(LOOP.replace(old, new))


_VALUES = list(re.finditer(r'(?<==")[^"]*', LOOP))[3:]
_CHANGES = st.sampled_from(
    ["", "0", "0.4", "600", "830", "2000", "-1", "c1", "c2", "c4", "incoming"]
)


@settings(max_examples=100)
@given(st.dictionaries(st.integers(0, len(_VALUES) - 1), _CHANGES, min_size=1, max_size=6))
def test_changed_attributes_are_read_or_refused_by_their_element(read, changes):
    text = LOOP
    for index, value in sorted(changes.items(), reverse=True):
        text = text[: _VALUES[index].start()] + value + text[_VALUES[index].end() :]
    try:
        outcome = "read" if read(text).signals else ""
    except InputError as error:
        outcome = error.place
    assert re.fullmatch(r"read|line \d+, \w+( \S+)?", outcome)


def test_each_route_that_the_norwegian_example_declares_is_derived(shared_data):
    path = shared_data / "lines" / "norway-example-2.4.xml"
    imported = import_line(path)
    routes = derive_layout(parse_line(imported.text, path)).routes.values()
    derived = {(r.entry, r.exit, tuple(use.point for use in r.points)) for r in routes}
    declared = {(route.entry, route.exit, route.switches) for route in imported.declared_routes}
    assert len(declared) == 11
    assert declared <= derived


@pytest.mark.parametrize("name", ["eidsvoll.railml", "weert.railml", "norway-example-2.4.xml"])
def test_public_files_keep_their_lengths(shared_data, name):
    path = shared_data / "lines" / name
    declared_m = re.findall(r'<trackEnd [^>]*\bpos="([\d.]+)"', path.read_text("utf-8"))
    total_m = sum(track.length_m for track in load_line(path).tracks.values())
    assert total_m == pytest.approx(sum(map(float, declared_m)), abs=0.1)


def tracks(*rows):
    """Each row is an id, a length, the references at its two ends, and any switches."""

    def end(tag, id, position_m, ref):
        link = f'<connection id="{id}" ref="{ref}"/>' if ref else "<openEnd/>"
        return f'<{tag} pos="{position_m}">{link}</{tag}>'

    body = "".join(
        f'<track id="{id}"><trackTopology>{end("trackBegin", f"{id}0", 0, begin)}'
        f"{end('trackEnd', f'{id}1', length_m, finish)}<connections>{''.join(switches)}"
        "</connections></trackTopology></track>"
        for id, length_m, begin, finish, *switches in rows
    )
    return f"<railml><infrastructure><tracks>{body}</tracks></infrastructure></railml>"


def switch(id, position_m, *branches, tag="switch", kind=""):
    links = "".join(
        f'<connection ref="{ref}" orientation="{way}" course="left"/>' for ref, way in branches
    )
    return f'<{tag} id="{id}" pos="{position_m}" type="{kind}">{links}</{tag}>'


@pytest.mark.parametrize(
    ("kind", "again", "curves"),
    [
        ("simpleCrossing", [], set()),
        ("simpleSwitchCrossing", [("c0", "outgoing")], {("a_1", "c")}),
        ("doubleSwitchCrossing", [("c0", "outgoing")], {("a_1", "c"), ("b", "a_2")}),
    ],
)
def test_crossings(read, kind, again, curves):
    branches = [("b1", "incoming"), ("c0", "outgoing"), *again]
    crossing = switch("x", 400, *branches, tag="crossing", kind=kind)
    line = read(tracks(("a", 800, "", "", crossing), ("b", 300, "", "x"), ("c", 300, "x", "")))
    paths = {(a.track, b.track) for a, b in line.connections["x"].paths}
    assert paths == {("a_1", "a_2"), ("b", "c")} | curves


def test_a_switch_at_a_joint_takes_its_place(read):
    fork = switch("w", 500, ("c0", "outgoing"))
    line = read(tracks(("a", 500, "", "b0", fork), ("b", 300, "a1", ""), ("c", 300, "w", "")))
    assert set(line.connections) == {"w"}
    assert [move.track for move in line.moves(End("a", UP))] == ["b", "c"]


@pytest.mark.parametrize(
    "rows",
    [
        [("a", 900, "", "b0", switch("w", 500, ("b1", "outgoing"))), ("b", 1500, "a1", "w")],
        [("a", 1200, "b1", "b0"), ("b", 1200, "a1", "a0")],
        [("a", 2400, "a1", "a0")],
    ],
    ids=["balloon", "ring", "ring of one"],
)
def test_track_that_comes_back_on_itself_keeps_its_length(read, rows):
    line = read(tracks(*rows))
    assert sum(track.length_m for track in line.tracks.values()) == pytest.approx(2400, abs=0.1)
