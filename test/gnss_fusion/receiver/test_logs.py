from collections import Counter
from datetime import date

import pytest

from gnss_fusion.receiver import Fix, FixKind
from gnss_fusion.receiver.logs import read_fixes, read_reports
from idisra_core.errors import InputError
from receiver_output import NOON_S, epoch, gga, pvt, rmc

GPX = """ <?xml version="1.0"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="1" lon="1"/><trk><trkseg>
<trkpt lat="50.5" lon="-4.25"><ele>10</ele><geoidheight>47</geoidheight>
  <time>2025-06-01T14:00:00+02:00</time><fix>dgps</fix>
  <extensions><x:speed xmlns:x="urn:x">3.5</x:speed></extensions></trkpt>
<trkpt lat="50.6" lon="-4.25"><ele>10</ele><time>2025-06-01T12:00:01Z</time></trkpt>
</trkseg></trk></gpx>"""


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "log").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "log"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_gpx(saved, encoding):
    assert list(read_fixes(saved(GPX.encode(encoding)))) == [
        Fix(NOON_S, 50.5, -4.25, 57, FixKind.DIFFERENTIAL, speed_mps=3.5),
        Fix(NOON_S + 1, 50.6, -4.25),
    ]


def test_nmea_saved_as_utf_16(saved):
    assert list(read_fixes(saved(epoch().decode().encode("utf-16")))) == list(
        read_fixes(saved(epoch()))
    )


def test_a_table_keeps_its_epochs_without_a_fix_only_on_request(saved):
    path = saved("time,lat,lon,fix,Speed (km/h)\n1,50,4,RTK float,36\n2,,,,\n3,50,4,0,\n4,0,0,,\n")
    assert list(read_fixes(path)) == [Fix(1, 50, 4, kind=FixKind.RTK_FLOAT, speed_mps=10)]
    assert [fix.is_usable for fix in read_fixes(path, keep_no_fix=True)] == [True] + 3 * [False]


def test_a_degraded_solution_is_not_given_for_use(saved):
    path = saved(pvt(gnssFixOk=0))
    assert [fix.kind for fix in read_fixes(path, keep_no_fix=True)] == [FixKind.NONE]


def test_fixes_before_the_first_date_get_it_even_across_midnight(saved):
    fixes = read_fixes(saved(gga("235958") + gga("235959") + gga("000000") + rmc("000001")))
    assert [fix.time_s - (NOON_S - 43200) for fix in fixes] == [-2, -1, 0, 1]


def test_a_log_with_no_date_says_so(saved, caplog):
    assert [fix.time_s for fix in read_fixes(saved(gga()))] == [43200]
    assert "has no date" in caplog.text


@pytest.mark.parametrize("stream", [gga(), rmc(date="161005")], ids=["no date", "1024 weeks early"])
def test_the_first_day_can_be_given(saved, stream):
    (fix,) = read_reports(saved(stream), first_day=date(2025, 6, 1))
    assert fix.time_s == NOON_S


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,lat,lon\n", "holds no GNSS epochs"),
        (bytes(range(256)), "is neither UTF-8"),
        (GPX.replace("<time>2025-06-01T12:00:01Z</time>", ""), "track point 2: has no <time>"),
        (GPX.replace('"50.6"', '"150.6"'), "track point 2: needs a lat"),
        (GPX[:-20], "line 7: is not well-formed"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities"),
        ("<gpx>" + "<a>" * 100, "limit of 64"),
    ],
    ids=range(7),
)
def test_a_bad_log_gets_the_place_and_the_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        list(read_fixes(saved(content)))


def test_the_real_trains(shared_data):
    logs = (shared_data / "trains").glob("*.csv")
    kinds = Counter(fix.kind for log in logs for fix in read_fixes(log, keep_no_fix=True))
    assert (kinds.total(), kinds[FixKind.NONE]) == (7751, 1)
    assert kinds[FixKind.RTK_FIXED] > kinds[FixKind.DEAD_RECKONED] > kinds[FixKind.SINGLE] > 600
