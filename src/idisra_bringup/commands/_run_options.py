"""WHAT and the flags that `run`, `sim` and `campaign` share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from idisra_bringup.setup import RunOptions


class BlockName(StrEnum):
    """As idisra_core.site.Block, whose import `--help` should not wait for."""

    FIXED = "fixed"
    ABSOLUTE = "absolute"
    RELATIVE = "relative"


What = Annotated[
    str, typer.Argument(metavar="[WHAT]", help="A line, a scenario file or a shipped scenario.")
]
Trains = Annotated[
    int | None,
    typer.Option(metavar="N", help="Keep N generated trains running, in place of the timetable."),
]
Duration = Annotated[
    float | None,
    typer.Option(metavar="S", help="Simulated seconds. Else a timetable runs to its end."),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seeds all that is random.")]
BlockOption = Annotated[
    BlockName | None, typer.Option(case_sensitive=False, help="How a train follows another.")
]
Faults = Annotated[
    str | None,
    typer.Option(
        metavar="random|none|KIND,...", help="Random faults of any kind, none, or of these."
    ),
]
RecordOption = Annotated[
    Path | None, typer.Option(metavar="BAG", help="Record the run as a new rosbag2 folder.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write summary.json, trace.csv and events.csv here."),
]


def run_options(
    what: str,
    trains: int | None,
    duration_s: float | None,
    seed: int | None,
    block: BlockName | None,
    faults: str | None,
    drain: bool = False,
) -> "RunOptions":
    from idisra_bringup.setup import RunOptions
    from idisra_core.site import Block

    kinds = [] if faults is None else [kind.strip().lower() for kind in faults.split(",")]
    return RunOptions(
        what,
        trains,
        duration_s,
        seed,
        Block(block.value) if block else None,
        random_faults=kinds not in ([], ["none"]),
        fault_kinds=() if kinds in (["random"], ["none"]) else tuple(kinds),
        no_faults=kinds == ["none"],
        drain=drain,
    )
