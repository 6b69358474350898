"""What OpenStreetMap's railway tags mean."""

import re

from idisra_core.line._importers.legs import Marked
from idisra_core.line._importers.osm_file import Tags
from idisra_core.line._schema import MAX_PERMILLE, MAX_SPEED_KMH
from idisra_core.line.model import DOWN, UP

_KM_PER_MILE = 1.609344
_NUMBER = r"\d{1,6}(?:[.,]\d{1,9})?"
_SPEED = re.compile(rf"({_NUMBER})\s*(mph|km/?h|kph)?")
_INCLINE = re.compile(rf"([+-]?{_NUMBER})\s*([%‰])")
_POSITION = re.compile(rf"(mi:)?\s*(-?{_NUMBER})")
_SIGNAL_DIRECTIONS = {"forward": (UP,), "backward": (DOWN,), "both": (UP, DOWN)}
_STOP_MARKERS = ("ne14", "etcs", "ertms", "tvm")
_SLIPS = {"single_slip": Marked.SINGLE_SLIP, "double_slip": Marked.DOUBLE_SLIP}


def speed_kmh(tags: Tags, *keys: str) -> float | None:
    """The lowest speed under any of the keys. Each may hold a list, in km/h or mph."""
    parts = (part.strip().lower() for key in keys for part in re.split("[;|]", tags.get(key, "")))
    speeds = (
        _number(found[1]) * (_KM_PER_MILE if found[2] == "mph" else 1.0)
        for found in map(_SPEED.fullmatch, parts)
        if found
    )
    return min((speed for speed in speeds if 1.0 <= speed <= MAX_SPEED_KMH), default=None)


def permille(tags: Tags) -> float | None:
    found = _INCLINE.fullmatch(tags.get("incline", ""))
    if not found:
        return None
    slope = _number(found[1]) * (10.0 if found[2] == "%" else 1.0)
    return slope if abs(slope) <= MAX_PERMILLE else None


def kilometre(tags: Tags) -> float | None:
    found = _POSITION.fullmatch(
        tags.get("railway:position:exact") or tags.get("railway:position", "")
    )
    return _number(found[2]) * (_KM_PER_MILE if found[1] else 1.0) if found else None


def preferred_direction(tags: Tags) -> int:
    given = tags.get("railway:preferred_direction") or tags.get("oneway", "")
    return {"forward": UP, "yes": UP, "backward": DOWN, "-1": DOWN}.get(given, 0)


def is_tunnel(tags: Tags) -> bool:
    return tags.get("tunnel", "no") not in ("no", "culvert")


def is_lit_main_signal(tags: Tags) -> bool:
    return any(_in_use(tags, f"railway:signal:{kind}") for kind in ("main", "combined"))


def is_main_signal(tags: Tags) -> bool:
    """A signal that ends an authority. Cab-signalled lines have marker boards in their place."""
    board = tags.get("railway:signal:train_protection", "").lower()
    is_marker = any(word in board for word in _STOP_MARKERS)
    return tags.get("railway") == "signal" and (is_marker or is_lit_main_signal(tags))


def signal_directions(tags: Tags) -> set[int]:
    """Relative to the way. Empty where it is not given."""
    words = tags.get("railway:signal:direction", "").lower().split(";")
    return {direction for word in words for direction in _SIGNAL_DIRECTIONS.get(word.strip(), ())}


def is_stop(tags: Tags) -> bool:
    is_position = tags.get("public_transport") == "stop_position"
    return is_position or tags.get("railway") in ("stop", "halt", "station", "tram_stop")


def marked(tags: Tags) -> Marked:
    if tags.get("railway") == "switch":
        return _SLIPS.get(tags.get("railway:switch", ""), Marked.SWITCH)
    return Marked.DIAMOND if tags.get("railway") == "railway_crossing" else Marked.NOTHING


def _in_use(tags: Tags, key: str) -> bool:
    return tags.get(key, "no") != "no" and tags.get(f"{key}:deactivated") != "yes"


def _number(text: str) -> float:
    return float(text.replace(",", "."))
