import csv
import io
import tracemalloc
from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from idisra_core.errors import InputError
from idisra_core.tables import LATITUDE, LONGITUDE, TIME, Column, Kind, TableOptions, open_table
from idisra_core.tables.options import DateOrder, DecimalMark, TimeNumbers

SPEED = Column("speed_mps", Kind.NUMBER, required=False)
TRAIN = Column("train", aliases=("headcode",))
COLUMNS = [TIME, TRAIN, SPEED]
MOMENT_S = datetime(2024, 1, 31, 13, 5, 9, tzinfo=UTC).timestamp()
reusing_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture
def read(tmp_path):
    def read(text, columns=COLUMNS, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        with open_table(path, columns, TableOptions(**options)) as table:
            return [row.values for row in table]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "time,train,speed_mps\n2024-01-31T13:05:09Z,Zü 1,12.5\n",
        "time;train;speed_mps\r\n31.01.2024 13:05:09;Zü 1;12,5\r\n".encode("cp1252"),
        "TIME\tTrain\tSpeed (m/s)\n2024-01-31 13:05:09\tZü 1\t12.5".encode("utf-16"),
        'Log of trains, 2024\n\nspeed , Headcode, Time Stamp,\n"12,5", "Zü 1", 1706706309,\n,,\n',
        "sep=;\nDate;Time;train;Speed [km/h]\n2024/01/31;13:05:09;Zu\u0308 1;45\n",
        "date,time,train,speed_kmh\n2024-01-31,130509,Zü 1,45\n",
        "time,train,speed\n,,km/h\n---,---,---\n# a note\n2024-01-31T14:05:09+01:00,Zü 1,45\n",
        "# time|train|speed\n2024-01-31T13:05:09|Zü 1|45 km/h\ntime|train|speed\n",
    ],
)
def test_files_as_people_save_them_give_the_same_row(read, text):
    assert read(text) == [[MOMENT_S, "Zü 1", pytest.approx(12.5)]]


@pytest.mark.parametrize(
    "written",
    [
        *("31/01/2024 13:05:09", "1/31/2024 1:05:09 PM", "31.1.24 13:05:09", "20240131T130509Z"),
        *("31 Jan 2024 13:05:09", "January 31st, 2024 at 1:05:09 p.m.", "31-Jan-24 13:05:09"),
        *("Wed, 31 Jan 2024 14:05:09 +0100", "31. Januar 2024 14:05:09 MEZ", "20240131130509"),
        *("2024-01-31 13:05:09 UTC", "1706706309000", "1706706309000000000", "1706706309,0"),
    ],
)
def test_date_spellings(read, written):
    assert read(f'time,x\n"{written}",1\n', [TIME]) == [[MOMENT_S]]


def test_a_later_row_settles_day_and_month(read):
    rows = read("time\n01/02/2024 00:00\n01/13/2024 00:00\n", [TIME])
    assert [datetime.fromtimestamp(time_s, UTC).day for (time_s,) in rows] == [2, 13]


@pytest.mark.parametrize(
    ("text", "column", "flag", "options", "value"),
    [
        ("01/02/1970 0:00", TIME, "--date-order", {"date_order": DateOrder.DAY_FIRST}, 31 * 86400),
        ("01/02/1970 0:00", TIME, "--date-order", {"date_order": DateOrder.MONTH_FIRST}, 86400),
        ("45292.5", TIME, "--time-numbers", {"time_numbers": TimeNumbers.SECONDS}, 45292.5),
        ("45292.5", TIME, "--time-numbers", {"time_numbers": TimeNumbers.SPREADSHEET}, 1704110400),
        ('"1,234"', SPEED, "--decimal", {"decimal": DecimalMark.COMMA}, 1.234),
        ('"1,234"', SPEED, "--decimal", {"decimal": DecimalMark.POINT}, 1234),
    ],
)
def test_an_ambiguous_cell_names_the_flag_that_settles_it(read, text, column, flag, options, value):
    table = f"{column.name},x\n{text},1\n"
    with pytest.raises(InputError, match=f"line 2, column '{column.name}': .*{flag}"):
        read(table, [column])
    assert read(table, [column], **options) == [[value]]


def test_other_cells_settle_the_decimal_mark(read):
    assert read("speed;x\n1.234;\n1.234,5;\n7,25;\n", [SPEED]) == [[1234], [1234.5], [7.25]]
    assert read("speed;x\n1.234;\n7.25;\n", [SPEED]) == [[1.234], [7.25]]


def test_swapped_coordinates(read):
    table, columns = "lat,lon\n139.6,35.1\n", [LATITUDE, LONGITUDE]
    with pytest.raises(InputError, match="--swap-lat-lon"):
        read(table, columns)
    assert read(table, columns, swap_lat_lon=True) == [[35.1, 139.6]]


@pytest.mark.parametrize("cell", ["-50,5", "\u221250.5°", "S 50.5", "50°30'00\"S", "-50:30:00"])
def test_angles(read, cell):
    assert read(f"Latitude;x\n{cell};\n", [LATITUDE]) == [[-50.5]]


