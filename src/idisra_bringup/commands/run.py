"""`idisra run`."""

from pathlib import Path
from typing import Annotated

import typer

from idisra_bringup.cli import ERROR_PREFIX, INTERRUPTED
from idisra_bringup.commands import _run_options as shared

_NODES = "roles, kinds, stations, units, addresses or node names, with commas between them"


def command(
    what: shared.What = "demo",
    rate: Annotated[
        float | None, typer.Option(metavar="X", help="Run at up to X times real time.")
    ] = None,
    panel: Annotated[
        str | None,
        typer.Option(
            metavar="[HOST:]PORT", help="Serve the operator's panel; port 0 picks a free one."
        ),
    ] = None,
    speak: Annotated[
        str | None,
        typer.Option(metavar="COMMAND", help="Speak announcements by a program such as espeak-ng."),
    ] = None,
    trains: shared.Trains = None,
    duration: shared.Duration = None,
    seed: shared.Seed = None,
    block: shared.BlockOption = None,
    faults: shared.Faults = None,
    record: shared.RecordOption = None,
    out: shared.Out = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NODES", help=f"Start just these: {_NODES}.")
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option("--except", metavar="NODES", help="Leave these to another computer."),
    ] = None,
    hardware: Annotated[
        bool, typer.Option("--hardware", help="No simulator: real hardware, and real time.")
    ] = False,
    device: Annotated[
        list[str] | None,
        typer.Option(metavar="UNIT=SOURCE", help="A real receiver: unit_1=/dev/ttyACM0@115200."),
    ] = None,
    params: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A ROS parameter file.")
    ] = None,
    keys: Annotated[
        str,
        typer.Option(
            metavar="DIR|none",
            show_default=False,
            help="The link's keys, from `idisra keys`. A whole graph makes its own.",
        ),
    ] = "",
) -> None:
    """Run the line as a ROS 2 graph on DDS, with a live table of trains and events."""
    from idisra_bringup.plan import Deployment, World, make_plan, names, parse_devices
    from idisra_bringup.ros.session import run_plan
    from idisra_bringup.setup import load_setup

    deployment = Deployment(
        world=World.HARDWARE if hardware else World.SIMULATOR,
        rate=rate,
        only=names(only or ()),
        without=names(without or ()),
        devices=parse_devices(device or ()),
        parameter_files=params or (),
        out=out,
        record=record,
        keys=keys,
        panel=panel or "",
    )
    setup = load_setup(shared.run_options(what, trains, duration, seed, block, faults))
    plan = make_plan(setup, deployment)
    for note in plan.setup.notes:
        typer.echo(note, err=True)
    outcome, was_interrupted = run_plan(plan, duration, speak)
    if outcome.error:
        typer.echo(ERROR_PREFIX + outcome.error, err=True)
    typer.echo(outcome.summary, nl=False)
    raise typer.Exit(outcome.status or (INTERRUPTED if was_interrupted else 0))
