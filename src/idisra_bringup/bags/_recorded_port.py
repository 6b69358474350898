"""A port that tells a recorder of all that passes through it, for a host that has no tap."""

from collections.abc import Callable
from functools import partial
from itertools import count
from random import Random
from typing import TYPE_CHECKING, Any, TypeVar

from idisra.msg import Event
from idisra_core.agent import Channel, MessageT, Port, Service
from idisra_core.channels import EVENTS
from idisra_core.stamps import to_stamp

if TYPE_CHECKING:
    from idisra_bringup.bags.recorder import Recorder

_Result = TypeVar("_Result")


def report_event(port: Port, node: str, name: str, subject: str, detail: str) -> Event:
    return Event(stamp=to_stamp(port.now()), node=node, event=name, subject=subject, detail=detail)


def failure_event(port: Port, node: str, error: Exception) -> Event:
    """What a host reports of an exception in a node."""
    return report_event(port, node, "node_exception", node, f"{type(error).__name__}: {error}")


class RecordedPort:
    """The clock stands still while a handler runs, so that a replay can be exact."""

    def __init__(self, port: Port, node: str, recorder: "Recorder") -> None:
        self._port = port
        self._node = node
        self._recorder = recorder
        self._random_seed = f"{port.random.getrandbits(64):x}"
        self._subscriptions, self._timers, self._calls = count(), count(), count()
        self._step_s: float | None = None
        self.address = port.address
        self.random = Random(self._random_seed)

    def start(self, make: Callable[[Port], _Result]) -> _Result:
        return self._step(self._recorder.started, self._random_seed, partial(make, self))

    def now(self) -> float:
        return self._port.now() if self._step_s is None else self._step_s

    def publisher(self, channel: Channel[MessageT], namespace: str) -> Callable[[MessageT], None]:
        send = self._port.publisher(channel, namespace)

        def publish(message: MessageT) -> None:
            send(message)
            self._recorder.published(self.now(), self._node, channel, namespace, message)

        return publish

    def subscribe(
        self,
        channel: Channel[MessageT],
        namespace: str,
        handler: Callable[[MessageT], None],
        key: str | None = None,
    ) -> None:
        step = partial(self._step, self._recorder.delivered, next(self._subscriptions), handler)
        self._port.subscribe(channel, namespace, step, key)

    def every(self, period_s: float, handler: Callable[[], None]) -> None:
        self._port.every(period_s, self._timer(handler))

    def after(self, delay_s: float, handler: Callable[[], None]) -> None:
        self._port.after(delay_s, self._timer(handler))

    def serve(self, service: Service, handler: Callable[[Any], Any]) -> None:
        self._port.serve(service, partial(self._step, self._recorder.served, service.name, handler))

    def call(
        self, service: Service, namespace: str, request: Any, on_response: Callable[[Any], None]
    ) -> None:
        step = partial(self._step, self._recorder.answered, next(self._calls), on_response)
        self._port.call(service, namespace, request, step)

    def report(self, event: str, subject: str = "", detail: str = "") -> None:
        self._port.report(event, subject, detail)
        self._record(report_event(self, self._node, event, subject, detail))

    def _record(self, message: Event) -> None:
        self._recorder.published(self.now(), self._node, EVENTS, "", message)

    def _timer(self, handler: Callable[[], None]) -> Callable[[], None]:
        return partial(self._step, self._recorder.timer_called, next(self._timers), handler)

    def _step(
        self, tell: Callable[..., None], which: object, handler: Callable[..., _Result], *value: Any
    ) -> _Result:
        now_s = self._step_s = self._port.now()
        try:
            tell(now_s, self._node, now_s, which, *value)
            return handler(*value)
        except Exception as error:
            self._record(failure_event(self, self._node, error))
            raise
        finally:
            self._step_s = None
            self._recorder.end_step()
