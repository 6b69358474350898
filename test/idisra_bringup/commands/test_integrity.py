import csv
from math import cos, radians, sin

import pytest

from gnss_fusion.receiver.logs import read_fixes
from idisra_bringup.cli import main
from idisra_core.output import iso_time
from idisra_sim import nmea
from parting import Journey


@pytest.fixture
def idisra(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, "".join(capsys.readouterr())

    return run


def write_nmea(path, fixes):
    with path.open("wb") as log:
        for fix in fixes:
            course = radians(fix.course_deg)
            velocity = fix.speed_mps * sin(course), fix.speed_mps * cos(course)
            log.write(nmea.epoch_with_fix(fix.time_s, (fix.lat, fix.lon), *velocity, 1.0, False))
    return path


def write_csv(path, fixes):
    rows = (f"{iso_time(fix.time_s)},{fix.lat},{fix.lon}\n" for fix in fixes)
    path.write_text("time,lat,lon\n" + "".join(rows))
    return path


def logs(tmp_path, journey, write=write_nmea, duration_s=400):
    epochs = list(journey.epochs(duration_s))
    front = write(tmp_path / "front.log", (epoch.front for epoch in epochs))
    return front, write(tmp_path / "rear.log", (epoch.rear for epoch in epochs)), epochs


@pytest.mark.parametrize("write", [write_nmea, write_csv])
@pytest.mark.parametrize("seed", range(4))
def test_a_whole_train_passes_with_no_map_and_no_length(idisra, tmp_path, write, seed):
    front, rear, _ = logs(tmp_path, Journey(seed, 600.0), write)
    status, text = idisra("integrity", front, rear, "-o", tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert (status, "0 lost" in text) == (0, True)
    assert sum(row["state"] == "confirmed" for row in rows) > 380
    assert all(592 < float(row["along_track_m"]) < 606 for row in rows)


@pytest.mark.parametrize(("write", "within_m"), [(write_nmea, 10), (write_csv, 20)])
@pytest.mark.parametrize("seed", range(4))
def test_a_parting_is_found(idisra, tmp_path, write, within_m, seed):
    journey = Journey(seed, 600.0, parts_s=200, falls_back_mps2=0.2)
    front, rear, epochs = logs(tmp_path, journey, write, 240)
    status, text = idisra("integrity", front, rear, "--length", 600)
    lost_at = next(line.split()[0] for line in text.splitlines() if " lost: " in line)
    assert status == 1
    assert 0 < next(it.gap_m for it in epochs if iso_time(it.rear.time_s) == lost_at) < within_m


def test_receivers_out_of_step_and_a_silent_rear(idisra, tmp_path):
    epochs = list(Journey(0, 200.0).epochs(200))
    front = write_nmea(tmp_path / "front.log", (it.front for it in epochs[::2]))
    rear = write_nmea(tmp_path / "rear.log", (it.rear for it in epochs[:100] + epochs[140:]))
    status, text = idisra("integrity", front, rear)
    assert status == 0
    assert [line.split()[1] for line in text.splitlines()[:-1]] == [
        "confirmed:",
        "unknown:",
        "confirmed:",
    ]


def test_a_rear_log_that_ends_early_is_not_left_confirmed(idisra, tmp_path):
    front, rear, epochs = logs(tmp_path, Journey(0, 200.0), duration_s=100)
    write_nmea(rear, (epoch.rear for epoch in epochs[:50]))
    assert "unknown: no fixes from both ends" in idisra("integrity", front, rear)[1]


def test_a_real_log_against_itself_a_moment_later_is_a_parting(idisra, tmp_path, shared_data):
    """The distance run in ten seconds grows as the train gathers speed."""
    (log,) = shared_data.glob("trains/**/*28876*.csv")
    fixes = list(read_fixes(log))
    assert idisra("integrity", log, log)[0] == 0
    later = write_csv(tmp_path / "later.csv", (it._replace(time_s=it.time_s + 10) for it in fixes))
    assert idisra("integrity", log, later, "--length", 30)[0] == 1


def test_bags_are_read_too(idisra, tmp_path):
    journey = Journey(0, 200.0, parts_s=40)
    front, rear, _ = logs(tmp_path, journey, duration_s=60)
    idisra("convert", front, "-o", tmp_path / "bag")
    idisra("convert", rear, "-o", tmp_path / "rear_bag", "--namespace", "/rear")
    assert idisra("integrity", tmp_path / "bag", tmp_path / "rear_bag")[0] == 1
    status, text = idisra("integrity", tmp_path / "bag")
    assert (status, "--rear-topic" in text) == (2, True)


def test_bad_input_gets_one_message_and_no_file(idisra, tmp_path):
    front, rear, epochs = logs(tmp_path, Journey(0, 200.0), duration_s=20)
    late = write_csv(tmp_path / "late.csv", (it.rear._replace(time_s=1.8e9) for it in epochs[:1]))
    mixed = write_csv(tmp_path / "mixed.csv", (it.rear for it in epochs[::-1]))
    out = tmp_path / "out.csv"
    for arguments, cause in (
        ([front], "is not a bag"),
        ([front, late], "at the same time"),
        ([front, mixed], "not in order"),
        ([front, tmp_path / "none"], "No such file"),
        ([front, rear, "--length", "nan"], "--length"),
    ):
        status, text = idisra("integrity", *arguments, "-o", out)
        assert (status, cause in text, text.count("\n"), out.exists()) == (2, True, 1, False)
