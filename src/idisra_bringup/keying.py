"""Which keys the nodes on one computer use on the safe link."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from idisra_bringup.roster import link_addresses
from idisra_bringup.setup import Setup
from idisra_core.agent import AgentSpec
from idisra_core.errors import InputError
from idisra_core.keys import KeyFolder, make_keys

NO_KEYS = "none"
_UNKEYED = "WARNING: the link is NOT AUTHENTICATED. Whoever can reach DDS can give authorities."


def with_keys(setup: Setup, nodes: Sequence[AgentSpec], keys: str, *, hardware: bool) -> Setup:
    """`keys` is a folder from `idisra keys`, NO_KEYS, or empty where the user has not said."""
    speakers = link_addresses(nodes)
    if keys not in ("", NO_KEYS):
        keyrings = KeyFolder(Path(keys).absolute())
        for address in speakers:
            if keyrings.get(address) is None:
                raise InputError(keys, address, "has no private key here; `idisra keys` makes one")
        return replace(setup, site=replace(setup.site, keyrings=keyrings))
    if speakers and hardware and not keys:
        cause = f"on hardware, name a folder from `idisra keys`, or say `{NO_KEYS}` to go without"
        raise InputError("keys", "", cause)
    return replace(setup, notes=(*setup.notes, _UNKEYED)) if speakers else setup


def with_new_keys(setup: Setup, folder: Path) -> Setup:
    """Keys for one run, all of whose nodes are on this computer."""
    make_keys(folder, link_addresses(setup.roster))
    return replace(setup, site=replace(setup.site, keyrings=KeyFolder(folder)))
