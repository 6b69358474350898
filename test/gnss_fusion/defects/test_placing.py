from dataclasses import replace
from math import isnan, nan

import numpy as np
import pytest

import lines
from gnss_fusion.defects.grouping import Grouper
from gnss_fusion.defects.methods import Method, run_since_m
from gnss_fusion.defects.placing import Detector, Placement, Placer, Rail
from gnss_fusion.fusion.measurement import from_fix
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.recording import Epoch, Lap
from gnss_fusion.receiver.logs import read_fixes
from gnss_fusion.track.path import piece_of
from idisra_core.line.files import load_line
from idisra_sim.gnss_errors import Grade
from rides import Ride, recorded, whole, winding_line

LINE = winding_line(6000.0)


def placer_of(*runs, line=LINE, has_wheel=False, **detector):
    laps = [recorded(instants, has_wheel=has_wheel) for instants in runs]
    return Placer(laps, line, FusionParameters(), Detector(**detector))


def out_and_back(speed_mps=10.0):
    ride = Ride(whole(LINE), grade=Grade.DGPS)
    return [*ride.drive(60.0, speed_mps), *ride.drive(40.0, 0.0), *ride.drive(60.0, -speed_mps)]


def passing(instants, along_m):
    """When the antenna passes a place, within one pass."""
    places_m, times_s = zip(*sorted((it.along_m, it.time_s) for it in instants), strict=True)
    return float(np.interp(along_m, places_m, times_s))


def test_the_simple_methods_are_the_papers_equations():
    assert run_since_m(Method.LAST_FIX, 0.5, 10.0, -1.0) == 0.0
    assert run_since_m(Method.HELD, 0.5, 10.0, -1.0) == 5.0
    assert run_since_m(Method.EXTRAPOLATED, 0.5, 10.0, -1.0) == 4.875
    assert run_since_m(Method.EXTRAPOLATED, 60.0, 10.0, -1.0) == 50.0


@pytest.mark.parametrize("speed_mps", [10.0, 0.8])
@pytest.mark.parametrize("has_wheel", [True, False])
def test_the_probe_and_its_rail_keep_their_side_through_a_stop_and_a_reversal(has_wheel, speed_mps):
    instants = out_and_back(speed_mps)
    placer = placer_of(instants, has_wheel=has_wheel, probe_ahead_m=12.0, clock_ahead_s=18.0)
    for truth in instants[2:-2:3]:
        spot = placer.place(truth.time_s + 18.0, Rail.LEFT)
        assert spot.offset_m == pytest.approx(truth.along_m + 12.0, abs=0.8)
        assert (spot.rail, spot.placement) == (Rail.LEFT, Placement.LOCATED)


def test_across_a_gap_that_hides_braking_it_beats_the_papers_methods():
    ride = Ride(whole(LINE))
    instants = list(ride.drive(60.0, 10.0))
    ride.receiver.outage(ride.time_s, 20.0)
    instants += [*ride.drive(5.0, 10.0), *ride.drive(40.0, 4.0, 0.5)]
    truth, placer = instants[155], placer_of(instants)
    spots = {method: placer.place(truth.time_s, method=method) for method in Method}
    errors_m = {method: abs(spot.offset_m - truth.along_m) for method, spot in spots.items()}
    assert errors_m[Method.SMOOTHED] < 3.0
    assert min(errors_m[Method.HELD], errors_m[Method.EXTRAPOLATED]) > 20.0
    assert all(errors_m[method] < spots[method].bound_m for method in Method)
    with_wheel = placer_of(instants, has_wheel=True).place(truth.time_s)
    assert with_wheel.offset_m == pytest.approx(truth.along_m, abs=2.0)
    assert with_wheel.placement is Placement.COASTING


def test_a_finding_outside_the_log_or_off_the_line_is_never_guessed():
    instants = out_and_back()
    later = [
        it._replace(time_s=it.time_s + 9e3, fix=it.fix._replace(time_s=it.time_s + 9e3))
        for it in instants
        if it.fix
    ]
    placer = placer_of([*instants, *later])
    for time_s in (0.99, 4000.0, 9160.01, nan):
        spot = placer.place(time_s)
        assert (spot.placement, spot.track, isnan(spot.lat)) == (Placement.OUTSIDE_LOG, "", True)
    assert placer.place(1.0).track == placer.place(9160.0).track == "main"
    elsewhere = placer_of(instants, line=winding_line(500.0, (51.0, 10.0)))
    assert elsewhere.place(50.0).placement is Placement.OFF_THE_LINE


def test_left_and_right_face_greater_kilometres():
    line = replace(LINE, tracks={"main": replace(LINE.tracks["main"], kilometres=(26.0, 20.0))})
    spot = placer_of(out_and_back(), line=line).place(30.0, Rail.LEFT)
    assert spot.rail is Rail.RIGHT
    assert spot.kilometre == pytest.approx(26.0 - spot.offset_m / 1000.0)


def test_findings_of_one_defect_are_grouped_and_no_others():
    line = lines.double_line()
    runs = [
        list(Ride(whole(line, track), n, Grade.DGPS, time_s=1000.0 * n).drive(80.0, 10.0))
        for n, track in enumerate(("up", "up", "down"))
    ]
    placer, grouper = placer_of(*runs, line=line), Grouper(line)

    def group(run, along_m, rail):
        return grouper.add(placer.place(passing(runs[run], along_m), rail))

    assert [group(0, 900.0, Rail.LEFT), group(0, 902.0, Rail.LEFT)] == [1, 2]
    assert group(1, 900.0, Rail.RIGHT) == 3
    assert group(2, 900.0, Rail.LEFT) == 4
    assert [group(1, 902.2, Rail.LEFT), group(1, 899.8, Rail.LEFT)] == [2, 1]
    assert group(1, 920.0, Rail.LEFT) == 5
    assert grouper.add(placer.place(-5.0)) == 0


def test_on_a_real_run_the_fixes_left_out_are_placed_to_centimetres(shared_data):
    line = load_line(shared_data / "trains" / "network.geojson")
    fixes = [from_fix(fix) for fix in read_fixes(shared_data / "trains" / "28876.csv")]
    lap = Lap([Epoch(fix.time_s, fix) for fix in fixes[::3]])
    placer, errors_m = Placer([lap], line, FusionParameters(), Detector()), []
    for fix in fixes[1:-3:3]:
        spot = placer.place(fix.time_s)
        along_m, _ = piece_of(line.tracks[spot.track], 1, 0.0, spot.offset_m).project(
            fix.lat, fix.lon
        )
        errors_m.append(abs(along_m - spot.offset_m))
    assert np.median(errors_m) < 0.01
