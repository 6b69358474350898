"""The railway as the control system last reported it. Its size is that of the line."""

from dataclasses import dataclass
from datetime import datetime
from math import inf
from zoneinfo import ZoneInfo

from ctc_bridge.spad.rules import Candidate
from ctc_bridge.spad.territory import Post, Territory


@dataclass(slots=True)
class SectionState:
    occupied: bool = False
    changed_s: float = -inf
    train: str = ""
    described_s: float = -inf
    came_from: tuple[str, ...] = ()
    """The sections beyond its signals that the train was in as it entered this one."""
    moved_s: float = -inf
    """When the describer last saw the train move."""
    doubted_by: tuple[Post, ...] = ()
    """The signals at stop that the present occupancy lies beyond."""


class Picture:
    def __init__(self, territory: Territory) -> None:
        self._territory = territory
        self._zone = ZoneInfo(territory.line.time_zone)
        watched = {*territory.leaving, *territory.entering} - {""}
        self.sections = {section: SectionState() for section in watched}
        self.red_since_s: dict[str, float] = {}
        self.positions: dict[str, int] = {}
        self.disabled: set[str] = set()
        self.reserved: dict[str, str] = {}
        """By switch or crossing, the train that it is reserved for, or empty if not known."""
        self.without_power: set[str] = set()

    def red_for_s(self, signal: str, time_s: float) -> float:
        return time_s - self.red_since_s.get(signal, inf)

    def candidate(self, post: Post, time_s: float, *, blacklisted: bool) -> Candidate:
        before, beyond = self.sections[post.before], self.sections[post.beyond]
        train = before.train or beyond.train
        path = self._territory.path(post.signal, self.positions)
        is_set, is_reserved = all(path.values()), False
        for connection in path.keys() & self.reserved.keys():
            holder = self.reserved[connection]
            if not holder or holder != train:
                is_reserved = True
                # A diamond has no blades. It lies against a train only by being known as another's.
                is_set &= not holder or connection in self._territory.points
        clock = datetime.fromtimestamp(time_s, self._zone)
        return Candidate(
            time_s=time_s,
            signal=post.signal,
            train=train,
            local_hour=clock.hour + clock.minute / 60 + clock.second / 3600,
            red_for_s=self.red_for_s(post.signal, time_s),
            stood_for_s=time_s - before.moved_s,
            heading_away=post.beyond in before.came_from,
            path_is_set=is_set,
            path_is_reserved=is_reserved,
            path_is_disabled=not self.disabled.isdisjoint(path),
            blacklisted=blacklisted,
            power_failed=not post.areas.isdisjoint(self.without_power),
        )
