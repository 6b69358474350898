import math
from datetime import UTC, datetime
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from gnss_fusion.receiver import Fix, FixKind, Heading
from gnss_fusion.receiver.decoder import Decoder
from receiver_output import LAT, LON, NOON_S, PLACE, epoch, gga, gst, pvt, rmc, sentence, ubx

STREAM = epoch(0) + pvt(NOON_S + 1) + epoch(2) + pvt(NOON_S + 3) + epoch(4)


def decode(*chunks, **options):
    decoder = Decoder(**options)
    reports = [report for chunk in chunks for report in decoder.feed(chunk)]
    return reports + decoder.feed(b"", last=True)


def times(*chunks):
    moments = (datetime.fromtimestamp(fix.time_s, UTC) for fix in decode(*chunks))
    return [moment.strftime("%F %T") for moment in moments]


def test_the_sentences_of_an_epoch_make_one_fix():
    (fix,) = decode(epoch())
    assert (fix.time_s, fix.kind, fix.satellites, fix.hdop) == (NOON_S, FixKind.SINGLE, 8, 0.9)
    assert (fix.lat, fix.lon, fix.height_m) == pytest.approx((LAT, LON, 545.4 + 46.9))
    assert (fix.sigma_east_m, fix.sigma_north_m, fix.sigma_up_m) == (3, 2, 4)
    assert (fix.speed_mps, fix.course_deg) == pytest.approx((10, 90), abs=1e-3)


@pytest.mark.parametrize(
    ("stream", "kind"),
    [
        (gga(quality=2, talker="BD"), FixKind.DIFFERENTIAL),
        (gga(quality=4) + rmc(), FixKind.RTK_FIXED),
        (gga(quality=5), FixKind.RTK_FLOAT),
        (gga(quality=6) + rmc(status="V"), FixKind.DEAD_RECKONED),
        (gga(quality=8) + rmc(), FixKind.DEGRADED),
        (gga() + gga(quality=0, talker="GL"), FixKind.SINGLE),
        (sentence(f"GNGNS,120000,{PLACE},NFA,10,0.9,1.0,2.0,,"), FixKind.RTK_FLOAT),
        (sentence(f"INGLL,{PLACE},120000,A,D"), FixKind.DIFFERENTIAL),
        (pvt(diffSoln=1), FixKind.DIFFERENTIAL),
        (pvt(carrSoln=1), FixKind.RTK_FLOAT),
        (pvt(carrSoln=2), FixKind.RTK_FIXED),
        (pvt(fixType=1), FixKind.DEAD_RECKONED),
        (pvt(gnssFixOk=0), FixKind.DEGRADED),
    ],
)
def test_the_kind_of_fix_is_kept(stream, kind):
    assert [fix.kind for fix in decode(stream)] == [kind]


@pytest.mark.parametrize(
    "stream",
    [
        gga(quality=0),
        rmc(status="V"),
        gga() + rmc(status="V"),
        gga(place=",,,"),
        gga(place="0000.000,N,00000.000,E"),
        gga(place="9107.038,N,01131.000,E"),
        sentence("GPGGA,,,,,,0,,,,,,,,") + sentence("GPRMC,,V,,,,,,,,,,N"),
        sentence(f"GPGLL,{PLACE},120000,A,N"),
        sentence(f"GNGNS,120000,{PLACE},NNN,00,,,,,"),
        pvt(fixType=0),
        pvt(invalidLlh=1),
    ],
)
def test_an_invalid_fix_gives_no_position(stream):
    (fix,) = decode(stream)
    assert (fix.kind, math.isnan(fix.lat), math.isnan(fix.lon)) == (FixKind.NONE, True, True)


def test_empty_fields_are_unknown_and_not_zero():
    empties = sentence("GPGST,120000.00,,,,,,,") + sentence("GPVTG,,T,,M,,N,,K,N")
    stream = gga(rest=",,545.4,M,,,,") + rmc(motion=",") + empties + sentence("GPHDT,,T")
    decoder = Decoder()
    reports = decoder.feed(stream + sentence("GPZDA,,,,,,"), last=True)
    assert (reports, decoder.bad_frames) == ([Fix(NOON_S, reports[0].lat, reports[0].lon)], 0)


def test_vtg_zda_and_heading_fill_in_for_rmc():
    stream = sentence("GPZDA,120000.00,01,06,2025,-02,00") + gst() + gga()
    heading, fix = decode(
        stream + sentence("GPVTG,10.0,T,8.0,M,1.0,N,1.852,K") + sentence("HEHDT,274.5,T")
    )
    assert (heading, fix.time_s, fix.course_deg, fix.sigma_up_m) == (Heading(274.5), NOON_S, 10, 4)
    assert fix.speed_mps == pytest.approx(1.852 / 3.6)


def test_nav_pvt():
    (fix,) = decode(pvt(nano=-2_000_000))
    assert (fix.lat, fix.lon, fix.height_m, fix.time_s) == (50.5, -4.25, 123.456, NOON_S - 0.002)
    assert (fix.speed_mps, fix.course_deg, fix.climb_mps) == pytest.approx((20, 45, 0.5), abs=1e-4)
    assert (fix.sigma_east_m, fix.sigma_up_m, fix.satellites) == (1.5, 2.5, 12)


