"""The sections that have lately shown a train that was not there."""

import json
from pathlib import Path

from pydantic import AwareDatetime, BaseModel, ValidationError

from idisra_core.errors import InputError
from idisra_core.output import atomic_text, iso_time
from idisra_core.text import read_text

_VERSION = 1


class _Stored(BaseModel):
    version: int
    flickered: dict[str, AwareDatetime]


class Blacklist:
    def __init__(self, path: Path | None = None) -> None:
        """It is read from `path` if that is there, and is written only by `save`."""
        self._path = path
        self._stored_s = _read(path) if path and path.exists() else {}
        self._flickered_s = dict(self._stored_s)
        self._is_saved = True

    def add(self, section: str, time_s: float) -> None:
        self._flickered_s[section] = time_s
        self._is_saved = False

    def holds(self, section: str, time_s: float, lasts_s: float) -> bool:
        # A log that is run again must not be judged by what happened later.
        return section in self._flickered_s and 0 <= time_s - self._flickered_s[section] < lasts_s

    def save(self) -> None:
        if self._is_saved or not self._path:
            return
        self._is_saved = True
        flickered = {
            section: iso_time(max(time_s, self._stored_s.get(section, time_s)))
            for section, time_s in sorted(self._flickered_s.items())
        }
        with atomic_text(self._path) as stream:
            json.dump({"version": _VERSION, "flickered": flickered}, stream, indent=2)
            stream.write("\n")


def _read(path: Path) -> dict[str, float]:
    try:
        stored = _Stored.model_validate_json(read_text(path))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(path, place, f"is not a SPAD blacklist: {first['msg']}") from None
    if stored.version != _VERSION:
        raise InputError(path, "version", f"is {stored.version}, and only {_VERSION} can be read")
    return {section: moment.timestamp() for section, moment in stored.flickered.items()}
