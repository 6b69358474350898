"""The centre's files, as a scenario names them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ctc_bridge.journal import Journal
from ctc_bridge.timetable import read_timetable
from idisra_core.line.model import Line


def located(parameters: Mapping[str, Any], folder: Path, line: Line) -> dict[str, Any]:
    """With paths that count from `folder`. A bad file is refused now, before any node starts."""
    paths = {
        name: folder.absolute() / parameters[name]
        for name in ("timetable", "journal", "spad_blacklist_file")
        if parameters.get(name)
    }
    if "timetable" in paths:
        read_timetable(paths["timetable"], line)
    if "journal" in paths and paths["journal"].exists():
        Journal(paths["journal"]).close()
    return {**parameters, **{name: str(path) for name, path in paths.items()}}
