"""Line-by-line reading of the text logs, with errors that name the line."""

import codecs
import gzip
import io
import math
import zlib
from collections.abc import Iterator
from pathlib import Path

from idisra_core.errors import InputError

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
            with self.path.open("rb") as file:
                stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
                is_wide = stream.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
                encoding = "utf-16" if is_wide else "utf-8-sig"
                with io.TextIOWrapper(stream, encoding, errors="replace") as text:
                    while line := text.readline(_LONGEST_LINE):
                        self.number += 1
                        if len(line) == _LONGEST_LINE:
                            raise self.error(f"longer than {_LONGEST_LINE} characters")
                        yield line.rstrip("\n")
        except (OSError, EOFError, zlib.error) as error:
            cause = getattr(error, "strerror", None) or error
            raise self.error(f"cannot be read: {cause}") from error
