"""The kinds of node, and where each one's logic lives."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from idisra_core.agent import Agent

KINDS = {
    "signal": "idisra_nodes.signal.agent:SignalAgent",
    "station": "idisra_nodes.station.agent:StationAgent",
    "junction": "idisra_nodes.junction.agent:JunctionAgent",
    "level_crossing": "idisra_nodes.level_crossing.agent:LevelCrossingAgent",
    "sensor": "idisra_nodes.sensor.agent:SensorAgent",
    "train": "idisra_nodes.train.agent:TrainAgent",
    "protection": "idisra_nodes.protection.agent:ProtectionAgent",
    "autodriver": "idisra_nodes.autodriver.agent:AutodriverAgent",
    "receiver": "gnss_fusion.receiver.agent:ReceiverAgent",
    "fusion": "gnss_fusion.fusion.agent:FusionAgent",
    "integrity": "gnss_fusion.integrity.agent:IntegrityAgent",
    "attitude": "gnss_fusion.attitude.agent:AttitudeAgent",
    "defects": "gnss_fusion.defects.agent:DefectsAgent",
    "ctc": "ctc_bridge.agent:CtcAgent",
    "markers": "idisra_bringup.markers.agent:MarkersAgent",
}

_WRITTEN_FILES = ("journal", "spad_blacklist_file")


def in_memory(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Without the files that a node writes, which a replay or a campaign must leave alone."""
    return {name: value for name, value in parameters.items() if name not in _WRITTEN_FILES}


def agent_type(kind: str) -> type[Agent]:
    """The class of a kind. It is imported only now, so a process loads just what it runs."""
    module, name = KINDS[kind].split(":")
    found: type[Agent] = getattr(import_module(module), name)
    return found
