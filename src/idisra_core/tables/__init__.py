"""The one reader of users' tables: GNSS logs, timetables, defect lists and event logs.

    COLUMNS = [TIME, Column("train", aliases=("headcode",)), Column("speed_mps", Kind.NUMBER)]
    with open_table(path, COLUMNS, options) as table:
        for row in table:
            time_s, train, speed_mps = row.values

A command gets the flags that fill `TableOptions` from `idisra_core.tables.flags`.
"""

from idisra_core.tables.columns import LATITUDE, LONGITUDE, TIME, Column, Kind
from idisra_core.tables.options import TableOptions
from idisra_core.tables.reader import Row, Table, open_table

__all__ = [
    "LATITUDE",
    "LONGITUDE",
    "TIME",
    "Column",
    "Kind",
    "Row",
    "Table",
    "TableOptions",
    "open_table",
]
