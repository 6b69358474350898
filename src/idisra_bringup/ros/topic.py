"""One topic as a process sees it: one DDS endpoint each way, however many nodes use it."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any

from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node
from rclpy.publisher import Publisher

from idisra_bringup.ros import qos
from idisra_bringup.ros.loop import Loop
from idisra_core.agent import Channel, Delivery

Handler = Callable[[Any], None]


class Topic:
    """Its endpoints belong to the first node that needs them. Messages are dispatched by key.

    While no other process listens, a message goes straight to the nodes of this one, as with
    rclcpp's intra-process communication. Once one does, every message goes through DDS.
    """

    def __init__(self, name: str, channel: Channel[Any], loop: Loop) -> None:
        self.name = name
        self.channel = channel
        self._loop = loop
        self._key_of = attrgetter(channel.key) if channel.key else None
        self._is_latched = channel.delivery is Delivery.LATCHED
        self._publishers: dict[str | None, Publisher[Any]] = {}
        self._is_subscribed = False
        self._handlers: dict[str | None, tuple[Handler, ...]] = {}
        self._latched: dict[str | None, Any] = {}

    def publisher(self, node: Node) -> Handler:
        if self._is_latched and self._key_of:
            # A writer's history is not by key, so each key gets a writer that holds one message.
            key_of = self._key_of
            return lambda message: self._writer(node, key_of(message)).publish(message)
        writer = self._writer(node, None)
        if self._is_latched:
            return writer.publish
        count_readers, soon = writer.handle.get_subscription_count, self._loop.soon

        def publish(message: Any) -> None:
            if count_readers() > self._is_subscribed:
                writer.publish(message)
            elif self._is_subscribed:
                soon(partial(self._dispatch, message))

        if self.channel.can_wait:
            return lambda message: self._loop.last(partial(publish, message))
        return publish

    def subscribe(self, node: Node, handler: Handler, key: str | None) -> None:
        if key is not None and not self._key_of:
            raise ValueError(f"{self.name} has no key")
        self._handlers[key] = (*self._handlers.get(key, ()), handler)
        for its_key, message in self._latched.items():
            if key in (None, its_key):
                self._loop.soon(partial(handler, message))
        if not self._is_subscribed:
            profile = qos.profile(self.channel, publishing=False)
            node.create_subscription(self.channel.message_type, self.name, self._receive, profile)
            self._is_subscribed = True

    def unsubscribe(self, handler: Handler, key: str | None) -> None:
        self._handlers[key] = tuple(it for it in self._handlers[key] if it is not handler)

    def _writer(self, node: Node, key: str | None) -> "Publisher[Any]":
        if key not in self._publishers:
            self._publishers[key] = node.create_publisher(
                self.channel.message_type,
                self.name,
                qos.profile(self.channel, publishing=True),
                # Only the reader can mend a QoS mismatch, and it is told.
                event_callbacks=PublisherEventCallbacks(use_default_callbacks=False),
            )
        return self._publishers[key]

    def _receive(self, message: Any) -> None:
        self._dispatch(message)
        self._loop.drain()

    def _dispatch(self, message: Any) -> None:
        key = self._key_of(message) if self._key_of else None
        if self._is_latched:
            self._latched[key] = message
        if key is not None:
            for handler in self._handlers.get(key, ()):
                handler(message)
        for handler in self._handlers.get(None, ()):
            handler(message)
