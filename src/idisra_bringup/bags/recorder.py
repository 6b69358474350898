"""Records a run: every topic, and for each node every input with its answer.

In virtual time:

    with recording(bag_path, setup) as recorder:
        host = VirtualHost(..., tap=recorder)

On DDS one process holds `recording(bag_path, setup, shared=True)` for the whole run, and each
process with nodes (that one may use its own recorder) does:

    with joined(bag_path, site) as recorder:
        agent = recorder.start(port, node_name, parameters, lambda port: AgentType(port, ...))

`start` is for each life of a node. Give `parameters=None` for a node that no replay can make
again, such as the simulator, and only what it publishes is recorded.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import fields, is_dataclass
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import yaml
from rclpy.serialization import serialize_message

from idisra.msg import RecordedMessage, RecordedRun, RecordedStep
from idisra_bringup.bags._recorded_port import RecordedPort
from idisra_bringup.bags._spool import Inlet, Outlet, Spool
from idisra_bringup.bags._unkeyed import Unkeyer
from idisra_bringup.bags.topic import Topic, topic_of, type_name_of
from idisra_bringup.bags.writer import BagWriter
from idisra_bringup.virtual.tap import Tap
from idisra_core.agent import Channel, Delivery, Port
from idisra_core.channels import CENTRE
from idisra_core.site import Site

if TYPE_CHECKING:
    from idisra_bringup.setup import Setup

RUN = Topic("/recording/run", type_name_of(RecordedRun), latched=True, depth=1)
STEPS = Topic("/recording/steps", type_name_of(RecordedStep))

# Together well under the 2 s that a kill may cost.
_FLUSH_PERIOD_S = 0.7
_SEND_PERIOD_S = 0.2

_UNCHECKED = f"{CENTRE}/markers"
"""It decides nothing, and its outputs depend on whether tf2_msgs is installed."""

_Made = TypeVar("_Made")


class Recorder(Tap):
    """`parameters` has an entry for each node whose inputs are recorded."""

    def __init__(self, spool: Spool, site: Site, parameters: dict[str, Mapping[str, Any]]) -> None:
        self._put = spool.put
        self._parameters = parameters
        self._unkeyer = Unkeyer(site) if site.keyrings else None
        self._topics: dict[tuple[Channel[Any], str], Topic] = {}
        self._last_ns = 0
        self._outputs: list[RecordedMessage] = []
        self._step: tuple[int, RecordedStep] | None = None

    def start(
        self,
        port: Port,
        node: str,
        parameters: Mapping[str, Any] | None,
        make: Callable[[Port], _Made],
    ) -> _Made:
        """Make a node's logic on a port that is recorded."""
        if parameters is not None and node != _UNCHECKED:
            self._parameters[node] = parameters
        return RecordedPort(port, node, self).start(make)

    def started(self, time_s: float, node: str, clock_s: float, random_seed: str) -> None:
        if node in self._parameters:
            text = yaml.safe_dump(_plain(self._parameters[node])).encode()
            self._begin(time_s, node, clock_s, RecordedStep.START, name=random_seed, data=text)

    def delivered(
        self, time_s: float, node: str, clock_s: float, subscription: int, message: Any
    ) -> None:
        if node in self._parameters:
            message = self._unkeyer.unkeyed(message) if self._unkeyer else message
            data = serialize_message(message)
            self._begin(time_s, node, clock_s, RecordedStep.MESSAGE, index=subscription, data=data)

    def timer_called(self, time_s: float, node: str, clock_s: float, timer: int) -> None:
        if node in self._parameters:
            self._begin(time_s, node, clock_s, RecordedStep.TIMER, index=timer)

    def served(self, time_s: float, node: str, clock_s: float, service: str, request: Any) -> None:
        if node in self._parameters:
            data = serialize_message(request)
            self._begin(time_s, node, clock_s, RecordedStep.REQUEST, name=service, data=data)

    def answered(self, time_s: float, node: str, clock_s: float, call: int, response: Any) -> None:
        if node in self._parameters:
            data = serialize_message(response)
            self._begin(time_s, node, clock_s, RecordedStep.RESPONSE, index=call, data=data)

    def published(
        self, time_s: float, node: str, channel: Channel[Any], namespace: str, message: Any
    ) -> None:
        topic = self._topics.get((channel, namespace))
        if topic is None:
            topic = self._topics[channel, namespace] = topic_of(channel, namespace)
        data = serialize_message(message)
        self._put((self._next_ns(time_s), topic, data))
        # What a node keeps for its next life is no decision, and is an input if it is ever used.
        if self._step and self._step[1].node == node and channel.delivery is not Delivery.KEPT:
            self._outputs.append(RecordedMessage(topic=topic.name, data=data))

    def end_step(self) -> None:
        """The node has finished answering. The next input of any node says so too."""
        if self._step:
            (time_ns, step), self._step = self._step, None
            step.outputs, self._outputs = self._outputs, []
            self._put((time_ns, STEPS, serialize_message(step)))

    def _begin(self, time_s: float, node: str, clock_s: float, cause: int, **values: Any) -> None:
        self.end_step()
        step = RecordedStep(node=node, cause=cause, clock_s=float(clock_s), **values)
        self._step = self._next_ns(time_s), step

    def _next_ns(self, time_s: float) -> int:
        """Never the same twice, so that sorting a bag by time keeps the order of events."""
        self._last_ns = max(self._last_ns + 1, round(time_s * 1e6) * 1000)
        return self._last_ns


