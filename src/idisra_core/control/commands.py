"""The commands that a person can give: what each needs, who may give it, and what it orders."""

from enum import StrEnum
from math import inf
from typing import NamedTuple

from idisra.msg import Command, Order
from idisra_core.site import Site
from idisra_core.yaml_file import suggestion

ROUTE_REQUEST_S = 600.0
"""A route that an operator has asked for, and no train has used, is forgotten after this."""
_LONGEST_TEXT = 200
_LONGEST_WAIT_S = 86400.0


class Role(StrEnum):
    OPERATOR = "operator"
    DISPATCHER = "dispatcher"
    LOCAL = "local"


class Subject(StrEnum):
    ROUTE = "route"
    SIGNAL = "signal"
    POINT = "point"
    SECTION = "section"
    STATION = "station"
    ALARM = "alarm"


class Kind(NamedTuple):
    subject: Subject
    roles: tuple[Role, ...]
    wording: str
    order: int | None = None
    matter: str = ""
    """Commands on one matter and subject replace each other. The last stands, unless it lifts."""
    lifts: bool = False
    critical: bool = False
    needs: tuple[str, ...] = ()
    """The fields of the Command that must be filled."""


_SIGNALLERS = (Role.OPERATOR, Role.LOCAL)
_PLANNERS = (Role.OPERATOR, Role.DISPATCHER)
_ALL = tuple(Role)
_TRAINS = ("number", "other_number")

KINDS = {
    "set_route": Kind(
        Subject.ROUTE, _SIGNALLERS, "set route {subject} for {train}", Order.SET_ROUTE
    ),
    "cancel_route": Kind(
        Subject.SIGNAL,
        _SIGNALLERS,
        "cancel the route at {subject} and hold it",
        Order.CANCEL_ROUTE,
        "hold",
    ),
    "hold_signal": Kind(
        Subject.SIGNAL, _SIGNALLERS, "hold signal {subject}", Order.HOLD_SIGNAL, "hold"
    ),
    "free_signal": Kind(
        Subject.SIGNAL, _SIGNALLERS, "free signal {subject}", Order.FREE_SIGNAL, "hold", lifts=True
    ),
    "pass_at_danger": Kind(
        Subject.SIGNAL,
        _SIGNALLERS,
        "let {train} pass {subject} at danger, on sight",
        Order.PASS_AT_DANGER,
        critical=True,
        needs=("number",),
    ),
    "disable_point": Kind(
        Subject.POINT, _SIGNALLERS, "disable point {subject}", Order.DISABLE_POINT, "point"
    ),
    "enable_point": Kind(
        Subject.POINT,
        _SIGNALLERS,
        "enable point {subject}",
        Order.ENABLE_POINT,
        "point",
        lifts=True,
        critical=True,
    ),
    "take_possession": Kind(
        Subject.SECTION,
        _ALL,
        "close section {subject}",
        Order.CLOSE_SECTION,
        "closure",
        critical=True,
    ),
    "open_section": Kind(
        Subject.SECTION,
        _ALL,
        "open section {subject} to traffic",
        Order.OPEN_SECTION,
        "closure",
        lifts=True,
        critical=True,
    ),
    "limit_speed": Kind(
        Subject.SECTION,
        _ALL,
        "limit section {subject} to {speed}",
        Order.LIMIT_SPEED,
        "limit",
        critical=True,
        needs=("speed_mps",),
    ),
    "lift_limit": Kind(
        Subject.SECTION,
        _ALL,
        "lift the limit on section {subject}",
        Order.LIMIT_SPEED,
        "limit",
        lifts=True,
        critical=True,
    ),
    "emergency_call": Kind(
        Subject.STATION, _ALL, "call the trains round {subject} to {call}", matter="call"
    ),
    "resume": Kind(
        Subject.STATION,
        _SIGNALLERS,
        "end the emergency call round {subject}",
        matter="call",
        lifts=True,
        critical=True,
    ),
    "keep_order": Kind(
        Subject.STATION, _PLANNERS, "{train} leaves {subject} after {other}", needs=_TRAINS
    ),
    "keep_connection": Kind(
        Subject.STATION, _PLANNERS, "{train} waits at {subject} for {other}", needs=_TRAINS
    ),
    "drop_condition": Kind(
        Subject.STATION, _PLANNERS, "{train} need not wait at {subject} for {other}", needs=_TRAINS
    ),
    "acknowledge": Kind(Subject.ALARM, _ALL, "acknowledge alarm {subject}"),
    "take_control": Kind(Subject.STATION, (Role.LOCAL,), "take local control of {subject}"),
    "give_up_control": Kind(Subject.STATION, (Role.LOCAL,), "give up local control of {subject}"),
}


def flaw_in(command: Command, site: Site) -> str:
    """Why no desk would take the command, or "" if it is well formed."""
    texts = (command.name, command.subject, command.number, command.other_number, command.given_by)
    if not all(len(text) <= _LONGEST_TEXT and text.isprintable() for text in texts):
        return f"names must be printable, and at most {_LONGEST_TEXT} characters"
    if not (kind := KINDS.get(command.name)):
        return f"there is no command {command.name!r}{suggestion(command.name, KINDS)}"
    if not command.given_by.strip():
        return "given_by must say who gives the command"
    if command.role not in kind.roles:
        return f"{command.name} needs the role {' or '.join(kind.roles)}"
    if not (0 <= command.speed_mps < inf and 0 <= command.wait_s <= _LONGEST_WAIT_S):
        return "a speed must be zero or more, and a wait from zero to a day"
    if missing := [name for name in kind.needs if not getattr(command, name)]:
        return f"{command.name} needs {' and '.join(missing)}"
    if kind.subject is not Subject.ALARM and not address_of(command, site):
        return f"there is no {kind.subject} {command.subject!r}"
    return ""


def address_of(command: Command, site: Site) -> str:
    """The signal that works the command's subject, or the station that it names."""
    line, layout, subject = site.line, site.layout, command.subject
    match KINDS[command.name].subject:
        case Subject.ROUTE if subject in layout.routes:
            return layout.routes[subject].signal
        case Subject.SIGNAL if subject in line.signals:
            return line.signals[subject].address
        case Subject.POINT if subject in layout.point_sections:
            return layout.sections[layout.point_sections[subject]].owner
        case Subject.SECTION if subject in layout.sections:
            return layout.sections[subject].owner
        case Subject.STATION if subject in line.stations:
            return line.stations[subject].address
    return ""


def order_for(command: Command) -> Order:
    kind = KINDS[command.name]
    assert kind.order is not None
    return Order(
        kind=kind.order,
        subject=command.subject,
        number=command.number,
        speed_mps=inf if kind.lifts else command.speed_mps,
        lasts_s=ROUTE_REQUEST_S if kind.order == Order.SET_ROUTE else 0.0,
    )


def in_words(command: Command) -> str:
    speed = f"{command.speed_mps * 3.6:.0f} km/h"
    return KINDS[command.name].wording.format(
        subject=command.subject,
        train=command.number or "the next train",
        other=command.other_number,
        speed=speed,
        call=f"run on sight at {speed}" if command.speed_mps else "stop",
    )
