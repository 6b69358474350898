"""Line-by-line reading of the text logs, with errors that name the line."""

import gzip
import io
import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from idisra_core.errors import InputError
from idisra_core.text import marked_encoding, open_bytes

_LONGEST_LINE = 4096


class Lines:
    """The lines of a file, which may be gzipped or start with a byte-order mark."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.number = 0
        self._lines = self._read()

    def __iter__(self) -> Iterator[str]:
        return self._lines

    def require(self, what: str) -> str:
        """The next line, without which `what` would be incomplete."""
        line = next(self._lines, None)
        if line is None:
            raise self.error(f"the file ends inside {what}")
        return line

    def error(self, cause: str) -> InputError:
        return InputError(self.path, f"line {self.number}" if self.number else "", cause)

    def real(self, text: str, blank: float = math.nan) -> float:
        """A number, which may have Fortran's D for an exponent."""
        if not text or text.isspace():
            return blank
        try:
            value = float(text.replace("D", "E").replace("d", "e"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{text.strip()!r} is not a number")
        return value

    def whole(self, text: str) -> int:
        try:
            return int(text)
        except ValueError:
            raise self.error(f"{text.strip()!r} is not a whole number") from None

    def _read(self) -> Iterator[str]:
        try:
            with open_bytes(self.path) as file:
                is_zipped = file.read(2) == b"\x1f\x8b"
                file.seek(0)
                stream = cast("BinaryIO", gzip.GzipFile(fileobj=file)) if is_zipped else file
                # Only comments go beyond ASCII, and their columns count bytes.
                encoding = marked_encoding(stream.read(_LONGEST_LINE)) or "latin-1"
                stream.seek(0)
                with io.TextIOWrapper(stream, encoding, errors="replace") as text:
                    while line := text.readline(_LONGEST_LINE):
                        self.number += 1
                        if len(line) == _LONGEST_LINE:
                            raise self.error(f"longer than {_LONGEST_LINE} characters")
                        yield line.rstrip("\n")
        except (OSError, EOFError, zlib.error) as error:
            raise self.error(f"cannot be read: {error}") from error
