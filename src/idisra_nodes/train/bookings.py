"""A run's claims: booking each leg whole, setting routes in time, and giving them back."""

from collections.abc import Callable, Iterator, Sequence

from idisra.msg import Claim, Grant
from idisra_core.layout.model import Route
from idisra_nodes.train.claims import RouteClaim
from idisra_nodes.train.navigator import Navigator
from idisra_nodes.train.whereabouts import Whereabouts

_REACTION_S = 3.0
_WRONG_WAY_PATIENCE_S = 90.0


class Bookings:
    def __init__(
        self,
        navigator: Navigator,
        whereabouts: Whereabouts,
        serials: Iterator[int],
        release: Callable[[RouteClaim], None],
    ) -> None:
        self._navigator = navigator
        self._whereabouts = whereabouts
        self._serials = serials
        self._release = release
        self.committed: list[RouteClaim] = []
        """From the route under the rear to the berth where the train may next wait."""
        self.wanted: list[RouteClaim] = []
        """The next leg, until all of it is booked."""
        self.end_m = 0.0
        self.placed = False
        """The train is on the line, or its crew has been told that it may be put there."""
        self.behind_itself = False
        self.waiting_since_s: float | None = None
        self._wanted_s = 0.0

    def granted(self) -> list[RouteClaim]:
        """The unbroken chain of routes that the train has had an authority over, and keeps."""
        for count, claim in enumerate(self.committed):
            if not claim.granted or claim.withdrawn_s is not None:
                return self.committed[:count]
        return self.committed

    def book(self, now_s: float) -> None:
        """Work toward the next leg."""
        if not self._navigator.ahead or any(c.withdrawn_s is not None for c in self.committed):
            return
        if self.waiting_since_s is None:
            self.waiting_since_s = now_s
        if closed := [claim.route.id for claim in self.wanted if claim.out_of_use(now_s)]:
            self._navigator.avoid(closed, now_s)
        if now_s - self._wanted_s > _WRONG_WAY_PATIENCE_S and any(
            claim.route.wrong_way for claim in self.wanted
        ):
            self._navigator.fall_back()
        leg = self._navigator.leg(now_s) or ()
        if list(leg) != [claim.route for claim in self.wanted]:
            self._want(leg, now_s)
        elif all(claim.answer and not claim.blocked(now_s) for claim in self.wanted):
            for claim in self.wanted:
                claim.set_level(Claim.BOOK)

    def review(self, now_s: float) -> None:
        """Commit to a leg that is all booked. Hold no part of one that is blocked."""
        if not self.wanted:
            return
        routes = tuple(claim.route for claim in self.wanted)
        if routes != self._navigator.ahead[: len(routes)]:
            self.forgo()  # The way has changed since it was asked for, and would not join up.
        elif self.wanted[-1].exit_bridged:
            self._navigator.run_through(routes[-1])
            self.forgo()
        if any(claim.blocked(now_s) for claim in self.wanted):
            for claim in self.wanted:
                claim.set_level(Claim.ENQUIRE)
        elif self.wanted and all(_booked(claim) for claim in self.wanted):
            for claim in self.wanted:
                claim.set_level(Claim.COMMIT)
            self.commit(self.wanted)

    def commit(self, claims: list[RouteClaim]) -> None:
        self._navigator.commit(len(claims))
        self.committed = self.committed + claims
        self.wanted, self.waiting_since_s = [], None
        self.end_m = claims[-1].end_m if claims else self.end_m

    def forgo(self) -> None:
        """Stop asking for the next leg."""
        for claim in self.wanted:
            self._release(claim)
        self.wanted = []

    def set_routes(self, up_to_m: float) -> None:
        """Routes are set one at a time, so a train holds no lock beyond one that it waits for."""
        granted = self.granted()
        self.behind_itself = False
        for claim in self.committed[len(granted) : len(granted) + 1]:
            if claim.level < Claim.SET and claim.start_m < up_to_m and claim.withdrawn_s is None:
                self.behind_itself = self._meets_own_rear(claim.route, granted)
                if not self.behind_itself:
                    claim.set_level(Claim.SET)

    def release_behind(self) -> None:
        rear_m = self._whereabouts.rear.safe_m
        while len(self.committed) > 1 and rear_m > self.committed[0].cleared_m:
            self._release(self.committed[0])
            self.committed = self.committed[1:]

    def release_all(self) -> None:
        self.forgo()
        for claim in self.committed:
            self._release(claim)
        self.committed = []

    def withdraw_from_blocked(self, now_s: float) -> None:
        """Give back a committed leg that has closed, as far as the train can do without it."""
        leg_start = first = self._first_spare()
        bound_until = self._end_of_wrong_way_leg(first)
        for index, claim in enumerate(self.committed[first:], first):
            if claim.blocked(now_s) and (index >= bound_until or claim.cancelled):
                self.withdraw(leg_start, now_s)
                return
            if self._ends_a_leg(claim):
                leg_start = index + 1

    def withdraw(self, index: int, now_s: float) -> None:
        self.forgo()
        for claim in self.committed[max(index, self._first_spare()) :]:
            if claim.withdrawn_s is None:
                claim.withdrawn_s = now_s

    def finish_withdrawal(self, now_s: float, protected: bool) -> None:
        """Approach locking: a route goes back only once the train is held short of it."""
        withdrawn = [claim for claim in self.committed if claim.withdrawn_s is not None]
        if not withdrawn:
            return
        first, where = withdrawn[0], self._whereabouts
        if first.granted and self.placed:
            if where.reach_s < max(claim.withdrawn_s or 0.0 for claim in withdrawn) + 1.0:
                return
            if where.reach_m > first.start_m:
                for claim in withdrawn:
                    claim.withdrawn_s = None
                return
            if not (protected or where.standing):
                return
        self.committed = self.committed[: -len(withdrawn)]
        self.end_m = first.start_m
        self._navigator.take_back([claim.route for claim in withdrawn])
        if closed := [claim.route.id for claim in withdrawn if claim.out_of_use(now_s)]:
            self._navigator.avoid(closed, now_s)
        for claim in withdrawn:
            self._release(claim)

    def _first_spare(self) -> int:
        """The index of the first committed route that the train can still stop short of."""
        if not self.placed:
            return 0
        where = self._whereabouts
        reach_m = where.reach_m + where.speed_mps * _REACTION_S
        for index, claim in enumerate(self.committed):
            # A safe front that jumps past a signal at stop does not put the train beyond it.
            used_m = reach_m if claim.granted else where.front_m - where.bound_m
            if claim.start_m > max(used_m, where.first_safe_front_m):
                return index
        return len(self.committed)

    def _ends_a_leg(self, claim: RouteClaim) -> bool:
        return claim.route.berth_m >= self._whereabouts.length_m and not claim.exit_bridged

    def _end_of_wrong_way_leg(self, first_spare: int) -> int:
        """The way out of one that has been entered is kept, or a train would wait across it."""
        end = first_spare
        while 0 < end < len(self.committed) and not self._ends_a_leg(self.committed[end - 1]):
            end += 1
        return end if any(claim.route.wrong_way for claim in self.committed[:end]) else 0

    def _meets_own_rear(self, route: Route, earlier: Sequence[RouteClaim]) -> bool:
        """An owner cannot tell a train that comes round a loop from one that has reversed."""
        rear_m = self._whereabouts.rear.safe_m
        still_needed = {
            use.section
            for claim in earlier
            for use in claim.route.sections
            if use.run_over and claim.start_m + use.to_m > rear_m
        }
        return any(use.run_over and use.section in still_needed for use in route.sections)

    def _want(self, leg: Sequence[Route], now_s: float) -> None:
        self.forgo()
        if leg and self.committed and leg[0].entry != self.committed[-1].route.exit:
            return  # Better to stand than to take an authority over track that lies elsewhere.
        self._wanted_s = now_s
        start_m = self.end_m
        previous = self.committed[-1].route.signal if self.committed else ""
        for route in leg:
            self.wanted.append(RouteClaim(route, next(self._serials), start_m, previous))
            start_m, previous = start_m + route.length_m, route.signal


def _booked(claim: RouteClaim) -> bool:
    answer = claim.answer
    return claim.level == Claim.BOOK and answer is not None and answer.state == Grant.BOOKED
