"""`idisra check`."""

import re
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from idisra_bringup.commands import _run_options as shared
from idisra_bringup.commands._progress import progress_bar
from idisra_core.errors import InputError

if TYPE_CHECKING:
    from idisra_bringup.setup import Setup

_WIDTH = 100
_FIRST_FEW = 12
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def command(
    what: shared.What = "demo",
    table: Annotated[
        bool, typer.Option("--table", help="Print the interlocking table, and nothing else.")
    ] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="List every subject of each finding.")
    ] = False,
) -> None:
    """Validate a line or a scenario, and report the weak points of its layout."""
    from idisra_core.layout.findings import find_weaknesses
    from idisra_core.layout.table import interlocking_table
    from idisra_sim.traffic import journeys_of

    with progress_bar(None) as show:
        show(0, "deriving the routes")
        setup = _load(what)
    line, layout = setup.site.line, setup.site.layout
    if table:
        _say(*interlocking_table(line, layout))
    else:
        _say(*_summary(setup), *setup.notes)
        for finding in find_weaknesses(line, layout):
            shown = finding.subjects if everything else finding.subjects[:_FIRST_FEW]
            more = ["... (--all lists them)"] if shown != finding.subjects else []
            _say(f"{finding.what} ({len(finding.subjects)}):")
            _say(*(f"  {row}" for row in textwrap.wrap(", ".join([*shown, *more]), _WIDTH - 2)))
    if not setup.scenario.trains and not journeys_of(line, layout):
        cause = "no track end with room for a train leads to another"
        cause = cause if line.signals else "the line has no signal"
        _say(f"Failed: no train can run, since {cause}.", err=table)
        raise typer.Exit(1)
    if not table:
        _say("Passed.")


def _load(what: str) -> "Setup":
    """A line on which nothing can run is no good to a run, but here it is a finding."""
    from idisra_bringup.setup import RunOptions, load_setup

    try:
        return load_setup(RunOptions(what))
    except InputError as error:
        if error.place or not error.cause.startswith("no train can be generated"):
            raise
    return load_setup(RunOptions(what, trains=0))


def _summary(setup: "Setup") -> list[str]:
    from idisra_sim.traffic import journeys_of

    line, layout, scenario = setup.site.line, setup.site.layout, setup.scenario
    right_way = [route for route in layout.routes.values() if not route.wrong_way]
    track_km = sum(track.length_m for track in line.tracks.values()) / 1000
    counts: dict[str, dict[str, object]] = {
        f"Line {line.name}": {
            "track": f"{track_km:.1f} km",
            "points": len(layout.point_sections),
            "signals": len(line.signals),
            "platforms": len(line.platforms),
            "level crossings": len(line.level_crossings),
        },
        "Its layout": {
            "sections": len(layout.sections),
            "routes": f"{len(layout.routes)} ({len(layout.routes) - len(right_way)} wrong-way)",
            "berths": len({route.exit for route in right_way if route.berth_m}),
            "journeys for generated trains": len(journeys_of(line, layout)),
        },
    }
    if scenario.trains or scenario.faults:
        counts["The scenario"] = {"trains": len(scenario.trains), "faults": len(scenario.faults)}
    return [
        f"{heading}: {', '.join(f'{name} {count}' for name, count in row.items())}"
        for heading, row in counts.items()
    ]


def _say(*rows: str, err: bool = False) -> None:
    """Names come from users' files, so they must not be able to steer the terminal."""
    for row in rows:
        typer.echo(_CONTROLS.sub(" ", row), err=err)
