"""The nodes of one process on DDS: starting, crashing and restarting them."""

import os
import signal
import threading
import time
import traceback
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from random import Random
from typing import TYPE_CHECKING, Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]
from rclpy.context import Context
from rclpy.experimental import EventsExecutor  # type: ignore[attr-defined]
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from idisra_bringup.catalog import agent_type
from idisra_bringup.ros.loop import Loop
from idisra_bringup.ros.node import AgentNode
from idisra_bringup.ros.port import RosPort
from idisra_bringup.ros.store import Store
from idisra_bringup.ros.topic import Topic
from idisra_bringup.virtual.network import Network
from idisra_core.agent import Agent, AgentSpec, Channel, Health, Level, Port
from idisra_core.errors import InputError
from idisra_core.site import Site
from idisra_core.stamps import to_stamp

if TYPE_CHECKING:
    from idisra_bringup.bags.recorder import Recorder

RESTART_AFTER_S = 5.0
_TIMER_RESOLUTION_S = 0.01
_DIAGNOSTICS_PERIOD_S = 1.0
_STOP_WITHIN_S = 0.1
_LONGEST_TURN_S = 60.0


def keep_discovery_local() -> None:
    """DDS multicasts by default. Ours stays on this computer unless the user asks for more."""
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")


@dataclass
class _Resident:
    """A node, and the agent that lives in it now."""

    node: AgentNode
    make: Callable[[Port], object]
    vital: bool
    parameters: Mapping[str, Any] | None
    port: RosPort | None = None
    agent: object = None
    lives: int = 0
    skew_s: float = 0.0
    trouble: str = "waiting for /clock"


