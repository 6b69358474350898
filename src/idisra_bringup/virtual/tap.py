"""A listener to everything that passes between the virtual-time host and its nodes."""

from typing import Any

from idisra_core.agent import Channel


class Tap:
    """Override what you need. Calls come in the order in which things happen.

    `time_s` is the host's time, and `clock_s` is what the node's own clock reads. A node's inputs
    are its start, its deliveries, its timer calls and its service traffic; what it publishes
    before its next input is its answer.
    """

    def started(self, time_s: float, node: str, clock_s: float, random_seed: str) -> None:
        """The node is about to be made, for the first time or after a crash."""

    def published(
        self, time_s: float, node: str, channel: Channel[Any], namespace: str, message: Any
    ) -> None:
        """The node has published. The message may yet be lost."""

    def delivered(
        self, time_s: float, node: str, clock_s: float, subscription: int, message: Any
    ) -> None:
        """A handler is about to get a message. The node's subscriptions count from 0."""

    def timer_called(self, time_s: float, node: str, clock_s: float, timer: int) -> None:
        """A timer is about to run. Timers count from 0 over the node's `every` and `after`."""

    def served(self, time_s: float, node: str, clock_s: float, service: str, request: Any) -> None:
        """A service of the node is about to get a request."""

    def answered(self, time_s: float, node: str, clock_s: float, call: int, response: Any) -> None:
        """The node is about to get a response. Its calls count from 0."""
