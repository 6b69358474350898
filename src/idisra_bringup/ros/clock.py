"""Simulated time on DDS. The pacer drives /clock, and waits for the slowest living follower."""

import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from math import inf

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from idisra.msg import HostProgress
from idisra_bringup.ros.host import RosHost
from idisra_core.errors import InputError
from idisra_core.stamps import from_stamp, to_stamp

LEAD_S = 0.25
"""The furthest that the clock runs ahead of a follower's finished work."""
DEAD_AFTER_WALL_S = 2.0
CLOCK_TOPIC = "/clock"

_PROGRESS = "/sim/progress"
_ROLL_CALL = "/sim/_roll_call"
# A tick or a report that is lost is soon repeated.
_LATEST = QoSProfile(depth=64, reliability=ReliabilityPolicy.BEST_EFFORT)
_KEPT = QoSProfile(depth=1024, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Each divides the simulator's own step. A tick wakes every process, so a fast run takes long ones.
_STEPS_S = (LEAD_S, 0.1, 0.05)
_REPORT_AFTER_S = 0.09
_ROUNDING_S = 1e-5
_REPEAT_WALL_S = 0.05
_SIGN_OF_LIFE_WALL_S = 0.25
_CATCH_UP_WALL_S = 1.0


class _RollCall:
    """The processes whose every topic reaches this one.

    Discovery tells of a process's endpoints in the order in which they were made. So make this
    last: when a peer's name comes through it, all the earlier endpoints have matched too.
    """

    def __init__(self, host: RosHost, name: str) -> None:
        self.heard: tuple[str, ...] = (name,)
        node = host.nodes[0]
        node.create_subscription(HostProgress, _ROLL_CALL, self._hear, _KEPT)
        node.create_publisher(HostProgress, _ROLL_CALL, _KEPT).publish(HostProgress(process=name))

    def _hear(self, answer: HostProgress) -> None:
        self.heard += (answer.process,)


class Follower:
    """Moves a host's time on /clock, and starts its agents on the first tick.

    With a `name`, it reports its progress, and the clock waits for it. For an `onlooker` the clock
    waits only to start, so that it misses nothing and holds up nothing.
    """

    def __init__(self, host: RosHost, name: str | None, *, onlooker: bool = False) -> None:
        self._host = host
        self._is_onlooker = onlooker
        self._name = name
        self._has_started = False
        self._roll_call: _RollCall | None = None
        self._first_s = self._done_s = self._reported_s = 0.0
        node = host.nodes[0]
        node.create_subscription(Clock, CLOCK_TOPIC, self._tick, _LATEST)
        if name:
            self._progress = node.create_publisher(HostProgress, _PROGRESS, _LATEST)

    def _tick(self, message: Clock) -> None:
        time_s = from_stamp(message.clock)
        if time_s < self._done_s - LEAD_S:
            cause = f"went back by {self._done_s - time_s:.0f} s, so it is of another run"
            self._host.abort(InputError(CLOCK_TOPIC, "", f"{cause}; start these nodes again"))
            return
        self._host.loop.advance(time_s)
        if not self._has_started:
            self._start(time_s)
        is_repeat, self._done_s = time_s <= self._done_s, max(time_s, self._done_s)
        if self._name and (is_repeat or time_s - self._reported_s > _REPORT_AFTER_S):
            self._reported_s = time_s
            self._report()

    def _start(self, time_s: float) -> None:
        self._has_started, self._first_s, self._done_s = True, time_s, time_s
        if self._name:
            # From a thread, so that a process that is only busy is not taken for dead.
            self._host.every_wall_aside(_SIGN_OF_LIFE_WALL_S, self._report)
        self._host.start()
        if self._name:
            self._roll_call = _RollCall(self._host, self._name)

    def _report(self) -> None:
        report = HostProgress(process=self._name or "", time_s=self._done_s)
        if self._roll_call and self._done_s == self._first_s:
            report.discovered = list(self._roll_call.heard)
        if self._is_onlooker:
            report.time_s = inf
        self._progress.publish(report)


def follow_time(host: RosHost, name: str | None, *, onlooker: bool = False) -> None:
    """Start a host's agents: at once in real time, or else as a `Follower` of /clock."""
    if host.loop.simulated:
        Follower(host, name, onlooker=onlooker)
    else:
        host.start()


@dataclass
class _Peer:
    time_s: float
    discovered: Collection[str]
    silent_wall_s: float = 0.0


class Pacer:
    """Drives /clock and its own host at `rate`, once the `expected` followers are all there.

    With no rate it keeps to the time of day, as real receivers do.
    """

    def __init__(
        self,
        host: RosHost,
        start_s: float,
        rate: float | None,
        expected: Collection[str],
        is_finished: Callable[[], bool],
    ) -> None:
        self.started_wall_s: float | None = None
        self._host = host
        self._start_s = start_s
        self._rate = rate
        self._expected = expected
        self._everyone = {CLOCK_TOPIC, *expected}
        self._is_finished = is_finished
        longest_s = (rate or 1.0) * _REPEAT_WALL_S
        self._step_s = next((it for it in _STEPS_S if it <= longest_s), longest_s)
        self._steps = 0
        self._owed_s = 0.0
        self._peers: dict[str, _Peer] = {}
        self._paced_wall_s = self._published_wall_s = time.monotonic()
        node = host.nodes[0]
        self._clock = node.create_publisher(Clock, CLOCK_TOPIC, 1)
        node.create_subscription(HostProgress, _PROGRESS, self._hear, _LATEST)
        host.every_wall(max(0.002, self._step_s / (rate or 1.0) / 2), self._pace)
        host.loop.advance(start_s)
        host.start()
        self._roll_call = _RollCall(host, CLOCK_TOPIC)

    def _hear(self, report: HostProgress) -> None:
        if report.time_s >= self._start_s - LEAD_S:  # Not NaN, and not of some other clock.
            self._peers[report.process] = _Peer(report.time_s, report.discovered)
            self._pace()

    def _pace(self) -> None:
        wall_s = time.monotonic()
        passed_s, self._paced_wall_s = wall_s - self._paced_wall_s, wall_s
        self._forget_the_dead(passed_s)
        if self._is_finished():
            self._host.stop()
            return
        now_s = self._start_s + self._steps * self._step_s
        next_s = self._start_s + (self._steps + 1) * self._step_s
        if self.started_wall_s is None:
            self.started_wall_s = wall_s if self._all_are_there() else None
        elif self._rate is None:
            self._owed_s = time.time() - now_s
        else:
            self._owed_s = min(self._owed_s + passed_s * self._rate, _CATCH_UP_WALL_S * self._rate)
        if self._owed_s >= self._step_s and all(
            next_s - peer.time_s <= LEAD_S + _ROUNDING_S for peer in self._peers.values()
        ):
            self._steps += 1
            self._owed_s -= self._step_s
            self._publish(next_s, wall_s)
            self._host.loop.advance(next_s)
        elif wall_s - self._published_wall_s > 2 * _REPEAT_WALL_S:
            self._publish(now_s, wall_s)

    def _forget_the_dead(self, passed_s: float) -> None:
        for name, peer in list(self._peers.items()):
            # While this process was held up itself, it could not have heard them.
            peer.silent_wall_s += min(passed_s, _REPEAT_WALL_S)
            if peer.silent_wall_s > DEAD_AFTER_WALL_S:
                del self._peers[name]

    def _all_are_there(self) -> bool:
        rolls = [self._peers[it].discovered if it in self._peers else () for it in self._expected]
        return all(map(self._everyone.issubset, [self._roll_call.heard, *rolls]))

    def _publish(self, time_s: float, wall_s: float) -> None:
        self._published_wall_s = wall_s
        self._clock.publish(Clock(clock=to_stamp(time_s)))
