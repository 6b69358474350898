"""The agent contract: all that a node's logic may know of the world that hosts it.

An agent is a deterministic state machine. It never touches rclpy, a wall clock, a thread, a device
or an unseeded random source, so the same code runs on DDS, in virtual time and against a bag.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict

if TYPE_CHECKING:
    from idisra_core.site import Site

MessageT = TypeVar("MessageT")


class Delivery(Enum):
    """What a channel needs from the transport. The ROS host turns it into a QoS profile."""

    FRESH = "fresh"  # Best effort: a late sample is worth less than the next one.
    RELIABLE = "reliable"
    LATCHED = "latched"  # Reliable, and a late subscriber gets the last message (of each key).
    KEPT = "kept"
    """A node's note to its next life. It is stored by the time that publishing returns, and the
    subscriber gets only the last one from before it subscribed, ahead of any other input."""


@dataclass(frozen=True, eq=False)
class Channel(Generic[MessageT]):
    """A topic's role, apart from the namespace that it is used in.

    A channel with a `key` is shared by the nodes of an area. The key is the dotted name of the
    field that says whom a message is for or about, and a subscriber may ask for one value of it.
    """

    name: str
    message_type: type[MessageT]
    delivery: Delivery = Delivery.RELIABLE
    key: str = ""
    history: int = 1
    """How many messages of a latched channel a late subscriber on DDS gets."""
    can_wait: bool = False
    """It only informs, so on DDS it leaves once the process has nothing more pressing to do."""

    def topic(self, namespace: str) -> str:
        return f"{namespace}/{self.name}"


@dataclass(frozen=True, eq=False)
class Service:
    """A service's role, apart from the namespace of the node that offers it."""

    name: str
    service_type: Any


class Port(Protocol):
    """An agent's only way out. Handlers of one agent never run at the same time.

    A message belongs to the transport once it is published: neither side may change it.
    """

    @property
    def address(self) -> str:
        """The agent's nested address, which is also its ROS namespace."""

    @property
    def random(self) -> Random:
        """A source seeded from the run's seed and the node's name."""

    def now(self) -> float:
        """Unix time in seconds, on this node's own clock."""

    def publisher(self, channel: Channel[MessageT], namespace: str) -> Callable[[MessageT], None]:
        """A function that publishes on the channel. It may be asked for at any time."""

    def subscribe(
        self,
        channel: Channel[MessageT],
        namespace: str,
        handler: Callable[[MessageT], None],
        key: str | None = None,
    ) -> None:
        """Receive the channel's messages: all of them, or those whose key field equals `key`."""

    def every(self, period_s: float, handler: Callable[[], None]) -> None:
        """Call `handler` each period, for as long as the agent lives."""

    def after(self, delay_s: float, handler: Callable[[], None]) -> None:
        """Call `handler` once."""

    def serve(self, service: Service, handler: Callable[[Any], Any]) -> None:
        """Offer a service in the agent's namespace. The handler returns the response."""

    def call(
        self, service: Service, namespace: str, request: Any, on_response: Callable[[Any], None]
    ) -> None:
        """Call a service. The response may never come."""

    def report(self, event: str, subject: str = "", detail: str = "") -> None:
        """Put an event on record. Nothing that keeps trains apart may depend on it."""


class Level(IntEnum):
    """How well a node is, numbered as in diagnostic_msgs."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Health:
    level: Level = Level.OK
    message: str = "working"
    values: Mapping[str, str] = field(default_factory=dict)


class Parameters(BaseModel):
    """Base of an agent's parameters. Each field is a ROS parameter, with description and range."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Agent:
    """Base of every node's logic. A subclass subscribes and sets its timers as it is made."""

    parameter_type: ClassVar[type[Parameters]] = Parameters

    def __init__(self, port: Port, site: "Site", parameters: Any) -> None:
        self.port = port
        self.site = site

    def health(self) -> Health:
        """What the host puts on /diagnostics."""
        return Health()


@dataclass(frozen=True)
class AgentSpec:
    """One node of a run. Its ROS name is its kind, in the namespace of its address."""

    kind: str
    address: str
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def node(self) -> str:
        return f"{self.address}/{self.kind}"
