"""One life of one node on DDS."""

from collections.abc import Callable
from functools import cached_property, partial
from random import Random
from typing import TYPE_CHECKING, Any

from idisra.msg import Event
from idisra_core.agent import Channel, Delivery, MessageT, Service
from idisra_core.channels import EVENTS
from idisra_core.stamps import to_stamp

if TYPE_CHECKING:
    from idisra_bringup.ros.host import RosHost
    from idisra_bringup.ros.node import AgentNode


_ANSWER_WITHIN_S = 60.0
_TIDY_AFTER_S = 0.001


class RosPort:
    """The agent contract's Port. It dies with its agent, and a restart gets a new one."""

    def __init__(
        self,
        host: "RosHost",
        node: "AgentNode",
        random_seed: str,
        on_failure: Callable[[Exception], None],
    ) -> None:
        self._host = host
        self._loop = host.loop
        self._node = node
        self._random_seed = random_seed
        self._on_failure = on_failure
        self._undo: list[Callable[[], Any]] = []
        self._clients: dict[str, Any] = {}
        self._store_trouble = ""
        self.address: str = node.get_namespace()
        self.node: str = node.get_fully_qualified_name()
        self.alive = True
        # Made now, since what is published before discovery is lost.
        self._report = self.publisher(EVENTS, "")
        self.skew_s = 0.0

    @cached_property
    def random(self) -> Random:
        return Random(self._random_seed)

    def now(self) -> float:
        return self._loop.now() + self.skew_s

    def publisher(self, channel: Channel[MessageT], namespace: str) -> Callable[[MessageT], None]:
        topic = self._host.topic(self._node, channel, namespace)
        publish = topic.publisher(self._node)

        def store_and_publish(message: MessageT) -> None:
            self._host.store.save(topic.name, message, self._on_store_failure)
            publish(message)

        return store_and_publish if channel.delivery is Delivery.KEPT else publish

    def subscribe(
        self,
        channel: Channel[MessageT],
        namespace: str,
        handler: Callable[[MessageT], None],
        key: str | None = None,
    ) -> None:
        topic = self._host.topic(self._node, channel, namespace)
        network = self._host.network
        if channel.delivery is Delivery.KEPT:
            kept = self._host.store.load(topic.name, channel.message_type, self._on_store_failure)
            if kept is not None:
                self._loop.soon(partial(self.guarded, handler, kept))
            return

        def deliver(message: MessageT) -> None:
            if network.cuts or network.disturbances:
                for delay_s in self._delays_s(channel, message):
                    self._loop.after(delay_s, partial(self.guarded, handler, message))
            else:
                self.guarded(handler, message)

        topic.subscribe(self._node, deliver, key)
        self._undo.append(partial(topic.unsubscribe, deliver, key))

    def every(self, period_s: float, handler: Callable[[], None]) -> None:
        def tick() -> bool:
            self.guarded(handler)
            return self.alive

        self._loop.every(period_s, tick)

    def after(self, delay_s: float, handler: Callable[[], None]) -> None:
        self._loop.after(delay_s, partial(self.guarded, handler))

    def serve(self, service: Service, handler: Callable[[Any], Any]) -> None:
        def answer(request: Any, empty_response: Any) -> Any:
            response = self.guarded(handler, request)
            self._loop.drain()
            return response or empty_response

        name = f"{self.address}/{service.name}"
        server = self._node.create_service(service.service_type, name, answer)
        self._undo.append(partial(self._node.destroy_service, server))

    def call(
        self, service: Service, namespace: str, request: Any, on_response: Callable[[Any], None]
    ) -> None:
        def answered(future: Any) -> None:
            if not future.cancelled():
                self.guarded(on_response, future.result())
                self._loop.drain()

        name = f"{namespace}/{service.name}"
        if name not in self._clients:
            self._clients[name] = self._node.create_client(service.service_type, name)
            self._undo.append(partial(self._node.destroy_client, self._clients[name]))
        client = self._clients[name]
        future = client.call_async(request)
        future.add_done_callback(answered)
        self._loop.after(_ANSWER_WITHIN_S, partial(client.remove_pending_request, future))

    def report(self, event: str, subject: str = "", detail: str = "") -> None:
        stamp = to_stamp(self.now())
        self._report(
            Event(stamp=stamp, node=self.node, event=event, subject=subject, detail=detail)
        )

    def guarded(self, handler: Callable[..., Any], *arguments: Any) -> Any:
        """Run the agent's code. An exception ends this life, and no other node's."""
        if not self.alive:
            return None
        try:
            return handler(*arguments)
        except Exception as error:
            self._on_failure(error)
            return None

    def close(self) -> None:
        self.alive = False
        # Later, since a service cannot be destroyed from its own callback.
        for undo in self._undo:
            self._loop.after(_TIDY_AFTER_S, undo)
        self._undo.clear()

    def _on_store_failure(self, cause: str) -> None:
        if cause != self._store_trouble:
            self._store_trouble = cause
            self._node.get_logger().error(cause)
            self.report("memory_failed", self.node, cause)

    def _delays_s(self, channel: Channel[Any], message: Any) -> list[float]:
        """When each copy of a message arrives through the simulated faults of the network."""
        network = self._host.network
        if channel.name.startswith("link/"):
            sender = message.link.sender
            is_cut = network.is_cut(sender, self.address)
            return [] if is_cut else network.delays_s(sender, self.address)
        # Apart from the link, only a status crosses the network, and it is keyed by its sender.
        is_status = channel.key == "element" and not channel.name.startswith("field/")
        return [] if is_status and network.is_cut(message.element, self.address) else [0.0]
