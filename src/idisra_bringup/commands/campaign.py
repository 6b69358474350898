"""`idisra campaign`."""

from typing import Annotated

import typer

from idisra_bringup.commands import _run_options as shared

_LISTED_VIOLATIONS = 3


def command(
    what: shared.What = "demo",
    seeds: Annotated[
        int, typer.Option(metavar="N", min=1, max=1_000_000, help="How many runs with faults.")
    ] = 10,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The first seed.")] = None,
    trains: shared.Trains = None,
    duration: shared.Duration = None,
    block: shared.BlockOption = None,
    faults: shared.Faults = "random",
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes. The default is every core.")
    ] = None,
) -> None:
    """Run many seeds with random faults, and print the command that replays each failure."""
    from idisra_bringup.commands._progress import progress_bar
    from idisra_bringup.virtual.campaign import describe, plan_trials, run_trials
    from idisra_core.errors import InputError

    if faults and faults.strip().lower() == "none":
        raise InputError("--faults", "", "a campaign needs faults; `idisra sim` runs without")
    trials = plan_trials(shared.run_options(what, trains, duration, seed, block, faults), seeds)
    results = []
    with progress_bar(len(trials)) as show:
        for trial, summary in run_trials(trials, jobs):
            results.append((trial, summary))
            show(len(results), f"{len(results)} of {len(trials)} runs")
            if not summary.passed:
                print(f"Seed {trial.seed} failed. Replay it with: {trial.replay_command()}")
                for violation in summary.violations[:_LISTED_VIOLATIONS]:
                    print(f"  {violation}", flush=True)
    print(describe(results))
    if not all(summary.passed for _, summary in results):
        raise typer.Exit(1)
