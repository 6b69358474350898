"""Streams the messages of any rosbag2: MCAP or sqlite3, split, compressed or cut short."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from idisra_bringup.bags._mcap_source import McapSource
from idisra_bringup.bags.topic import Topic, message_type_named
from idisra_core.errors import InputError
from idisra_core.text import read_text

if TYPE_CHECKING:
    from rosbags.interfaces import Connection

_SUFFIXES = (".mcap", ".db3")


def is_bag(path: Path) -> bool:
    """Whether `path` is meant as a bag, by its name alone."""
    return path.is_dir() or path.suffix.lower() in _SUFFIXES or path.name == "metadata.yaml"


class Bag:
    """A bag's folder, or one of its files. Memory does not grow with the messages."""

    def __init__(self, path: Path) -> None:
        self.path = path = path.parent if path.name == "metadata.yaml" else path
        if not path.exists():
            raise InputError(path, "", "cannot be read: No such file or directory")
        with _as_input_error(path):
            self._parts = _parts(path)
        self.topics = {topic.name: topic for part in self._parts for topic in part.topics}
        """Those that have messages, by name."""

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        for part in self._parts:
            part.close()

    def records(self, names: Collection[str]) -> Iterator[tuple[int, Topic, bytes]]:
        """The time in nanoseconds, topic and CDR bytes of each message on the named topics."""
        with _as_input_error(self.path):
            for part in self._parts:
                for time_ns, name, data in part.records(frozenset(names)):
                    yield time_ns, self.topics[name], data

    def messages(self, names: Collection[str]) -> Iterator[tuple[float, Topic, Any]]:
        """As `records`, in Unix seconds and decoded. The types must be installed."""
        from rclpy.serialization import deserialize_message

        for time_ns, topic, data in self.records(names):
            try:
                message = deserialize_message(data, message_type_named(topic.type_name))
            except Exception as error:
                cause = f"the message at {time_ns / 1e9:.3f} s is not a {topic.type_name}"
                raise InputError(self.path, topic.name, cause) from error
            yield time_ns / 1e9, topic, message


class _Rosbags:
    """A sqlite3 or compressed bag. The rosbags library takes seconds to open many topics."""

    def __init__(self, path: Path) -> None:
        from rosbags.rosbag2 import Reader

        self._reader = Reader(path)
        self._reader.open()
        self.topics = [_topic(it) for it in self._reader.connections if it.msgcount]

    def records(self, names: frozenset[str]) -> Iterator[tuple[int, str, bytes]]:
        wanted = [it for it in self._reader.connections if it.topic in names]
        for connection, time_ns, data in self._reader.messages(wanted) if wanted else ():
            yield time_ns, connection.topic, bytes(data)

    def close(self) -> None:
        self._reader.close()


def _parts(path: Path) -> list[_Rosbags | McapSource]:
    files = [path]
    if path.is_dir():
        files = sorted((it for it in path.iterdir() if it.suffix in _SUFFIXES), key=_split_order)
        # A recorder that was killed has written no metadata, or has not listed its last file.
        about = _metadata(path / "metadata.yaml")
        if str(about.get("compression_mode") or "none").lower() != "none":
            return [_Rosbags(path)]
        for name in about.get("relative_file_paths") or ():
            if not (path / Path(name).name).exists():
                raise InputError(path, "metadata.yaml", f"lists {name}, which is missing")
    if not files or files[0].suffix not in _SUFFIXES:
        raise InputError(path, "", "is not a bag: expected a rosbag2 folder, .mcap or .db3")
    parts = [McapSource(file) if file.suffix == ".mcap" else _Rosbags(file) for file in files]
    if not any(part.topics for part in parts):
        raise InputError(path, "", "holds no messages")
    return parts


def _metadata(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    from idisra_core.yaml_file import MAX_BYTES, parse_yaml

    text = read_text(path, max_bytes=MAX_BYTES)
    # The topics are most of it, and each file knows its own.
    text = re.sub(r"(?m)^  topics_with_message_count:.*\n(?:  [ -].*\n)*", "", text)
    about = parse_yaml(text, path).data if text.strip() else {}
    return dict(about.get("rosbag2_bagfile_information") or {})


def _split_order(path: Path) -> tuple[str, int]:
    name, _, number = path.stem.rpartition("_")
    return name, int(number) if number.isdecimal() else -1


def _topic(connection: "Connection") -> Topic:
    offered = getattr(connection.ext, "offered_qos_profiles", [])
    return Topic(
        connection.topic,
        connection.msgtype,
        reliable=all(qos.reliability.name != "BEST_EFFORT" for qos in offered),
        latched=bool(offered) and all(qos.durability.name == "TRANSIENT_LOCAL" for qos in offered),
        depth=max((qos.depth for qos in offered), default=0) or 10,
    )


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    """A damaged bag makes the libraries raise almost anything, down to failed assertions."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(path, "", f"is not a readable bag: {cause}") from error
