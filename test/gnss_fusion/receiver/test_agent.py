import math

import pytest
from sensor_msgs.msg import NavSatFix, NavSatStatus
from transforms3d.euler import quat2euler

from bench import Bench
from gnss_fusion.receiver import topics
from idisra.msg import GnssFix, ReceiverBytes
from idisra_core.agent import Level
from idisra_core.channels import GNSS_FIX, RECEIVER_BYTES
from idisra_core.stamps import from_stamp
from receiver_output import LAT, LON, NOON_S, epoch, gga, gst, pvt, rmc, sentence

UNIT = "/trains/unit_1"


class Rig(Bench):
    def __init__(self, start_s=NOON_S, **parameters):
        super().__init__(start_s=start_s)
        self.epochs = self.collect(GNSS_FIX, UNIT)
        self.fixes = self.collect(topics.NAV_SAT_FIX, UNIT)
        self.agent = self.add("receiver", UNIT, **parameters)

    def hear(self, data, then_s=0.0):
        self.publish(RECEIVER_BYTES, UNIT, ReceiverBytes(stamp=self.stamp(), data=data))
        self.advance(then_s)


def test_an_epoch_is_published_at_once_on_every_topic():
    rig = Rig(start_s=NOON_S + 0.25)
    velocities = rig.collect(topics.VELOCITY, UNIT)
    references = rig.collect(topics.TIME_REFERENCE, UNIT)
    rig.hear(epoch())
    (ours,), (fix,), (velocity,), (reference,) = rig.epochs, rig.fixes, velocities, references
    assert (from_stamp(ours.stamp), ours.fix, ours.sigma_east_m) == (NOON_S, GnssFix.SINGLE, 3)
    assert (fix.latitude, fix.longitude, fix.altitude) == pytest.approx((LAT, LON, 592.3))
    assert fix.header.frame_id == "trains/unit_1/gnss"
    assert (velocity.twist.linear.x, velocity.twist.linear.y) == pytest.approx((10, 0), abs=1e-3)
    assert from_stamp(reference.header.stamp) - from_stamp(reference.time_ref) == 0.25


def test_it_learns_which_sentence_ends_an_epoch():
    rig = Rig()
    rig.hear(rmc() + gga())
    assert not rig.epochs
    rig.advance(1.0)
    rig.hear(rmc("120001"))
    assert len(rig.epochs) == 1
    rig.hear(gga("120001"))
    assert len(rig.epochs) == 2


def test_a_slow_line_does_not_split_an_epoch():
    rig = Rig()
    for start in range(0, len(epoch()), 16):
        rig.hear(epoch()[start : start + 16], then_s=0.04)
    assert [each.sigma_up_m for each in rig.epochs] == [4]
    assert from_stamp(rig.fixes[0].header.stamp) < NOON_S + 0.2


def test_no_fix_is_never_published_as_a_position():
    rig = Rig()
    rig.hear(sentence("GPGGA,,,,,,0,00,,,,,,,") + sentence("GPRMC,,V,,,,,,,,,,N"), then_s=1.0)
    assert ([each.fix for each in rig.epochs], rig.fixes) == ([GnssFix.NONE], [])
    assert from_stamp(rig.epochs[0].stamp) == NOON_S
    rig.hear(epoch(1), then_s=1.0)
    rig.hear(gga("120002", quality=0, place=",,,"), then_s=1.0)
    found, lost = rig.fixes
    assert (lost.status.status, lost.latitude) == (NavSatStatus.STATUS_NO_FIX, found.latitude)


def test_a_degraded_solution_is_published_as_no_fix():
    rig = Rig()
    rig.hear(pvt(gnssFixOk=0), then_s=1.0)
    assert (rig.epochs[0].fix, math.isnan(rig.epochs[0].latitude)) == (GnssFix.NONE, True)


@pytest.mark.parametrize(
    ("stream", "label", "variances"),
    [
        (gga() + gst(), NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN, [9, 4, 16]),
        (gga(), NavSatFix.COVARIANCE_TYPE_APPROXIMATED, [12.96, 12.96, 51.84]),
        (rmc(), NavSatFix.COVARIANCE_TYPE_UNKNOWN, [0, 0, 0]),
        (rmc() + gst("115959"), NavSatFix.COVARIANCE_TYPE_UNKNOWN, [0, 0, 0]),
    ],
)
def test_the_covariance_says_how_well_it_is_known(stream, label, variances):
    rig = Rig()
    rig.hear(stream, then_s=1.0)
    assert rig.fixes[0].position_covariance_type == label
    assert list(rig.fixes[0].position_covariance[::4]) == pytest.approx(variances)


@pytest.mark.parametrize(
    ("quality", "ours", "status"),
    [
        (4, GnssFix.RTK_FIXED, NavSatStatus.STATUS_GBAS_FIX),
        (5, GnssFix.RTK_FLOAT, NavSatStatus.STATUS_GBAS_FIX),
        (6, GnssFix.DEAD_RECKONED, NavSatStatus.STATUS_NO_FIX),
    ],
)
def test_states_that_nav_sat_fix_lacks_are_kept(quality, ours, status):
    rig = Rig()
    rig.hear(gga(quality=quality), then_s=1.0)
    assert (rig.epochs[0].fix, rig.fixes[0].status.status) == (ours, status)


@pytest.mark.parametrize(
    ("true_deg", "offset_deg", "yaw_deg"), [(0, 0, 90), (120, 0, -30), (0, 90, 0)]
)
def test_heading_is_yaw_from_east_and_anticlockwise(true_deg, offset_deg, yaw_deg):
    rig = Rig(heading_offset_deg=offset_deg)
    headings = rig.collect(topics.HEADING, UNIT)
    rig.hear(sentence(f"GPHDT,{true_deg},T"))
    turn = headings[0].quaternion
    assert math.degrees(quat2euler((turn.w, turn.x, turn.y, turn.z))[2]) == pytest.approx(yaw_deg)


@pytest.mark.parametrize("stream", [gga(), rmc(date="161005")], ids=["no date", "1024 weeks early"])
def test_the_nodes_clock_settles_the_date(stream):
    rig = Rig(start_s=NOON_S + 30)
    rig.hear(stream, then_s=1.0)
    assert from_stamp(rig.epochs[0].stamp) == NOON_S


def test_health_tells_silence_noise_and_no_fix_apart():
    rig = Rig()
    assert "silent" in rig.agent.health().message
    rig.hear(b"\x80\xfe noise")
    assert "baud" in rig.agent.health().message
    rig.hear(gga(quality=0), then_s=1.0)
    assert rig.agent.health().level == Level.WARN
    rig.hear(epoch(1), then_s=1.0)
    assert rig.agent.health().level == Level.OK
    rig.advance(5.0)
    assert rig.agent.health().level == Level.ERROR


def test_raw_measurements_and_orbits_are_published(shared_data):
    rig = Rig(standard_topics=False)
    observations = rig.collect(topics.OBSERVATIONS, UNIT)
    orbits = rig.collect(topics.EPHEMERIS, UNIT)
    rig.hear((shared_data / "raw/walk/gnss_1730.ubx").read_bytes()[:500_000])
    assert len(observations) > 100
    assert all(1.9e7 < signal.pseudorange_m < 4.3e7 for signal in observations[0].signals)
    assert ({orbit.satellite[0] for orbit in orbits} >= {"G"}, rig.fixes) == (True, [])
