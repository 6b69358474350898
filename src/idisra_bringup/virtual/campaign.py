"""Many seeded fault runs, and a few without faults to compare their traffic with."""

import os
import shlex
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from multiprocessing import active_children, get_context
from typing import NamedTuple

from idisra_bringup.catalog import in_memory
from idisra_bringup.setup import RunOptions, Setup, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_sim.summary import Summary

_FAULT_FREE_RUNS = 3


class Trial(NamedTuple):
    options: RunOptions
    seed: int
    with_faults: bool

    def replay_command(self) -> str:
        options = self.options
        faults = ",".join(options.fault_kinds) or "random"
        flags = {
            "--trains": options.trains,
            "--duration": options.duration_s,
            "--block": options.block,
            "--faults": faults if self.with_faults else "none",
            "--seed": self.seed,
        }
        words = [str(word) for pair in flags.items() if pair[1] is not None for word in pair]
        return shlex.join(["idisra", "sim", options.what, *words, "--drain"])


def plan_trials(options: RunOptions, seeds: int) -> list[Trial]:
    """Every run drains, so each train that entered has to arrive."""
    options = replace(options, drain=True, random_faults=True)
    first = _setup(options).seed
    return [
        Trial(options, first + index, with_faults)
        for index in range(seeds)
        for with_faults in (True, False)
        if with_faults or index < _FAULT_FREE_RUNS
    ]


def run_trials(trials: Sequence[Trial], jobs: int | None) -> Iterator[tuple[Trial, Summary]]:
    """The results come in the order of the trials, however many processes make them."""
    jobs = min(jobs or len(os.sched_getaffinity(0)), len(trials))
    if jobs == 1:
        yield from zip(trials, map(_run, trials), strict=True)
        return
    others = set(active_children())
    # Unlike a Pool, it raises when a worker dies. Ctrl-C is the parent's to handle.
    ignore_ctrl_c = signal.signal, (signal.SIGINT, signal.SIG_IGN)
    with ProcessPoolExecutor(jobs, get_context("spawn"), *ignore_ctrl_c) as pool:
        try:
            runs = [pool.submit(_run, trial) for trial in trials]
            yield from ((trial, run.result()) for trial, run in zip(trials, runs, strict=True))
        finally:
            for worker in set(active_children()) - others:
                worker.terminate()


def describe(results: Sequence[tuple[Trial, Summary]]) -> str:
    faulty = [summary for trial, summary in results if trial.with_faults]
    clean = [summary for trial, summary in results if not trial.with_faults]
    compared = {trial._replace(with_faults=True) for trial, _ in results if not trial.with_faults}
    alike = [summary for trial, summary in results if trial in compared]
    failed = sum(not summary.passed for _, summary in results)
    train_hours = sum(each.train_seconds for each in faulty) / 3600.0
    return "\n".join(
        [
            (
                f"{len(faulty)} simulated runs with faults: {train_hours:.1f} train-hours,"
                f" {sum(each.faults_injected for each in faulty)} faults,"
                f" {sum(each.trains_arrived for each in faulty)} of"
                f" {sum(each.trains_started for each in faulty)} trains arrived."
            ),
            (
                f"{sum(each.emergency_brakes for each in faulty)} emergency brakes,"
                f" {sum(each.signals_dropped for each in faulty)} signals dropped ahead of a train,"
                f" {sum(len(each.unavoidable) for each in faulty)} unavoidable hazards."
            ),
            (
                f"Traffic of the first {len(clean)} seeds: {_traffic(alike)} with faults;"
                f" {_traffic(clean)} without."
                if clean
                else "No run was made without faults."
            ),
            f"{failed} of {len(results)} runs failed." if failed else "No violation.",
        ]
    )


def _traffic(summaries: Sequence[Summary]) -> str:
    hours = sum(each.simulated_seconds for each in summaries) / 3600.0
    arrived = sum(each.trains_arrived for each in summaries)
    kilometres = sum(each.train_kilometres for each in summaries)
    return f"{arrived} trains and {kilometres / hours:.0f} train-km an hour"


@cache
def _setup(options: RunOptions) -> Setup:
    setup = load_setup(options)
    roster = tuple(replace(spec, parameters=in_memory(spec.parameters)) for spec in setup.roster)
    return replace(setup, roster=roster)


def _run(trial: Trial) -> Summary:
    setup = _setup(trial.options if trial.with_faults else _without_faults(trial.options))
    return VirtualRun(replace(setup, scenario=replace(setup.scenario, seed=trial.seed))).finish()


def _without_faults(options: RunOptions) -> RunOptions:
    return replace(options, random_faults=False, fault_kinds=(), no_faults=True)
