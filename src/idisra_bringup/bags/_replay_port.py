"""A port that gives one life of one node its recorded inputs, and keeps what the node answers."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from random import Random
from typing import Any

from rclpy.serialization import deserialize_message

from idisra.msg import Duty, RecordedStep
from idisra_bringup.bags._recorded_port import failure_event, report_event
from idisra_core.agent import Channel, Delivery, MessageT, Port, Service
from idisra_core.channels import EVENTS

_Input = tuple[Callable[..., object], Any]
"""A handler, and the type of its argument if it takes one."""


class ReplayPort:
    def __init__(self, start: RecordedStep, make: Callable[[Port], object]) -> None:
        self._node: str = start.node
        self._now_s: float = start.clock_s
        self._outputs: list[tuple[str, Any]] = []
        self._subscriptions, self._timers, self._calls = count(), count(), count()
        self._repeating: dict[tuple[int, int | str], _Input] = {}
        self._once: dict[tuple[int, int | str], _Input] = {}
        self._once[RecordedStep.START, start.name] = partial(make, self), None
        self.address = self._node.rpartition("/")[0]
        self.random = Random(start.name)

    def answer(
        self, step: RecordedStep, duty_changes: Mapping[str, float]
    ) -> list[tuple[str, Any]] | None:
        """The topics and messages that the node publishes; None if it awaits no such input."""
        key = step.cause, step.name or step.index
        found = self._repeating.get(key) or self._once.pop(key, None)
        if found is None:
            return None
        handler, input_type = found
        arguments = [deserialize_message(bytes(step.data), input_type)] if input_type else []
        if input_type is Duty:
            for name, value in duty_changes.items():
                setattr(arguments[0], name, value)
        self._now_s, self._outputs = step.clock_s, []
        try:
            handler(*arguments)
        except Exception as error:
            self._publish(EVENTS.topic(""), failure_event(self, self._node, error))
        return self._outputs

    def now(self) -> float:
        return self._now_s

    def publisher(self, channel: Channel[MessageT], namespace: str) -> Callable[[MessageT], None]:
        if channel.delivery is Delivery.KEPT:
            return lambda _: None
        return partial(self._publish, channel.topic(namespace))

    def subscribe(
        self,
        channel: Channel[MessageT],
        namespace: str,
        handler: Callable[[MessageT], None],
        key: str | None = None,
    ) -> None:
        number = next(self._subscriptions)
        self._repeating[RecordedStep.MESSAGE, number] = handler, channel.message_type

    def every(self, period_s: float, handler: Callable[[], None]) -> None:
        self._repeating[RecordedStep.TIMER, next(self._timers)] = handler, None

    def after(self, delay_s: float, handler: Callable[[], None]) -> None:
        self._once[RecordedStep.TIMER, next(self._timers)] = handler, None

    def serve(self, service: Service, handler: Callable[[Any], Any]) -> None:
        self._repeating[RecordedStep.REQUEST, service.name] = handler, service.service_type.Request

    def call(
        self, service: Service, namespace: str, request: Any, on_response: Callable[[Any], None]
    ) -> None:
        response_type = service.service_type.Response
        self._once[RecordedStep.RESPONSE, next(self._calls)] = on_response, response_type

    def report(self, event: str, subject: str = "", detail: str = "") -> None:
        self._publish(EVENTS.topic(""), report_event(self, self._node, event, subject, detail))

    def _publish(self, topic: str, message: Any) -> None:
        self._outputs.append((topic, message))
