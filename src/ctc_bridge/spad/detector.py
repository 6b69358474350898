"""Finds apparent SPADs in what a control system reports, and judges each by the rules."""

from collections import deque
from collections.abc import Callable
from math import inf

from ctc_bridge.spad.approach import Approach, Position
from ctc_bridge.spad.blacklist import Blacklist
from ctc_bridge.spad.parameters import SpadParameters
from ctc_bridge.spad.picture import Picture, SectionState
from ctc_bridge.spad.rules import CANNOT_STOP, PROVABLY_PAST, RULES, Candidate, has_valid_number
from ctc_bridge.spad.territory import Post, Territory
from ctc_bridge.spad.verdict import Evidence, Outcome, Verdict

ALREADY_RAISED = "already_raised"

_DAY_S = 86_400.0
_AUTHORITY_S = 1800.0
_FORGET_S = 600.0
_DESCRIBER_LEAD_S = 5.0


class Detector:
    """Call `advance` with the time, and then tell it what has changed."""

    def __init__(
        self,
        territory: Territory,
        parameters: SpadParameters,
        on_verdict: Callable[[Verdict], None],
        blacklist: Blacklist | None = None,
    ) -> None:
        self._territory = territory
        self._limits = parameters
        self._on_verdict = on_verdict
        self._blacklist = blacklist or Blacklist()
        off = parameters.spad_rules_off
        self._rules = {name: rule for name, rule in RULES.items() if name not in off}
        self._picture = Picture(territory)
        self._now_s = self._swept_s = -inf
        self._pending: deque[Candidate] = deque()
        self._approaches: dict[tuple[str, str], Approach] = {}
        self._authorised_s: dict[tuple[str, str], float] = {}
        self._possessed: set[str] = set()

    @property
    def is_waiting(self) -> bool:
        """A candidate will get its verdict within `spad_settle_s`, if time is advanced."""
        return bool(self._pending)

    def advance(self, time_s: float) -> None:
        self._now_s = time_s
        pending = self._pending
        while pending and abs(time_s - pending[0].time_s) >= self._limits.spad_settle_s:
            self._judge(pending.popleft())
        if time_s - self._swept_s > _FORGET_S:
            self._sweep()

    def finish(self) -> None:
        """No more reports will come."""
        while self._pending:
            self._judge(self._pending.popleft())

    def signal(self, signal: str, *, at_stop: bool) -> None:
        if at_stop:
            self._picture.red_since_s.setdefault(signal, self._now_s)
        else:
            self._picture.red_since_s.pop(signal, None)

    def point(self, point: str, position: int) -> None:
        """A negative position is a point that is not detected."""
        self._picture.positions[point] = position

    def disable(self, point: str, *, disabled: bool) -> None:
        _mark(self._picture.disabled, point, disabled)

    def reserve(self, connection: str, train: str = "", *, reserved: bool) -> None:
        if reserved:
            self._picture.reserved[connection] = train
        else:
            self._picture.reserved.pop(connection, None)

    def power(self, station: str, *, failed: bool) -> None:
        _mark(self._picture.without_power, station, failed)

    def authorise(self, signal: str, train: str, *, granted: bool) -> None:
        """Let one train pass at danger once or, with no train, all of them until withdrawn."""
        if not train:
            _mark(self._possessed, signal, granted)
        elif granted:
            self._authorised_s[signal, train] = self._now_s
        else:
            self._authorised_s.pop((signal, train), None)

    def describe(self, section: str, train: str) -> None:
        """The train's front has entered the section."""
        sections = self._picture.sections
        if not (state := sections.get(section)) or state.train == train:
            return
        state.train, state.described_s, state.moved_s = train, self._now_s, self._now_s
        state.came_from = ()
        for post in self._territory.leaving.get(section, ()):
            if post.beyond and sections[post.beyond].train == train:
                state.came_from += (post.beyond,)

    def occupy(self, section: str, *, suspect: bool = True) -> None:
        """`suspect` is false for an occupancy that may be old, as in a first report."""
        picture, now_s = self._picture, self._now_s
        if not (state := picture.sections.get(section)) or state.occupied:
            return
        state.occupied, state.changed_s, state.moved_s = True, now_s, now_s
        for post in self._territory.entering.get(section, ()) if suspect else ():
            if post.before and post.signal in picture.red_since_s:
                state.doubted_by += (post,)
                if picture.sections[post.before].occupied:
                    lasts_s = self._limits.spad_blacklist_days * _DAY_S
                    blacklisted = self._blacklist.holds(section, now_s, lasts_s)
                    candidate = picture.candidate(post, now_s, blacklisted=blacklisted)
                    self._settle(post.signal, candidate.train)
                    self._pending.append(candidate)

    def clear(self, section: str) -> None:
        sections = self._picture.sections
        if not (state := sections.get(section)) or not state.occupied:
            return
        if state.doubted_by and any(self._was_flicker(post, state) for post in state.doubted_by):
            self._blacklist.add(section, self._now_s)
        for post in self._territory.entering.get(section, ()):
            before = sections.get(post.before)
            if before and section in before.came_from and before.train == state.train != "":
                before.moved_s = self._now_s
        for post in self._territory.leaving.get(section, ()):
            if post.beyond and sections[post.beyond].occupied:
                self._settle(post.signal, state.train)
                self._authorised_s.pop((post.signal, state.train), None)
        sections[section] = SectionState(changed_s=self._now_s)

    def locate(self, signal: str, train: str, position: Position) -> None:
        key = (signal, train)
        if (approach := self._approaches.get(key)) is None:
            approach = self._approaches[key] = Approach(position)
        approach.move(position)
        if position.is_past:
            if not approach.passed:
                self._judge_passing(signal, train, approach)
        elif not position.cannot_stop(self._limits.spad_best_braking_mps2):
            approach.warned = approach.warned and position.speed_mps > 0
        elif not approach.warned and position.distance_m > 0:
            self._warn(signal, train, approach)

    def _was_flicker(self, post: Post, beyond: SectionState) -> bool:
        """An occupancy came and went beyond a signal at stop, and no train ran over it."""
        before, limits = self._picture.sections[post.before], self._limits
        if (
            self._now_s - beyond.changed_s > limits.spad_flicker_s
            or before.changed_s >= beyond.changed_s
            or self._picture.red_for_s(post.signal, beyond.changed_s) < limits.spad_recently_red_s
            or self._is_anothers(beyond, before.train)
        ):
            return False
        return before.occupied or (post.plain_beyond and post.beyond not in self._picture.reserved)

    def _is_anothers(self, section: SectionState, train: str) -> bool:
        is_fresh = section.described_s >= section.changed_s - _DESCRIBER_LEAD_S
        return is_fresh and section.train != train and has_valid_number(section.train, self._limits)

    def _is_authorised(self, signal: str, train: str) -> bool:
        granted_s = self._authorised_s.get((signal, train), -inf)
        return signal in self._possessed or self._now_s - granted_s < _AUTHORITY_S

    def _exemptions(self, signal: str, train: str) -> tuple[str, ...]:
        """The rules that hold even against a position."""
        applies = {
            "excluded": signal in self._limits.spad_excluded_signals,
            "authorised": self._is_authorised(signal, train),
        }
        return tuple(name for name, holds in applies.items() if holds and name in self._rules)

    def _settle(self, signal: str, train: str) -> None:
        """Judge a train's candidate now, without waiting for more."""
        for candidate in self._pending:
            if candidate.signal == signal and candidate.train == train:
                self._pending.remove(candidate)
                self._judge(candidate)
                return

    def _judge(self, candidate: Candidate) -> None:
        picture, signal, train = self._picture, candidate.signal, candidate.train
        post, time_s = self._territory.posts[signal], candidate.time_s
        approach = self._approaches.get((signal, train))
        # Reports come by separate ways, so those that were late are taken in now.
        candidate.red_for_s = min(candidate.red_for_s, picture.red_for_s(signal, time_s))
        candidate.power_failed |= not post.areas.isdisjoint(picture.without_power)
        candidate.authorised = self._is_authorised(signal, train)
        candidate.other_train = self._is_anothers(picture.sections[post.beyond], train)
        if approach:
            candidate.provably_short = time_s <= approach.position.short_until_s(
                post.line_speed_mps
            )
        limits = self._limits
        rules = tuple([name for name, rule in self._rules.items() if rule(candidate, limits)])
        if approach:
            rules += (ALREADY_RAISED,) if approach.alarmed else ()
            approach.alarmed |= not rules
            if not candidate.provably_short and not candidate.other_train:
                approach.hidden_by = rules
                approach.red_at_occupancy = candidate.red_for_s >= limits.spad_recently_red_s
        outcome = Outcome.SUPPRESSED if rules else Outcome.ALARM
        self._on_verdict(Verdict(time_s, outcome, signal, train, Evidence.OCCUPANCY, rules))

    def _judge_passing(self, signal: str, train: str, approach: Approach) -> None:
        self._settle(signal, train)
        approach.passed = True
        # The train's own passing puts the signal back, so it must have been at stop before.
        passed_s = approach.earliest_passing_s(self._territory.posts[signal].line_speed_mps)
        red_for_s = self._picture.red_for_s(signal, passed_s)
        was_red = approach.red_at_occupancy or red_for_s >= self._limits.spad_recently_red_s
        if not was_red or approach.alarmed or PROVABLY_PAST in self._limits.spad_rules_off:
            return
        exemptions, hidden_by = self._exemptions(signal, train), approach.hidden_by
        if exemptions and hidden_by is not None:
            return
        approach.alarmed = not exemptions
        outcome = Outcome.SUPPRESSED if exemptions else Outcome.ALARM
        time_s = approach.position.time_s
        self._on_verdict(
            Verdict(time_s, outcome, signal, train, Evidence.POSITION, exemptions, hidden_by or ())
        )

    def _warn(self, signal: str, train: str, approach: Approach) -> None:
        time_s, limits = approach.position.time_s, self._limits
        if (
            self._picture.red_for_s(signal, time_s) >= limits.spad_recently_red_s
            and CANNOT_STOP not in limits.spad_rules_off
            and not self._exemptions(signal, train)
        ):
            approach.warned = True
            self._on_verdict(Verdict(time_s, Outcome.WARNING, signal, train, Evidence.POSITION))

    def _sweep(self) -> None:
        now_s = self._swept_s = self._now_s
        self._approaches = {
            key: approach
            for key, approach in self._approaches.items()
            if now_s - approach.position.time_s < _FORGET_S
        }
        self._authorised_s = {
            key: at_s for key, at_s in self._authorised_s.items() if now_s - at_s < _AUTHORITY_S
        }


def _mark(members: set[str], member: str, belongs: bool) -> None:
    if belongs:
        members.add(member)
    else:
        members.discard(member)
