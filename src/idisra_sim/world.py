"""The truth: the time, where everything is, and how the hardware really stands."""

from collections.abc import Callable
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count

from idisra_core.line.model import End, Line, Move, Place, Track
from idisra_sim.body import STEP_S, Body
from idisra_sim.geometry import Profile


@dataclass(frozen=True, eq=False)
class Damage:
    """A place that no train should run onto."""

    cause: str
    place: Place
    since_s: float
    sensor: str = ""
    """The one that it is centred on. A broken rail has none."""
    felt: bool = True
    """False for a blast that was over before its sensor worked again."""


class World:
    """The hardware writes it, the referee reads it, and no agent sees it."""

    def __init__(self, line: Line, start_s: float) -> None:
        self.line = line
        self.start_s = self.time_s = start_s
        self.steps = 0
        self.bodies: list[Body] = []
        self.point_positions = {
            connection.id: 0 for connection in line.connections.values() if connection.movable
        }
        """For a point that is between positions, the one that it has left."""
        self.loose_points: set[str] = set()
        """The points that are between positions."""
        self.cleared_signals: set[str] = set()
        self.signal_dropped_s: dict[str, float] = {}
        """When each signal last went back to stop."""
        self.barriers_down_s: dict[str, float] = {}
        """The level crossings whose barriers are down, and since when."""
        self.damage: list[Damage] = []
        self.known_by_s: dict[Damage, float] = {}
        """For damage that could be found: by when every train should have acted on it."""
        self.out_of_touch: list[str] = []
        """The addresses under which computers are down, or cannot rely on being heard."""
        self.faults_outstanding = 0
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()
        self._profiles: dict[str, Profile] = {}

    def step(self) -> None:
        self.steps += 1
        self.time_s = self.start_s + self.steps * STEP_S
        for body in self.bodies:
            body.step()
            # Wagons come after their train in the list, and cannot run through it.
            if (train := body.parted_from) and body.front_m > train.rear_m:
                body.push_back_to(train.rear_m, train.motion.speed_mps)

    def at(self, time_s: float, action: Callable[[], None]) -> None:
        """Do something in the first step that ends at this time or later."""
        heappush(self._agenda, (time_s, next(self._order), action))

    def after(self, delay_s: float, action: Callable[[], None]) -> None:
        self.at(self.time_s + delay_s, action)

    def repeat(self, period_s: float, action: Callable[[], None], turn: int = 0) -> None:
        """Do something each period. Actions with different turns are spread over the period."""

        def again() -> None:
            self.after(period_s, again)
            action()

        self.after(period_s - turn * STEP_S % period_s, again)

    def do_what_is_due(self) -> None:
        agenda = self._agenda
        while agenda and agenda[0][0] <= self.time_s:
            heappop(agenda)[2]()

    def way_on(self, end: End) -> Move | None:
        """Where wheels go from a track's end. They force their way through a point set against."""
        moves = self.line.moves(end)
        for move in moves:
            if self.point_positions.get(move.connection, move.position) == move.position:
                return move
        return moves[0] if moves else None

    def profile(self, track: Track) -> Profile:
        if track.id not in self._profiles:
            self._profiles[track.id] = Profile(track)
        return self._profiles[track.id]


class Watchdog:
    """Calls `on_silence` when it has not been fed for a while."""

    def __init__(self, world: World, patience_s: float, on_silence: Callable[[], None]) -> None:
        self._world = world
        self._patience_s = patience_s
        self._on_silence = on_silence
        self._due_s: float | None = None

    def feed(self) -> None:
        is_armed = self._due_s is not None
        self._due_s = self._world.time_s + self._patience_s
        if not is_armed:
            self._world.at(self._due_s, self._check)

    def _check(self) -> None:
        if self._due_s is not None and self._due_s > self._world.time_s:
            self._world.at(self._due_s, self._check)
        else:
            self._due_s = None
            self._on_silence()
