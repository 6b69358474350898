"""`idisra sim`."""

from contextlib import ExitStack
from typing import Annotated

import typer

from idisra_bringup.commands import _run_options as shared


def command(
    what: shared.What = "demo",
    trains: shared.Trains = None,
    duration: shared.Duration = None,
    seed: shared.Seed = None,
    block: shared.BlockOption = None,
    faults: shared.Faults = None,
    drain: Annotated[
        bool, typer.Option("--drain", help="After the duration, run on until all have arrived.")
    ] = False,
    record: shared.RecordOption = None,
    out: shared.Out = None,
) -> None:
    """Run the agents in virtual time, as fast as they go, and let the referee judge them."""
    from idisra_bringup.commands._progress import progress_bar
    from idisra_bringup.setup import load_setup
    from idisra_bringup.virtual.run import VirtualRun
    from idisra_sim.record import open_record

    setup = load_setup(shared.run_options(what, trains, duration, seed, block, faults, drain))
    for note in setup.notes:
        typer.echo(note, err=True)
    with ExitStack() as stack:
        files, tap = stack.enter_context(open_record(out)), None
        if record:
            from idisra_bringup.bags.recorder import recording

            tap = stack.enter_context(recording(record, setup))
        show = stack.enter_context(progress_bar(setup.scenario.duration_s))

        def show_progress(run: VirtualRun) -> None:
            elapsed_s = run.simulator.elapsed_s
            if not elapsed_s % 10.0:
                show(elapsed_s, f"{elapsed_s:.0f} s, {run.simulator.trains_arrived} trains arrived")

        summary = VirtualRun(setup, files, tap=tap).finish(show_progress)
        files.write_summary(summary)
    typer.echo(summary.describe())
    if not summary.passed:
        raise typer.Exit(1)
