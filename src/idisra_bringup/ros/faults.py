"""Carries out, for one process's nodes, the faults that the simulator asks of its hosts."""

from collections.abc import Sequence

from idisra.msg import ComputerFault
from idisra_bringup.ros.host import RosHost
from idisra_bringup.setup import SIMULATOR
from idisra_bringup.virtual.computer_faults import ComputerFaults
from idisra_core.agent import AgentSpec
from idisra_sim.faults.computers import COMPUTER_FAULT


def obey_the_simulator(host: RosHost, nodes: Sequence[AgentSpec]) -> None:
    """Only for a simulated railway: whoever can publish a fault can stop these nodes."""
    faults = ComputerFaults(host, nodes)
    in_force: set[int] = set()

    def obey(fault: ComputerFault) -> None:
        # A process that has just joined hears of the mending of faults that it never had.
        if fault.kind <= ComputerFault.LINK_NOISE and fault.mended == (fault.id in in_force):
            in_force.symmetric_difference_update({fault.id})
            faults.obey(fault)

    node = host.nodes[0]
    host.topic(node, COMPUTER_FAULT, SIMULATOR.address).subscribe(node, obey, None)
