"""Rows a second through the table reader, beside the bare csv module."""

import csv
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from idisra_core.tables import TIME, Column, Kind, open_table

ROWS = 200_000
COLUMNS = [TIME, Column("event"), Column("subject"), Column("speed_mps", Kind.NUMBER)]
STYLES = {
    "UTF-8, commas, ISO 8601": ("utf-8", ",", "%Y-%m-%dT%H:%M:%SZ", "12.5"),
    "UTF-16, semicolons, 31.01.2024, decimal commas": ("utf-16", ";", "%d.%m.%Y %X", "12,5"),
}


def write(path, encoding, delimiter, time_format, number):
    with path.open("w", encoding=encoding, newline="") as stream:
        writer = csv.writer(stream, delimiter=delimiter)
        writer.writerow(column.name for column in COLUMNS)
        for row in range(ROWS):
            moment = datetime.fromtimestamp(1_706_659_200 + row, UTC)
            writer.writerow([moment.strftime(time_format), "occupied", f"T{row % 500}", number])


def rate(rows):
    began_s = time.process_time()
    return sum(1 for _ in rows) / (time.process_time() - began_s)


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "events.csv")
        for name, style in STYLES.items():
            write(path, *style)
            with open_table(path, COLUMNS) as table, path.open(encoding=style[0]) as bare:
                ours, theirs = rate(table), rate(csv.reader(bare, delimiter=style[1]))
            print(f"{name}: {ours:,.0f} rows/s (csv module, no conversion: {theirs:,.0f})")


if __name__ == "__main__":
    main()
