"""What the page is told, as plain data. What is old or unknown is left out or marked."""

import time
from collections import defaultdict
from collections.abc import Mapping
from math import inf, isfinite
from statistics import fmean
from typing import Any

from idisra.msg import Command, ControlStatus, StationState, TrainStatus
from idisra_bringup.panel.board import GRAPH_S, Board
from idisra_bringup.panel.chainage import Piece
from idisra_core.channels import CENTRE, area_of
from idisra_core.control.commands import KINDS, in_words
from idisra_core.control.terms import BEAT_S, station_ids
from idisra_core.site import Site
from idisra_core.stamps import from_stamp

_CLOCK_STOPPED_WALL_S = 3.0
_SIGNAL_STALE_S = 70.0
_TRAIN_STALE_S = 10.0
_DESK_STALE_S = 2.5 * BEAT_S


def plain(value: Any) -> Any:
    """JSON has no NaN."""
    if hasattr(value, "get_fields_and_field_types"):
        fields = {name: plain(getattr(value, name)) for name in value.get_fields_and_field_types()}
        if isinstance(value, Command):
            fields["words"] = in_words(value) if value.name in KINDS else value.name
        return fields
    if isinstance(value, float):
        return value if isfinite(value) else None
    return value if isinstance(value, str | int) else [plain(each) for each in value]


def state(board: Board, local: str = "") -> dict[str, Any]:
    """As the centre knows it, or with `local`, as that station does."""
    site, now_s = board.site, board.now_s
    heard = board.desks.get(site.line.stations[local].address if local else CENTRE)
    desk = heard.message if heard else ControlStatus()
    lost = {it.station for it in desk.stations if it.control == StationState.UNKNOWN}
    return {
        "now_s": plain(now_s),
        "clock_stopped": time.monotonic() - board.ticked_wall_s > _CLOCK_STOPPED_WALL_S,
        "desk": plain(desk),
        "desk_stale": not heard or now_s - heard.time_s > _DESK_STALE_S,
        **_trackside(board, lost),
        "fixed_sections": _fixed_sections(site, desk),
        "trains": _trains(board, desk),
        "announcements": [
            {"time_s": from_stamp(it.stamp), "station": it.station, "text": it.text}
            for it in board.announcements.copy()
            if it.station not in lost
        ],
    }


def _trackside(board: Board, lost: set[str]) -> dict[str, Any]:
    view: dict[str, Any] = {"signals": {}, "points": {}, "limits_mps": {}}
    view.update(occupied=[], locked=[], closed=[], disabled_points=[])
    stations = station_ids(board.site)
    for signal in board.site.line.signals.values():
        heard = board.signals.get(signal.address)
        is_stale = not heard or board.now_s - heard.time_s > _SIGNAL_STALE_S
        if not heard or is_stale or stations[area_of(signal.address)] in lost:
            continue
        status = heard.message
        view["signals"][signal.id] = {
            "aspect": status.aspect,
            "held": status.held,
            "faulty": status.restrictive or status.bridged or bool(status.alarms),
        }
        view["points"].update(zip(status.points, status.positions, strict=False))
        view["limits_mps"].update(zip(status.limited, plain(status.limits_mps), strict=False))
        for name in ("occupied", "locked", "closed", "disabled_points"):
            view[name] += getattr(status, name)
    return view


def _fixed_sections(site: Site, desk: ControlStatus) -> list[str]:
    """As "SECTION TRACK": where the stations that are on their own will send every train."""
    alone = (StationState.UNKNOWN, StationState.FALLBACK)
    names = [name for it in desk.stations if it.control in alone for name in it.fixed_routes]
    routes = [site.layout.routes[name] for name in names if name in site.layout.routes]
    return [
        f"{use.section} {span.track}" for it in routes for use in it.sections for span in it.spans
    ]


def _trains(board: Board, desk: ControlStatus) -> list[dict[str, Any]]:
    described = {it.unit: it for it in desk.trains}
    trains = []
    for unit, (status, heard_s) in sorted(board.trains.copy().items()):
        if status.state == TrainStatus.IDLE:
            continue
        known = described.get(unit)
        is_lost = bool(known and known.silent)
        # A train that the centre does not hear is shown where the centre last knew it to be.
        place = known if known and is_lost else status
        trains.append(
            {
                "number": place.number,
                "on_line": status.state >= TrainStatus.RUNNING,
                "place": (place.track, plain(place.offset_m)),
                "direction": place.direction,
                "stale": is_lost or board.now_s - heard_s > _TRAIN_STALE_S,
                "speed_mps": plain(status.speed_mps),
                "next_station": status.next_station,
                "delay_s": plain(known.delay_s) if known else None,
                "waiting_for": (known and known.held_for) or status.waiting_for,
            }
        )
    return trains


def station_chainages_m(site: Site, pieces: Mapping[str, Piece]) -> dict[str, float]:
    """The middle of each station's platforms, or else of its signals."""
    line, stations = site.line, station_ids(site)
    platforms, signals = defaultdict(list), defaultdict(list)
    for platform in line.platforms.values():
        for track, from_m, to_m in platform.spans:
            platforms[platform.station].append(pieces[track].chainage_m((from_m + to_m) / 2))
    for it in line.signals.values():
        signals[stations[area_of(it.address)]].append(pieces[it.track].chainage_m(it.offset_m))
    return {station: fmean(places_m) for station, places_m in (signals | platforms).items()}


def graph(board: Board, pieces: Mapping[str, Piece], local: str = "") -> dict[str, Any]:
    """Each train's last hour as (time, chainage), and its timetable as (time, station)."""
    runs = defaultdict(list)
    for fixes in board.fixes.values():
        for fix in fixes.copy():
            is_known = local or fix.known_to_centre
            if is_known and fix.track in pieces and fix.time_s > board.now_s - GRAPH_S:
                runs[fix.number].append(
                    (fix.time_s, round(pieces[fix.track].chainage_m(fix.offset_m)))
                )
    centre = board.desks.get(CENTRE)
    planned = {
        train.number: [
            (time_s, stop.station)
            for stop in train.timetable
            for time_s in (stop.arrival_s, stop.departure_s)
            if -inf < time_s < inf
        ]
        for train in (centre.message.trains if centre else ())
    }
    return {"runs": list(runs.items()), "planned": list(planned.items())}
