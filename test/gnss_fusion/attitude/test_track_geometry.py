import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from gnss_fusion.attitude.plot import geometry_svg
from gnss_fusion.attitude.track_geometry import Mounting, track_geometry
from simulated_survey import SurveyCar


def survey(car, steps):
    estimator = car.estimator()
    moments = (car.step(0.25)[1] for _ in range(steps))
    return [estimator.solve((first, others)) for first, *others in moments]


@pytest.fixture(scope="module")
def curve():
    return survey(SurveyCar(), 110)


def mean_of(points, field, from_m, to_m):
    return np.mean([getattr(one, field) for one in points if from_m < one.distance_m < to_m])


def test_the_curve_is_measured_as_it_was_built(curve):
    (points,) = track_geometry(curve, Mounting(antenna_height_m=4.0))
    assert points[-1].distance_m == pytest.approx(545, abs=1)
    assert 1 / mean_of(points, "curvature_per_m", 200, 360) == pytest.approx(600, rel=0.01)
    assert mean_of(points, "curvature_per_m", 0, 80) == pytest.approx(0, abs=2e-5)
    assert mean_of(points, "cant_m", 200, 360) == pytest.approx(0.120, abs=0.002)
    assert mean_of(points, "gradient_permille", 320, 545) == pytest.approx(10, abs=0.3)
    assert points[0].left_rail_height_m == pytest.approx(246, abs=3)
    assert points[-1].height_m - points[0].height_m == pytest.approx(3.0, abs=0.1)
    left_m, right_m = (
        mean_of(points, f"{side}_rail_height_m", 200, 360) for side in ("left", "right")
    )
    assert left_m - right_m == pytest.approx(0.120, abs=0.002)


def test_running_backward_measures_the_same_track(curve):
    backward = [
        replace(one, position=replace(
            one.position,
            time_s=-one.position.time_s,
            velocity_enu_mps=tuple(-part for part in one.position.velocity_enu_mps),
        ))
        for one in reversed(curve)
    ]  # fmt: skip
    (there,), (back,) = (track_geometry(run, Mounting()) for run in (curve, backward))
    assert np.array(back)[::-1, 2:] == pytest.approx(np.array(there)[:, 2:], abs=1e-6)


def test_the_mounting_is_taken_off(curve):
    tilted = [replace(one, pitch_deg=one.pitch_deg + 1, roll_deg=one.roll_deg - 2) for one in curve]
    found = track_geometry(tilted, Mounting(level_pitch_deg=1, level_roll_deg=-2))
    assert np.array(found) == pytest.approx(np.array(track_geometry(curve, Mounting())))


def test_a_gap_is_left_open_in_the_table_and_the_picture(curve):
    stretches = track_geometry(curve[:30] + curve[70:], Mounting())
    assert stretches[1][0].distance_m - stretches[0][-1].distance_m == pytest.approx(205, abs=3)
    picture = ElementTree.fromstring(geometry_svg(stretches))
    assert len(picture.findall("{*}polyline")) == 2 * 6


def test_two_standing_antennas_give_one_point_without_cant_or_curvature():
    stretches = track_geometry(
        survey(SurveyCar(antennas_m=((2, 0, 0),), speed_mps=0), 8), Mounting()
    )
    ((point,),) = stretches
    assert math.isnan(point.cant_m)
    assert math.isnan(point.curvature_per_m)
    assert geometry_svg(stretches).count("not measured") == 2