def test_local_time_needs_its_zone_and_runs_on_through_the_autumn_change(read):
    table = "Time (local)\n2024-10-27 01:50\n2024-10-27 02:50\n2024-10-27 02:10\n"
    with pytest.raises(InputError, match="--timezone"):
        read(table, [TIME])
    (first,), (second,), (third,) = read(table, [TIME], timezone="Europe/Berlin")
    assert datetime.fromtimestamp(first, UTC).hour == 23
    assert (second - first, third - second) == (3600, 1200)


def test_clock_times(read):
    rows = read("at;x\n12:30;\n25:10:05;\n1:00 pm;\n90 s;\n2 min;\n", [Column("at", Kind.CLOCK)])
    assert rows == [[45000], [90605], [46800], [90], [120]]
    assert read("at_s;x\n90;\n", [Column("at", Kind.CLOCK)]) == [[90]]


@pytest.mark.parametrize("cell", ["0803", "8.03", "0,335"])
def test_a_clock_time_with_no_colon_is_not_taken_for_seconds(read, cell):
    with pytest.raises(InputError, match=r"line 2, column 'at': .*such as 08:03"):
        read(f"at;x\n{cell};\n", [Column("at", Kind.CLOCK)])


def test_a_hash_alone_is_a_heading(tmp_path):
    (tmp_path / "table.csv").write_text("#,time\n1,1706706309\n")
    with open_table(tmp_path / "table.csv", [TIME]) as table:
        assert table.headings == ("#", "time")


def test_a_table_that_no_flag_reaches_is_not_sent_to_one(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("Fahrt,x\n1,2\n")
    with pytest.raises(InputError, match=r"heading, rename it$"), open_table(path, [TRAIN]):
        pass


def test_a_column_can_be_named(read):
    table = "time,Zugnummer\n1706706309,010\n"
    with pytest.raises(InputError, match=r"no column 'train' among .*--column train=HEADING"):
        read(table)
    assert read(table, column=("train=zugnummer",)) == [[MOMENT_S, "010", None]]


def test_the_original_columns_are_kept(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text('Depth (mm);time;Note\n1,5;1706706309;"two\nlines"\n2;1706706310\n')
    with open_table(path, [TIME, SPEED]) as table:
        first, second = table
    assert (table.headings, "speed_mps" in table) == (("Depth (mm)", "time", "Note"), False)
    assert (first.cells, first["time"]) == (["1,5", "1706706309", "two\nlines"], MOMENT_S)
    assert (second.line, second.cells) == (4, ["2", "1706706310", ""])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("time,train\n,a\n", "line 2, column 'time': is empty"),
        ("time,train\n12:30,a\n", "has no date"),
        ("time,train\n2024-02-30 10:00,a\n", "not a date"),
        ("time,train,speed\n1,a,1,5\n", "line 2: has 4 cells under 3 headings"),
        ("time,train,speed\n1,a,inf\n", "not a number"),
        ("time,train,speed\n1,a,3 kg\n", "not a number in mps"),
        ("time,train,speed (ft)\n1,a,3\n", "does not convert"),
        ('time,train\n1,"a\n2,b\n', "line 2: a quote is never closed"),
        ("time,train,Train\n", "two columns"),
        ("time,train\n" + "x" * 200_000, "line 2: is longer than the limit"),
        ("time,train" + ",x" * 2000, "limit of 1024 columns"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_table_gets_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_memory_does_not_grow_with_the_rows(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("time,train\n" + f"1706706309,{'a' * 2000}\n" * 10_000)
    tracemalloc.start()
    with open_table(path, COLUMNS) as table:
        count = sum(1 for _ in table)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (count, peak_bytes < path.stat().st_size / 4) == (10_000, True)


@reusing_files
@given(
    rows=st.lists(
        st.tuples(
            st.integers(10**9, 2 * 10**9),
            st.from_regex(r'[A-Zé][a-z,;" ]{0,6}[0-9]', fullmatch=True),
            st.floats(-1e6, 1e6),
        ),
        min_size=1,
        max_size=5,
    ),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
)
def test_what_a_spreadsheet_writes_is_read_back(read, rows, delimiter, encoding):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(["Time", "Train", "Speed"])
    for time_s, train, speed in rows:
        number = repr(speed).replace(".", "," if delimiter == ";" else ".")
        writer.writerow(
            [datetime.fromtimestamp(time_s, UTC).strftime("%d.%m.%Y %X"), train, number]
        )
    assert read(text.getvalue().encode(encoding)) == [list(row) for row in rows]


@settings(reusing_files, max_examples=200)
@given(
    cell=st.text("0123456789-+.,:/TZe _°'\"#NSjan²٣\n\r", max_size=24),
    kind=st.sampled_from(Kind),
)
def test_a_cell_gives_a_value_or_an_input_error(read, cell, kind):
    with suppress(InputError):
        for (value,) in read(f"a;b\n{cell};1\n", [Column("a", kind)]):
            assert isinstance(value, str) or abs(value) < float("inf")
