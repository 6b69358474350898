"""The repair crew's page: a map and a list in one file that needs no network."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files
from math import atan2, isnan, tau
from pathlib import Path
from string import Template

from gnss_fusion.defects.placing import Placement, Spot
from gnss_fusion.defects.table import Placed
from idisra_core.line.frame import LocalFrame, line_frame
from idisra_core.line.model import Line
from idisra_core.output import atomic_text

_MARGIN_M = 100.0
_SURROUNDINGS_M = 5000.0
_COMPASS = ("North", "East", "South", "West")
_REMARKS = {
    Placement.LOCATED: "",
    Placement.COASTING: "No satellite fix here",
    Placement.AMBIGUOUS: "May be on another track",
    Placement.OFF_THE_LINE: "Not placed: the log has no position on the line at this time",
    Placement.OUTSIDE_LOG: "Not placed: its time is outside the log",
}

_Box = tuple[float, float, float, float]


def write_page(path: Path, headings: Sequence[str], placed: Sequence[Placed], line: Line) -> None:
    groups: dict[int, list[Placed]] = defaultdict(list)
    for each in sorted(placed, key=lambda each: each.spot.bound_m if each.group else 0.0):
        groups[each.group].append(each)
    unplaced = groups.pop(0, [])
    defects = [groups[number] for number in sorted(groups)]
    frame = line_frame(line)
    points = [_xy(frame, best.spot.lat, best.spot.lon) for best, *_ in defects]
    ends = [_xy(frame, *track.points[end]) for track in line.tracks.values() for end in (0, -1)]
    left, top, right, bottom = box = _box(points or ends, _MARGIN_M)
    summary = f"{_counted(len(defects), 'defect')} from {_counted(len(placed), 'finding')}"
    page = Template(
        files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    ).substitute(
        line=escape(line.name),
        summary=summary + (f"; {len(unplaced)} could not be placed" if unplaced else ""),
        view=f"{left:.1f} {top:.1f} {right - left:.1f} {bottom - top:.1f}",
        tracks="\n".join(_tracks(line, frame, box)),
        stations="\n".join(_stations(line, frame)),
        markers="\n".join(map(_marker, defects, points)),
        cards="\n".join(
            [_card(findings, headings, line) for findings in defects]
            + [_unplaced_card(each, headings) for each in unplaced]
        ),
    )
    with atomic_text(path) as stream:
        stream.write(page)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _xy(frame: LocalFrame, lat: float, lon: float) -> tuple[float, float]:
    east_m, north_m = frame.to_xy(lat, lon)
    return east_m, -north_m


def _box(points: Sequence[tuple[float, float]], margin_m: float) -> _Box:
    xs, ys = zip(*points, strict=True)
    margin_m += 0.06 * max(max(xs) - min(xs), max(ys) - min(ys))
    return min(xs) - margin_m, min(ys) - margin_m, max(xs) + margin_m, max(ys) + margin_m


def _tracks(line: Line, frame: LocalFrame, view: _Box) -> Iterator[str]:
    for track in line.tracks.values():
        points = [_xy(frame, *point) for point in track.points]
        left, top, right, bottom = _box(points, _SURROUNDINGS_M)
        if left < view[2] and right > view[0] and top < view[3] and bottom > view[1]:
            corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
            yield f'<polyline points="{corners}"><title>{escape(track.id)}</title></polyline>'


def _stations(line: Line, frame: LocalFrame) -> Iterator[str]:
    for id in sorted({platform.station for platform in line.platforms.values()}):
        station = line.stations[id]
        x, y = _xy(frame, station.lat, station.lon)
        label = f'<text class="pin" y="28">{escape(station.name or id)}</text>'
        yield f'<g transform="translate({x:.1f} {y:.1f})">{label}</g>'


def _marker(findings: list[Placed], point: tuple[float, float]) -> str:
    spot, number = findings[0].spot, findings[0].group
    return (
        f'<g class="marker {spot.placement}" data-defect="{number}" '
        f'transform="translate({point[0]:.1f} {point[1]:.1f})">'
        f'<circle class="bound" r="{spot.bound_m:.1f}"/>'
        f'<g class="pin"><path d="M0 0L-8-14A12 12 0 1 1 8-14Z"/>'
        f'<text y="-19">{number}</text></g></g>'
    )


def _card(findings: list[Placed], headings: Sequence[str], line: Line) -> str:
    """The place is that of the finding with the tightest bound."""
    spot, number = findings[0].spot, findings[0].group
    name = line.tracks[spot.track].name
    track = escape(f"{name} ({spot.track})" if name else spot.track)
    kilometre = "" if isnan(spot.kilometre) else f"km {spot.kilometre:.3f}, "
    sided = (it.spot for it in findings if it.spot.track == spot.track and it.spot.rail)
    side = next(map(_side, sided), "")
    place = f"{spot.lat:.6f},{spot.lon:.6f}"
    return (
        f'<article class="{spot.placement}" data-defect="{number}" tabindex="0">'
        f"<h2><span>{number}</span>{kilometre}track {track}</h2>"
        f"<p>{side}Offset {spot.offset_m:.1f} m, within {spot.bound_m:.1f} m<br>"
        f'<a href="geo:{place}">{place.replace(",", ", ")}</a></p>'
        f"{_remark(spot.placement)}{_rows(findings, headings)}</article>"
    )


def _side(spot: Spot) -> str:
    """On the ground, a compass tells the rails apart sooner than the line's own direction."""
    compass = _COMPASS[round(atan2(*spot.toward_rail) / tau * len(_COMPASS)) % len(_COMPASS)]
    facing = "offsets" if isnan(spot.kilometre) else "kilometres"
    return f"<b>{compass} rail</b>: {spot.rail}, facing greater {facing}<br>"


def _unplaced_card(placed: Placed, headings: Sequence[str]) -> str:
    remark = _remark(placed.spot.placement)
    return f'<article class="unplaced">{remark}{_rows([placed], headings)}</article>'


def _remark(placement: Placement) -> str:
    return f'<p class="remark">{_REMARKS[placement]}</p>' if _REMARKS[placement] else ""


def _rows(findings: Sequence[Placed], headings: Sequence[str]) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    rows = "".join(
        f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in each.finding.cells)}</tr>"
        for each in sorted(findings, key=lambda each: each.spot.time_s)
    )
    return f"<table><tr>{head}</tr>{rows}</table>"
