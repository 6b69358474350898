"""Streams the messages of any rosbag2: MCAP or sqlite3, split, compressed or cut short."""

import logging
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from idisra_bringup.bags.topic import Topic, message_type_named
from idisra_core.errors import InputError

if TYPE_CHECKING:
    from rosbags.interfaces import Connection

_SUFFIXES = (".mcap", ".db3")
_MAX_METADATA_BYTES = 2**26
_log = logging.getLogger(__name__)


def is_bag(path: Path) -> bool:
    """Whether `path` is meant as a bag, by its name alone."""
    return path.is_dir() or path.suffix.lower() in _SUFFIXES or path.name == "metadata.yaml"


class Bag:
    """A bag's folder, or one of its files. Memory does not grow with the messages."""

    def __init__(self, path: Path) -> None:
        self.path = path = path.parent if path.name == "metadata.yaml" else path
        if not path.exists():
            raise InputError(path, "", "cannot be read: No such file or directory")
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


class _Indexed:
    """A whole bag or file, read by the rosbags library."""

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


class _CutShort:
    """An MCAP file with no index, read from its start up to where it breaks off."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.topics = list({topic: None for _, topic, _ in self._scan()})
        if not self.topics:
            raise ValueError("it holds no whole message")
        _log.warning("%s: was cut short; reading it up to the break", path)

    def records(self, names: frozenset[str]) -> Iterator[tuple[int, str, bytes]]:
        return ((time_ns, it.name, data) for time_ns, it, data in self._scan() if it.name in names)

    def close(self) -> None:
        """It holds nothing open."""

    def _scan(self) -> Iterator[tuple[int, Topic, bytes]]:
        from mcap import records
        from mcap.stream_reader import StreamReader

        types: dict[int, str] = {}
        topics: dict[int, Topic] = {}
        with self._path.open("rb") as stream:
            items = StreamReader(stream, validate_crcs=True).records
            while True:
                try:
                    item = next(items)
                except Exception:  # The break can fall anywhere, so it can raise anything.
                    return
                if isinstance(item, records.Schema):
                    types[item.id] = item.name
                elif isinstance(item, records.Channel):
                    qos = item.metadata.get("offered_qos_profiles", "")
                    topics[item.id] = Topic(
                        item.topic,
                        types.get(item.schema_id, ""),
                        reliable=not re.search(r"reliability: (best_effort|2)", qos),
                        latched=bool(re.search(r"durability: (transient_local|1)", qos)),
                    )
                elif isinstance(item, records.Message) and item.channel_id in topics:
                    yield item.log_time, topics[item.channel_id], item.data


def _parts(path: Path) -> list[_Indexed | _CutShort]:
    files = [path]
    if path.is_dir():
        files = sorted((it for it in path.iterdir() if it.suffix in _SUFFIXES), key=_split_order)
        metadata = path / "metadata.yaml"
        if metadata.is_file() and metadata.stat().st_size < _MAX_METADATA_BYTES:
            try:
                with _as_input_error(path):
                    return [_Indexed(path)]
            except InputError as error:
                if not files:
                    raise
                _log.warning("%s; reading its files one by one", error)
    if not files or files[0].suffix not in _SUFFIXES:
        raise InputError(path, "", "is not a bag: expected a rosbag2 folder, .mcap or .db3")
    return [_file(file) for file in files]


def _file(path: Path) -> _Indexed | _CutShort:
    with _as_input_error(path):
        try:
            return _Indexed(path)
        except Exception:
            if path.suffix != ".mcap":
                raise
            return _CutShort(path)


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
