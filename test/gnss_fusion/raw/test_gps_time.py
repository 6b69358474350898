from datetime import UTC, datetime

import pytest

from gnss_fusion.raw.gps_time import WEEK_S, calendar_s, gps_to_unix, in_nearest_week, unix_to_gps


@pytest.mark.parametrize(("year", "leap_seconds"), [(1981, 0), (2005, 13), (2016, 17), (2017, 18)])
def test_gps_time_leads_utc_by_the_leap_seconds(year, leap_seconds):
    time_s = datetime(year, 1, 1, tzinfo=UTC).timestamp()
    assert unix_to_gps(time_s) == calendar_s(year, 1, 1) + leap_seconds
    assert gps_to_unix(unix_to_gps(time_s)) == time_s


def test_a_leap_second_repeats_the_one_before():
    midnight_s = datetime(2017, 1, 1, tzinfo=UTC).timestamp()
    around = [gps_to_unix(unix_to_gps(midnight_s) + step) - midnight_s for step in (-2, -1, 0)]
    assert around == [-1, -1, 0]


def test_a_time_of_week_crosses_the_end_of_the_week_both_ways():
    assert in_nearest_week(0, 2048 * WEEK_S - 60) == 2048 * WEEK_S
    assert in_nearest_week(WEEK_S - 60, 2048 * WEEK_S + 60) == 2048 * WEEK_S - 60
