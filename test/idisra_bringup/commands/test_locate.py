import csv
import json
from datetime import datetime
from functools import cache
from itertools import groupby, pairwise
from math import hypot

import numpy as np
import pytest
from rclpy.serialization import serialize_message

import lines
from bench import START_S
from idisra_bringup.bags.topic import topic_of
from idisra_bringup.bags.writer import atomic_bag
from idisra_bringup.cli import main
from idisra_core.channels import GNSS_FIX, WHEEL_SPEED
from idisra_core.line import files
from idisra_core.line.frame import east_north_m
from receiver_output import epoch, gga
from rides import Ride, fix_message, is_navigable, wheel_message, whole, write_log

TRUSTED = ("28876", "29083", "28554", "31176")
cached_line = cache(files.load_line)


@pytest.fixture
def locate(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "load_line", cached_line)

    def run(*words, status=0):
        with pytest.raises(SystemExit) as stop:
            main(["locate", "-o", str(tmp_path / "out.csv"), *map(str, words)])
        assert stop.value.code == status
        if status == 0:
            return list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
        return None

    return run


def point(row):
    return float(row["lat"]), float(row["lon"])


def apart_m(one, other):
    return hypot(*east_north_m(one, other))


def path_of(rows):
    return [track for track, _ in groupby(row["track"] for row in rows)]


@pytest.mark.parametrize("run", [*TRUSTED, "28573", "28586", "29835"])
def test_real_trains_take_a_navigable_path_and_the_trusted_ones_the_peers(locate, shared_data, run):
    folder = shared_data / "trains"
    words = folder / f"{run}.csv", "--line", folder / "network.geojson"
    smooth = locate(*words, "--smooth")
    assert len(smooth) == len(words[0].read_text().splitlines()) - 1
    assert is_navigable(cached_line(words[2]), path_of(smooth))
    for before, after in pairwise(smooth):
        step = datetime.fromisoformat(after["time"]) - datetime.fromisoformat(before["time"])
        assert apart_m(point(before), point(after)) < 40.0 * step.total_seconds()
    if run in TRUSTED:
        peer, live = json.loads((folder / "peer-paths.json").read_text())[run], locate(*words)
        assert path_of(smooth) == peer
        assert path_of(row for row in live if row["track"] in peer) == peer
        astray = [row["status"] for row in live if row["track"] not in ("", *peer)]
        assert set(astray) <= {"ambiguous"}
        assert len(astray) < 0.02 * len(live)


def test_live_rows_do_not_depend_on_later_fixes(locate, shared_data, tmp_path):
    log, flag = (
        shared_data / "trains" / "29083.csv",
        ("--line", shared_data / "trains" / "network.geojson"),
    )
    (tmp_path / "cut.csv").write_text("\n".join(log.read_text().splitlines()[:451]))
    assert locate(tmp_path / "cut.csv", *flag) == locate(log, *flag)[:450]


def test_a_log_that_begins_in_the_tunnel_is_traced_back(locate, shared_data, tmp_path):
    heading, *rows = (shared_data / "trains" / "29835.csv").read_text().splitlines()
    (tmp_path / "late.csv").write_text("\n".join([heading, *rows[1000:]]))
    flags = "--line", shared_data / "trains" / "network.geojson", "--smooth"
    whole_run = locate(shared_data / "trains" / "29835.csv", *flags)[1000:]
    late = locate(tmp_path / "late.csv", *flags)
    assert (late[0]["status"], path_of(late)[1:]) == ("ambiguous", path_of(whole_run)[1:])
    assert apart_m(point(late[0]), point(whole_run[0])) < float(late[0]["bound_m"])


def test_a_log_that_ends_in_the_tunnel_has_one_navigable_path(locate, shared_data, tmp_path):
    folder = shared_data / "trains"
    (tmp_path / "cut.csv").write_text(
        "\n".join((folder / "28573.csv").read_text().splitlines()[:1261])
    )
    rows = locate(tmp_path / "cut.csv", "--line", folder / "network.geojson", "--smooth")
    path = path_of(rows)
    assert len(set(path)) == len(path) > 10
    assert rows[-1]["status"] == "ambiguous"


