import numpy as np
import pytest

import raw_truth
from gnss_fusion.raw.logs import is_raw_log, solve_log
from idisra_core.errors import InputError
from idisra_core.output import iso_time


def assert_whole_and_bounded(score):
    assert len(score.errors_m) == score.epochs
    assert (score.errors_m <= score.bounds_m).all()


@pytest.mark.parametrize(("with_base", "target_m"), [(False, 1.5), (True, 0.6)])
def test_drive(shared_data, with_base, target_m):
    score = raw_truth.drive(shared_data, with_base=with_base).score()
    assert_whole_and_bounded(score)
    assert score.rms_m < target_m
    assert np.median(score.bounds_m) < 10


def test_geonet(shared_data):
    geonet = raw_truth.geonet(shared_data)
    score = geonet.score()
    assert_whole_and_bounded(score)
    assert score.rms_m <= 0.67
    assert np.median(score.bounds_m) < 10
    first = next(solve_log(geonet.log, **geonet.options))
    assert iso_time(first.time_s) == "2005-04-01T23:59:47.000Z"


@pytest.mark.parametrize(
    ("options", "target_m"), [({}, 6), ({"smooth": True}, 4.5), ({"odometry": False}, 15)]
)
def test_berlin(shared_data, options, target_m):
    score = raw_truth.berlin(shared_data).score(**options)
    assert_whole_and_bounded(score)
    assert score.errors_m.mean() < target_m


def test_a_ubx_log_is_solved_from_its_own_orbits_and_causally(shared_data, tmp_path):
    whole, half = raw_truth.walk(shared_data).log, tmp_path / "half.ubx"
    half.write_bytes(whole.read_bytes()[:500_000])
    early = list(solve_log(half))
    assert early[-1].satellites >= 10
    assert [repr(one) for one in early] == [
        repr(b) for _, b in zip(early, solve_log(whole), strict=False)
    ]
    assert is_raw_log(half)
    half.write_bytes(whole.read_bytes()[:50_000])
    assert not is_raw_log(half)  # No orbit has come yet, so its fixes are the better source.
    assert is_raw_log(half, [whole])


def test_other_files_are_not_raw_logs(tmp_path):
    (tmp_path / "fixes.csv").write_text("time,lat,lon\n")
    assert not any(map(is_raw_log, (tmp_path / "fixes.csv", tmp_path / "absent", tmp_path)))


def test_files_that_do_not_belong_together_are_named(shared_data):
    geonet, drive = raw_truth.geonet(shared_data), raw_truth.drive(shared_data, with_base=True)
    for options, message in (
        ({}, "give them with --nav"),
        ({"nav": drive.options["nav"]}, "of the same day"),
        ({"nav": [geonet.log]}, "holds observations"),
        ({**geonet.options, "base": geonet.log}, "must be given together"),
        ({**geonet.options, "base": geonet.log, "base_ecef": (35, 139, 40)}, "m from there"),
        ({**drive.options, **geonet.options}, "shares no time"),
    ):
        with pytest.raises(InputError, match=message):
            list(solve_log(geonet.log, **options))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("point3 0 1 2 3", "'point3' is neither"),
        ("pseudorange3 0 2e7 25", "pseudorange3 needs 10 numbers"),
        ("pseudorange3 0 nan 25 1e7 1e7 2e7 1 1 45 40", "'nan' is not a number"),
        ("pseudorange3 0 2e7 25 1e7 1e7 2e7 1 3 45 40", "3 is not a satellite system"),
        ("pseudorange3 0 2e7 25 0 0 0 1 1 45 40", ".* not that of an orbit"),
    ],
)
def test_a_bad_smartloc_line_is_named(tmp_path, line, message):
    (tmp_path / "log.txt").write_text(f"odom3{' 0' * 13}\n{line}\n")
    with pytest.raises(InputError, match=f"line 2: {message}"):
        list(solve_log(tmp_path / "log.txt"))
