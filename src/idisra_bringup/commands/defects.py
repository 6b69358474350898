"""`idisra defects`."""

from collections import Counter
from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import Annotated

import typer

from gnss_fusion.defects.methods import Method
from idisra_bringup.commands import _positioning_flags as flags
from idisra_core.errors import InputError
from idisra_core.output import refuse_overwriting
from idisra_core.tables.flags import with_table_flags
from idisra_core.tables.options import TableOptions

_SUFFIXES = (".csv", ".geojson", ".html")
_LONGEST_TRAIN_M = 2000.0


@with_table_flags
def command(
    log: flags.Log,
    defects: Annotated[Path, typer.Argument(help="The findings: a table with a time column.")],
    line: Annotated[
        Path, typer.Option(metavar="FILE", help="A line file, or any that `import` reads.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A .csv, .geojson or .html file to write.")
    ],
    table_options: TableOptions,
    method: Annotated[
        Method, typer.Option(help="How to place a finding between fixes.")
    ] = Method.SMOOTHED,
    probe_ahead: Annotated[
        float, typer.Option(metavar="M", help="From the antenna forward to the probe.")
    ] = 0.0,
    clock_ahead: Annotated[
        float, typer.Option(metavar="S", help="The detector's clock less the log's.")
    ] = 0.0,
    other_log: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The log of another run. Repeatable.")
    ] = None,
    nav: flags.Nav = None,
    base: flags.Base = None,
    base_ecef: flags.BaseEcef = None,
    wheel: flags.Wheel = None,
    topic: flags.Topic = None,
    map_error: flags.MapError = 3.0,
) -> None:
    """Place a flaw detector's findings on the track, by their times."""
    from gnss_fusion.defects import page, table
    from gnss_fusion.defects.grouping import Grouper
    from gnss_fusion.defects.placing import Detector, Placer
    from idisra_bringup import positioning
    from idisra_bringup.commands._progress import progress_bar
    from idisra_core.line.files import load_line

    suffix, logs = output.suffix.lower(), (log, *(other_log or ()))
    if suffix not in _SUFFIXES:
        raise InputError(output, "", f"should end in one of {', '.join(_SUFFIXES)}")
    if not abs(probe_ahead) <= _LONGEST_TRAIN_M:
        raise InputError(defects, "--probe-ahead", f"should be within {_LONGEST_TRAIN_M:.0f} m")
    if not isfinite(clock_ahead):
        raise InputError(defects, "--clock-ahead", "should be a number of seconds")
    refuse_overwriting(output, *logs, defects, line, base, wheel, *nav or ())
    parameters = positioning.checked_parameters(
        log, map_error_m=("--map-error", map_error), base_ecef_m=("--base-ecef", base_ecef or ())
    )
    # --column speaks of the findings for the two names that they have, and else of the log.
    own = tuple(it for it in table_options.column if it.partition("=")[0] in ("time", "rail"))
    others = tuple(it for it in table_options.column if it not in own)
    headings, findings = table.read_findings(defects, replace(table_options, column=own))
    railway = load_line(line)
    with progress_bar(None) as show:
        show(0, "following the log")
        options = replace(table_options, column=others)
        sources = [
            positioning.Sources(it, options, nav or (), base, wheel, topic or ()) for it in logs
        ]
        recordings = (positioning.read_recording(it, parameters, smooth=True) for it in sources)
        laps = [lap for recording in recordings for lap in recording.laps]
        placer = Placer(laps, railway, parameters, Detector(probe_ahead, clock_ahead))
    grouper = Grouper(railway)
    spots = [placer.place(finding.time_s, finding.rail, method) for finding in findings]
    placed = list(map(table.Placed, findings, spots, map(grouper.add, spots)))

    if suffix == ".html":
        page.write_page(output, headings, placed, railway)
    else:
        (table.write_csv if suffix == ".csv" else table.write_geojson)(output, headings, placed)
    counts = Counter(spot.placement.replace("_", " ") for spot in spots)
    found = ", ".join(f"{count} {placement}" for placement, count in counts.most_common())
    typer.echo(f"Wrote {output}: {found or 'no findings'}.", err=True)
    if set(counts) == {"outside log"}:
        typer.echo("If the two clocks differ, give --clock-ahead or --timezone.", err=True)
