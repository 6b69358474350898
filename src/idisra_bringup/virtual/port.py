"""One life of one node in virtual time."""

from collections.abc import Callable
from functools import cached_property
from itertools import count
from operator import attrgetter, call
from random import Random
from typing import TYPE_CHECKING, Any

from idisra.msg import Event
from idisra_core.agent import Channel, Delivery, MessageT, Service
from idisra_core.channels import EVENTS
from idisra_core.stamps import to_stamp

if TYPE_CHECKING:
    from idisra_bringup.virtual.host import VirtualHost

Subscriber = tuple["VirtualPort", Callable[[Any], None]]


class Topic:
    """The subscribers of one topic, by the key that they asked for, and what it has latched."""

    def __init__(self, channel: Channel[Any]) -> None:
        self.message_type = channel.message_type
        self.key_of = attrgetter(channel.key) if channel.key else None
        self.everyone: list[Subscriber] = []
        self.by_key: dict[str | None, list[Subscriber]] = {}
        self.latched: dict[str | None, tuple[VirtualPort, Any]] = {}


class VirtualPort:
    """The agent contract's Port. It dies with its node, and a restart gets a new one."""

    def __init__(self, host: "VirtualHost", address: str, kind: str, random_seed: str) -> None:
        self._host = host
        self._queue = host.queue
        self._random_seed = random_seed
        self._subscriptions: list[tuple[list[Subscriber], Subscriber]] = []
        self._timers = count()
        self._calls = count()
        self.address = address
        self.node = f"{address}/{kind}"
        self.alive = True
        self.skew_s = 0.0
        self.wired = False
        """It stands for hardware or for an onlooker, so no network fault reaches it."""

    @cached_property
    def random(self) -> Random:
        return Random(self._random_seed)

    def now(self) -> float:
        return self._queue.now_s + self.skew_s

    def publisher(self, channel: Channel[MessageT], namespace: str) -> Callable[[MessageT], None]:
        topic = self._host.topic(channel, namespace)
        queue, tap, network = self._queue, self._host.tap, self._host.network
        key_of, everyone, by_key = topic.key_of, topic.everyone, topic.by_key
        enqueue, cuts, message_type = queue.due.append, network.cuts, channel.message_type
        is_latched = channel.delivery in (Delivery.LATCHED, Delivery.KEPT)
        disturbances = network.disturbances if channel.name.startswith("link/") else []

        def publish(message: MessageT) -> None:
            if type(message) is not message_type:
                raise TypeError(f"{channel.topic(namespace)} cannot carry a {type(message)}")
            if tap:
                tap.published(queue.now_s, self.node, channel, namespace, message)
            key = key_of(message) if key_of else None
            if is_latched:
                topic.latched[key] = (self, message)
            subscribers = by_key[key] + everyone if key in by_key else everyone
            if cuts or disturbances:
                self._send_through_faults(subscribers, message, bool(disturbances))
            else:
                for port, handler in subscribers:
                    enqueue((port, handler, message))

        return publish

    def subscribe(
        self,
        channel: Channel[MessageT],
        namespace: str,
        handler: Callable[[MessageT], None],
        key: str | None = None,
    ) -> None:
        topic = self._host.topic(channel, namespace)
        if key is not None and not channel.key:
            raise ValueError(f"{channel.topic(namespace)} has no key")
        if tap := self._host.tap:
            handler = self._tapped(tap.delivered, len(self._subscriptions), handler)
        subscribers = topic.everyone if key is None else topic.by_key.setdefault(key, [])
        if is_kept := channel.delivery is Delivery.KEPT:
            subscribers = []
        subscribers.append((self, handler))
        self._subscriptions.append((subscribers, (self, handler)))
        for its_key, (publisher, message) in topic.latched.items():
            if (publisher.alive or is_kept) and key in (None, its_key) and self._reaches(publisher):
                self._queue.due.append((self, handler, message))

    def every(self, period_s: float, handler: Callable[[], None]) -> None:
        if not period_s > 0.0:
            raise ValueError(f"a timer cannot have a period of {period_s} s")
        queue, first_s, handler = self._queue, self._queue.now_s, self._timer(handler)

        def tick(number: int) -> None:
            queue.at(first_s + (number + 1) * period_s, self, tick, number + 1)
            handler()

        queue.at(first_s + period_s, self, tick, 1)

    def after(self, delay_s: float, handler: Callable[[], None]) -> None:
        self._queue.at(self._queue.now_s + delay_s, self, call, self._timer(handler))

    def serve(self, service: Service, handler: Callable[[Any], Any]) -> None:
        if tap := self._host.tap:
            handler = self._tapped(tap.served, service.name, handler)
        self._host.services[self.address, service.name] = (self, handler)

    def call(
        self, service: Service, namespace: str, request: Any, on_response: Callable[[Any], None]
    ) -> None:
        if tap := self._host.tap:
            on_response = self._tapped(tap.answered, next(self._calls), on_response)
        if offer := self._host.services.get((namespace, service.name)):
            server, handler = offer
            due = self._queue.due
            if self._reaches(server):
                due.append(
                    (server, lambda it: due.append((self, on_response, handler(it))), request)
                )

    def report(self, event: str, subject: str = "", detail: str = "") -> None:
        stamp = to_stamp(self.now())
        self._report(
            Event(stamp=stamp, node=self.node, event=event, subject=subject, detail=detail)
        )

    def fail(self, error: Exception) -> None:
        self._host.fail(self, error)

    def close(self) -> None:
        self.alive = False
        for subscribers, subscriber in self._subscriptions:
            subscribers.remove(subscriber)
        self._subscriptions.clear()

    @cached_property
    def _report(self) -> Callable[[Event], None]:
        return self.publisher(EVENTS, "")

    def _reaches(self, other: "VirtualPort") -> bool:
        return (
            self.wired or other.wired or not self._host.network.is_cut(self.address, other.address)
        )

    def _send_through_faults(
        self, subscribers: list[Subscriber], message: Any, noisy: bool
    ) -> None:
        queue, network = self._queue, self._host.network
        for port, handler in subscribers:
            if not self._reaches(port):
                continue
            is_noisy = noisy and not port.wired
            for delay_s in network.delays_s(self.address, port.address) if is_noisy else (0.0,):
                if delay_s:
                    queue.at(queue.now_s + delay_s, port, handler, message)
                else:
                    queue.due.append((port, handler, message))

    def _tapped(
        self, tell: Callable[..., None], which: int | str, handler: Callable[..., Any]
    ) -> Callable[..., Any]:
        def tapped(*value: Any) -> Any:
            tell(self._queue.now_s, self.node, self.now(), which, *value)
            return handler(*value)

        return tapped

    def _timer(self, handler: Callable[[], None]) -> Callable[[], None]:
        tap = self._host.tap
        return self._tapped(tap.timer_called, next(self._timers), handler) if tap else handler
