"""rviz2's configuration. A view's scale is fixed in the file, so the file is made for a line."""

from typing import Any

import yaml

from idisra_bringup.markers.agent import CLOSE_UP, OVERVIEW, STATE, TRACK
from idisra_bringup.markers.ground import Ground, Xy
from idisra_bringup.markers.pen import (
    CLOSE_UP_PIXEL_M,
    OVERVIEW_HEIGHT_M,
    Colour,
    Pen,
)
from idisra_bringup.markers.poses import body_frame
from idisra_bringup.markers.scenery import station_spot
from idisra_core.agent import Channel
from idisra_core.channels import CENTRE
from idisra_core.line.frame import MAP_FRAME
from idisra_core.line.model import Line

_PLUGINS = "rviz_default_plugins"
_CAMERA_HEIGHT_M = 500.0
"""Where rviz's TopDownOrtho view keeps its camera."""
_ANY_LINE_PIXEL_M = 64.0
_POSES = {
    "Class": f"{_PLUGINS}/TF",
    "Name": "Poses",
    "Enabled": True,
    "Value": True,
    "Show Arrows": False,
    "Show Axes": True,
    "Show Names": False,
    "Marker Scale": 50.0,
    "Frame Timeout": 15.0,
}


def fitted_config(line: Line, units: tuple[str, ...] = ()) -> str:
    """The whole line fills the window. Each station and each unit has a saved close-up."""
    pen = Pen.overview(Ground(line))
    close_ups = [
        _close_up(station.name or station.id, station_spot(pen, station.id)[:2])
        for station in line.stations.values()
    ]
    close_ups += [_close_up(it.rpartition("/")[2], (0.0, 0.0), body_frame(it)) for it in units]
    return _config(_view("Whole line", pen.ground.box.middle, pen.pixel_m), close_ups)


def any_line_config() -> str:
    """For a line of about 50 km, whichever way it runs. The frame's origin is its middle."""
    whole = _view("Whole line", (0.0, 0.0), _ANY_LINE_PIXEL_M)
    return _config(whole, [_close_up("Close-up", (0.0, 0.0))])


def _config(whole: dict[str, Any], close_ups: list[dict[str, Any]]) -> str:
    background = "; ".join(str(round(255 * part)) for part in Colour.DARK.value)
    config = {
        "Panels": [{"Class": f"rviz_common/{it}", "Name": it} for it in ("Displays", "Views")],
        "Visualization Manager": {
            "Class": "",
            "Name": "root",
            "Enabled": True,
            "Value": True,
            "Global Options": {
                "Background Color": background,
                "Fixed Frame": MAP_FRAME,
                "Frame Rate": 15,
            },
            "Displays": [_group("Overview", OVERVIEW), _group("Close-up", CLOSE_UP), _POSES],
            "Tools": [{"Class": f"{_PLUGINS}/{it}"} for it in ("MoveCamera", "Measure")],
            "Views": {"Current": {**whole, "Name": "Current View"}, "Saved": [whole, *close_ups]},
        },
        "Window Geometry": {"Width": 1660, "Height": 920, "X": 0, "Y": 0},
    }
    return yaml.safe_dump(config, sort_keys=False, allow_unicode=True)


def _group(name: str, namespace: str) -> dict[str, Any]:
    displays = [_markers(channel, f"{CENTRE}/{namespace}") for channel in (TRACK, STATE)]
    return {"Class": "rviz_common/Group", "Name": name, "Enabled": True, "Displays": displays}


def _markers(channel: Channel[Any], namespace: str) -> dict[str, Any]:
    return {
        "Class": f"{_PLUGINS}/MarkerArray",
        "Name": channel.name.capitalize(),
        "Enabled": True,
        "Value": True,
        "Topic": {
            "Value": channel.topic(namespace),
            "Depth": channel.history,
            "History Policy": "Keep Last",
            "Reliability Policy": "Reliable",
            "Durability Policy": "Transient Local",
        },
    }


def _view(name: str, middle: Xy, pixel_m: float) -> dict[str, Any]:
    return {
        "Class": f"{_PLUGINS}/TopDownOrtho",
        "Name": name,
        "Target Frame": "<Fixed Frame>",
        "Near Clip Distance": 1.0,
        "Angle": 0.0,
        "Scale": round(1.0 / pixel_m, 6),
        "X": round(middle[0], 1),
        "Y": round(middle[1], 1),
    }


def _close_up(name: str, middle: Xy, frame: str = "<Fixed Frame>") -> dict[str, Any]:
    below_overview = {"Near Clip Distance": _CAMERA_HEIGHT_M - OVERVIEW_HEIGHT_M / 2.0}
    return _view(name, middle, CLOSE_UP_PIXEL_M) | below_overview | {"Target Frame": frame}
