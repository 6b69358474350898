from random import Random

import numpy as np
import pytest

from idisra_sim.gnss_errors import Grade, ReceiverErrors, Sky, WheelErrors


@pytest.mark.parametrize("grade", Grade)
def test_a_receiver_claims_its_true_spread_and_its_errors_last(grade):
    pairs = []
    for seed in range(1500):
        receiver = ReceiverErrors(Sky(Random(seed), grade))
        pairs.append([receiver.sample(time_s).east_m for time_s in (0.0, 5.0, 3000.0)])
    assert np.std(pairs) == pytest.approx(receiver.sigma_m, rel=0.06)
    _, soon, much_later = np.corrcoef(np.transpose(pairs))[0]
    assert soon > 0.6
    assert abs(much_later) < 0.1


def test_front_and_rear_share_part_of_their_error():
    skies = (Sky(Random(seed)) for seed in range(1500))
    pairs = [[ReceiverErrors(sky).sample(0.0).north_m for _ in "fr"] for sky in skies]
    assert np.corrcoef(np.transpose(pairs))[0, 1] == pytest.approx(0.7, abs=0.06)


def test_faults_begin_and_end_on_time():
    faulty, healthy = (ReceiverErrors(Sky(Random(1))) for _ in range(2))

    def fault(time_s):
        return np.subtract(faulty.sample(time_s), healthy.sample(time_s))

    faulty.jump(10.0, 5.0, 30.0, -40.0)
    assert fault(9.0) == pytest.approx([0, 0, 0, 0])
    assert fault(14.0) == pytest.approx([30, -40, 0, 0])
    assert fault(15.0) == pytest.approx([0, 0, 0, 0])
    faulty.ramp(20.0, 60.0, 0.5, 0.0)
    assert fault(30.0) == pytest.approx([5, 0, 0.5, 0])
    faulty.outage(40.0, 10.0)
    assert faulty.sample(49.0) is None
    assert faulty.sample(50.0) is not None


def test_a_wheel_slides_in_braking_and_reads_zero_at_rest():
    shares = []
    for seed in range(40):
        wheel = WheelErrors(Random(seed))
        wheel.measure(1e6, 20.0, 0.0)
        _, rolled_m = wheel.measure(0.5, 20.0, 10.0)
        assert rolled_m == pytest.approx(10.0, rel=0.01)
        for n in range(1, 41):
            _, distance_m = wheel.measure(0.5, 20.0 - n / 2, (20.25 - n / 2) / 2)
        shares.append((distance_m - rolled_m) / 200.0 / (rolled_m / 10.0))
        assert wheel.measure(0.5, 0.0, 0.0) == (0.0, distance_m)
    assert 0.97 < min(shares) < 0.992
    assert max(shares) < 1.0
