"""`idisra run`: a plan's processes under a supervisor, with the live table."""

import time

from rich.console import Console

from idisra_bringup.plan import Plan
from idisra_bringup.ros.clock import CLOCK_TOPIC, Follower
from idisra_bringup.ros.host import RosHost
from idisra_bringup.ros.monitor import Monitor
from idisra_bringup.ros.process import prepared
from idisra_bringup.ros.supervisor import Outcome, Supervisor
from idisra_core.agent import AgentSpec, Port
from idisra_core.errors import InputError

_POLL_S = 0.25
_LOOK_FOR_OTHERS_S = 0.3


def run_plan(plan: Plan, duration_s: float | None) -> tuple[Outcome, bool]:
    """Run until the simulator ends, or else for `duration_s`. Also tells if it was interrupted."""
    nodes = sum(len(process.nodes) for process in plan.processes)
    title = f"{plan.setup.site.line.name} (nodes: {nodes}, processes: {len(plan.processes)})"
    arguments = ["--ros-args", "--disable-external-lib-logs"]
    with RosHost(simulated=plan.is_simulated, arguments=arguments) as host:
        node = host.make_node(AgentSpec(f"monitor_{time.time_ns() % 10**9}", "/"), lean=True)
        if plan.has_simulator:
            time.sleep(_LOOK_FOR_OTHERS_S)
            if node.count_publishers(CLOCK_TOPIC):
                raise InputError(
                    f"ROS domain {host.context.get_domain_id()}",
                    "",
                    "another run's clock is on it; set ROS_DOMAIN_ID to a free one",
                )
        host.stop_on_signals()
        with prepared(plan) as plan_file, Monitor(title, Console()) as monitor:

            def watch(port: Port) -> Monitor:
                if duration_s is not None and not plan.has_simulator:
                    port.after(duration_s, host.stop)
                return monitor.listen(port)

            def poll() -> None:
                if not host.is_stopping and not supervisor.poll():
                    host.stop()
                monitor.refresh()

            host.add(node, watch, vital=True)
            if plan.is_simulated:
                Follower(host, None)
            else:
                host.start()
            host.every_wall(_POLL_S, poll)
            supervisor = Supervisor(plan, plan_file, monitor.tell)
            try:
                poll()
                host.spin()
            finally:
                outcome = supervisor.close()
        return outcome, host.was_signalled
