"""Simulated ten-minute runs of a train through everything that troubles a pseudorange filter."""

from typing import NamedTuple

import numpy as np

from gnss_fusion.raw.filter import PseudorangeFilter
from gnss_fusion.raw.solution import Solution
from simulated_sky import IONOSPHERE, START_S, Receiver, Vehicle, constellation

SENSORS = ("none", "wheel", "wheel and IMU")
SKIES = ("open", "faulty satellite", "multipath", "tunnel")
_LOAD_S = 30


class Sample(NamedTuple):
    sky: str
    error_m: float
    solution: Solution


def troubled_run(seed, duration_s=600):
    """A Sample each second. The seed picks the sensors, the systems, the bands and the troubles."""
    rng = np.random.default_rng(seed)
    sensors = SENSORS[seed % len(SENSORS)]
    ephemerides = constellation(rng, rng.choice(["G", "GE", "GE", "GEC"]))
    receiver = Receiver(rng, ephemerides, bands=rng.integers(1, 3), sky_seed=seed)
    train = Vehicle(rng.uniform(0, 40), rng.uniform(0, 6.3))
    locator = PseudorangeFilter()
    for broadcast in (IONOSPHERE, *ephemerides):
        locator.add_broadcast(broadcast)
    wheel_scale, gyro_bias, accelerometer_bias = rng.normal((1, 0, 0), (0.015, 0.001, 0.1))
    curvature, count = 0.0, len(ephemerides)
    for second in range(duration_s):
        if second % (2 * _LOAD_S) == 0:
            sky = rng.choice(SKIES, p=(0.3, 0.3, 0.25, 0.15)) if second else "open"
            victim = rng.choice(receiver.visible) if receiver.visible else 0
            ramp_mps, jump_m = rng.choice((-1, 1), 2) * 10 ** rng.uniform((-2, -1), (0.5, 2.5))
            receiver.range_errors_m[:] = receiver.rate_errors_mps[:] = receiver.cn0_losses_db[:] = 0
            receiver.hidden[:] = sky == "tunnel"
        if second % _LOAD_S == 0:
            pull = rng.choice((-1.0, -0.4, 0.0, 0.0, 0.6))
            bend = rng.choice((-1, 0, 1)) / rng.uniform(300, 3000)
            slip = np.sign(pull) * rng.choice((0.0, 0.02, 0.2))
        if sky == "faulty satellite":
            receiver.range_errors_m[victim] = jump_m + ramp_mps * (second % (2 * _LOAD_S))
            receiver.rate_errors_mps[victim] = ramp_mps
        elif sky == "multipath":
            # About a third of the signals come by reflection, each for ten seconds or so.
            changed, reflected = rng.random(count) < 0.1, rng.random(count) < 0.35
            receiver.range_errors_m[changed] = (reflected * rng.exponential(15, count))[changed]
            receiver.rate_errors_mps[changed] = (reflected * rng.normal(0, 0.5, count))[changed]
            receiver.cn0_losses_db[changed] = (reflected * rng.uniform(3, 15, count))[changed]
        acceleration = pull if 0 <= train.speed_mps + pull <= 45 else 0.0
        curvature += np.clip(bend - curvature, -3e-4, 3e-4)
        train.move(1.0, acceleration, curvature)
        epoch = receiver.observe(START_S + second, train.ecef_m, train.velocity_mps)
        # A sample of the IMU holds until the next, so it is the one of the second just run.
        if sensors == "wheel and IMU":
            rates = curvature * train.speed_mps + gyro_bias, acceleration + accelerometer_bias
            locator.add_imu(epoch.time_s - 1, *rng.normal(rates, (0.002, 0.05)))
        if sensors != "none":
            slipping = slip if 10 <= second % _LOAD_S < 14 and acceleration else 0.0
            speed_mps = train.speed_mps * wheel_scale * (1 + slipping) + rng.normal(0, 0.03)
            locator.add_wheel_speed(epoch.time_s, speed_mps)
        solution = locator.add_epoch(epoch)
        yield Sample(str(sky), train.error_m(solution), solution)