class RosHost:
    """Runs agents on one thread, in a ROS context of its own."""

    def __init__(
        self, *, simulated: bool | None, seed: int = 0, arguments: Sequence[str] = ()
    ) -> None:
        """With `simulated` None, the first node's use_sim_time parameter decides."""
        keep_discovery_local()
        self.context = Context()
        try:
            rclpy.init(
                args=list(arguments),
                context=self.context,
                signal_handler_options=SignalHandlerOptions.NO,
            )
        except RuntimeError as error:
            cause = " ".join(str(error).split()).partition(", at /")[0]
            raise InputError("ROS arguments", "", cause) from error
        self.loop = Loop(simulated=bool(simulated))
        self.nodes: list[AgentNode] = []
        self.seed = seed
        self.network = Network(Random(f"{seed} network"))
        self.recorder: Recorder | None = None
        self.store = Store()
        self._simulated = simulated
        self._executor = EventsExecutor(context=self.context)
        self._turn: Future[None] = Future()
        self._residents: dict[str, _Resident] = {}
        self._topics: dict[str, Topic] = {}
        self._threads: list[threading.Thread] = []
        self.is_stopping = self.was_signalled = False
        self._error: Exception | None = None

    def __enter__(self) -> "RosHost":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        for thread in self._threads:
            thread.join()
        self._executor.shutdown()
        for node in reversed(self.nodes):
            node.destroy_node()
        self.context.try_shutdown()

    def make_node(self, spec: AgentSpec, *, lean: bool = False) -> AgentNode:
        node = AgentNode(spec, self.context, simulated=self._simulated, lean=lean)
        if self._simulated is None:
            self._simulated = self.loop.simulated = node.get_parameter("use_sim_time").value
        self.nodes.append(node)
        return node

    def add(self, node: AgentNode, make: Callable[[Port], object], *, vital: bool = False) -> None:
        """Give a node its logic, which `start` makes. If a vital one fails, `spin` raises."""
        self._residents[node.get_fully_qualified_name()] = _Resident(node, make, vital, None)

    def add_agent(
        self, node: AgentNode, spec: AgentSpec, site: Site, others: Collection[str] = ()
    ) -> None:
        """Give a node the logic of its kind. `others` name parameters that are not the agent's."""
        made_by = agent_type(spec.kind)
        parameters = node.read_parameters(made_by.parameter_type, spec.parameters, others)
        self._residents[node.get_fully_qualified_name()] = _Resident(
            node,
            lambda port: made_by(port, site, parameters),
            vital=False,
            parameters=parameters.model_dump(mode="json", exclude_unset=True),
        )

    def start(self) -> None:
        """Make every agent. Call it once the time is known."""
        for name in self._residents:
            self.restart(name)
        self.loop.drain()

    def spin(self, timeout_s: float = inf) -> None:
        """Work until `stop` is called."""
        if not self._executor.get_nodes():
            self._prepare()
        end_s = time.monotonic() + timeout_s
        # Given no time limit, the wheel's executor spins without ever waking. Each turn leaks a
        # little, so they are long.
        while not self.is_stopping and (left_s := end_s - time.monotonic()) > 0.0:
            self._turn = Future()
            self._executor.spin_until_future_complete(self._turn, min(left_s, _LONGEST_TURN_S))
        if self._error:
            raise self._error

    def stop(self) -> None:
        """Safe from any thread."""
        self.is_stopping = True

    def abort(self, error: Exception) -> None:
        """Stop, and let `spin` raise the error."""
        self._error = error
        self.stop()

    def stop_on_signals(self) -> None:
        def stop(*_: object) -> None:
            self.is_stopping = self.was_signalled = True

        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, stop)

    def every_wall(self, period_s: float, handler: Callable[[], None]) -> None:
        """A timer that runs whatever simulated time does."""
        clock = Clock(clock_type=ClockType.STEADY_TIME)
        self.nodes[0].create_timer(period_s, handler, clock=clock)

    def every_wall_aside(self, period_s: float, handler: Callable[[], None]) -> None:
        """The same on a thread of its own, so that it runs while an agent is busy."""

        def repeat() -> None:
            while not self.is_stopping:
                handler()
                time.sleep(period_s)

        self._threads.append(threading.Thread(target=repeat, daemon=True))
        self._threads[-1].start()

    def topic(self, node: AgentNode, channel: Channel[Any], namespace: str) -> Topic:
        name = node.resolve_topic_name(channel.topic(namespace))
        if name not in self._topics:
            self._topics[name] = Topic(name, channel, self.loop)
        if self._topics[name].channel.message_type is not channel.message_type:
            raise TypeError(f"{name} is used with two message types")
        return self._topics[name]

    def crash(self, node: str) -> None:
        """The agent stops at once, and forgets everything."""
        if (resident := self._residents.get(node)) and resident.port:
            resident.port.close()
            resident.port, resident.agent, resident.trouble = None, None, "crashed"

    def restart(self, node: str) -> None:
        if (resident := self._residents.get(node)) is None:
            return
        self.crash(node)
        random_seed = f"{self.seed} {node}" + (f" {resident.lives}" if resident.lives else "")
        resident.lives += 1
        port = RosPort(self, resident.node, random_seed, lambda error: self._fail(port, error))
        resident.port, port.skew_s = port, resident.skew_s
        if self.recorder:
            start = self.recorder.start
            resident.agent = port.guarded(start, port, node, resident.parameters, resident.make)
        else:
            resident.agent = port.guarded(resident.make, port)

    def skew(self, node: str, ahead_s: float) -> None:
        """Set the node's clock ahead of the true time, or behind it. Timers are not affected."""
        if resident := self._residents.get(node):
            resident.skew_s = ahead_s
            if resident.port:
                resident.port.skew_s = ahead_s

    def _prepare(self) -> None:
        if not self.loop.simulated:
            self.every_wall(_TIMER_RESOLUTION_S, self.loop.run_due)
        self._diagnostics = self.nodes[0].create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.every_wall(_DIAGNOSTICS_PERIOD_S, self._publish_diagnostics)
        self.every_wall(_STOP_WITHIN_S, self._end_turn_if_stopping)
        for node in self.nodes:
            self._executor.add_node(node)

    def _end_turn_if_stopping(self) -> None:
        if self.is_stopping and not self._turn.done():
            self._turn.set_result(None)

    def _fail(self, port: RosPort, error: Exception) -> None:
        """Its state may be half changed, so it falls silent, and starts again most restrictive."""
        resident, cause = self._residents[port.node], f"{type(error).__name__}: {error}"
        if resident.vital:
            self.abort(error)
        else:
            detail = traceback.format_exc() if os.environ.get("IDISRA_DEBUG") else cause
            resident.node.get_logger().error(f"restarting in {RESTART_AFTER_S:g} s after {detail}")
            port.report("node_exception", port.node, cause)
            self.loop.after(RESTART_AFTER_S, lambda: self.restart(port.node))
        self.crash(port.node)
        resident.trouble = cause

    def _publish_diagnostics(self) -> None:
        if self._diagnostics.get_subscription_count():
            report = DiagnosticArray(status=[_status(*it) for it in self._residents.items()])
            report.header.stamp = to_stamp(self.loop.now())
            self._diagnostics.publish(report)


def _status(name: str, resident: _Resident) -> DiagnosticStatus:
    health = Health() if resident.agent else None
    if resident.port and isinstance(resident.agent, Agent):
        health = resident.port.guarded(resident.agent.health)
    health = health or Health(Level.ERROR, resident.trouble)
    return DiagnosticStatus(
        level=bytes([health.level]),
        name=name,
        message=health.message,
        hardware_id=resident.node.get_namespace(),
        values=[KeyValue(key=key, value=str(value)) for key, value in health.values.items()],
    )
