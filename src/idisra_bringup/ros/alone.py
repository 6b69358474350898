"""One node in a process of its own: ros2 run idisra KIND --ros-args ..."""

import sys
from contextlib import nullcontext
from pathlib import Path

from pydantic import Field

from idisra_bringup.catalog import agent_type
from idisra_bringup.cli import run_guarded
from idisra_bringup.keying import with_keys
from idisra_bringup.plan import on_hardware
from idisra_bringup.ros import devices
from idisra_bringup.ros.clock import follow_time
from idisra_bringup.ros.host import RosHost
from idisra_bringup.ros.store import Store
from idisra_bringup.setup import RunOptions, Setup, load_setup
from idisra_core.agent import AgentSpec, Parameters
from idisra_core.channels import CENTRE, TRAINS
from idisra_core.errors import InputError
from idisra_core.site import Block

_TRACKSIDE_KINDS = ("junction", "station", "signal", "level_crossing", "sensor")
_USAGE = """\
Usage: ros2 run idisra {kind} --ros-args [-r __ns:=ADDRESS] [-p line:=LINE] [--params-file FILE]

One {kind} node. Its parameters are in config/{kind}.yaml and config/site.yaml."""


class SiteParameters(Parameters):
    """What a node that is started alone must know of the run, as `idisra run` takes it."""

    line: str = Field("demo", description="A line, a scenario, or a shipped scenario's name.")
    trains: int = Field(0, ge=0, description="The number of units; 0 keeps the scenario's.")
    block: str = Field(
        "",
        pattern=f"^({'|'.join(Block)}|)$",
        description="fixed, absolute or relative; empty keeps the scenario's.",
    )
    keys: str = Field("", description="The link's keys: a folder from `idisra keys`, or none.")
    device: str = Field("", description="For a receiver: the serial port, socket or log to read.")


def main() -> None:
    """The program's name is the kind of node."""
    kind = Path(sys.argv[0]).name
    if {"-h", "--help"} & set(sys.argv):
        print(_USAGE.format(kind=kind))
    else:
        run_guarded(lambda: _run(kind, sys.argv))


def _run(kind: str, arguments: list[str]) -> None:
    with RosHost(simulated=None, arguments=arguments) as host:
        home = CENTRE if kind in ("ctc", "markers") else f"{TRAINS}/unit_1"
        home = "/" if kind in _TRACKSIDE_KINDS else home
        node = host.make_node(AgentSpec(kind, home))
        given = node.read_parameters(
            SiteParameters, {}, agent_type(kind).parameter_type.model_fields
        )
        block = Block(given.block) if given.block else None
        setup = load_setup(RunOptions(given.line, trains=given.trains or None, block=block))
        if not host.loop.simulated:
            setup, host.store = on_hardware(setup), Store.for_hardware()
        host.seed = setup.seed
        spec = _spec(setup, kind, node.get_namespace(), given.line)
        setup = with_keys(setup, [spec], given.keys, hardware=not host.loop.simulated)
        for note in setup.notes:
            node.get_logger().warning(note)
        host.add_agent(node, spec, setup.site, SiteParameters.model_fields)
        host.stop_on_signals()
        with devices.reading(host, node, given.device) if given.device else nullcontext():
            follow_time(host, node.get_fully_qualified_name())
            host.spin()


def _spec(setup: Setup, kind: str, address: str, line: str) -> AgentSpec:
    of_kind = {spec.address: spec for spec in setup.roster if spec.kind == kind}
    if address in of_kind or kind not in _TRACKSIDE_KINDS:
        return of_kind.get(address, AgentSpec(kind, address))
    hint = f"; name one, as in -r __ns:={min(of_kind)}" if of_kind else ""
    raise InputError(line, address, f"has no {kind} at this address{hint}")
