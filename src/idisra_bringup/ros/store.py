"""The last message of each kept channel, on the disk, so that it outlives its process."""

import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

VERSION = 1


class Store:
    """A file is a line with the version, the type and a CRC-32, and then the message in CDR.

    Having none is safe and having an old one is not, so one that cannot be replaced is removed.
    With no folder, messages last as long as the process.
    """

    def __init__(self, folder: Path | None = None, *, through_power_loss: bool = False) -> None:
        self._folder = folder
        self._syncs = through_power_loss
        self._latest: dict[str, Any] = {}

    @classmethod
    def for_hardware(cls) -> "Store":
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        return cls(home / "idisra", through_power_loss=True)

    def save(self, topic: str, message: Any, on_failure: Callable[[str], object]) -> None:
        self._latest[topic] = message
        if not self._folder:
            return
        path, data = self._folder / topic.lstrip("/"), serialize_message(message)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._replace(path, _heading(type(message), data) + b"\n" + data)
        except OSError as error:
            with suppress(OSError):
                path.unlink()
            on_failure(f"{path}: cannot be written: {error.strerror}")

    def load(self, topic: str, message_type: Any, on_failure: Callable[[str], object]) -> Any:
        if topic in self._latest or not self._folder:
            return self._latest.get(topic)
        path = self._folder / topic.lstrip("/")
        try:
            heading, _, data = path.read_bytes().partition(b"\n")
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            on_failure(f"{path}: cannot be read: {error.strerror}")
            return None
        if not os.access(path.parent, os.W_OK):
            on_failure(f"{path}: may be out of date, since its folder cannot be written")
        elif heading != _heading(message_type, data):
            on_failure(f"{path}: is damaged, or is not of version {VERSION}")
        else:
            return deserialize_message(data, message_type)
        return None

    def _replace(self, path: Path, content: bytes) -> None:
        draft = path.with_suffix(".part")
        draft.write_bytes(content)
        self._sync(draft)
        draft.replace(path)
        self._sync(path.parent)

    def _sync(self, path: Path) -> None:
        if self._syncs:
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _heading(message_type: type, data: bytes) -> bytes:
    return f"idisra {VERSION} {message_type.__name__} {zlib.crc32(data):08x}".encode()
