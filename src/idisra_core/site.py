"""What every node is configured with. It is read-only, and the same on every computer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING

from idisra_core.layout.model import Layout
from idisra_core.line.model import Line

if TYPE_CHECKING:
    from idisra_core.link import Keyring


class Block(StrEnum):
    """How a train follows another."""

    FIXED = "fixed"
    ABSOLUTE = "absolute"
    RELATIVE = "relative"


@dataclass(frozen=True)
class Site:
    line: Line
    layout: Layout
    block: Block = Block.FIXED
    units: tuple[str, ...] = ()
    """The addresses of the trains' onboard computers. A unit works one duty after another."""
    empty_until_s: float | None = None
    """A time up to which the line is known to be empty, so a node that starts then need not wait
    to hear of trains. Only a simulation knows one."""
    keyrings: Mapping[str, "Keyring"] = field(default_factory=dict)
    """The keys of the nodes on this computer, by address."""

    def is_empty_at(self, time_s: float) -> bool:
        return self.empty_until_s is not None and time_s <= self.empty_until_s