@pytest.mark.parametrize("order", [1, -1])
def test_the_finest_position_of_a_mixed_epoch_wins(order):
    precise = ubx("NAV-HPPOSLLH", lat=50.5, _HPlat=37.5e-9, lon=-4.25, height=123_456)
    (fix,) = decode(*[gga(), pvt(), precise, rmc()][::order])
    assert (fix.lat, fix.lon, fix.height_m) == pytest.approx((50.500000037, -4.25, 123.456), 1e-12)


def test_nav_sol_of_older_receivers():
    x, y, z = Transformer.from_crs(4979, 4978).transform(-33.5, 151.25, 80.0)
    place = {"ecefX": round(x * 100), "ecefY": round(y * 100), "ecefZ": round(z * 100)}
    (fix,) = decode(ubx("NAV-SOL", week=2369, gpsFix=3, gpsfixOK=1, wknSet=1, towSet=1, **place))
    assert (fix.time_s, fix.height_m) == (NOON_S, pytest.approx(80, abs=0.02))
    assert (fix.lat, fix.lon) == pytest.approx((-33.5, 151.25), abs=2e-7)


def test_positions_that_share_a_time_are_all_reported_on_request():
    stream = rmc() + gga(place="4807.04800,N,01131.00000,E")
    assert [round(fix.lat * 60, 3) for fix in decode(stream)] == [2887.048]
    every = decode(stream, every_position=True)
    assert [round(fix.lat * 60, 3) for fix in every] == [2887.038, 2887.048]


@given(st.lists(st.integers(0, len(STREAM)), max_size=40))
def test_it_does_not_matter_where_reads_end(cuts):
    edges = [0, *sorted(cuts), len(STREAM)]
    chunks = [STREAM[start:end] for start, end in pairwise(edges)]
    assert decode(*chunks) == decode(STREAM)


@pytest.mark.parametrize("victim", [gga("120001.00"), pvt(NOON_S + 1)], ids=["nmea", "ubx"])
def test_a_cut_or_corrupt_frame_loses_only_itself(victim):
    neighbours = decode(epoch(0) + epoch(2))
    for at in range(len(victim) - 2):
        flipped = victim[:at] + bytes([victim[at] ^ 0x11]) + victim[at + 1 :]
        assert decode(epoch(0), victim[:at], epoch(2)) == neighbours
        assert decode(epoch(0), flipped, epoch(2)) == neighbours


def test_a_damaged_length_does_not_hold_up_the_stream():
    assert len(Decoder().feed(b"\xb5b\x01\x07\xff\xff" + epoch(0) + epoch(1))) == 1


def test_a_missing_checksum_is_accepted_only_from_a_receiver_that_sends_none():
    bare = gga("120001.00")[:-5] + b"\r\n"
    assert (len(decode(bare)), len(decode(gga() + bare))) == (1, 1)


@given(
    st.sampled_from(["GGA", "RMC", "GLL", "GNS", "GST", "ZDA", "VTG", "HDT"]),
    st.lists(
        st.sampled_from(["", "1", "A", "N", "E", "120000", "4807.038", "-1", "nan", "1e999", "x"]),
        max_size=15,
    ),
    st.binary(max_size=40),
)
def test_no_input_raises_or_gives_an_impossible_position(name, fields, noise):
    reports = decode(noise, sentence(",".join([f"GP{name}", *fields])), noise, epoch(5))
    fixes = [report for report in reports if isinstance(report, Fix) and report.is_usable]
    assert all(abs(fix.lat) <= 90 and abs(fix.lon) <= 180 for fix in fixes)
    assert fixes[-1].time_s == NOON_S + 5


def test_midnight_passes_without_a_new_date():
    assert times(rmc("235959", "311224"), gga("000000"))[1] == "2025-01-01 00:00:00"


def test_a_date_that_turns_late_does_not_lose_a_day():
    assert times(rmc("235959", "311224"), rmc("000000", "311224"))[1] == "2025-01-01 00:00:00"


def test_a_week_rollover_does_not_go_back_twenty_years():
    stream = rmc("235941", "060419"), rmc("235942", "210899"), rmc("000130", "220899")
    assert times(*stream)[1:] == ["2019-04-06 23:59:42", "2019-04-07 00:01:30"]


def test_a_leap_second_shifts_nothing_after_it():
    stream = (
        rmc("235959", "311216"),
        rmc("235960", "311216"),
        gga("000000"),
        rmc("000001", "010117"),
    )
    assert [time[-11:] for time in times(*stream)] == [
        *("31 23:59:59", "31 23:59:59", "01 00:00:00", "01 00:00:01")
    ]


def test_the_default_date_of_a_receiver_without_a_fix_is_not_believed():
    stream = rmc("120000"), rmc("000003", "060180", status="V"), gga("120005")
    assert times(*stream)[2] == "2025-06-01 12:00:05"
