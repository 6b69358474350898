"""`idisra rviz`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    what: Annotated[
        str, typer.Argument(metavar="[WHAT]", help="A line, a scenario, a shipped one, or a bag.")
    ] = "demo",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Just write rviz2's configuration."),
    ] = None,
) -> None:
    """Open rviz2, fitted to the line, to watch a run or a replay."""
    from idisra_bringup.markers.viewer import config_for, show
    from idisra_core.output import atomic_text

    config = config_for(what)
    if output:
        with atomic_text(output) as stream:
            stream.write(config)
    elif show(config):
        raise typer.Exit(2)
