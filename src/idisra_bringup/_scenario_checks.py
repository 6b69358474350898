"""Checks of a scenario that need its layout, the simulator or the agents."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from ctc_bridge.files import located
from idisra_bringup.catalog import KINDS, agent_type
from idisra_bringup.roster import make_roster
from idisra_core.layout.journeys import room_at_m
from idisra_core.layout.planner import Planner
from idisra_core.line.model import End
from idisra_core.scenario.model import Scenario, TrainPlan
from idisra_core.site import Site
from idisra_core.yaml_file import YamlDocument, suggestion
from idisra_sim.faults import registry
from idisra_sim.faults.base import TargetError


def check_trains(scenario: Scenario, site: Site, document: YamlDocument) -> None:
    planner = Planner(site.line, site.layout)
    for index, train in enumerate(scenario.trains):
        length_m = train.type.length_m
        for turn, (origin, destination) in enumerate(pairwise(train.ends)):
            at = ("trains", index, "ends", turn)
            if not planner.can_finish(origin, destination, length_m=length_m):
                raise document.error(at, f"no train can run from {origin} to {destination}")
            if (room_m := room_at_m(site.layout, origin, reversing=turn > 0)) < length_m:
                cause = f"a train of {length_m:.0f} m cannot start from {origin}"
                raise document.error(at, f"{cause}, which has room for {room_m:.0f} m")
        if (missed := _first_call_missed(planner, train)) is not None:
            cause = f"its way passes no platform of {train.calls[missed].station} in this order"
            raise document.error(("trains", index, "calls", missed), cause)


def check_faults(scenario: Scenario, site: Site, document: YamlDocument) -> None:
    numbers = [train.number for train in scenario.trains]
    for index, plan in enumerate(scenario.faults):
        if plan.kind not in registry.KINDS:
            cause = f"{plan.kind!r:.60} is unknown{suggestion(plan.kind, registry.KINDS)}"
            raise document.error(("faults", index, "kind"), cause)
        kind = registry.KINDS[plan.kind]
        if plan.settings:
            document.validate(kind, ("faults", index, "settings"))
        try:
            if plan.target:
                kind.check_target(site, plan.target, None if scenario.traffic.trains else numbers)
        except TargetError as error:
            raise document.error(("faults", index, "target"), str(error)) from error
    for index, name in enumerate(scenario.random_faults.kinds if scenario.random_faults else ()):
        if name not in registry.KINDS:
            cause = f"{name!r:.60} is unknown{suggestion(name, registry.KINDS)}"
            raise document.error(("random_faults", "kinds", index), cause)


def checked_parameters(
    scenario: Scenario, site: Site, document: YamlDocument
) -> dict[str, dict[str, Any]]:
    """The scenario's parameters, as values of the types that their agents declare."""
    kinds = {kind: kind for kind in KINDS}
    kinds.update({spec.node: spec.kind for spec in make_roster(site.line, site.units, {})})
    checked = {}
    for name in scenario.parameters:
        if name not in kinds:
            cause = f"is neither a kind of node nor a node's name{suggestion(name, kinds)}"
            raise document.error(("parameters", name), cause)
        values = document.validate(agent_type(kinds[name]).parameter_type, ("parameters", name))
        checked[name] = values.model_dump(exclude_unset=True)
        if kinds[name] == "ctc":
            checked[name] = located(checked[name], Path(document.path).parent, site.line)
    return checked


def _first_call_missed(planner: Planner, train: TrainPlan) -> int | None:
    stations = [call.station for call in train.calls]

    def can_call(way: tuple[End, End], calls: list[str]) -> bool:
        return planner.can_finish(*way, length_m=train.type.length_m, calls=calls)

    made = 0
    for way in pairwise(train.ends):
        first = made
        while made < len(stations) and can_call(way, stations[first : made + 1]):
            made += 1
    return made if made < len(stations) else None
