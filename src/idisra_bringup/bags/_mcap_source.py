"""Reads one MCAP file: by its index, or from its start if it was cut short and has none."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

from mcap import records
from mcap.reader import SeekingReader
from mcap.stream_reader import StreamReader
from mcap.writer import MCAP0_MAGIC

from idisra_bringup.bags.topic import Topic
from idisra_core.errors import InputError

_log = logging.getLogger(__name__)


class McapSource:
    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as stream:
            if not MCAP0_MAGIC.startswith(stream.read(len(MCAP0_MAGIC))):
                raise InputError(path, "", "is not an MCAP file")
        indexed = self._indexed_topics()
        self._is_indexed = indexed is not None
        self.topics = indexed or list({topic: None for _, topic, _ in self._scan(warn=True)})

    def records(self, names: frozenset[str]) -> Iterator[tuple[int, str, bytes]]:
        if not self._is_indexed:
            yield from ((ns, it.name, data) for ns, it, data in self._scan() if it.name in names)
            return
        with self._path.open("rb") as stream:
            for _, channel, message in SeekingReader(stream, True).iter_messages(names):
                yield message.log_time, channel.topic, message.data

    def close(self) -> None:
        """It holds nothing open."""

    def _indexed_topics(self) -> list[Topic] | None:
        try:
            with self._path.open("rb") as stream:
                summary = SeekingReader(stream).get_summary()
            if not (summary and summary.statistics and summary.chunk_indexes):
                return None
            return [
                _topic(channel, summary.schemas)
                for number, channel in summary.channels.items()
                if summary.statistics.channel_message_counts.get(number)
            ] or None
        except Exception:  # A break can fall anywhere, so it can raise anything.
            return None

    def _scan(self, *, warn: bool = False) -> Iterator[tuple[int, Topic, bytes]]:
        schemas: dict[int, records.Schema] = {}
        topics: dict[int, Topic] = {}
        with self._path.open("rb") as stream:
            try:
                for item in StreamReader(stream, validate_crcs=True).records:
                    if isinstance(item, records.Schema):
                        schemas[item.id] = item
                    elif isinstance(item, records.Channel):
                        topics[item.id] = _topic(item, schemas)
                    elif isinstance(item, records.Message):
                        yield item.log_time, topics[item.channel_id], item.data
            except Exception:
                if warn:
                    _log.warning("%s: was cut short; reading it up to the break", self._path)


def _topic(channel: records.Channel, schemas: dict[int, records.Schema]) -> Topic:
    qos = channel.metadata.get("offered_qos_profiles", "")
    return Topic(
        channel.topic,
        schemas[channel.schema_id].name if channel.schema_id in schemas else "",
        reliable=not re.search(r"reliability: (best_effort|2)", qos),
        latched=bool(re.search(r"durability: (transient_local|1)", qos)),
        depth=max(map(int, re.findall(r"depth: (\d{1,9})", qos)), default=0) or 10,
    )
