"""The filter's algebra is written out by hand, so it is checked against matrices."""

import numpy as np
import pytest
from scipy.linalg import expm

from gnss_fusion.fusion import kalman as module
from gnss_fusion.fusion.kalman import TrackFilter
from gnss_fusion.fusion.smoother import Smoother


def matrices(kalman):
    def covariance(a, b):
        return getattr(kalman, a + b if a + b in TrackFilter.__slots__ else b + a)

    mean = np.array([getattr(kalman, name) for name in "sukb"])
    return mean, np.array([[covariance(a, b) for b in "sukb"] for a in "sukb"])


@pytest.fixture
def kalman():
    kalman = TrackFilter(10.0, 3.0, 0.002, 0.01, 0.5)
    for along_m in (31.0, 49.0):
        kalman.predict(1.0, 20.0, 0.09, 2.0)
        kalman.correct_position(*kalman.surprise(along_m, 1.5), 1.5)
    return kalman


@pytest.mark.parametrize("time_constant_s", [2.0, 6000.0])
def test_prediction_is_the_exact_discrete_model(kalman, time_constant_s):
    step_s, wheel_m, variance = 0.7, 14.0, 0.25
    rates = np.diag([0.0, -1 / time_constant_s, 0.0, -1 / module.LASTING_TIME_S])
    rates[0, 1:3] = 1.0, wheel_m / step_s
    noise = np.diag([0.0, 2 * variance / time_constant_s, 0.0, 2 / module.LASTING_TIME_S])
    van_loan = expm(step_s * np.block([[-rates, noise], [np.zeros((4, 4)), rates.T]]))
    transition = van_loan[4:, 4:].T
    mean, covariance = matrices(kalman)
    kalman.predict(step_s, wheel_m, variance, time_constant_s)
    assert matrices(kalman)[0] == pytest.approx(transition @ mean + [wheel_m, 0, 0, 0])
    expected = transition @ covariance @ transition.T + transition @ van_loan[:4, 4:]
    assert matrices(kalman)[1] == pytest.approx(expected, abs=1e-8)


def test_corrections_are_the_textbook_ones(kalman):
    def expected(row, innovation, variance):
        mean, covariance = matrices(kalman)
        gain = covariance @ row / (row @ covariance @ row + variance)
        after = covariance - np.outer(gain, row @ covariance)
        return np.vstack([mean + gain * (innovation - row @ mean), after])

    row = np.array([1.0, 0.0, 0.0, module.LASTING_SHARE * 2.0])
    after = expected(row, 51.0, (module.FRESH_SHARE * 2.0) ** 2)
    kalman.correct_position(*kalman.surprise(51.0, 2.0), 2.0)
    assert np.vstack(matrices(kalman)) == pytest.approx(after)
    after = expected(np.array([0.0, 1.0, 20.0, 0.0]), -0.2, 0.01)
    kalman.correct_speed(19.8, 20.0, 0.1)
    assert np.vstack(matrices(kalman)) == pytest.approx(after)


def test_many_fixes_in_a_short_time_are_worth_little_more_than_one():
    kalman = TrackFilter(0.0, 100.0, 0.0, 0.01, 0.0)
    for _ in range(100):
        kalman.predict(0.1, 0.0, 1e-10, 2.0)
        kalman.correct_position(*kalman.surprise(0.0, 2.0), 2.0)
    assert kalman.ss**0.5 > 1.7


def test_the_backward_pass_bridges_a_gap():
    kalman = TrackFilter.starting(0.0, 100.0, None)
    smoother = Smoother(kalman)
    for time_s in range(41):
        if time_s:
            smoother.moved(kalman.cruise(1.0, 0.0))
        if not 10 < time_s < 30:
            kalman.correct_position(*kalman.surprise(0.25 * time_s**2, 0.1), 0.1)
        smoother.settled()
    means, sigmas = smoother.smoothed()
    assert means[20, :2] == pytest.approx([100.0, 10.0], abs=1.5)
    assert sigmas[:, 0].argmax() == 20
