"""`idisra run`: a plan's processes under a supervisor, with the live table."""

import os
from contextlib import ExitStack, closing
from dataclasses import replace

from rich.console import Console

from idisra_bringup.plan import Plan
from idisra_bringup.ros.clock import follow_time
from idisra_bringup.ros.host import RosHost
from idisra_bringup.ros.monitor import Monitor
from idisra_bringup.ros.panel import hosting_panel
from idisra_bringup.ros.process import NO_LOG_FILES, prepared
from idisra_bringup.ros.supervisor import Outcome, Supervisor
from idisra_bringup.speech import Speaker
from idisra_core.agent import AgentSpec, Port

_POLL_S = 0.25


def run_plan(plan: Plan, duration_s: float | None, speak: str | None) -> tuple[Outcome, bool]:
    """Run until the simulator ends, or else for `duration_s`. Also tells if it was interrupted."""
    nodes = [spec for process in plan.processes for spec in process.nodes]
    title = f"{plan.setup.site.line.name} (nodes: {len(nodes)}, processes: {len(plan.processes)})"
    with RosHost(simulated=plan.is_simulated, arguments=NO_LOG_FILES) as host, ExitStack() as stack:
        node = host.make_node(AgentSpec(f"monitor_{os.getpid()}", "/"), lean=True)
        name = node.get_fully_qualified_name()
        plan = replace(plan, onlookers=(name,))
        host.stop_on_signals()
        monitor = Monitor(title, Console())
        speaker = stack.enter_context(closing(Speaker(speak, monitor.tell))) if speak else None
        stack.enter_context(hosting_panel(host, plan, monitor.tell))
        supervisor = Supervisor(plan, stack.enter_context(prepared(plan)), monitor.tell)

        def watch(port: Port) -> Monitor:
            if duration_s is not None and not plan.has_simulator:
                port.after(duration_s, host.stop)
            if speaker:
                speaker.listen(port, [spec.address for spec in nodes if spec.kind == "station"])
            return monitor.listen(port)

        def poll() -> None:
            if not host.is_stopping and not supervisor.poll():
                host.stop()
            monitor.refresh()

        host.add(node, watch, vital=True)
        follow_time(host, name, onlooker=True)
        host.every_wall(_POLL_S, poll)
        with monitor:
            try:
                poll()
                host.spin()
            finally:
                outcome = supervisor.close()
    return outcome, host.was_signalled
