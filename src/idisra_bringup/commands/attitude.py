"""`idisra attitude`: orientation, and the track's geometry, from several antennas."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from idisra_bringup.commands._progress import progress_bar
from idisra_core.errors import InputError
from idisra_core.output import atomic_csv, atomic_text, iso_time

_ANGLES = (
    "heading_deg", "pitch_deg", "roll_deg", "baseline_m",
    "heading_sd_deg", "pitch_sd_deg", "roll_sd_deg", "satellites",
)  # fmt: skip


def command(
    observations: Annotated[
        list[Path], typer.Argument(help="A RINEX or UBX log for each antenna, two or more.")
    ],
    nav: Annotated[
        list[Path], typer.Option("--nav", help="RINEX navigation or UBX with orbits; repeatable.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The CSV table of angles.")],
    baseline: Annotated[
        list[float] | None,
        typer.Option(help="The known metres from antenna 1 to antenna 2; repeat for 3 and on."),
    ] = None,
    track: Annotated[
        Path | None, typer.Option(help="A CSV table of gradient, cant, curvature and rail heights.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="The same as an SVG picture.")] = None,
    antenna_height: Annotated[float, typer.Option(help="Metres of antenna 1 above the rails.")] = 0,
    level: Annotated[
        tuple[float, float],
        typer.Option(metavar="PITCH ROLL", help="The degrees that level track reads."),
    ] = (0, 0),
    rail_spacing: Annotated[float, typer.Option(help="Metres between the rails' centres.")] = 1.5,
) -> None:
    """Heading, pitch and roll from the carrier phase at two or more antennas."""
    from gnss_fusion.attitude.logs import orient_logs
    from gnss_fusion.attitude.plot import geometry_svg
    from gnss_fusion.attitude.track_geometry import Mounting, TrackPoint, track_geometry

    if plot and plot.suffix.lower() != ".svg":
        raise InputError(plot, "--plot", "the picture is SVG, so its name must end in .svg")
    if not (all(map(math.isfinite, (antenna_height, *level))) and 0 < rail_spacing < math.inf):
        cause = "--antenna-height and --level must be numbers, and --rail-spacing above zero"
        raise InputError("options", "", cause)
    _refuse_overwriting([*observations, *nav], [path for path in (output, track, plot) if path])
    with progress_bar(None) as show:
        show(0, "solving")
        orientations = orient_logs(observations, nav, baseline or ())
    stretches = track_geometry(orientations, Mounting(antenna_height, *level, rail_spacing))
    with ExitStack() as files:
        write = files.enter_context(atomic_csv(output, ("time", *_ANGLES)))
        for one in orientations:
            write((iso_time(one.position.time_s), *(round(getattr(one, n), 4) for n in _ANGLES)))
        if track:
            write = files.enter_context(atomic_csv(track, ("time", *TrackPoint._fields[1:])))
            for time_s, *values in (point for stretch in stretches for point in stretch):
                write((iso_time(time_s), *(round(value, 8) for value in values)))
        if plot:
            files.enter_context(atomic_text(plot)).write(geometry_svg(stretches))
    solved = sum(one.is_valid for one in orientations)
    typer.echo(f"{output}: {solved} of {len(orientations)} epochs solved", err=True)


def _refuse_overwriting(inputs: list[Path], outputs: list[Path]) -> None:
    taken = {path.resolve() for path in inputs}
    for path in outputs:
        if path.resolve() in taken:
            raise InputError(path, "", "is named twice; each output needs a file of its own")
        taken.add(path.resolve())
