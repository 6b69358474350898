"""`idisra import`: brings in a line from another format."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from idisra_bringup.commands._progress import progress_bar
from idisra_core.output import atomic_text, refuse_overwriting


def command(
    file: Annotated[
        Path, typer.Argument(help="OpenStreetMap (.osm, .osm.pbf), GeoJSON or railML 2.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The line file to write.")],
) -> None:
    """Turn a map of a railway into a line file, and report what had to be assumed."""
    from idisra_core.line.files import parse_line
    from idisra_core.line.importing import import_line

    refuse_overwriting(output, file)
    with progress_bar(None) as show:
        show(0, "importing")
        imported = import_line(file)
        show(0, "checking the line")
        line = parse_line(imported.text, file)
    with atomic_text(output) as stream:
        stream.write(imported.text)

    is_piped = not output.is_file()  # The report must not end up in the line file.
    for what, subjects in imported.assumptions.items():
        ids = "".join(c if c.isprintable() else " " for c in ", ".join(subjects))
        listed = textwrap.fill(ids, 100, initial_indent="  ", subsequent_indent="  ")
        typer.echo(f"{what} ({len(subjects)}):\n{listed}", err=is_piped)
    virtual = sum(signal.virtual for signal in line.signals.values())
    counts = (
        f"{sum(track.length_m for track in line.tracks.values()) / 1000:.1f} km of track",
        f"switches {sum(connection.movable for connection in line.connections.values())}",
        f"signals {len(line.signals)} ({virtual} virtual)",
        f"platforms {len(line.platforms)}",
        f"level crossings {len(line.level_crossings)}",
        f"areas {len(line.stations)}",
    )
    typer.echo(f"Wrote {output}: {', '.join(counts)}.", err=is_piped)
