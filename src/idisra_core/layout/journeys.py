"""The journeys that generated traffic can run on a line, and how many trains can run them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from idisra_core.layout._cycles import fewest_in_a_cycle
from idisra_core.layout.model import Layout, Route
from idisra_core.layout.planner import Planner, running_time_s
from idisra_core.line.model import End, Line

REAR_GAP_M = 15.0
"""Between a track's end and the rear of a train that is put on the line there."""
FRONT_GAP_M = 30.0
"""Between that train's front and the end of its first route."""
_ARRIVAL_GAP_M = 35.0
"""As REAR_GAP_M, for a train that has run up to a dead end and stopped short of it."""
_USEFUL_TRAINS_M = (100.0, 20.0)
"""An origin should hold the first. Where none does, the second will do."""
_FROM_EACH_ORIGIN = 3
_LONG_SHARE = 0.25
"""Of the longest journey. Most of those kept are longer than this."""
_SHORT_M = 1000.0
_SHORT_S = 300.0


@dataclass(frozen=True)
class Journey:
    ends: tuple[End, ...]
    """The origin, each dead end where the train reverses, and the destination."""
    stations: tuple[str, ...]
    """Those whose platforms its quickest path passes, in order. It can call at any of them."""
    longest_train_m: float
    length_m: float
    running_time_s: float
    """At line speed throughout."""


def find_journeys(line: Line, layout: Layout) -> tuple[Journey, ...]:
    """Long journeys over the running lines, with a few short ones. The longest comes first.

    Reversing journeys are among them only as far as they put no limit on the number of trains.
    """
    planner = Planner(line, layout)
    ends = [end for end in layout.routes_from if isinstance(end, End)]
    main = [end for end in ends if not line.tracks[end.track].siding]
    main_exits = [end for end in main if _traffic_at(line, end) >= 0]
    for shortest_m in _USEFUL_TRAINS_M:
        origins = [end for end in ends if room_at_m(layout, end) >= shortest_m]
        main_origins = [end for end in origins if end in main and _traffic_at(line, end) <= 0]
        direct = _between(line, layout, planner, main_origins, main_exits)
        if direct := direct or _between(line, layout, planner, origins, ends):
            break
    else:
        return ()
    chosen = _long_ones(direct)
    short = _short_ones(direct) or _short_ones(_between(line, layout, planner, main_origins, ends))
    if all(journey.running_time_s > _SHORT_S for journey in chosen):
        chosen += short[: max(len(chosen) // 3, 2)]
    for journey in _reversing(line, layout, chosen):
        trial = [*chosen, journey]
        longest_m = max(other.longest_train_m for other in trial)
        if fewest_in_a_cycle(layout, [other.ends for other in trial], longest_m) is None:
            chosen = trial
    return tuple(sorted(dict.fromkeys(chosen), key=lambda journey: -journey.length_m))


def max_trains(layout: Layout, itineraries: Iterable[Sequence[End]], length_m: float) -> int:
    """The most trains, none longer than `length_m`, that can never fill a cycle of berths.

    Each itinerary is like `Journey.ends`. With no cycle, only the number of sections limits them.
    """
    fewest = fewest_in_a_cycle(layout, itineraries, length_m)
    return len(layout.sections) if fewest is None else fewest - 1


def room_at_m(layout: Layout, end: End, *, reversing: bool = False) -> float:
    """The longest train that can start from a track's end, whichever route it takes first.

    It stands short of any level crossing.
    """
    routes = [layout.routes[name] for name in layout.routes_from.get(end, ())]
    rooms_m = [
        min([route.length_m, *(use.at_m for use in route.crossings)])
        for route in routes
        if not route.wrong_way
    ]
    gaps_m = FRONT_GAP_M + (_ARRIVAL_GAP_M if reversing else REAR_GAP_M)
    return max(min(rooms_m, default=0.0) - gaps_m, 0.0)


def _traffic_at(line: Line, end: End) -> int:
    """Positive where trains normally leave the line, and negative where they normally enter."""
    return line.tracks[end.track].preferred_direction * end.direction


def _between(
    line: Line, layout: Layout, planner: Planner, origins: list[End], destinations: list[End]
) -> list[Journey]:
    journeys = []
    for origin in origins:
        room_m = room_at_m(layout, origin)
        for destination in destinations:
            if routes := planner.path(origin, destination, length_m=room_m):
                journeys.append(_journey(line, (origin, destination), routes, room_m))
    return journeys


def _journey(line: Line, ends: tuple[End, End], routes: Sequence[Route], room_m: float) -> Journey:
    stations = [line.platforms[use.platform].station for r in routes for use in r.platforms]
    return Journey(
        ends=ends,
        stations=tuple(dict.fromkeys(stations)),
        longest_train_m=room_m,
        length_m=sum(route.length_m for route in routes),
        running_time_s=sum(running_time_s(route) for route in routes),
    )


def _long_ones(journeys: list[Journey]) -> list[Journey]:
    least_m = _LONG_SHARE * max(journey.length_m for journey in journeys)
    long = [journey for journey in journeys if journey.length_m >= least_m]
    return [
        journey
        for _, group in groupby(long, key=lambda journey: journey.ends[0])
        for journey in sorted(group, key=lambda journey: -journey.length_m)[:_FROM_EACH_ORIGIN]
    ]


def _short_ones(journeys: list[Journey]) -> list[Journey]:
    """The longest journey from each origin that is over within minutes."""
    short = [j for j in journeys if j.length_m >= _SHORT_M and j.running_time_s <= _SHORT_S]
    by_origin = {j.ends[0]: j for j in sorted(short, key=lambda journey: journey.length_m)}
    return sorted(by_origin.values(), key=lambda journey: -journey.length_m)


def _reversing(line: Line, layout: Layout, journeys: list[Journey]) -> list[Journey]:
    """For each terminus, the longest journey to it joined to the longest from it."""
    arriving: dict[End, Journey] = {}
    leaving: dict[End, Journey] = {}
    for journey in sorted(journeys, key=lambda journey: journey.length_m):
        leaving[journey.ends[0]] = arriving[journey.ends[-1]] = journey
    joined = []
    for end, out in arriving.items():
        room_m = room_at_m(layout, end, reversing=True)
        back = leaving.get(end)
        if back and end in line.buffer_stops and room_m >= _USEFUL_TRAINS_M[0]:
            joined.append(
                Journey(
                    ends=out.ends + back.ends[1:],
                    stations=tuple(name for name, _ in groupby(out.stations + back.stations)),
                    longest_train_m=min(out.longest_train_m, room_m),
                    length_m=out.length_m + back.length_m,
                    running_time_s=out.running_time_s + back.running_time_s,
                )
            )
    return joined
