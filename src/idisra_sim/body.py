"""A rake of vehicles where it truly is, on the tracks that the points have led it onto."""

from collections import deque
from copy import copy
from dataclasses import dataclass
from math import sqrt
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from idisra_core.line.model import UP, End, Move, Span, Track
from idisra_core.scenario.model import TrainPlan
from idisra_sim.geometry import LatLon, Stretches
from idisra_sim.physics import Motion

if TYPE_CHECKING:
    from idisra_sim.world import World

_ThingT = TypeVar("_ThingT")

STEP_S = 0.5
_REMEMBERED_STEPS = 1200


@dataclass(slots=True)
class Leg:
    """One whole track on a body's way, which it enters `from_m` along that way."""

    track: Track
    direction: int
    from_m: float
    to_m: float
    via: Move | None = None
    """The connection that joins it to the leg behind, and the position that this needs."""

    def offset_m(self, way_m: float) -> float:
        return way_m - self.from_m if self.direction == UP else self.to_m - way_m

    def way_m(self, offset_m: float) -> float:
        return self.from_m + offset_m if self.direction == UP else self.to_m - offset_m


class Sample(NamedTuple):
    time_s: float
    front_m: float
    speed_mps: float
    front: LatLon


class Body:
    """A train, or wagons that have come loose from one. Distances are along its own way."""

    def __init__(
        self, world: "World", plan: TrainPlan, motion: Motion, legs: list[Leg], front_m: float
    ) -> None:
        self._world = world
        self.plan = plan
        self.name = plan.number
        self.motion = motion
        self.legs = deque(legs)
        self.front_m = front_m
        self.length_m = plan.type.length_m
        self.moved_m = 0.0
        """In the last step."""
        self.hit_end: End | None = None
        """The end of the line that stopped it in the last step."""
        self.parted_from: Body | None = None
        """The train whose wagons these are."""
        self.protected = True
        self.past: deque[Sample] = deque(maxlen=_REMEMBERED_STEPS)
        """One for each step since it entered or last reversed."""
        self._start_mps = 0.0
        self._survey()

    @classmethod
    def standing_in(
        cls, world: "World", plan: TrainPlan, motion: Motion, berth: list[Span]
    ) -> "Body":
        """A train whose front is at the far end of some spans, which lead from its origin."""
        if not berth or berth[0].track != plan.ends[0].track:
            raise ValueError(f"its berth does not begin at {plan.ends[0]}")
        legs: list[Leg] = []
        direction = -plan.ends[0].direction
        for span in berth:
            if legs and legs[-1].track.id == span.track:
                continue
            via = None
            if legs:
                moves = world.line.moves(End(legs[-1].track.id, direction))
                onward = [move for move in moves if move.track == span.track]
                if not onward:
                    raise ValueError(f"{legs[-1].track.id} does not lead to {span.track}")
                via = next((move for move in onward if move.direction == span.direction), onward[0])
                direction = via.direction
            track, from_m = world.line.tracks[span.track], legs[-1].to_m if legs else 0.0
            legs.append(Leg(track, direction, from_m, from_m + track.length_m, via))
        return cls(world, plan, motion, legs, legs[-1].way_m(berth[-1].to_m))

    @property
    def rear_m(self) -> float:
        return self.front_m - self.length_m

    def leg_at(self, way_m: float) -> Leg:
        for leg in self.legs:
            if way_m <= leg.to_m:
                break
        return leg

    def step(self) -> None:
        self._start_mps, self.hit_end = self.motion.speed_mps, None
        if self.moved_m and len(self.legs) > 1:
            self._forget_legs()
        before_m = self.front_m
        if moved_m := self.motion.step(STEP_S, self.gradient_permille):
            self.front_m += moved_m
            self._follow_track(moved_m)
            self._survey()
        self.moved_m = self.front_m - before_m
        self.past.append(
            Sample(self._world.time_s, self.front_m, self.motion.speed_mps, self.front)
        )

    def passed(self, way_m: float, marks: Stretches[_ThingT]) -> list[tuple[float, int, _ThingT]]:
        """What a part of the body, now at `way_m`, went forward over in the last step.

        Each thing comes with where it is along the way, and the direction of the passing.
        """
        before_m, found = way_m - self.moved_m, []
        for leg in self.legs:
            if leg.from_m <= way_m and before_m <= leg.to_m and leg.track.id in marks.tracks:
                low_m = before_m - leg.from_m if leg.direction == UP else leg.to_m - way_m
                high_m = way_m - leg.from_m if leg.direction == UP else leg.to_m - before_m
                for offset_m, _, thing in marks.within(leg.track.id, low_m, high_m):
                    if before_m <= (at_m := leg.way_m(offset_m)) < way_m:
                        found.append((at_m, leg.direction, thing))
        return found

    def time_ago_s(self, back_m: float) -> float:
        """How long ago, within the last step, it was this far back."""
        start_mps, end_mps = max(self._start_mps, 0.0), self.motion.speed_mps
        gone_m = self.moved_m - back_m
        then_mps = sqrt(start_mps**2 + (end_mps**2 - start_mps**2) * gone_m / self.moved_m)
        return max(STEP_S - 2.0 * gone_m / (start_mps + then_mps or 1.0), 0.0)

    def reverse(self) -> None:
        """Make the rear the front."""
        self._forget_legs()
        vias = [None, *(leg.via for leg in reversed(self.legs))]
        self.legs = deque(
            Leg(leg.track, -leg.direction, -leg.to_m, -leg.from_m, via)
            for leg, via in zip(reversed(self.legs), vias, strict=False)
        )
        self.front_m, self.moved_m = -self.rear_m, 0.0
        self.past.clear()
        self._survey()

    def split(self, kept_m: float) -> "Body":
        """Keep the front part, and return the rest as loose wagons at the same speed."""
        motion = Motion(self.motion.performance, self.motion.speed_mps)
        legs = [copy(leg) for leg in self.legs]
        wagons = Body(self._world, self.plan, motion, legs, self.front_m - kept_m)
        wagons.name, wagons.parted_from, wagons.protected = f"{self.name}-wagons", self, False
        wagons.resize(self.length_m - kept_m)
        wagons._forget_legs()
        self.resize(kept_m)
        return wagons

    def resize(self, length_m: float) -> None:
        self.length_m = length_m
        self._survey()

    def push_back_to(self, front_m: float, speed_mps: float) -> None:
        self.moved_m += front_m - self.front_m
        self.front_m, self.motion.speed_mps = front_m, speed_mps
        self._survey()

    def _forget_legs(self) -> None:
        # A train that has parted remembers the track where its wagons will be coupled on again.
        rear_m = self.rear_m if self.parted_from else self.front_m - self.plan.type.length_m
        legs = self.legs
        while len(legs) > 1 and legs[0].to_m <= rear_m:
            legs.popleft()
            legs[0].via = None
        while len(legs) > 1 and legs[-1].from_m >= self.front_m:
            legs.pop()

    def _follow_track(self, moved_m: float) -> None:
        legs, world = self.legs, self._world
        while moved_m > 0.0 and self.front_m > (last := legs[-1]).to_m:
            end = End(last.track.id, last.direction)
            if (move := world.way_on(end)) is None:
                self.front_m, self.motion.speed_mps, self.hit_end = last.to_m, 0.0, end
            else:
                track = world.line.tracks[move.track]
                legs.append(Leg(track, move.direction, last.to_m, last.to_m + track.length_m, move))
        while moved_m < 0.0 and self.rear_m < (first := legs[0]).from_m:
            if (move := world.way_on(End(first.track.id, -first.direction))) is None:
                self.front_m = min(first.from_m + self.length_m, self.front_m - moved_m)
                self.motion.speed_mps = 0.0
                break
            track, first.via = world.line.tracks[move.track], move
            legs.appendleft(
                Leg(track, -move.direction, first.from_m - track.length_m, first.from_m)
            )

    def _survey(self) -> None:
        """Work out the track under it, in ascending spans from the rear, and the mean gradient."""
        front_m, rear_m = self.front_m, self.front_m - self.length_m
        spans, rise_m = [], 0.0
        for leg in self.legs:
            if leg.to_m <= rear_m or leg.from_m >= front_m:
                continue
            track = leg.track
            behind_m = leg.offset_m(max(leg.from_m, rear_m))
            ahead_m = leg.offset_m(min(leg.to_m, front_m))
            if track.gradients:
                profile = self._world.profile(track)
                rise_m += profile.height_m(ahead_m) - profile.height_m(behind_m)
            is_up = leg.direction == UP
            spans.append((track.id, behind_m, ahead_m) if is_up else (track.id, ahead_m, behind_m))
        leg = self.leg_at(front_m)
        self.front: LatLon = leg.track.lat_lon(leg.offset_m(front_m))
        self.spans: list[tuple[str, float, float]] = spans
        self.gradient_permille: float = 1000.0 * rise_m / self.length_m
