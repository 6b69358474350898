import math

import pytest
from pydantic import ValidationError

from bench import Bench
from gnss_fusion.attitude.agent import ATTITUDE, AttitudeParameters
from gnss_fusion.raw.messages import broadcast_to_message, epoch_to_message
from gnss_fusion.receiver.topics import EPHEMERIS, IONOSPHERE, OBSERVATIONS
from idisra.msg import GnssObservations, GnssSignal
from idisra_core.agent import Level
from idisra_core.stamps import from_stamp
from simulated_survey import SurveyCar, angles_deg

ANTENNAS = ("/car/a", "/car/b", "/roof/c")


class Rig:
    def __init__(self):
        self.bench, self.car = Bench(), SurveyCar()
        self.heard = self.bench.collect(ATTITUDE, "/car")
        self.agent = self.bench.add("attitude", "/car", antennas=("a", "b", "/roof/c"))
        ionosphere, *ephemerides = map(broadcast_to_message, self.car.broadcasts)
        self.bench.publish(IONOSPHERE, ANTENNAS[1], ionosphere)
        for ephemeris in ephemerides:
            self.bench.publish(EPHEMERIS, ANTENNAS[1], ephemeris)

    def run(self, seconds, antennas=(2, 0, 1)):
        for _ in range(seconds):
            self.bench.advance(1.0)
            pose, epochs = self.car.step(1.0)
            for antenna in antennas:
                self.bench.publish(
                    OBSERVATIONS, ANTENNAS[antenna], epoch_to_message(epochs[antenna])
                )
        return pose


def test_it_publishes_each_epochs_attitude():
    rig = Rig()
    pose = rig.run(12)
    last = rig.heard[-1]
    assert [one.valid for one in rig.heard] == [True] * 12
    assert angles_deg(last) == pytest.approx(angles_deg(pose), abs=0.3)
    assert 2 * math.atan2(last.orientation.z, last.orientation.w) == pytest.approx(
        rig.car.vehicle.yaw_rad, abs=0.01
    )
    assert (from_stamp(last.header.stamp), last.header.frame_id) == (rig.bench.now, "base_link")
    assert rig.agent.health().level == Level.OK


def test_a_lost_receiver_takes_away_only_what_depends_on_it():
    rig = Rig()
    rig.run(2)
    rig.run(4, antennas=(0, 1))
    assert rig.heard[-1].valid
    assert math.isnan(rig.heard[-1].roll_deg)
    rig.run(4, antennas=(0, 2))
    assert (rig.heard[-1].valid, rig.agent.health().level) == (False, Level.WARN)
    rig.run(2)
    assert rig.heard[-1].valid
    rig.run(5, antennas=())
    assert (rig.heard[-1].valid, rig.agent.health().level) == (False, Level.ERROR)


@pytest.mark.parametrize("time_s", [math.nan, -1.0, 1e300, 1.8e9])
def test_nonsense_does_not_stop_it(time_s):
    rig = Rig()
    rig.run(2)
    odd = [GnssSignal(), GnssSignal(satellite="X", code="9", pseudorange_m=2e7, cn0_dbhz=math.inf)]
    for antenna in ANTENNAS:
        rig.bench.publish(OBSERVATIONS, antenna, GnssObservations(gps_time_s=time_s, signals=odd))
    rig.run(4)
    assert rig.heard[-1].valid


def test_lengths_must_match_the_antennas():
    with pytest.raises(ValidationError, match="a length for each antenna"):
        AttitudeParameters(baselines_m=(1.0, 2.0))
