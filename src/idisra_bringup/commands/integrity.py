"""`idisra integrity`."""

import math
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idisra_core.errors import InputError
from idisra_core.output import atomic_csv, iso_time, refuse_overwriting
from idisra_core.tables.flags import with_table_flags
from idisra_core.tables.options import TableOptions

if TYPE_CHECKING:
    from gnss_fusion.integrity.logs import Row
    from gnss_fusion.receiver.fix import Fix

_STATES = ("unknown", "confirmed", "lost")
_FIGURES = ("length_m", "along_track_m", "straight_m", "growth_mps", "margin_m")
_FIX_TYPES = ("idisra/msg/GnssFix", "sensor_msgs/msg/NavSatFix")
_LONGEST_M = 10_000


@with_table_flags
def command(
    front: Annotated[
        Path, typer.Argument(help="The front receiver's log, or a bag with both receivers.")
    ],
    table_options: TableOptions,
    rear: Annotated[Path | None, typer.Argument(help="The rear receiver's log.")] = None,
    length: Annotated[
        float | None,
        typer.Option(
            metavar="METRES",
            help="Between the antennas, stretched. By default, as at the start of the logs.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .csv file with a row for each epoch.")
    ] = None,
    front_topic: Annotated[str, typer.Option(metavar="NAME", help="In a bag.")] = "",
    rear_topic: Annotated[str, typer.Option(metavar="NAME", help="In a bag.")] = "",
) -> None:
    """Check from two receivers' logs that a train stayed whole. Exits with 1 if it parted."""
    from gnss_fusion.integrity.logs import check_logs

    if length is not None and not 0 < length <= _LONGEST_M:
        raise InputError(front, "--length", f"must be above 0 and at most {_LONGEST_M} metres")
    if output:
        refuse_overwriting(output, front, rear)
    lengths: list[tuple[float, float]] = []
    if rear is None:
        front_topic, rear_topic, lengths = _look_into_bag(front, front_topic, rear_topic)
    if length:
        lengths = [(start_s, length) for start_s, _ in [(-math.inf, length), *lengths]]
    rows = check_logs(
        _fixes(front, front_topic, table_options),
        _fixes(rear or front, rear_topic, table_options),
        lengths,
    )
    if _report(rows, output, front, rear or rear_topic):
        raise typer.Exit(1)


def _report(rows: Iterable["Row"], output: Path | None, front: Path, rear: Path | str) -> bool:
    """Prints each change of state, and returns whether the train was ever lost."""
    counts, shown = dict.fromkeys(_STATES, 0), None
    columns = ("time", "state", "reason", *_FIGURES)
    with atomic_csv(output, columns) if output else nullcontext(lambda _: None) as write_row:
        for row in rows:
            time, state = iso_time(row.time_s), _STATES[row.state]
            write_row((time, state, row.reason, *(round(getattr(row, it), 3) for it in _FIGURES)))
            is_epoch = not math.isnan(row.along_track_m)
            counts[state] += is_epoch
            if (state, row.length_m) != shown:
                shown = (state, row.length_m)
                apart = f" ({row.along_track_m:.1f} m apart, length {row.length_m:.1f} m)"
                typer.echo(f"{time} {state}: {row.reason}{apart if is_epoch else ''}")
        if not shown:
            raise InputError(front, "", f"has no satellite fix at the same time as {rear}")
    typer.echo("Epochs: " + ", ".join(f"{count} {state}" for state, count in counts.items()) + ".")
    return counts["lost"] > 0


def _fixes(path: Path, topic: str, options: TableOptions) -> Iterator["Fix"]:
    from gnss_fusion.receiver.fix import Fix
    from gnss_fusion.receiver.logs import read_fixes
    from idisra_bringup.bags.measurements import read_measurements
    from idisra_bringup.bags.reader import is_bag

    if is_bag(path):
        found = read_measurements(path, [topic] if topic else [])
        fixes: Iterator[Fix] = (it for it in found if isinstance(it, Fix) and it.is_usable)
    elif topic:
        raise InputError(path, topic, "a topic was named, but this is not a bag")
    else:
        fixes = read_fixes(path, options)
    latest_s = -math.inf
    for fix in fixes:
        if fix.time_s < latest_s:
            raise InputError(path, iso_time(fix.time_s), "the fixes are not in order of time")
        latest_s = fix.time_s
        yield fix


def _look_into_bag(path: Path, front: str, rear: str) -> tuple[str, str, list[tuple[float, float]]]:
    """The two topics, and when each run in one of our own bags began, with its train's length."""
    from idisra_bringup.bags.reader import Bag, is_bag
    from idisra_core.channels import GNSS_FIX, RUN_PATH

    if not is_bag(path):
        raise InputError(path, "", "is not a bag, so the rear receiver's log is needed too")
    with Bag(path) as bag:
        by_type = (
            sorted(name for name, topic in bag.topics.items() if topic.type_name == type_name)
            for type_name in _FIX_TYPES
        )
        names = next(filter(None, by_type), [])
        if front.endswith(GNSS_FIX.name) and not rear:
            rear = front.removesuffix(GNSS_FIX.name) + f"rear/{GNSS_FIX.name}"
        rears = [rear] if rear else [name for name in names if "rear" in name.lower()]
        fronts = [front] if front else [name for name in names if name not in rears]
        if len(fronts) != 1 or len(rears) != 1 or fronts == rears:
            listed = ", ".join(names[:8]) or "none"
            cause = f"name two receivers with --front-topic and --rear-topic; it has {listed}"
            raise InputError(path, "", cause)
        paths = RUN_PATH.topic(fronts[0].removesuffix(f"/{GNSS_FIX.name}"))
        runs: dict[int, tuple[float, float]] = {}
        for time_s, _, message in bag.messages([paths] if paths in bag.topics else []):
            if message.run and 0 < message.train_length_m <= _LONGEST_M:
                runs.setdefault(message.run, (time_s, message.train_length_m))
    return fronts[0], rears[0], sorted(runs.values())
