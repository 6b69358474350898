"""Carries out the faults that the simulator asks of its host."""

from collections.abc import Callable, Sequence
from typing import Protocol

from idisra.msg import ComputerFault
from idisra_bringup.virtual.network import Disturbance, Network, is_within
from idisra_core.agent import AgentSpec


class Host(Protocol):
    """What the two hosts have in common."""

    network: Network

    def crash(self, node: str) -> None: ...

    def restart(self, node: str) -> None: ...

    def skew(self, node: str, ahead_s: float) -> None: ...


class ComputerFaults:
    """Faults may overlap: a node is down until its last crash is mended, and skews add up."""

    def __init__(self, host: Host, roster: Sequence[AgentSpec]) -> None:
        self._host = host
        self._roster = roster
        self._in_force: dict[int, ComputerFault] = {}
        self._appliers: dict[int, Callable[[str, list[ComputerFault]], None]] = {
            ComputerFault.CRASH: self._crash,
            ComputerFault.PARTITION: self._cut,
            ComputerFault.CLOCK_SKEW: self._skew,
            ComputerFault.LINK_NOISE: self._disturb,
        }

    def obey(self, fault: ComputerFault) -> None:
        if fault.mended:
            del self._in_force[fault.id]
        else:
            self._in_force[fault.id] = fault
        alike = [each for each in self._in_force.values() if each.kind == fault.kind]
        self._appliers[fault.kind](fault.address, alike)

    def _crash(self, address: str, crashes: list[ComputerFault]) -> None:
        for spec in self._roster:
            if address in (names := (spec.address, spec.node)):
                is_down = any(crash.address in names for crash in crashes)
                (self._host.crash if is_down else self._host.restart)(spec.node)

    def _cut(self, address: str, partitions: list[ComputerFault]) -> None:
        self._host.network.cuts[:] = [partition.address for partition in partitions]

    def _skew(self, address: str, skews: list[ComputerFault]) -> None:
        for spec in self._roster:
            if is_within(spec.address, address):
                skews_s = [each.skew_s for each in skews if is_within(spec.address, each.address)]
                self._host.skew(spec.node, sum(skews_s, 0.0))

    def _disturb(self, address: str, noises: list[ComputerFault]) -> None:
        self._host.network.disturbances[:] = [
            Disturbance(each.address, each.loss, each.repeat, each.delay_s, each.jitter_s)
            for each in noises
        ]
