import pytest

import lines
from idisra_bringup.cli import main
from layouts import lanes


def check(capsys, *words):
    with pytest.raises(SystemExit) as stopped:
        main(["check", *map(str, words)])
    output = capsys.readouterr()
    return stopped.value.code, output.out, output.err


def test_the_demo_passes_with_no_finding(capsys):
    status, out, _ = check(capsys)
    assert status == 0
    assert [row.split(":")[0] for row in out.splitlines()[1:]] == [
        "Its layout",
        "The scenario",
        "Passed.",
    ]


def test_the_table_has_a_row_for_each_route(capsys, tmp_path):
    path = lines.save(lines.single_track(), tmp_path / "line.yaml")
    status, out, _ = check(capsys, path, "--table")
    headings, *rows = (row.split() for row in out.splitlines())
    table = {row[0]: dict(zip(headings, row, strict=True)) for row in rows}
    assert (status, len(table)) == (0, 12)
    assert table["s1_west>loop1_up"]["points"] == "W1=R"
    assert table["s1_west>loop1_up"]["way"] == "wrong"
    assert table["s1_west>main1_up"]["overlap"] == "E1"


def test_weak_points_are_named_and_do_not_fail_the_line(capsys, tmp_path):
    signals = [("a", 0, 300, "up"), ("late", 1, 570, "up"), ("idle", 0, 1200, "up")]
    path = lines.save(lanes(2, 1200, [(0, 500, 1, 590)], signals).line(), tmp_path / "line.yaml")
    status, out, _ = check(capsys, path)
    assert status == 0
    assert "blocks the connection (1):\n  late\n" in out
    assert "with another (1):\n  idle\n" in out


def test_a_line_on_which_nothing_can_run_fails(capsys, tmp_path):
    path = lines.save(lanes(1, 50, [], [("a", 0, 25, "up")]).line(), tmp_path / "line.yaml")
    status, out, _ = check(capsys, path)
    assert status == 1
    assert "no train can run" in out


def test_a_bad_scenario_is_bad_input(capsys, tmp_path):
    lines.save(lines.plain_line(), tmp_path / "line.yaml")
    path = tmp_path / "scenario.yaml"
    path.write_text(
        "version: 1\nline: line.yaml\ntrains: [{number: '1', ends: [main.start, no.end]}]\n"
    )
    status, out, err = check(capsys, path)
    assert (status, out) == (2, "")
    assert str(path) in err
    assert len(err.splitlines()) == 1
