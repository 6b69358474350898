"""Saves, compares and restores all that an agent remembers, without knowing what that is."""

from collections import deque
from types import BuiltinMethodType, FunctionType, MethodType

from idisra_core.agent import Parameters
from idisra_core.layout.model import Layout, Route
from idisra_core.layout.planner import Planner
from idisra_core.line.model import Line, Signal
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_nodes.signal.aspects import Aspects
from idisra_nodes.signal.parts import Part
from idisra_nodes.signal.status import StatusBoard

_PLAIN = {type(None), bool, int, float, str, frozenset}
_CONSTANT = (Site, Line, Layout, Route, Part, Signal, Parameters, Planner, type)
_WIRING = (BuiltinMethodType, FunctionType, MethodType, Link)
_DISPLAYS = (Aspects, StatusBoard)
"""They remember only what they last showed, and no authority depends on that."""


def content_of(message):
    """A message's fields as a hashable value, without the link's header."""
    if hasattr(message, "get_fields_and_field_types"):
        names = (name for name in message.get_fields_and_field_types() if name != "link")
        return (type(message), *(content_of(getattr(message, name)) for name in names))
    if type(message) in _PLAIN:
        return message if message == message else "nan"
    return tuple(map(content_of, message))


class Snapshot:
    """Restoring refills the same objects, so an agent's handlers stay bound to them."""

    def __init__(self, root, ignored):
        self._saved = []
        self._seen = {id(ignored): -1}
        self.key = self._visit(root)
        """Equal for equal states, in whichever order their mappings and sets were filled."""
        del self._seen

    def restore(self):
        for live, saved in self._saved:
            live.clear()
            (live.update if isinstance(live, dict | set) else live.extend)(saved)

    def _visit(self, value):
        kind = type(value)
        if kind in _PLAIN:
            return value if value == value else "nan"
        if kind not in _VISITORS:
            _VISITORS[kind] = _visitor_for(value)
        return _VISITORS[kind](self, value)

    def _tuple(self, value):
        return tuple(map(self._visit, value))

    def _sequence(self, value):
        self._saved.append((value, tuple(value)))
        return tuple(map(self._visit, value))

    def _set(self, value):
        self._saved.append((value, tuple(value)))
        return frozenset(value)

    def _mapping(self, value):
        self._saved.append((value, value.copy()))
        return tuple((key, self._visit(value[key])) for key in sorted(value, key=repr))

    def _object(self, value):
        if id(value) in self._seen:
            return ("same as", self._seen[id(value)])
        self._seen[id(value)] = len(self._seen)
        fields = vars(value)
        self._saved.append((fields, fields.copy()))
        return tuple(map(self._visit, fields.values()))


_VISITORS = {}
_CONTENTS = {}


def _message(_, message):
    """A message is not changed once it is sent, so it is read only once."""
    if id(message) not in _CONTENTS:
        _CONTENTS[id(message)] = (message, repr(content_of(message)))
    return _CONTENTS[id(message)][1]


def _visitor_for(value):
    if isinstance(value, _CONSTANT):
        return lambda _, constant: id(constant) if type(constant) in (Route, Part) else None
    if isinstance(value, _WIRING + _DISPLAYS):
        return lambda *_: None
    if hasattr(value, "get_fields_and_field_types"):
        return _message
    for kinds, visitor in (
        (tuple, Snapshot._tuple),
        (list | deque, Snapshot._sequence),
        (set, Snapshot._set),
        (dict, Snapshot._mapping),
    ):
        if isinstance(value, kinds):
            return visitor
    return Snapshot._object