@contextmanager
def recording(path: Path, setup: "Setup", *, shared: bool = False) -> Iterator[Recorder]:
    """Write a new bag at `path`. With `shared`, other processes can add to it by `joined`."""
    from idisra_core.line.files import line_text

    scenario_text = yaml.safe_dump(_plain(setup.scenario), sort_keys=False)
    run = describe(setup.site, line_text(setup.scenario.line_path), scenario_text)
    parameters = {spec.node: spec.parameters for spec in setup.roster if spec.node != _UNCHECKED}
    with recording_of(path, run, setup.start_s, setup.site, parameters, shared=shared) as recorder:
        yield recorder


@contextmanager
def recording_of(
    path: Path,
    run: RecordedRun,
    start_s: float,
    site: Site,
    parameters: dict[str, Mapping[str, Any]],
    *,
    shared: bool = False,
) -> Iterator[Recorder]:
    """As `recording`, for a run that has no scenario, such as one on hardware."""
    writer = BagWriter(path)
    writer.write((max(0, round(start_s * 1e6) * 1000), RUN, serialize_message(run)))
    writer.flush()
    with ExitStack() as stack:
        spool = stack.enter_context(closing(Spool(path, writer, _FLUSH_PERIOD_S)))
        if shared:
            stack.enter_context(closing(Inlet(path, spool.put)))
        recorder = Recorder(spool, site, parameters)
        stack.callback(recorder.end_step)
        yield recorder


@contextmanager
def joined(path: Path, site: Site) -> Iterator[Recorder]:
    """Add to the bag that another process is recording, or is about to."""
    with closing(Spool(path, Outlet(path), _SEND_PERIOD_S)) as spool:
        yield Recorder(spool, site, {})


def describe(site: Site, line_yaml: str, scenario_yaml: str = "") -> RecordedRun:
    return RecordedRun(
        format=RecordedRun.FORMAT,
        line_yaml=line_yaml,
        scenario_yaml=scenario_yaml,
        block=str(site.block),
        units=list(site.units),
        empty_until_s=math.nan if site.empty_until_s is None else float(site.empty_until_s),
    )


def _plain(value: Any) -> Any:
    """As YAML can hold it. A path keeps only its last part, since bags get passed around."""
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Enum):
        return _plain(value.value)
    if isinstance(value, Path):
        return value.name
    return value if value is None or type(value) in (bool, int, float) else str(value)
