"""`idisra convert`."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idisra_bringup.commands import _positioning_flags as flags
from idisra_core.errors import InputError
from idisra_core.output import atomic_csv, iso_time, refuse_overwriting
from idisra_core.tables.flags import with_table_flags
from idisra_core.tables.options import TableOptions

if TYPE_CHECKING:
    from gnss_fusion.receiver.decoder import Report

_DETAILS = ("speed_mps", "course_deg", "sigma_east_m", "sigma_north_m", "sigma_up_m", "hdop")
_NAMESPACE = re.compile(r"(/[A-Za-z][A-Za-z0-9_]*)*")


@with_table_flags
def command(
    log: flags.Log,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A .csv file, or else a new rosbag2 folder.")
    ],
    table_options: TableOptions,
    nav: flags.Nav = None,
    date: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], help="The log's first day, if it has none or a wrong one."
        ),
    ] = None,
    topic: flags.Topic = None,
    namespace: Annotated[str, typer.Option(help="Write a bag's topics under this name.")] = "",
) -> None:
    """Decode a receiver's log into a table of fixes, or into a bag."""
    from gnss_fusion.receiver.logs import read_reports
    from gnss_fusion.receiver.rinex_log import is_rinex, rinex_reports
    from idisra_bringup.bags.reader import is_bag

    is_table = output.suffix.lower() == ".csv" or output.is_char_device() or output.is_fifo()
    refuse_overwriting(output, log, *nav or ())
    if not _NAMESPACE.fullmatch(namespace):
        raise InputError(output, "--namespace", "expected a name such as /trains/unit_1")
    if is_rinex(log):
        if is_table and not nav:
            raise InputError(log, "", "RINEX holds no positions; give its orbits with --nav FILE")
        reports = rinex_reports(log, nav or [])
    elif nav:
        raise InputError(log, "--nav", "is for RINEX observations, which this is not")
    elif is_bag(log):
        reports = _bag_reports(log, topic or [])
    else:
        first_day = date.date() if date else None
        reports = read_reports(log, table_options, first_day=first_day, every_position=is_table)

    counts: Counter[str] = Counter()
    if is_table:
        _write_table(_counted(reports, counts), output)
    else:
        from idisra_bringup.bags.conversion import write_reports

        write_reports(log, _counted(reports, counts), output, namespace)
    found = ", ".join(f"{count} {kind}" for kind, count in counts.most_common())
    typer.echo(f"Wrote {output}. The log has: {found or 'no epochs'}.", err=True)


def _bag_reports(path: Path, topics: list[str]) -> Iterator["Report"]:
    from idisra_bringup.bags.measurements import Inertial, Wheel, read_measurements

    return (it for it in read_measurements(path, topics) if not isinstance(it, Wheel | Inertial))


def _counted(reports: Iterable["Report"], counts: Counter[str]) -> Iterator["Report"]:
    """Counts them by kind, and shows a terminal how far a long log has got."""
    from gnss_fusion.raw.observations import Epoch
    from gnss_fusion.receiver.fix import Fix, FixKind
    from idisra_bringup.commands._progress import progress_bar

    with progress_bar(None) as show:
        for number, report in enumerate(reports):
            if isinstance(report, Fix):
                counts["with no fix" if report.kind is FixKind.NONE else report.kind] += 1
            elif isinstance(report, Epoch):
                counts["with raw measurements"] += 1
            if not number % 4096:
                show(number, f"{counts.total()} epochs")
            yield report


def _write_table(reports: Iterable["Report"], path: Path) -> None:
    from gnss_fusion.receiver.fix import Fix, FixKind

    columns = ("time", "lat", "lon", "height_m", "fix", *_DETAILS, "satellites")
    with atomic_csv(path, columns) as write_row:
        for fix in reports:
            if isinstance(fix, Fix) and fix.kind is not FixKind.NONE:
                place = f"{fix.lat:.9f}", f"{fix.lon:.9f}", _rounded(fix.height_m)
                details = (_rounded(getattr(fix, name)) for name in _DETAILS)
                write_row((iso_time(fix.time_s), *place, fix.kind, *details, fix.satellites))


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 4)
