"""The nodes of a run in virtual time: starting, crashing and restarting them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import Any

from idisra_bringup.catalog import agent_type
from idisra_bringup.virtual.network import Network
from idisra_bringup.virtual.port import Subscriber, Topic, VirtualPort
from idisra_bringup.virtual.queue import EventQueue
from idisra_bringup.virtual.tap import Tap
from idisra_core.agent import Agent, AgentSpec, Channel
from idisra_core.site import Site

_CALLS_AT_ONCE_FOR_EACH_NODE = 50


@dataclass(frozen=True)
class Failure:
    """An exception that escaped a node's handler. The node is dead from then on."""

    time_s: float
    node: str
    error: Exception


class VirtualHost:
    """Runs agents with no threads and no wall clock. A message arrives in no time at all.

    `agent_types` replaces the catalog's class for some kinds, as when a test plants a bug.
    """

    def __init__(
        self,
        site: Site,
        start_s: float,
        seed: int = 0,
        *,
        agent_types: Mapping[str, type[Agent]] | None = None,
        tap: Tap | None = None,
    ) -> None:
        self.queue = EventQueue(start_s)
        self.network = Network(Random(f"{seed} network"))
        self.tap = tap
        self.services: dict[tuple[str, str], Subscriber] = {}
        self.agents: dict[str, Agent] = {}
        """The agents that are alive, by node name."""
        self.failures: list[Failure] = []
        self._site = site
        self._seed = seed
        self._agent_types = agent_types or {}
        self._topics: dict[str, Topic] = {}
        self._specs: dict[str, tuple[AgentSpec, type[Agent]]] = {}
        self._ports: dict[str, VirtualPort] = {}
        self._lives: Counter[str] = Counter()
        self._skews_s: dict[str, float] = {}

    @property
    def now_s(self) -> float:
        return self.queue.now_s

    def run_until(self, time_s: float) -> None:
        self.queue.run_until(time_s)

    def add(self, spec: AgentSpec, made_by: type[Agent] | None = None) -> None:
        """Start a node. An exception from its constructor is a failure, like any other."""
        if spec.node in self._specs:
            raise ValueError(f"there are two nodes named {spec.node}")
        made_by = made_by or self._agent_types.get(spec.kind) or agent_type(spec.kind)
        self._specs[spec.node] = (spec, made_by)
        self.queue.most_calls_at_once += _CALLS_AT_ONCE_FOR_EACH_NODE
        self.restart(spec.node)

    def open_port(self, address: str, kind: str, *, wired: bool = True) -> VirtualPort:
        """A port for what is not in the roster: the simulator, an onlooker or a test."""
        node = f"{address}/{kind}"
        life = self._lives[node]
        self._lives[node] += 1
        random_seed = f"{self._seed} {node} {life}" if life else f"{self._seed} {node}"
        port = self._ports[node] = VirtualPort(self, address, kind, random_seed)
        port.wired, port.skew_s = wired, self._skews_s.get(node, 0.0)
        if self.tap:
            self.tap.started(self.now_s, node, port.now(), random_seed)
        return port

    def crash(self, node: str) -> None:
        """The node stops at once, and forgets everything."""
        self._ports[node].close()
        self.agents.pop(node, None)

    def restart(self, node: str) -> None:
        if node in self._ports:
            self.crash(node)
        spec, made_by = self._specs[node]
        parameters = made_by.parameter_type(**spec.parameters)
        port = self.open_port(spec.address, spec.kind, wired=False)
        try:
            self.agents[node] = made_by(port, self._site, parameters)
        except Exception as error:
            self.fail(port, error)

    def skew(self, node: str, ahead_s: float) -> None:
        """Set the node's clock ahead of the true time, or behind it. Timers are not affected."""
        self._skews_s[node] = self._ports[node].skew_s = ahead_s

    def fail(self, port: VirtualPort, error: Exception) -> None:
        self.failures.append(Failure(self.now_s, port.node, error))
        port.report("node_exception", port.node, f"{type(error).__name__}: {error}")
        self.crash(port.node)

    def topic(self, channel: Channel[Any], namespace: str) -> Topic:
        name = channel.topic(namespace)
        topic = self._topics.get(name) or self._topics.setdefault(name, Topic(channel))
        if topic.message_type is not channel.message_type:
            raise TypeError(f"{name} is used with two message types")
        return topic
