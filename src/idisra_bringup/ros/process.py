"""One process of a plan: python -m idisra_bringup.ros.process PLAN_FILE NAME."""

import gc
import os
import pickle
import shutil
import signal
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from idisra_bringup.cli import run_guarded
from idisra_bringup.keying import with_new_keys
from idisra_bringup.plan import Plan, Process, Role, World
from idisra_bringup.ros import devices
from idisra_bringup.ros.clock import follow_time
from idisra_bringup.ros.faults import obey_the_simulator
from idisra_bringup.ros.host import RosHost
from idisra_bringup.ros.panel import hosting_panel
from idisra_bringup.ros.simulation import simulate
from idisra_bringup.ros.store import Store
from idisra_core.errors import InputError

STOP_WITHIN_S = 10.0
PANEL = "panel"
"""The process that serves the panel where the parent, as in a launch, is no ROS node."""
NO_LOG_FILES = ("--ros-args", "--disable-external-lib-logs")
"""One for each of many processes would pile up in ~/.ros. The parent shows their output."""
_PARENT_POLL_S = 0.2
_CENTRE_NICENESS = 5


@contextmanager
def prepared(plan: Plan) -> Iterator[Path]:
    """For the parent of a plan's processes: holds the bag, and yields the file that they read.

    Its folder, with any new keys, is this user's alone. If the parent is killed, they remove it.
    """
    with ExitStack() as stack:
        if plan.has_simulator:
            _claim_the_domain(stack.enter_context(socket.socket(socket.AF_UNIX)))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="idisra-")))
        if plan.deployment.makes_its_keys:
            plan = replace(plan, setup=with_new_keys(plan.setup, folder / "keys"))
        if plan.deployment.record:
            from idisra_bringup.bags.recorder import recording

            stack.enter_context(recording(plan.deployment.record, plan.setup, shared=True))
        path = folder / "plan"
        path.write_bytes(pickle.dumps((os.getpid(), plan)))
        yield path


def _claim_the_domain(claim: socket.socket) -> None:
    """Two simulators would end each other's runs. An abstract socket's name goes with its owner."""
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    try:
        claim.bind(f"\0idisra-clock-{domain}")
    except OSError as error:
        cause = "another run's clock is on it; set ROS_DOMAIN_ID to a free one"
        raise InputError(f"ROS domain {domain}", "", cause) from error


def command_line(plan_file: Path, name: str) -> list[str]:
    # -P keeps files in the user's working folder from shadowing our modules.
    return [sys.executable, "-P", "-m", "idisra_bringup.ros.process", str(plan_file), name]


def _run(plan_file: Path, name: str) -> None:
    # The line lives as long as the process, and a collector that walked it would stall the nodes.
    gc.disable()
    parent, plan = pickle.loads(plan_file.read_bytes())
    gc.freeze()
    gc.enable()
    threading.Thread(target=_end_with, args=(parent, plan_file.parent), daemon=True).start()
    if name == PANEL:
        _run_panel(plan)
    else:
        process = next(it for it in plan.processes if it.name == name)
        _give_way(process.role)
        _run_process(plan, process, plan_file.parent)


def _give_way(role: Role) -> None:
    """On a shared computer, news that wakes the centre must not hold up a brake command."""
    if role in (Role.CENTRE, Role.SIMULATOR):
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    if role is Role.CENTRE:
        os.nice(_CENTRE_NICENESS)


def _run_panel(plan: Plan) -> None:
    with (
        RosHost(simulated=plan.is_simulated, arguments=NO_LOG_FILES) as host,
        hosting_panel(host, plan, lambda line: print(line, flush=True)),
    ):
        host.stop_on_signals()
        follow_time(host, None)
        host.spin()


def _run_process(plan: Plan, process: Process, folder: Path) -> None:
    arguments = _ros_arguments(plan, process)
    with (
        RosHost(simulated=plan.is_simulated, seed=plan.setup.seed, arguments=arguments) as host,
        ExitStack() as stack,
    ):
        host.stop_on_signals()
        host.store = Store(folder / "memory") if plan.is_simulated else Store.for_hardware()
        if plan.deployment.record:
            from idisra_bringup.bags.recorder import joined

            host.recorder = stack.enter_context(joined(plan.deployment.record, plan.setup.site))
        if process.role is Role.SIMULATOR:
            sys.exit(0 if simulate(host, plan) else 1)
        _run_agents(host, plan, process)


def _run_agents(host: RosHost, plan: Plan, process: Process) -> None:
    with ExitStack() as stack:
        for spec in process.nodes:
            if host.is_stopping:
                return
            node = host.make_node(spec, lean=plan.is_lean)
            host.add_agent(node, spec, plan.setup.site)
            if spec.kind == "receiver" and spec.address in plan.deployment.devices:
                source = plan.deployment.devices[spec.address]
                stack.enter_context(devices.reading(host, node, source))
        if plan.deployment.world is World.SIMULATOR:
            obey_the_simulator(host, process.nodes)
        follow_time(host, process.identity)
        gc.freeze()
        host.spin()


def _ros_arguments(plan: Plan, process: Process) -> list[str]:
    arguments = list(NO_LOG_FILES)
    for path in plan.deployment.parameter_files:
        arguments += ["--params-file", str(path)]
    if process.role is Role.SIMULATOR:
        for receiver in plan.deployment.devices:
            arguments += devices.diversion(receiver)
    return arguments


def _end_with(parent: int, folder: Path) -> None:
    while os.getppid() == parent:
        time.sleep(_PARENT_POLL_S)
    shutil.rmtree(folder, ignore_errors=True)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(STOP_WITHIN_S)
    os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    run_guarded(lambda: _run(Path(sys.argv[1]), sys.argv[2]))
