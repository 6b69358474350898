"""An MCAP file that is whole, with its index, after every flush.

The mcap library's writer adds the index only as it closes, and most readers refuse a file that
has none. This one writes the index after each chunk, and the next chunk over that index.
"""

import struct
import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

from idisra_bringup.bags.topic import Topic, definition, type_hash

Record = tuple[int, Topic, bytes]
"""Unix time in nanoseconds, the topic, and the message's CDR bytes."""

_MESSAGE_HEAD = struct.Struct("<BQHIQQ")
_FOREVER = "{sec: 9223372036, nsec: 854775807}"


def qos_yaml(topic: Topic) -> str:
    """The topic's offered_qos_profiles, on one line."""
    return (
        f"[{{history: keep_last, depth: {topic.depth}, "
        f"reliability: {'reliable' if topic.reliable else 'best_effort'}, "
        f"durability: {'transient_local' if topic.latched else 'volatile'}, "
        f"deadline: {_FOREVER}, lifespan: {_FOREVER}, liveliness: automatic, "
        f"liveliness_lease_duration: {_FOREVER}, avoid_ros_namespace_conventions: false}}]"
    )


class McapSink:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.counts: Counter[Topic] = Counter()
        self.start_ns = self.end_ns = 0
        self._schema_ids: dict[str, int] = {}
        self._channel_ids: dict[Topic, int] = {}
        self._schemas, self._channels, self._chunk_indexes = bytearray(), bytearray(), bytearray()
        self._chunk_count = 0
        self._compress = zstandard.ZstdCompressor(level=3).compress
        self._file = path.open("xb")
        self.data_bytes = 0
        self._append(MCAP0_MAGIC + _encoded(records.Header(profile="ros2", library="idisra")))

    @property
    def index_bytes(self) -> int:
        return len(self._chunk_indexes)

    def add_chunk(self, messages: Sequence[Record]) -> None:
        """`messages` are in the order of their times."""
        declarations = b""
        body = bytearray()
        places: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for time_ns, topic, data in messages:
            if topic not in self._channel_ids:
                declarations += self._declare(topic)
            channel = self._channel_ids[topic]
            places[channel].append((time_ns, len(body)))
            length = _MESSAGE_HEAD.size - 9 + len(data)
            body += _MESSAGE_HEAD.pack(Opcode.MESSAGE, length, channel, 0, time_ns, time_ns)
            body += data
        start_ns, end_ns = messages[0][0], messages[-1][0]
        self.start_ns = min(self.start_ns, start_ns) if self.counts else start_ns
        self.end_ns = max(self.end_ns, end_ns)
        self.counts.update(topic for _, topic, _ in messages)

        packed = self._compress(body)
        chunk = _encoded(
            records.Chunk("zstd", packed, end_ns, start_ns, zlib.crc32(body), len(body))
        )
        chunk_start = self.data_bytes + len(declarations)
        indexes, index_starts = bytearray(), {}
        for channel, entries in places.items():
            index_starts[channel] = chunk_start + len(chunk) + len(indexes)
            indexes += _message_index(channel, entries)
        chunk_index = records.ChunkIndex(
            chunk_length=len(chunk),
            chunk_start_offset=chunk_start,
            compression="zstd",
            compressed_size=len(packed),
            message_end_time=end_ns,
            message_index_length=len(indexes),
            message_index_offsets=index_starts,
            message_start_time=start_ns,
            uncompressed_size=len(body),
        )
        self._chunk_indexes += _encoded(chunk_index)
        self._chunk_count += 1
        self._append(declarations + chunk + indexes)

    def close(self) -> None:
        self._file.close()

    def _declare(self, topic: Topic) -> bytes:
        schema = b""
        if topic.type_name not in self._schema_ids:
            number = self._schema_ids[topic.type_name] = len(self._schema_ids) + 1
            text = definition(topic.type_name).encode()
            schema = _encoded(records.Schema(number, text, "ros2msg", topic.type_name))
        number = self._channel_ids[topic] = len(self._channel_ids) + 1
        about = {
            "offered_qos_profiles": qos_yaml(topic),
            "topic_type_hash": type_hash(topic.type_name),
        }
        schema_id = self._schema_ids[topic.type_name]
        channel = _encoded(records.Channel(number, topic.name, "cdr", about, schema_id))
        self._schemas += schema
        self._channels += channel
        return schema + channel

    def _append(self, data: bytes) -> None:
        """In one write, so that a kill has the least chance to part the data from its index."""
        self._file.seek(self.data_bytes)
        self.data_bytes += len(data)
        self._file.write(data + self._ending())
        self._file.flush()

    def _ending(self) -> bytes:
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(self._channel_ids),
            channel_message_counts={self._channel_ids[it]: n for it, n in self.counts.items()},
            chunk_count=self._chunk_count,
            message_count=self.counts.total(),
            message_end_time=self.end_ns,
            message_start_time=self.start_ns,
            metadata_count=0,
            schema_count=len(self._schema_ids),
        )
        data_end = _encoded(records.DataEnd(data_section_crc=0))
        summary = self._schemas + self._channels + _encoded(statistics) + self._chunk_indexes
        footer = _encoded(records.Footer(self.data_bytes + len(data_end), 0, 0))
        return data_end + summary + footer + MCAP0_MAGIC


def _message_index(channel: int, entries: list[tuple[int, int]]) -> bytes:
    """Packed in one call: the library's record does it a number at a time."""
    size = 16 * len(entries)
    numbers = [number for entry in entries for number in entry]
    return struct.pack(
        f"<BQHI{len(numbers)}Q", Opcode.MESSAGE_INDEX, size + 6, channel, size, *numbers
    )


def _encoded(record: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    record.write(builder)
    return bytes(builder.end())  # type: ignore[no-untyped-call]