@pytest.mark.parametrize(("has_base", "rms_m"), [(False, 1.5), (True, 0.6)])
def test_rinex_is_solved_alone_and_with_a_base(locate, shared_data, has_base, rms_m):
    drive = shared_data / "raw" / "drive"
    base = "--base", drive / "3034265G.21O", "--base-ecef", -3959400.631, 3385704.533, 3667523.111
    rows = locate(drive / "SEPT265G.21O", "--nav", drive / "SEPT2650.21P", *base * has_base)
    truth = {
        datetime.fromisoformat(row["gps_time"] + "Z").timestamp() - 18: point(row)
        for row in csv.DictReader((drive / "reference.csv").read_text().splitlines())
    }
    times_s = (round(datetime.fromisoformat(row["time"]).timestamp()) for row in rows)
    pairs = [(row, truth[at_s]) for row, at_s in zip(rows, times_s, strict=True) if at_s in truth]
    errors_m = np.array([apart_m(point(row), true) for row, true in pairs])
    assert len(pairs) > 0.9 * len(truth)
    assert np.sqrt(np.mean(errors_m**2)) < rms_m
    assert all(errors_m <= [float(row["bound_m"]) for row, _ in pairs])


def test_an_epoch_with_no_fix_has_a_row_with_empty_cells(locate, tmp_path):
    (tmp_path / "log.nmea").write_bytes(gga("115959.00", 0, ",,,") + epoch(0) + epoch(1))
    first, second, _ = locate(tmp_path / "log.nmea")
    assert list(first)[:9] == [
        "time",
        "lat",
        "lon",
        "height_m",
        "speed_mps",
        "track",
        "offset_m",
        "bound_m",
        "status",
    ]
    assert (first["status"], first["lat"], first["bound_m"]) == ("unknown", "", "")
    assert (second["status"], second["height_m"], second["track"]) == ("located", "592.3", "")


@pytest.mark.parametrize("as_bag", [True, False])
def test_a_wheel_in_a_bag_or_a_table_carries_it_through_an_outage(locate, tmp_path, as_bag):
    line = lines.plain_line()
    ride = Ride(whole(line), time_s=START_S)
    instants = list(ride.drive(60.0, 15.0))
    ride.receiver.jump(ride.time_s, 100.0, 0.0, 500.0)
    instants += ride.drive(40.0, 0.0)
    words = [tmp_path / "bag"]
    if as_bag:
        fixes, wheels = topic_of(GNSS_FIX, "/unit"), topic_of(WHEEL_SPEED, "/unit")
        with atomic_bag(words[0]) as bag:
            for it in instants * 2:  # As when it has been played in a loop.
                at_ns = round(it.time_s * 1e9)
                bag.write((at_ns, wheels, serialize_message(wheel_message(it))))
                if it.fix:
                    bag.write((at_ns, fixes, serialize_message(fix_message(it.fix))))
    else:
        words = [write_log(tmp_path / "log.csv", instants), "--wheel", tmp_path / "wheel.csv"]
        words[2].write_text(
            "time,speed_mps\n" + "".join(f"{it.time_s},{it.wheel_mps}\n" for it in instants)
        )
    rows = locate(*words, "--line", lines.save(line, tmp_path / "line.yaml"))
    assert len(rows) == (200 if as_bag else 100)
    assert (rows[-1]["status"], rows[-1]["direction"]) == ("coasting", "up")
    assert float(rows[-1]["offset_m"]) == pytest.approx(ride.along_m, abs=4.0)
    assert float(rows[-1]["bound_m"]) < 25.0


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--lever-arm", "-3"], "--lever-arm: Input should be greater than or equal to 0"),
        (["--base-ecef", "1", "2", "3"], "--base-ecef: should be X, Y and Z"),
        (["--base", "base.obs"], "--base: and --base-ecef go together"),
        (["--line", "absent.yaml"], "absent.yaml"),
        (["--pseudoranges"], "log.nmea"),
    ],
)
def test_bad_input_gets_one_message_and_no_output(locate, tmp_path, capsys, flags, words):
    (tmp_path / "log.nmea").write_bytes(epoch(0))
    locate(tmp_path / "log.nmea", *flags, status=2)
    assert words in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["log.nmea"]


def test_it_will_not_write_over_its_log(locate, tmp_path):
    (tmp_path / "out.csv").write_text(text := "time,lat,lon\n2025-06-01T12:00:00Z,50,10\n")
    locate(tmp_path / "out.csv", status=2)
    assert (tmp_path / "out.csv").read_text() == text
