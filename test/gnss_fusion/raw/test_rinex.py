import gzip
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnss_fusion.raw.gps_time import calendar_s
from gnss_fusion.raw.observations import Signal
from gnss_fusion.raw.rinex import read_navigation, read_observations
from idisra_core.errors import InputError


def labelled(text, label):
    return f"{text:60}{label}\n"


def values(*numbers):
    return "".join(f"{number:14.3f}  " for number in numbers)


VERSION_3 = (
    labelled("     3.04           OBSERVATION DATA    M", "RINEX VERSION / TYPE")
    + labelled("G    4 C1C L1C D1C S1C", "SYS / # / OBS TYPES")
    + labelled("R    1 C1C", "SYS / # / OBS TYPES")
    + labelled("", "END OF HEADER")
    + "> 2024 06 24 08 20  0.5000000  0  2\n"
    + f"G05{values(2.1e7)}{1.1e8:14.3f}17{values(-900, 44)}\n"
    + f"R01{values(2e7)}\n"
    + f">{4:31}  1\n"
    + labelled("G    2 S1C C1C", "SYS / # / OBS TYPES")
    + "> 2024 06 24 08 20  1.5000000  0  1\n"
    + f"G 7{values(40, 2.2e7)}\n"
)
NAVIGATION = (
    labelled("     3.04           N: GNSS NAV DATA    M: MIXED", "RINEX VERSION / TYPE")
    + labelled("", "END OF HEADER")
    + "R01 2024 06 24 08 15 00\n"
    + f"    {1.0:19.12E}\n" * 3
    + f"C20 2024 06 24 08 00 00{1e-4:19.12E}\n".replace("E-", "D-")
    + f"    {0.0:19.12E}\n" * 2
    + f"    {115200.0:19.12E}\n"
    + f"    {0.0:19.12E}\n" * 4
)


def saved(folder, content):
    path = folder / "file.rnx"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    "content",
    [
        VERSION_3,
        VERSION_3.replace("\n", "\r\n") + "\r\n",
        VERSION_3.encode("utf-8-sig"),
        VERSION_3.encode("utf-16"),
        gzip.compress(VERSION_3.encode()),
    ],
    ids=["plain", "CRLF", "mark", "UTF-16", "gzip"],
)
def test_version_3_with_a_slip_another_system_and_a_change_of_columns(tmp_path, content):
    first, second = read_observations(saved(tmp_path, content))
    assert first.gps_time_s == calendar_s(2024, 6, 24, 8, 20) + 0.5
    assert first.signals == (Signal("G05", "1C", 2.1e7, 1.1e8, -900, 44, slipped=True),)
    (signal,) = second.signals
    assert (signal.satellite, signal.pseudorange_m, signal.cn0_dbhz) == ("G07", 2.2e7, 40)
    assert math.isnan(signal.phase_cycles)


def test_version_2_with_continued_satellites_and_records(tmp_path):
    names = [f"{number:3}" for number in range(1, 14)]
    text = (
        labelled("     2.11           OBSERVATION DATA    G", "RINEX VERSION / TYPE")
        + labelled("     6    L1    C1    L2    S1    S2    P2", "# / TYPES OF OBSERV")
        + labelled("", "END OF HEADER")
        + f" 99 12 31 23 59 30.0000000  0 13{''.join(names[:12])}\n{'':32}{names[12]}\n"
        + "".join(f"{values(1, 2e7 + n, 3, 45, 30)}\n{values(2.1e7)}\n" for n in range(13))
    )
    (epoch,) = read_observations(saved(tmp_path, text))
    assert epoch.gps_time_s == calendar_s(1999, 12, 31, 23, 59) + 30
    last = [(s.satellite, s.code, s.pseudorange_m, s.phase_cycles) for s in epoch.signals[-2:]]
    assert last == [("G13", "1C", 2e7 + 12, 1), ("G13", "2W", 2.1e7, 3)]


def test_beidou_time_becomes_gps_time_and_glonass_is_passed_over(tmp_path):
    (ephemeris,) = read_navigation(saved(tmp_path, NAVIGATION))
    assert ephemeris.orbit_time_s == ephemeris.clock_time_s == calendar_s(2024, 6, 24, 8) + 14
    assert ephemeris.clock_bias_s == 1e-4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a RINEX file"),
        (NAVIGATION, "line 1: holds navigation data"),
        (labelled("3.0  COMPACT RINEX FORMAT", "CRINEX VERS   / TYPE"), "line 1: .*crx2rnx"),
        (VERSION_3.replace("END OF", "NO"), "ends inside the header"),
        (VERSION_3.replace("06 24", "13 24"), "line 5: .* is not a date"),
        (VERSION_3.replace("21000000", "21000x00"), "line 6: '21000x00.000' is not a number"),
        (VERSION_3.replace("0  2\n", "0  3\n"), "line 8: expected one of the epoch's 3"),
        (VERSION_3.replace("0  2\n", "0  1\n"), "line 7: expected an epoch"),
        (VERSION_3[:-8], "line 11: a value is cut short"),
        (VERSION_3[:-36], "line 10: the file ends inside an epoch"),
    ],
)
def test_a_bad_file_is_refused_with_the_line_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        list(read_observations(saved(tmp_path, text)))


@pytest.mark.parametrize(
    ("text", "read"),
    [(VERSION_3, read_observations), (NAVIGATION, read_navigation)],
    ids=["O", "N"],
)
@settings(max_examples=150)
@given(st.integers(0, 600), st.integers(0, 40), st.text(" \n>-.0159DGe\x00é", max_size=6))
def test_damage_is_read_or_refused_and_never_crashes(tmp_path_factory, text, read, at, cut, added):
    path = saved(tmp_path_factory.getbasetemp(), text[:at] + added + text[at + cut :])
    try:
        outcome = len(list(read(path))) <= 2
    except InputError as error:
        outcome = error.path == str(path)
    assert outcome
