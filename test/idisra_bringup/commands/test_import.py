import pytest

from idisra_bringup.cli import main
from idisra_core.line.files import load_line

MAP = """<osm version="0.6"><node id="1" lat="50" lon="10"/><node id="2" lat="50.01" lon="10"/>
<way id="77"><nd ref="1"/><nd ref="2"/><tag k="railway" v="rail"/></way></osm>"""


def run(source, output):
    with pytest.raises(SystemExit) as raised:
        main(["import", str(source), "-o", str(output)])
    return raised.value.code


@pytest.fixture
def source(tmp_path):
    (tmp_path / "map.osm").write_text(MAP)
    return tmp_path / "map.osm"


def test_the_written_file_is_the_same_line_and_assumptions_are_told(source, tmp_path, capsys):
    assert run(source, tmp_path / "line.yaml") == 0
    assert load_line(tmp_path / "line.yaml").digest == load_line(source).digest
    assert "No speed is given; it is 100 km/h (1):\n  77\n" in capsys.readouterr().out
    assert "© OpenStreetMap contributors" in (tmp_path / "line.yaml").read_text("utf-8")


def test_a_bad_source_leaves_the_old_output(source, tmp_path, capsys):
    source.write_text(MAP[:-9])
    (tmp_path / "line.yaml").write_text("old")
    assert run(source, tmp_path / "line.yaml") == 2
    assert "map.osm: line 2" in capsys.readouterr().err
    assert (tmp_path / "line.yaml").read_text() == "old"


def test_the_source_is_never_overwritten(source):
    assert run(source, source) == 2
    assert source.read_text() == MAP
