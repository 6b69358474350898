import math
import struct
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnss_fusion.raw.gps_time import WEEK_S
from gnss_fusion.raw.logs import read_records
from gnss_fusion.raw.observations import Epoch, Signal
from gnss_fusion.raw.orbits import Navigation
from gnss_fusion.raw.sky import SkyReader
from gnss_fusion.raw.snapshot import locate
from gnss_fusion.raw.ubx import RawDecoder


def rawx(*, lock_ms=5000, flags=7, gnss=2, week=2300):
    signal = struct.pack(
        "<ddfBBBBHBBBBBB", 2.4e7, 1.2e8, -500, gnss, 11, 6, 0, lock_ms, 41, 1, 1, 1, flags, 0
    )
    return struct.pack("<dHbB4x", 100.5, week, 18, 1) + signal


def lnav(data):
    words = [int.from_bytes(data.ljust(30, b"\0")[n : n + 3]) << 6 for n in range(0, 30, 3)]
    return struct.pack("<8B10I", 0, 5, 0, 0, 10, 0, 2, 0, *words)


def test_rawx_gives_signals_and_marks_lost_lock():
    decoder = RawDecoder()
    assert decoder.rawx(rawx()).signals[0].slipped  # Nothing vouches for the time before.
    steady = Signal("E11", "7Q", 2.4e7, 1.2e8, -500, 41)
    assert decoder.rawx(rawx(lock_ms=6000)) == Epoch(2300 * WEEK_S + 100.5, (steady,))
    assert decoder.rawx(rawx(lock_ms=200)).signals[0].slipped
    assert decoder.rawx(rawx(flags=15)).signals[0].slipped  # Half a cycle was taken off.


def test_rawx_keeps_only_what_the_receiver_vouches_for():
    decoder = RawDecoder()
    assert math.isnan(decoder.rawx(rawx(flags=3)).signals[0].phase_cycles)
    assert decoder.rawx(rawx(flags=6)).signals == ()
    assert decoder.rawx(rawx(gnss=6)).signals == ()
    assert decoder.rawx(rawx(week=0)) is None
    assert decoder.rawx(rawx()[:-1]) is None


def test_the_ionosphere_comes_from_page_18():
    page = bytes((0x8B, 0, 0, 0, 0, 4 << 2, 0x40 | 56, 12, 2, 255, 255, 43, 1, 253, 254))
    model = RawDecoder().sfrbx(lnav(page))
    assert model.alpha == pytest.approx((1.118e-8, 1.49e-8, -5.96e-8, -5.96e-8), rel=1e-3)
    assert model.beta == (88064, 16384, -196608, -131072)


def test_subframes_of_two_issues_are_never_mixed():
    def subframe(number, issue):
        data = bytearray(30)
        data[0], data[5], data[{1: 21, 2: 6, 3: 27}[number]] = 0x8B, number << 2, issue
        return decoder.sfrbx(lnav(bytes(data)))

    decoder = RawDecoder()
    decoder.rawx(rawx())
    assert [subframe(1, 7), subframe(2, 8), subframe(3, 8)] == [None] * 3
    assert subframe(1, 8).satellite == "G05"


@given(st.sampled_from((0, 2, 3, 5)), st.integers(0, 12), st.binary(min_size=48, max_size=48))
def test_noise_is_no_ephemeris(gnss, count, words):
    decoder = RawDecoder()
    decoder.rawx(rawx())
    assert decoder.sfrbx(bytes((gnss, 1, 0, 0, count, 0, 2, 0)) + words[: 4 * count]) is None


def test_a_real_receivers_orbits_of_three_systems_fit_its_ranges(shared_data):
    records = list(read_records(shared_data / "raw/walk/gnss_1730.ubx"))
    navigation = Navigation(record for record in records if not isinstance(record, Epoch))
    sky = SkyReader(navigation).read(next(one for one in records if isinstance(one, Epoch)))
    seen = locate(sky, locate(sky, None).sighting.place).sighting
    by_system = defaultdict(list)
    for index, residual_m in zip(seen.indices, seen.residuals_m, strict=True):
        by_system[sky.satellites[index][0]].append(residual_m)
    assert set(by_system) == set("GEC")
    assert all(len(found) >= 4 and np.std(found) < 30 for found in by_system.values())
