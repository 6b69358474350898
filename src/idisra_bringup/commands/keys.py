"""`idisra keys`."""

from pathlib import Path
from typing import Annotated

import typer

from idisra_bringup.commands import _run_options as shared


def command(
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="Keys already there are kept.")
    ],
    what: shared.What = "demo",
    trains: shared.Trains = None,
) -> None:
    """Make the safe link's keys for every node of a line or scenario."""
    from idisra_bringup.roster import link_addresses
    from idisra_bringup.setup import RunOptions, load_setup
    from idisra_core.keys import make_keys

    made = make_keys(out, link_addresses(load_setup(RunOptions(what, trains)).roster))
    typer.echo(
        f"Made {made} keys in {out}. Give each computer public.json, and from private/ only the "
        "folders of its own nodes."
    )
