import csv
import json
import shutil

import pytest
from playwright.sync_api import Error, sync_playwright

import lines
from bench import START_S
from idisra_bringup.cli import main
from idisra_core.output import iso_time
from idisra_sim.gnss_errors import Grade
from rides import Ride, whole, write_log

MARKUP = "<b>$deep</b> & wide"


@pytest.fixture
def defects(tmp_path):
    """Two runs over one defect at 928.6 m, one more finding, and two that cannot be placed."""
    line = lines.plain_line()
    for n in (0, 1):
        ride = Ride(whole(line), n, Grade.DGPS, time_s=START_S + 3600 * n)
        write_log(tmp_path / f"log{n}.csv", ride.drive(120.0, 10.0))
    (tmp_path / "findings.csv").write_text(
        "id,time,side,track,note\n"
        f"010,{iso_time(START_S + 50)},L,1,=1+1\n"
        f"b,{iso_time(START_S + 100)},R,1,{MARKUP}\n"
        f"c,{iso_time(START_S + 3650)},left,1,\n"
        f"d,{iso_time(START_S + 500)},L,1,\n"
        "e,,,1,\n"
    )

    def run(name, *flags, status=0):
        words = [tmp_path / "log0.csv", tmp_path / "findings.csv", "-o", tmp_path / name, *flags]
        words += ["--other-log", tmp_path / "log1.csv"]
        with pytest.raises(SystemExit) as stop:
            main(["defects", "--line", *map(str, [lines.save(line, tmp_path / "l.yaml"), *words])])
        assert stop.value.code == status
        return tmp_path / name

    return run


def test_the_table_keeps_the_inputs_columns_and_every_finding(defects):
    rows = list(csv.DictReader(defects("out.csv").read_text().splitlines()))
    assert list(rows[0])[:10] == [
        *("id", "time", "side", "input_track", "note"),
        *("lat", "lon", "track", "offset_m", "bound_m"),
    ]
    assert (rows[0]["id"], rows[0]["note"], rows[1]["note"]) == ("010", "'=1+1", MARKUP)
    assert float(rows[0]["offset_m"]) == pytest.approx(928.6, abs=0.7)
    assert [row["track_rail"] for row in rows] == ["left", "right", "left", "", ""]
    assert [row["defect_group"] for row in rows] == ["1", "2", "1", "", ""]
    assert [(row["placement"], row["lat"]) for row in rows[3:]] == [("outside_log", "")] * 2


def test_flags_move_the_probe_and_the_clock_and_choose_the_method(defects):
    flags = "--probe-ahead", "-4", "--clock-ahead", "1.5", "--method", "last-fix"
    row = next(csv.DictReader(defects("out.csv", *flags).read_text().splitlines()))
    assert float(row["offset_m"]) == pytest.approx(928.6 - 4.0 - 20.0, abs=1.0)


def test_geojson_has_points_as_longitude_and_latitude(defects):
    features = json.loads(defects("out.geojson").read_text())["features"]
    assert features[0]["geometry"]["coordinates"] == pytest.approx([10.023, 50.01], abs=1e-3)
    assert features[0]["properties"]["note"] == "=1+1"
    assert [feature["geometry"] is None for feature in features] == [False] * 3 + [True] * 2


def test_an_unknown_kind_of_output_is_refused(defects, capsys):
    assert not defects("out.xlsx", status=2).exists()
    assert ".csv, .geojson, .html" in capsys.readouterr().err


def test_the_page_works_in_a_browser_with_nothing_else_loaded(defects):
    url, requests, faults = defects("out.html").as_uri(), [], []
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error:
            pytest.skip("no Chromium")
        page = browser.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: faults.append(error.message))
        page.goto(url)
        assert "2 defects from 5 findings; 2 could not be placed" in page.inner_text("header")
        assert "North rail: left" in page.inner_text('article[data-defect="1"]')
        assert MARKUP in page.inner_text('article[data-defect="2"]')
        page.click('.marker[data-defect="2"] .pin')
        assert page.get_attribute("article.chosen", "data-defect") == "2"
        whole_scale = page.inner_text("figcaption")
        page.click('article[data-defect="1"] h2')
        assert page.inner_text("figcaption") != whole_scale
        pin, frame = (page.locator(it).bounding_box() for it in (".chosen .pin", "svg"))
        assert pin["x"] + pin["width"] / 2 == pytest.approx(frame["width"] / 2, abs=2.0)
    assert (requests, faults) == ([url], [])
