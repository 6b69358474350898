"""Faults of the computers and of the network between them. The host carries them out."""

from collections.abc import Collection, Mapping
from typing import Any, ClassVar

from pydantic import Field

from idisra.msg import ComputerFault
from idisra_core.agent import Channel
from idisra_core.channels import CENTRE, ONBOARD_KINDS
from idisra_core.line.model import Line
from idisra_core.link import MAX_AGE_S
from idisra_core.site import Site
from idisra_core.stamps import to_stamp
from idisra_sim.faults.base import Fault, Mend, Stage, TargetError, locate
from idisra_sim.geometry import LatLon, distance_m

COMPUTER_FAULT = Channel("computer_fault", ComputerFault)
"""In the simulator's namespace."""

EVERYWHERE = "/"
_STOPS_WITHIN_M = 2000.0
_LATENESS = ("skew_s", "delay_s", "jitter_s")


class _ComputerFault(Fault):
    """Its target is a node's address, or a signal's id."""

    strikes = "a signal's id or a node's address"
    kind: ClassVar[int]

    @classmethod
    def targets(cls, site: Site) -> Mapping[str, LatLon]:
        line = site.line
        found = {each.address: (each.lat, each.lon) for each in line.stations.values()}
        for station in line.stations.values():
            found.setdefault(line.junctions[station.junction].address, (station.lat, station.lon))
        for crossing in line.level_crossings.values():
            found[crossing.address] = locate(line, *crossing.places[0])
        for signal in line.signals.values():
            found[signal.address] = locate(line, signal.track, signal.offset_m)
        return found

    @classmethod
    def check_target(cls, site: Site, target: str, trains: Collection[str] | None = None) -> None:
        others = [CENTRE, *(sensor.address for sensor in site.line.sensors.values())]
        if target not in (*others, *cls._more_targets(site)) and target not in site.line.signals:
            super().check_target(site, target)

    @classmethod
    def choose_target(cls, stage: Stage) -> str:
        if stage.site.units and stage.random.random() < 0.35:
            return stage.random.choice(stage.site.units)
        return super().choose_target(stage)

    @classmethod
    def _more_targets(cls, site: Site) -> list[str]:
        return [EVERYWHERE, *site.units]

    def strike(self, stage: Stage, target: str) -> Mend:
        fields = self._fields(stage)
        fields.update(kind=self.kind, address=_address(stage.site.line, target))
        fields.update(id=stage.random.getrandbits(32))

        def tell(mended: bool = True) -> None:
            stamp = to_stamp(stage.world.time_s)
            if self._silences(fields):
                out_of_touch = stage.world.out_of_touch
                (out_of_touch.remove if mended else out_of_touch.append)(fields["address"])
            stage.tell_host(ComputerFault(stamp=stamp, mended=mended, **fields))

        tell(mended=False)
        return tell

    def _fields(self, stage: Stage) -> dict[str, Any]:
        return {}

    def _silences(self, fields: Mapping[str, Any]) -> bool:
        """It can keep a message from being heard at all."""
        if self.kind in (ComputerFault.CRASH, ComputerFault.PARTITION) or fields.get("loss"):
            return True
        # Two such faults together make a message too old.
        return any(abs(fields.get(name, 0.0)) > MAX_AGE_S / 2.0 for name in _LATENESS)


class Crash(_ComputerFault):
    """A node, or a train's whole computer, stops and starts again."""

    kind = ComputerFault.CRASH
    usual_s = (1.0, 420.0)  # Long enough, at times, for a stand-in to take over and work traffic.

    @classmethod
    def choose_target(cls, stage: Stage) -> str:
        target = super().choose_target(stage)
        if target not in stage.site.units:
            return target
        kind = stage.random.choice(("", "", "", *ONBOARD_KINDS))
        # No simulated driver brings out a train that has lost its position where it has no fix.
        if kind in ("", "fusion") and _is_near_a_tunnel(stage, target):
            kind = "train"
        return f"{target}/{kind}" if kind else target

    @classmethod
    def _more_targets(cls, site: Site) -> list[str]:
        return [*site.units, *(f"{unit}/{kind}" for unit in site.units for kind in ONBOARD_KINDS)]


class Partition(_ComputerFault):
    """A node, an area or a train is cut off from the rest."""

    kind = ComputerFault.PARTITION
    usual_s = (5.0, 300.0)


class CentreLoss(Partition):
    """The control centre is cut off."""

    strikes = "the centre"
    usual_s = (60.0, 300.0)

    @classmethod
    def check_target(cls, site: Site, target: str, trains: Collection[str] | None = None) -> None:
        if target != CENTRE:
            raise TargetError(f"its target is always {CENTRE}")

    @classmethod
    def choose_target(cls, stage: Stage) -> str:
        return CENTRE


class ClockSkew(_ComputerFault):
    """The clocks of a node, an area or a train jump ahead or back."""

    kind = ComputerFault.CLOCK_SKEW
    skew_s: float | None = Field(None, ge=-86400.0, le=86400.0)

    def _fields(self, stage: Stage) -> dict[str, Any]:
        return {"skew_s": stage.draw(self.skew_s, -10.0, 10.0)}


class _LinkNoise(_ComputerFault):
    kind = ComputerFault.LINK_NOISE

    @classmethod
    def choose_target(cls, stage: Stage) -> str:
        return EVERYWHERE if stage.random.random() < 0.3 else super().choose_target(stage)


class MessageLoss(_LinkNoise):
    """A share of the safe link's messages is lost."""

    share: float | None = Field(None, ge=0.0, le=1.0)

    def _fields(self, stage: Stage) -> dict[str, Any]:
        return {"loss": stage.draw(self.share, 0.05, 0.6)}


class MessageDelay(_LinkNoise):
    """The safe link's messages are late."""

    delay_s: float | None = Field(None, ge=0.0, le=3600.0)

    def _fields(self, stage: Stage) -> dict[str, Any]:
        return {"delay_s": stage.draw(self.delay_s, 0.1, 6.0)}


class MessageRepeat(_LinkNoise):
    """A share of the safe link's messages comes again, up to 10 s later."""

    share: float | None = Field(None, ge=0.0, le=1.0)

    def _fields(self, stage: Stage) -> dict[str, Any]:
        return {"repeat": stage.draw(self.share, 0.1, 1.0)}


class MessageReorder(_LinkNoise):
    """The safe link's messages are each late by a different time, and overtake each other."""

    jitter_s: float | None = Field(None, ge=0.0, le=3600.0)

    def _fields(self, stage: Stage) -> dict[str, Any]:
        return {"jitter_s": stage.draw(self.jitter_s, 0.2, 6.0)}


def _is_near_a_tunnel(stage: Stage, unit: str) -> bool:
    line = stage.site.line
    fronts = [it.body.front for it in stage.vehicles if it.unit == unit and it.body]
    return any(
        distance_m(front, locate(line, span.track, span.from_m)) < span.length_m + _STOPS_WITHIN_M
        for front in fronts
        for tunnel in line.tunnels.values()
        for span in tunnel.spans
    )


def _address(line: Line, target: str) -> str:
    return line.signals[target].address if target in line.signals else target.removesuffix("/")
