"""The simulator's process: the simulated railway, the clock and the record."""

import time

from idisra.msg import Event
from idisra_bringup.plan import Plan, Role
from idisra_bringup.ros.clock import Pacer
from idisra_bringup.ros.host import RosHost
from idisra_bringup.setup import SIMULATOR
from idisra_core.agent import Port
from idisra_core.channels import EVENTS
from idisra_sim.record import open_record
from idisra_sim.simulator import Simulator


def simulate(host: RosHost, plan: Plan) -> bool:
    """Run until the scenario ends or the host is stopped. Returns whether the run passed."""
    made: list[Simulator] = []
    with open_record(plan.deployment.out) as record:

        def make(port: Port) -> Simulator:
            made.append(plan.setup.make_simulator(port, record))
            port.subscribe(EVENTS, "", judge)
            return made[0]

        def judge(event: Event) -> None:
            if event.event == "node_exception":
                findings = made[0].referee.findings
                findings.violation("exception", event.node, "", f"raised {event.detail}")

        host.add(host.make_node(SIMULATOR), make, vital=True)
        followers = [it.identity for it in plan.processes if it.role is not Role.SIMULATOR]
        pacer = Pacer(
            host,
            plan.setup.start_s,
            None if plan.deployment.devices else plan.rate,
            [*followers, *plan.onlookers],
            lambda: not made or made[0].finished,
        )
        host.spin()
        now_s = time.monotonic()
        summary = made[0].summary(now_s - (pacer.started_wall_s or now_s))
        record.write_summary(summary)
    print(summary.describe(), flush=True)
    return summary.passed
