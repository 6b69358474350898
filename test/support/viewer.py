"""What rviz would show after a series of marker arrays."""

import shapely
from visualization_msgs.msg import Marker


def picture(arrays):
    shown = {}
    for marker in (marker for array in arrays for marker in array.markers):
        if marker.action == Marker.DELETEALL:
            shown.clear()
        elif marker.action == Marker.DELETE:
            shown.pop((marker.ns, marker.id), None)
        else:
            shown[marker.ns, marker.id] = marker
    return shown


def triangles(marker):
    corners = [(point.x, point.y) for point in marker.points]
    return [shapely.Polygon(corners[n : n + 3]) for n in range(0, len(corners), 3)]


def markers(arrays, namespace, colour=None):
    return [
        it
        for it in picture(arrays).values()
        if it.ns == namespace
        and (not colour or (it.color.r, it.color.g, it.color.b) == colour.value)
    ]


def area(arrays, namespace, colour=None):
    """All that is painted in a namespace, as one shapely geometry."""
    found = markers(arrays, namespace, colour)
    return shapely.union_all([triangle for it in found for triangle in triangles(it)])


def words(arrays):
    return "\n".join(it.text for it in picture(arrays).values() if it.text)
