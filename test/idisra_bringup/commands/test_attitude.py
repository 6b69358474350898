import csv

import numpy as np
import pytest

from idisra_bringup.cli import main


def attitude(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["attitude", *map(str, arguments)])
    return stop.value.code or 0


def test_two_real_antennas(shared_data, tmp_path):
    base, rover, nav = (
        shared_data / "raw/baseline" / n for n in ("base.obs", "rover.obs", "base.nav")
    )
    angles, track, plot = (tmp_path / name for name in ("angles.csv", "track.csv", "track.svg"))
    status = attitude(base, rover, "--nav", nav, "-o", angles, "--track", track, "--plot", plot)
    assert status == 0
    rows = list(csv.DictReader(angles.read_text().splitlines()))
    headings_deg = [float(row["heading_deg"]) for row in rows if row["heading_deg"]]
    assert len(headings_deg) >= 0.99 * len(rows) > 297
    assert np.mean(headings_deg) == pytest.approx(193.03, abs=0.15)
    assert np.std(headings_deg) < 0.04
    assert (rows[0]["time"], rows[0]["roll_deg"]) == ("2024-06-24T08:19:42.000Z", "")
    assert float(rows[-1]["baseline_m"]) == pytest.approx(0.990, abs=0.005)
    assert track.read_text().startswith("time,distance_m,lat,lon,gradient_permille,cant_m,")
    assert plot.read_text().startswith("<svg")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "needs two or more"),
        (["absent.obs"], "absent.obs: cannot be read"),
        (["07590920.05o"], "must stand apart"),
        (["07590920.05o", "--baseline", "0"], "a length above zero"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(
    shared_data, tmp_path, monkeypatch, capsys, arguments, message
):
    monkeypatch.chdir(shared_data / "raw/geonet")
    status = attitude(
        "07590920.05o", *arguments, "--nav", "07590920.05n", "-o", tmp_path / "out.csv"
    )
    told = capsys.readouterr().err
    assert (status, told.count("\n")) == (2, 1)
    assert message in told
    assert not list(tmp_path.iterdir())


def test_an_input_is_never_overwritten(tmp_path, capsys):
    (log := tmp_path / "a.obs").write_text("precious")
    status = attitude(log, "b.obs", "--nav", "c.nav", "-o", log)
    assert status == 2
    assert "named twice" in capsys.readouterr().err
    assert log.read_text() == "precious"
