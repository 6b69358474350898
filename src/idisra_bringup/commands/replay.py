"""`idisra replay`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idisra_core.errors import InputError

if TYPE_CHECKING:
    from idisra_bringup.bags.reader import Bag


def command(
    bag: Annotated[Path, typer.Argument(help="A rosbag2 folder, or one .mcap or .db3 file.")],
    check: Annotated[
        bool,
        typer.Option("--check", help="Feed each agent its inputs, and compare what it publishes."),
    ] = False,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KIND.NAME=VALUE", help="With --check: change a parameter."),
    ] = None,
    rate: Annotated[float, typer.Option(help="Play at this many times real time.")] = 1.0,
    in_place: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATTERN", help="Play these measurements on their own topics, for live nodes."
        ),
    ] = None,
) -> None:
    """Play a bag onto DDS, under /replay and with /clock, or check the agents against it."""
    from idisra_bringup.bags.reader import Bag

    if not 0 < rate < math.inf:
        raise InputError(bag, "--rate", "must be a number above 0")
    if changes and not check:
        raise InputError(bag, "--set", "has an effect only with --check")
    with Bag(bag) as opened:
        if check:
            _check(opened, changes or [])
        else:
            from idisra_bringup.bags.player import play

            typer.echo(f"Played {play(opened, rate, in_place or [])} messages.")


def _check(bag: "Bag", changes: list[str]) -> None:
    from idisra_bringup.bags.check import check
    from idisra_bringup.commands._progress import progress_bar

    with progress_bar(None) as show:
        verdict = check(bag, changes, lambda done_s: show(done_s, f"{done_s:.0f} s checked"))
    counts = f"{verdict.outputs} outputs of {verdict.nodes} nodes from {verdict.inputs} inputs"
    if verdict.difference:
        typer.echo(f"First difference: {verdict.difference}\nBefore it, {counts} were the same.")
        raise typer.Exit(1)
    typer.echo(f"The same as the recording: {counts}.")
