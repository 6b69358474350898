"""Orbits, the ionosphere and the Earth model, against RTKLIB and PROJ."""

import math
from dataclasses import replace

import numpy as np
import pyproj
import pyrtklib as rtk
import pytest

from gnss_fusion.raw.atmosphere import ionosphere_m
from gnss_fusion.raw.earth import Place
from gnss_fusion.raw.gps_time import WEEK_S, calendar_s
from gnss_fusion.raw.observations import LIGHT_MPS
from gnss_fusion.raw.orbits import Navigation, Orbits
from gnss_fusion.raw.rinex import read_navigation
from simulated_sky import IONOSPHERE, START_S, constellation


def c_array(values):
    array = rtk.Arr1Ddouble(len(values))
    for index, value in enumerate(values):
        array[index] = value
    return array


def c_time(gps_time_s):
    return rtk.gpst2time(int(gps_time_s // WEEK_S), gps_time_s % WEEK_S)


def test_orbits_of_every_kind_agree_with_rtklib(shared_data):
    path, now_s = shared_data / "raw/baseline/base.nav", calendar_s(2024, 6, 24, 8, 22)
    theirs = rtk.nav_t()
    rtk.readrnx(str(path), 1, "", rtk.obs_t(), theirs, rtk.sta_t())
    issues = [theirs.eph[index] for index in range(theirs.n)]
    compared = set()
    for ours in read_navigation(path)[1:]:
        states, rates = Orbits([ours]).at_transmission(now_s, np.zeros(1))
        sent, position, clock = (
            c_time(now_s - states[0, 3] / LIGHT_MPS),
            c_array([0] * 3),
            c_array([0]),
        )
        for issue in issues:
            if issue.sat == rtk.satid2no(ours.satellite) and issue.f0 == ours.clock_bias_s:
                rtk.eph2pos(sent, issue, position, clock, c_array([0]))
                assert states[0] == pytest.approx([*position, clock[0] * LIGHT_MPS], abs=0.005)
                rtk.eph2pos(rtk.timeadd(sent, 0.01), issue, position, clock, c_array([0]))
                later_m = states[0, :3] + 0.01 * rates[0, :3]
                assert later_m == pytest.approx([*position], abs=0.005)
                compared.add(ours.satellite)
    assert {name[0] for name in compared} == set("GECJ")
    assert "C01" in compared  # Geostationary


@pytest.mark.parametrize("hours", [0, 5, 13])
@pytest.mark.parametrize("lat_lon", [(51, 11), (-33, 151), (80, -100)])
def test_the_ionosphere_agrees_with_rtklib(hours, lat_lon):
    place, time_s = Place.from_degrees(*lat_lon, 100), START_S + 3600 * hours
    for azimuth, elevation in ((0.3, 0.15), (2.0, 0.7), (4.5, math.pi / 2)):
        direction = np.array([[math.sin(azimuth), math.cos(azimuth), math.tan(elevation)]])
        expected_m = rtk.ionmodel(
            c_time(time_s),
            c_array(IONOSPHERE.alpha + IONOSPHERE.beta),
            c_array(place[1:4]),
            c_array((azimuth, elevation)),
        )
        found_m = ionosphere_m(IONOSPHERE, place, direction / np.linalg.norm(direction), time_s)
        assert found_m[0] == pytest.approx(expected_m, abs=0.01)


@pytest.mark.parametrize("point", [(51, 11.5, 250), (-33, -179.9, -30), (89.9, 0, 5000)])
def test_places_agree_with_proj(point):
    ecef_m = pyproj.Transformer.from_crs(4979, 4978).transform(*point)
    assert Place.from_degrees(*point).ecef_m == pytest.approx(ecef_m, abs=1e-4)
    place = Place.at(np.array(ecef_m))
    assert np.degrees(place[1:3]) == pytest.approx(point[:2], abs=1e-9)
    assert place.height_m == pytest.approx(point[2], abs=1e-4)


def test_only_a_current_healthy_and_plausible_ephemeris_is_used():
    good = constellation(np.random.default_rng(0))[0]
    later = replace(good, orbit_time_s=START_S + 7200, healthy=False)
    navigation = Navigation([good, later, replace(good, eccentricity=math.nan)])
    assert navigation.ephemeris(good.satellite, START_S + 600) == good
    assert navigation.ephemeris(good.satellite, START_S + 6000) is None
    assert navigation.ephemeris(good.satellite, START_S - 8000) is None


def test_an_orbit_is_the_same_from_whichever_half_minute_it_is_reached():
    ephemerides = constellation(np.random.default_rng(0), "GEC")
    orbits, no_range_m = Orbits(ephemerides), np.zeros(len(ephemerides))
    border_s = (START_S // 30 + 1) * 30
    states, rates = orbits.at_transmission(border_s - 0.25, no_range_m)
    later, later_rates = orbits.at_transmission(border_s, no_range_m + 0.25 * LIGHT_MPS)
    assert later == pytest.approx(states, abs=1e-4, rel=0)
    assert later_rates == pytest.approx(rates, abs=1e-4, rel=0)
