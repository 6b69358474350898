"""An owner's record of who has its sections and points, and the rules for giving them out.

Booking keeps traffic from deadlock, and locking keeps trains apart. Only a train's own word takes
a lock away, and a lock is given only where detection agrees that the track is clear.
"""

import math
from collections.abc import Iterator

from idisra.msg import Claim, Grant, Reservation
from idisra_core.layout.model import OVERLAP_M, PointUse, Route, SectionUse
from idisra_core.link import MAX_AGE_S
from idisra_core.site import Block, Site
from idisra_nodes.rules import AUTHORITY_LIFE_S, ON_SIGHT_MPS
from idisra_nodes.signal.field import Field
from idisra_nodes.signal.holds import Answer, ClaimKey, Hold
from idisra_nodes.signal.parts import Part
from idisra_nodes.signal.restrictions import Restrictions
from idisra_nodes.signal.sharing import may_follow

_DETECTION_LAG_S = 10.0
_BOOKING_LIFE_S = 45.0
"""Longer than a train counts on a booking whose commitment has gone unanswered."""


class Ledger:
    def __init__(
        self, site: Site, field: Field, restrictions: Restrictions, ready_s: float
    ) -> None:
        self._site = site
        self._field = field
        self._restrictions = restrictions
        self._ready_s = ready_s
        self._now_s = -math.inf
        self.holds: dict[ClaimKey, Hold] = {}
        self._inherited: set[str] = set()
        """Sections that have been occupied since before this node knew who held them."""
        self._stray_since_s: dict[str, float] = {}

    def relearning(self, now_s: float) -> bool:
        return now_s < self._ready_s

    def take(self, reservation: Reservation, route: Route, part: Part, now_s: float) -> Hold | None:
        """Record a claim. Give None if the train needs nothing more of this owner."""
        claim = reservation.claim
        key = (claim.train, claim.serial)
        if (
            claim.level == Claim.RELEASE
            or claim.safe_rear_m >= part.until_m
            or (part.only_overlap and not claim.needs_overlap)
        ):
            self.holds.pop(key, None)
            return None
        hold = self.holds.get(key) or self.holds.setdefault(key, Hold(claim, route, part))
        hold.claim, hold.heard_s, hold.answer = claim, now_s, None
        hold.rear_m = max(hold.rear_m, claim.safe_rear_m)
        hold.with_overlap, hold.on_sight = reservation.with_overlap, reservation.on_sight
        if claim.level == Claim.ENQUIRE and not hold.locked:
            hold.booked = False
        if not claim.needs_overlap:
            hold.overlap = False
        return hold

    def settle(self, now_s: float) -> list[Hold]:
        """Give out what can be given, and return the holds whose answer is new."""
        occupied = self._field.occupied
        if self.relearning(now_s) or self.relearning(self._now_s):
            self._inherited = set(occupied)
        self._inherited &= occupied
        self._now_s = now_s
        answered = []
        for hold in sorted(self.holds.values(), key=_precedence):
            lapsed = now_s - hold.heard_s > (_BOOKING_LIFE_S if hold.booked else AUTHORITY_LIFE_S)
            if lapsed and hold.claim.level < Claim.COMMIT and not hold.locked:
                del self.holds[hold.key]
            elif (answer := self._held_back(hold, self._decide(hold))) != hold.answer:
                hold.answer = answer
                answered.append(hold)
        self._stray_since_s = {
            section: self._stray_since_s.get(section, now_s)
            for section in occupied
            if not any(self._lockers(section))
        }
        return answered

    def locked_sections(self) -> list[str]:
        locked = (hold for hold in self.holds.values() if hold.locked)
        return list(dict.fromkeys(use.section for hold in locked for use in hold.sections()))

    def _decide(self, hold: Hold) -> Answer:
        claim = hold.claim
        if self.relearning(self._now_s):
            return Answer(Grant.BLOCKED, "a signal is starting", closed=True)
        if self._field.silent:
            return Answer(Grant.BLOCKED, "train detection is silent", self._field.heard_s > 0)
        limit_m, fault = min(self._faults(hold), default=(math.inf, ""))
        if fault and not (claim.held or hold.proved):
            return Answer(Grant.BLOCKED, fault, closed=True)
        if not hold.booked:
            if obstacle := min(self._booking_obstacles(hold), default=None):
                return obstacle
            hold.booked = claim.level >= Claim.BOOK
        if claim.level < Claim.SET:
            return Answer(Grant.BOOKED)
        if not hold.locked:
            if reason := next(self._locking_obstacles(hold), ""):
                return Answer(Grant.QUEUED, reason)
            self._lock(hold)
        for use in hold.points() + hold.flank_points():
            self._field.set_point(use.point, use.position)
        if not hold.proved:
            for use in hold.points() + hold.flank_points():
                if not self._field.lies(use.point, use.position):
                    return Answer(
                        Grant.QUEUED, fault or f"point {use.point} is moving", bool(fault)
                    )
            hold.proved = True
        hold.ahead = tuple(key for key in hold.ahead if key in self.holds)
        speed_mps, overlap = self._speed_limit(hold), self._take_overlap(hold)
        return Answer(Grant.LOCKED, fault, bool(fault), limit_m, speed_mps, overlap, hold.ahead)

    def _held_back(self, hold: Hold, answer: Answer) -> Answer:
        """A train that could not stop short of a damaged section goes no further into it."""
        for use in hold.sections() if self._restrictions.by_section else ():
            inside = use.run_over and use.from_m < hold.sure_front_m < use.to_m
            if inside and self._restrictions.impassable(use.section):
                limit_m, reason = min(answer.limit_m, use.from_m), f"{use.section} is damaged"
                return answer._replace(limit_m=limit_m, closed=True, reason=f"section {reason}")
        return answer

    def _faults(self, hold: Hold) -> Iterator[tuple[float, str]]:
        """What is wrong on the route ahead of the train, each with where to stop short of it."""
        for use in hold.sections():
            for cause, imposed in self._restrictions.by_section.get(use.section, {}).items():
                at_m = imposed.start_on(hold.route, use)
                if imposed.speed_mps == 0 and use.run_over and not self._is_past(hold, use, at_m):
                    yield at_m, f"section {use.section} is closed: {cause}"
            if self._obstructed(hold, use):
                yield use.from_m, f"section {use.section} is occupied"
        for point in hold.points() + hold.flank_points():
            at_m = self._start_of(hold.route, point)
            lost = hold.proved and not self._field.lies(point.point, point.position)
            if hold.sure_front_m <= at_m and (lost or self._field.failed(*point[:2])):
                yield at_m, f"point {point.point} has failed"

    def _is_past(self, hold: Hold, use: SectionUse, at_m: float) -> bool:
        """A train that is yet to be put on the line claims the place where it will stand."""
        claim = hold.claim
        stands_on_it = claim.standing and claim.safe_front_m - claim.length_m < use.to_m
        absent = stands_on_it and use.section not in self._field.occupied
        return hold.sure_front_m > at_m and not absent

    def _start_of(self, route: Route, point: PointUse) -> float:
        return min((use.from_m for use in route.sections if use.to_m >= point.to_m), default=0.0)

    def _obstructed(self, hold: Hold, use: SectionUse) -> bool:
        section = use.section
        if section not in self._field.occupied or hold.on_sight:
            hold.obstructed.discard(section)
            return False
        if not hold.locked:
            stray_s = self._now_s - self._stray_since_s.get(section, math.inf)
            return stray_s > _DETECTION_LAG_S and not self._was_here(hold, use)
        if section in self._inherited and hold.claim.held:
            return False
        if not any(self._could_be_on(*locker) for locker in self._lockers(section)):
            hold.obstructed.add(section)
        return section in hold.obstructed

    def _could_be_on(self, hold: Hold, use: SectionUse) -> bool:
        claim = hold.claim
        age_s = self._now_s - min(hold.heard_s, claim.asked_s) + MAX_AGE_S
        top_mps = min(claim.speed_mps + claim.acceleration_mps2 * age_s, claim.top_speed_mps + 5)
        return bool(claim.safe_front_m + top_mps * age_s >= use.from_m)

    def _was_here(self, hold: Hold, use: SectionUse) -> bool:
        """The train held the section before this node restarted, and says that it is on it."""
        claim = hold.claim
        return use.section in self._inherited and claim.held and claim.safe_front_m >= use.from_m

    def _booking_obstacles(self, hold: Hold) -> Iterator[Answer]:
        for use in hold.sections():
            for other in self.holds.values():
                theirs = other.use_of(use.section)
                if not theirs or other.claim.train == hold.claim.train:
                    continue
                reason = f"train {other.claim.number}"
                if not other.booked or other.claim.level == Claim.BOOK:
                    first = other.claim.level >= Claim.BOOK and _precedence(other) < _precedence(
                        hold
                    )
                    if first and not self._follows(other, hold, use) and not hold.claim.held:
                        yield Answer(Grant.BLOCKED, reason)
                    elif other.booked:
                        yield Answer(Grant.QUEUED, reason)
                elif not self._follows(hold, other, use):
                    stays = theirs.to_m > other.claim.resting_rear_m or self._silent(other)
                    yield Answer(Grant.BLOCKED if stays else Grant.QUEUED, reason)

    def _locking_obstacles(self, hold: Hold) -> Iterator[str]:
        claim = hold.claim
        strangers = [other for other in self.holds.values() if other.claim.train != claim.train]
        for use in hold.sections():
            lockers = list(self._lockers(use.section))
            for other, _ in lockers:
                if other in strangers and not self._follows(hold, other, use):
                    yield f"train {other.claim.number}"
            explained = lockers or hold.on_sight or self._was_here(hold, use)
            if use.section in self._field.occupied and not explained:
                yield f"section {use.section} is occupied"
            for other in strangers:
                if other.overlap and use.section in other.part.overlap:
                    yield f"the overlap of train {other.claim.number}"
        for point in hold.points():
            if any(
                other.locked and _opposes(other.points(), point) for other in self.holds.values()
            ):
                yield f"point {point.point} is locked"
            for other in strangers:
                # A train at rest gives up its flank, or two trains could wait for each other.
                if _opposes(other.flank_points(), point) and not other.claim.standing:
                    yield f"the flank of train {other.claim.number}"

    def _lock(self, hold: Hold) -> None:
        others = [other for other in self.holds.values() if other.locked]
        for other in others:
            other.flank = tuple(use for use in other.flank if not _opposes(hold.points(), use))
        # A flank point that another locked route has the other way sends nothing toward this one.
        taken = [use for other in others for use in other.points() + other.flank_points()]
        hold.flank = tuple(use for use in hold.part.flank if not _opposes(taken, use))
        claim = hold.claim
        # After a restart, a leader may lock a section again later than its follower.
        hold.ahead = tuple(
            other.key
            for other in others
            if other.claim.train != claim.train
            and any(other.use_of(use.section) for use in hold.sections())
            and (not claim.held or other.rear_m > claim.safe_front_m)
        )
        hold.locked = True

    def _follows(self, hold: Hold, leader: Hold, use: SectionUse) -> bool:
        if self._site.block is Block.FIXED or hold.route is not leader.route or not leader.locked:
            return False
        if self._site.layout.sections[use.section].connections or not use.run_over:
            return False
        if hold.claim.held and leader.claim.held:
            return True  # They shared it before this node restarted, and know of each other.
        # An inherited section may hold a train that has not been heard from.
        if use.section in self._inherited or use.section in leader.obstructed:
            return False
        sharers = [other for other, _ in self._lockers(use.section)]
        return not self._silent(leader) and may_follow(hold, leader, sharers)

    def _take_overlap(self, hold: Hold) -> bool:
        others = [other for other in self.holds.values() if other.claim.train != hold.claim.train]
        if hold.with_overlap and hold.claim.needs_overlap and not hold.overlap:
            hold.overlap = not any(
                section in self._field.occupied
                or any(other.booked and other.use_of(section) for other in others)
                for section in hold.part.overlap
            )
        just_beyond = any(
            other.locked
            and other.route.exit == hold.route.exit
            and 0 <= other.rear_m - other.route.length_m < OVERLAP_M
            for other in others
        )
        return (hold.overlap or not hold.part.overlap) and not just_beyond

    def _speed_limit(self, hold: Hold) -> float:
        speed_mps = ON_SIGHT_MPS if hold.on_sight else math.inf
        for use in hold.sections():
            for imposed in self._restrictions.by_section.get(use.section, {}).values():
                if use.run_over:
                    # A train that is already in a closed section may creep out of it.
                    creeps = imposed.place is None and hold.sure_front_m > use.from_m
                    closed_mps = ON_SIGHT_MPS if creeps else math.inf
                    speed_mps = min(speed_mps, imposed.speed_mps or closed_mps)
        return speed_mps

    def _lockers(self, section: str) -> Iterator[tuple[Hold, SectionUse]]:
        for hold in self.holds.values():
            if hold.locked and (use := hold.use_of(section)):
                yield hold, use

    def _silent(self, hold: Hold) -> bool:
        return self._now_s - hold.heard_s > AUTHORITY_LIFE_S


def _precedence(hold: Hold) -> tuple[bool, bool, bool, float, ClaimKey]:
    claim = hold.claim
    return not hold.locked, not claim.held, claim.level < Claim.COMMIT, claim.rank, hold.key


def _opposes(uses: list[PointUse], wanted: PointUse) -> bool:
    return any(use.point == wanted.point and use.position != wanted.position for use in uses)
