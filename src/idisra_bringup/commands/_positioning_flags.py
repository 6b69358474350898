"""The flags that `convert`, `locate` and `defects` share."""

from pathlib import Path
from typing import Annotated

import typer

Log = Annotated[Path, typer.Argument(help="NMEA, UBX, CSV, GPX, RINEX or a bag.")]
Nav = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="A RINEX navigation file. Repeatable.")
]
Base = Annotated[
    Path | None, typer.Option(metavar="OBS", help="A base station's RINEX observations, for DGPS.")
]
BaseEcef = Annotated[
    tuple[float, float, float] | None,
    typer.Option(metavar="X Y Z", help="The base station's antenna, in Earth-centred metres."),
]
Wheel = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A table of time, speed_mps and, if known, distance_m."),
]
Topic = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="A topic to read from a bag. Repeatable.")
]
MapError = Annotated[
    float, typer.Option(metavar="M", help="The most that the mapped track lies beside the antenna.")
]
