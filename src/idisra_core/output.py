"""Output files that appear whole or not at all."""

import csv
import errno
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TextIO

from idisra_core.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def refuse_overwriting(output: Path, *inputs: Path | None) -> None:
    if output.is_file() and any(it and it.exists() and output.samefile(it) for it in inputs):
        raise InputError(output, "", "is one of the inputs; give another name")


@contextmanager
def atomic_text(path: Path) -> Iterator[TextIO]:
    """Write UTF-8 text beside `path`, and move it there only if the block succeeds."""
    # A device or a pipe, such as /dev/stdout, must be written to and never replaced.
    is_stream = path.exists() and not path.is_file() and not path.is_dir()
    target = path if is_stream else path.resolve()
    draft = target if is_stream else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        stream = draft.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise _unwritable(path, error) from error
    try:
        with stream:
            yield stream
        try:
            if not is_stream:
                draft.replace(target)
        except OSError as error:
            raise _unwritable(path, error) from error
    except OSError as error:
        # Any other error may come from what the block reads.
        if error.errno in _NO_ROOM and not error.filename:
            raise _unwritable(path, error) from error
        raise
    finally:
        if not is_stream:
            draft.unlink(missing_ok=True)


@contextmanager
def atomic_csv(path: Path, columns: Sequence[str]) -> Iterator[Callable[[Iterable[object]], None]]:
    """Yield a function that writes one row. None and NaN become empty cells."""
    with atomic_text(path) as stream:
        writer = csv.writer(stream, lineterminator="\n")

        def write_row(row: Iterable[object]) -> None:
            writer.writerow([_cell(value) for value in row])

        write_row(columns)
        yield write_row


def iso_time(time_s: float) -> str:
    """Unix time as ISO 8601 in UTC, to the millisecond."""
    moment = datetime.fromtimestamp(round(time_s, 3), UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(path, "", f"cannot be written: {error.strerror}")


def _cell(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else ""
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS) and not _is_number(value):
        return "'" + value  # Keeps a spreadsheet from running it as a formula.
    return value


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False
