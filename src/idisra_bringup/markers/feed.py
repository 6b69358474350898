"""Shapes as markers. Only changes are sent, and yet a late viewer gets the whole picture.

As in video, the first message of each run of `HISTORY` is a whole picture and the others are
changes. The topic is latched with that many, so a late viewer always gets a whole picture and
every change since.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from idisra_bringup.markers.pen import Layer, Patch, Pen, Shape
from idisra_core.line.frame import MAP_FRAME

HISTORY = 60
_SPACE_WIDTH = 0.55

_Key = tuple[Layer, int]


class Feed:
    def __init__(self, pen: Pen, publish: Callable[[Any], None]) -> None:
        self._pen = pen
        self._publish = publish
        self._ids: dict[Hashable, int] = {}
        self._owned: dict[Hashable, set[_Key]] = {}
        self._wanted: dict[_Key, Shape] = {}
        self._touched: set[_Key] = set()
        self._shown: dict[_Key, tuple[Shape, Any]] = {}
        self._sent = 0

    def draw(self, owner: Hashable, shapes: Iterable[Shape]) -> None:
        """Replace all that `owner` has in the picture."""
        before = self._owned.get(owner, set())
        for key in before:
            del self._wanted[key]
        keys = self._owned[owner] = set()
        places = dict.fromkeys(Layer, 0)
        for shape in shapes:
            if shape.corners if isinstance(shape, Patch) else shape.words.strip():
                place = places[shape.layer] = places[shape.layer] + 1
                key = shape.layer, self._ids.setdefault((owner, shape.layer, place), len(self._ids))
                keys.add(key)
                self._wanted[key] = shape
        self._touched |= before | keys

    def send(self) -> None:
        changes = [marker for key in sorted(self._touched) if (marker := self._change(key))]
        self._touched.clear()
        if not changes:
            return
        if not self._sent % HISTORY:
            changes = [_blank("", 0, Marker.DELETEALL), *(it for _, it in self._shown.values())]
        self._sent += 1
        self._publish(MarkerArray(markers=changes))

    def _change(self, key: _Key) -> Any:
        shape, (shown, _) = self._wanted.get(key), self._shown.get(key, (None, None))
        if shape == shown:
            return None
        marker = _blank(key[0].name.lower(), key[1], Marker.ADD if shape else Marker.DELETE)
        if shape:
            _fill(marker, shape, self._pen.height_m(shape))
            self._shown[key] = shape, marker
        else:
            del self._shown[key]
        return marker


def _blank(namespace: str, id: int, action: int) -> Any:
    """With no time stamp, so that it is shown whatever the viewer's clock says."""
    marker = Marker(ns=namespace, id=id, action=action)
    marker.header.frame_id = MAP_FRAME
    return marker


def _fill(marker: Any, shape: Shape, height_m: float) -> None:
    colour, position, scale = marker.color, marker.pose.position, marker.scale
    colour.r, colour.g, colour.b, colour.a = *shape.colour.value, 1.0
    position.z = height_m
    if isinstance(shape, Patch):
        marker.type = Marker.TRIANGLE_LIST
        scale.x = scale.y = scale.z = 1.0
        points = {corner: Point(x=corner[0], y=corner[1]) for corner in set(shape.corners)}
        marker.points = [points[corner] for corner in shape.corners]
    else:
        marker.type, marker.text = Marker.TEXT_VIEW_FACING, shape.words
        position.x, position.y = shape.middle
        # rviz2 takes the width of a space from scale.x, and else leaves it that of 1 m letters.
        scale.x, scale.z = _SPACE_WIDTH * shape.height_m, shape.height_m
