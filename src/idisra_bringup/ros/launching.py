"""What the launch files share: their arguments, and a plan's processes as launch actions."""

import atexit
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown

from idisra_bringup.commands._run_options import BlockName, run_options
from idisra_bringup.plan import Deployment, Plan, Role, World, make_plan, names, parse_devices
from idisra_bringup.ros.host import keep_discovery_local
from idisra_bringup.ros.process import PANEL, STOP_WITHIN_S, command_line, prepared
from idisra_bringup.ros.supervisor import RESPAWN_AFTER_S
from idisra_bringup.setup import load_setup
from idisra_core.errors import InputError
from idisra_core.line.model import Line

_Value = TypeVar("_Value")
Given = Mapping[str, str]

# Each argument's default and description. Empty keeps what the scenario says, or means none.
ARGUMENTS = {
    "line": ("demo", "A line file, a file to import, a scenario, or a shipped scenario's name."),
    "source": ("simulator", "What feeds the hardware topics and time: simulator, hardware or bag."),
    "trains": ("", "The number of units. It must be the same on every computer."),
    "block": ("", "How a train follows another: fixed, absolute or relative."),
    "devices": ("", "Real receivers, such as unit_1=/dev/ttyACM0@115200,unit_1/rear=tcp://h:1."),
    "params": ("", "Parameter files like those in config/, with commas between them."),
    "keys": ("", "A folder from `idisra keys`, or none. A whole graph makes its own."),
    "panel": ("", "Serve the operator's panel on this PORT or HOST:PORT; 0 picks a free one."),
    "record": ("", "A new folder, in which to record a bag."),
    "bag": ("", "With source:=bag, the bag to play."),
    "in_place": (
        "*/gnss/bytes,*/vehicle/wheel_speed",
        "Patterns for the bag's measurements that are played on their own topics.",
    ),
    "rate": ("", "How many times faster than real time the simulator or the bag runs."),
    "rviz": ("false", "Whether to open rviz2, fitted to the line: true or false."),
}
SIMULATOR_ARGUMENTS = {
    "duration": ("", "Simulated seconds after which the run ends."),
    "seed": ("", "The seed of everything random."),
    "faults": ("", "`random`, or the kinds of fault to inject at random."),
    "out": ("", "A folder for summary.json, trace.csv and events.csv."),
}


def describe(
    own_arguments: Mapping[str, tuple[str, str]],
    share: Callable[[Given, Line], Sequence[str]],
) -> LaunchDescription:
    """A launch file that starts the nodes that `share` names, as `idisra run --only` would."""
    arguments = {**own_arguments, **ARGUMENTS}
    return with_arguments(arguments, lambda given: _actions(given, share))


def with_arguments(
    arguments: Mapping[str, tuple[str | None, str]], actions: Callable[[Given], list[Any]]
) -> LaunchDescription:
    def start(context: Any) -> list[Any]:
        keep_discovery_local()
        return actions({name: context.launch_configurations[name] for name in arguments})

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def player(given: Given) -> ExecuteProcess:
    """Plays the bag, and ends the launch when it is over."""
    if not given["bag"]:
        raise InputError("bag", "", "must name the bag to play")
    command = [sys.executable, "-P", "-m", "idisra_bringup", "replay"]
    command += [f"--in-place={pattern}" for pattern in names([given["in_place"]])]
    command += [f"--rate={given['rate'] or 1}", "--", given["bag"]]
    return ExecuteProcess(cmd=command, name="replay", output="screen", on_exit=Shutdown())


def viewer(given: Given, what: str) -> list[ExecuteProcess]:
    """rviz2, if it is asked for. Closing it ends nothing else."""
    if given["rviz"].lower() not in ("true", "false"):
        raise InputError("rviz", "", f"cannot be {given['rviz']}; see --show-args")
    command = [sys.executable, "-P", "-m", "idisra_bringup", "rviz", "--", what]
    process = ExecuteProcess(cmd=command, name="rviz", output="screen")
    return [process] if given["rviz"].lower() == "true" else []


def _actions(given: Given, share: Callable[[Given, Line], Sequence[str]]) -> list[Any]:
    plan = _plan(given, share)
    stack = ExitStack()
    plan_file = stack.enter_context(prepared(plan))
    atexit.register(stack.close)  # Launch's own shutdown event comes before its processes end.
    process_names = [it.name for it in plan.processes] + ([PANEL] if given["panel"] else [])
    actions = [
        ExecuteProcess(
            cmd=command_line(plan_file, name),
            name=name,
            output="screen",
            sigterm_timeout=str(STOP_WITHIN_S),
            respawn=name != Role.SIMULATOR,
            respawn_delay=RESPAWN_AFTER_S,
            on_exit=Shutdown() if name == Role.SIMULATOR else None,
        )
        for name in process_names
    ]
    actions += [LogInfo(msg=note) for note in plan.setup.notes]
    actions += viewer(given, given["line"])
    return [*actions, player(given)] if plan.deployment.world is World.BAG else actions


def _plan(given: Given, share: Callable[[Given, Line], Sequence[str]]) -> Plan:
    def read(name: str, convert: Callable[[str], _Value]) -> _Value | None:
        try:
            return convert(given[name]) if given.get(name) else None
        except ValueError as error:
            raise InputError(name, "", f"cannot be {given[name]}; see --show-args") from error

    options = run_options(
        given["line"],
        read("trains", int),
        read("duration", float),
        read("seed", int),
        read("block", BlockName),
        read("faults", str),
    )
    setup = load_setup(options)
    deployment = Deployment(
        world=read("source", World) or World.SIMULATOR,
        rate=read("rate", float),
        only=share(given, setup.site.line),
        without=names([given.get("except", "")]),
        devices=parse_devices([given["devices"]]),
        parameter_files=[Path(name) for name in names([given["params"]])],
        out=read("out", Path),
        record=read("record", Path),
        keys=given["keys"],
        panel=given["panel"],
    )
    return make_plan(setup, deployment)
