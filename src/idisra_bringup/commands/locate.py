"""`idisra locate`."""

from collections import Counter
from collections.abc import Iterator
from math import isnan
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idisra_bringup.commands import _positioning_flags as flags
from idisra_core.output import atomic_csv, iso_time, refuse_overwriting
from idisra_core.tables.flags import with_table_flags
from idisra_core.tables.options import TableOptions

if TYPE_CHECKING:
    from gnss_fusion.fusion.measurement import Estimate
    from gnss_fusion.fusion.recording import Epoch

_COLUMNS = (
    *("time", "lat", "lon", "height_m", "speed_mps"),
    *("track", "offset_m", "bound_m", "status", "direction"),
)


@with_table_flags
def command(
    log: flags.Log,
    output: Annotated[Path, typer.Option("--output", "-o", help="The .csv file to write.")],
    table_options: TableOptions,
    line: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A line file, or any that `import` reads.")
    ] = None,
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Add a backward pass, which uses later fixes too.")
    ] = False,
    nav: flags.Nav = None,
    base: flags.Base = None,
    base_ecef: flags.BaseEcef = None,
    pseudoranges: Annotated[
        bool, typer.Option("--pseudoranges", help="Solve raw measurements, though it has fixes.")
    ] = False,
    wheel: flags.Wheel = None,
    topic: flags.Topic = None,
    lever_arm: Annotated[
        float, typer.Option(metavar="M", help="From the train's front back to the antenna.")
    ] = 0.0,
    map_error: flags.MapError = 3.0,
) -> None:
    """Place a train on the track at each epoch of a log, with a bound on the error."""
    from gnss_fusion.fusion.recording import follow
    from gnss_fusion.fusion.survey import Survey
    from idisra_bringup import positioning
    from idisra_bringup.commands._progress import progress_bar
    from idisra_core.line.files import load_line

    refuse_overwriting(output, log, line, base, wheel, *nav or ())
    parameters = positioning.checked_parameters(
        log,
        antenna_behind_front_m=("--lever-arm", lever_arm),
        map_error_m=("--map-error", map_error),
        base_ecef_m=("--base-ecef", base_ecef or ()),
    )
    sources = positioning.Sources(
        log, table_options, nav or (), base, wheel, topic or (), pseudoranges
    )
    railway = load_line(line) if line else None
    counts: Counter[str] = Counter()
    with progress_bar(None) as show, atomic_csv(output, _COLUMNS) as write_row:
        show(0, "reading")
        for lap in positioning.read_recording(sources, parameters, smooth=smooth).laps:
            if smooth:
                show(0, f"smoothing {len(lap.epochs)} epochs")
                survey = Survey(lap, railway, parameters)
                estimates = (survey.at(epoch.time_s) for epoch in lap.epochs)
            else:
                estimates = (estimate for estimate, _ in follow(lap, railway, parameters))
            for epoch, estimate in zip(lap.epochs, estimates, strict=True):
                counts[estimate.status.name.lower()] += 1
                write_row(_row(epoch, estimate))
                if not counts.total() % 1024:
                    show(counts.total(), f"{counts.total()} epochs")
    found = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    typer.echo(f"Wrote {output}: {found}.", err=True)
    if line and set(counts) == {"unknown"}:
        typer.echo(f"No fix lies on {line}. Is it the right line, with a close map?", err=True)


def _row(epoch: "Epoch", estimate: "Estimate") -> Iterator[object]:
    yield iso_time(epoch.time_s)
    yield from (None if isnan(it) else f"{it:.9f}" for it in (estimate.lat, estimate.lon))
    yield from (round(epoch.height_m, 3), round(estimate.speed_mps, 3), estimate.track)
    yield from (round(estimate.offset_m, 3), round(estimate.bound_m, 3))
    yield from (estimate.status.name.lower(), {1: "up", -1: "down"}.get(estimate.direction))
