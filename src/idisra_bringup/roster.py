"""Which nodes a line and a pool of units need."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from idisra_core.agent import AgentSpec
from idisra_core.channels import CENTRE, ONBOARD_KINDS, TRAINS
from idisra_core.line.model import Line
from idisra_core.link import stand_in_of


def unit_addresses(count: int) -> tuple[str, ...]:
    return tuple(f"{TRAINS}/unit_{number}" for number in range(1, count + 1))


def make_roster(
    line: Line, units: Sequence[str], parameters: Mapping[str, Mapping[str, Any]]
) -> tuple[AgentSpec, ...]:
    """Parameters are given by kind and by a node's full name, and the name goes first."""
    return tuple(
        AgentSpec(
            kind, address, {**parameters.get(kind, {}), **parameters.get(f"{address}/{kind}", {})}
        )
        for kind, address in _nodes(line, units)
    )


def link_addresses(roster: Sequence[AgentSpec]) -> list[str]:
    """All that need a key."""
    stand_ins = [stand_in_of(spec.address) for spec in roster if spec.kind == "signal"]
    speakers = [spec.address for spec in roster if spec.kind not in ("receiver", "simulator")]
    return list(dict.fromkeys(speakers + stand_ins))


def _nodes(line: Line, units: Sequence[str]) -> Iterator[tuple[str, str]]:
    yield "ctc", CENTRE
    yield "markers", CENTRE
    yield from (("junction", each.address) for each in line.junctions.values())
    yield from (("station", each.address) for each in line.stations.values())
    yield from (("signal", each.address) for each in line.signals.values())
    yield from (("level_crossing", each.address) for each in line.level_crossings.values())
    yield from (("sensor", each.address) for each in line.sensors.values())
    for unit in units:
        yield from ((kind, unit) for kind in ONBOARD_KINDS)
        yield "receiver", f"{unit}/rear"
