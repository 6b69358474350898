"""Writes a rosbag2 folder that can be opened at any moment."""

import json
import os
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from operator import itemgetter
from pathlib import Path

from idisra_bringup.bags._mcap_sink import McapSink, Record, qos_yaml
from idisra_bringup.bags.topic import Topic, type_hash
from idisra_core.errors import InputError
from idisra_core.output import atomic_text

_CHUNK_BYTES = 2**21
_FILE_BYTES = 2**30
_INDEX_BYTES = 2**20  # The index is written again at each flush, so a long one starts a new file.


class BagWriter:
    """Never replaces anything: `path` must be new, or an empty folder."""

    def __init__(self, path: Path, stem: str | None = None) -> None:
        _refuse_to_replace(path)
        self._path = path
        self._stem = stem or path.resolve().name
        self._waiting: list[Record] = []
        self._waiting_bytes = 0
        self._files: list[McapSink] = []
        with self._writing():
            path.mkdir(parents=True, exist_ok=True)
            self._start_file()
            self._write_metadata()

    def write(self, record: Record) -> None:
        self._waiting.append(record)
        self._waiting_bytes += len(record[2]) + 32
        if self._waiting_bytes > _CHUNK_BYTES:
            self.flush()

    def flush(self) -> None:
        if not self._waiting:
            return
        waiting, self._waiting, self._waiting_bytes = self._waiting, [], 0
        with self._writing():
            last = self._files[-1]
            if last.data_bytes > _FILE_BYTES or last.index_bytes > _INDEX_BYTES:
                last.close()
                self._start_file()
            self._files[-1].add_chunk(sorted(waiting, key=itemgetter(0)))
            self._write_metadata()

    def close(self) -> None:
        with self._writing():
            try:
                self.flush()
            finally:
                self._files[-1].close()

    def _start_file(self) -> None:
        self._files.append(McapSink(self._path / f"{self._stem}_{len(self._files)}.mcap"))

    def _write_metadata(self) -> None:
        with atomic_text(self._path / "metadata.yaml") as stream:
            stream.write(_metadata(self._files))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(self._path, "", f"cannot be written: {error.strerror}") from error


@contextmanager
def atomic_bag(path: Path) -> Iterator[BagWriter]:
    """A bag that appears at `path` only if the block succeeds."""
    _refuse_to_replace(path)
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with closing(BagWriter(draft, target.name)) as writer:
            yield writer
        draft.replace(target)
    except InputError as error:
        if error.path == str(draft):
            raise InputError(path, error.place, error.cause) from error
        raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _refuse_to_replace(path: Path) -> None:
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError(path, "", "already exists, and a bag never replaces anything")


def _metadata(files: Sequence[McapSink]) -> str:
    """By hand, since a YAML library would take most of a second for a large line's topics."""
    counts = sum((file.counts for file in files), Counter[Topic]())
    names = [json.dumps(file.path.name, ensure_ascii=False) for file in files]
    topics = "".join(
        f"\n    - message_count: {count}"
        f"\n      topic_metadata:"
        f"\n        name: {json.dumps(topic.name)}"
        f"\n        type: {topic.type_name}"
        f"\n        serialization_format: cdr"
        f"\n        offered_qos_profiles: {qos_yaml(topic)}"
        f"\n        type_description_hash: {type_hash(topic.type_name)}"
        for topic, count in counts.items()
    )
    details = "".join(
        f"\n    - path: {name}{_extent([file], ' ' * 6)}"
        for name, file in zip(names, files, strict=True)
    )
    return (
        "rosbag2_bagfile_information:"
        "\n  version: 9"
        "\n  storage_identifier: mcap"
        f"{_extent(files, ' ' * 2)}"
        f"\n  topics_with_message_count:{topics or ' []'}"
        '\n  compression_format: ""'
        '\n  compression_mode: ""'
        f"\n  relative_file_paths: [{', '.join(names)}]"
        f"\n  files:{details}"
        "\n  custom_data: ~"
        f"\n  ros_distro: {json.dumps(os.environ.get('ROS_DISTRO', ''))}\n"
    )


def _extent(files: Sequence[McapSink], indent: str) -> str:
    start_ns = min((file.start_ns for file in files if file.counts), default=0)
    return (
        f"\n{indent}starting_time: {{nanoseconds_since_epoch: {start_ns}}}"
        f"\n{indent}duration: {{nanoseconds: {max(file.end_ns for file in files) - start_ns}}}"
        f"\n{indent}message_count: {sum(file.counts.total() for file in files)}"
    )
