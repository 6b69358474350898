"""A run's files: trace.csv, events.csv and summary.json."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from idisra_core.output import atomic_csv, atomic_text
from idisra_sim.summary import Summary

SUMMARY_VERSION = 1
TRACE_COLUMNS = (
    "time_s",
    "train",
    "speed_mps",
    "lat",
    "lon",
    "occupies",
    "estimate_lat",
    "estimate_lon",
    "bound_m",
)
EVENT_COLUMNS = ("time_s", "node", "event", "subject", "detail")

RowWriter = Callable[[Iterable[object]], None]


@dataclass(frozen=True)
class Record:
    """Where a run's rows go. What is None is not worked out."""

    folder: Path | None = None
    write_trace: RowWriter | None = None
    write_event: RowWriter | None = None

    def write_summary(self, summary: Summary) -> None:
        if self.folder:
            with atomic_text(self.folder / "summary.json") as stream:
                json.dump({"version": SUMMARY_VERSION, **asdict(summary)}, stream, indent=2)
                stream.write("\n")


@contextmanager
def open_record(folder: Path | None) -> Iterator[Record]:
    """Stream a run to a folder, where its files appear when the block succeeds."""
    if folder is None:
        yield Record()
        return
    with (
        atomic_csv(folder / "trace.csv", TRACE_COLUMNS) as write_trace,
        atomic_csv(folder / "events.csv", EVENT_COLUMNS) as write_event,
    ):
        yield Record(folder, write_trace, write_event)
