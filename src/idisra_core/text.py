"""Opens users' files: bytes within a size limit, and text in whatever encoding it was saved."""

import codecs
import io
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from idisra_core.errors import InputError

MAX_FILE_BYTES = 4 * 2**30
_CHUNK_BYTES = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Starts as the UTF-16 mark does, so it comes first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)""")
# Western words have a few accents. A word of nothing else is Cyrillic, Greek or East Asian.
_FOREIGN_WORD = re.compile(r"[^\x00-\xa0]{4}")


@contextmanager
def open_bytes(path: Path, max_bytes: int = MAX_FILE_BYTES) -> Iterator[BinaryIO]:
    """Open `path` as a stream that can be rewound, even if it is a pipe."""
    with ExitStack() as stack:
        try:
            stream: BinaryIO = stack.enter_context(path.open("rb"))
            if not path.is_file():
                pipe, stream = stream, stack.enter_context(tempfile.TemporaryFile())
                while stream.tell() <= max_bytes and (chunk := pipe.read(_CHUNK_BYTES)):
                    stream.write(chunk)
            size_bytes = stream.seek(0, io.SEEK_END)
            stream.seek(0)
        except OSError as error:
            raise InputError(path, "", f"cannot be read: {error.strerror}") from error
        if size_bytes > max_bytes:
            raise InputError(path, "", f"is larger than the limit of {max_bytes / 2**20:g} MiB")
        yield stream


def decode(path: Path, stream: BinaryIO, encoding: str | None = None) -> TextIO:
    """The text of `stream`, with every line end as "\\n". Reading it cannot fail to decode.

    A byte-order mark wins, then `encoding`, then an XML declaration, then UTF-8 if the bytes fit,
    and last Windows-1252.
    """
    stream.seek(0)
    head = stream.read(4096)
    if head.startswith(_WORKBOOK_MARKS):
        raise InputError(path, "", "is a workbook or an archive, not text; save it as CSV")
    chosen = marked_encoding(head) or encoding or _declared_encoding(head)
    if chosen is None:
        chosen = _unmarked_encoding(path, stream)
    elif (line := _first_bad_line(path, stream, chosen)) is not None:
        raise InputError(path, f"line {line}", f"is not valid {chosen.removesuffix('-sig')}")
    stream.seek(0)
    return io.TextIOWrapper(stream, encoding=chosen)


def read_text(path: Path, encoding: str | None = None, max_bytes: int = 256 * 2**20) -> str:
    """The whole of a text file. See `decode`."""
    with open_bytes(path, max_bytes) as stream:
        return decode(path, stream, encoding).read()


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show: by a mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2], head[1::2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def _declared_encoding(head: bytes) -> str | None:
    """Editors save in another encoding and leave "UTF-8" standing, so that is not believed."""
    match = _XML_DECLARATION.search(head)  # Some exporters put a comment before it.
    return match[1].decode() if match and not match[1].lower().startswith(b"utf") else None


def _unmarked_encoding(path: Path, stream: BinaryIO) -> str:
    bad_line = _first_bad_line(path, stream, "utf-8")
    if bad_line is None:
        return "utf-8"
    stream.seek(0)
    while chunk := stream.read(_CHUNK_BYTES):
        # Lone Windows-1252 accents are almost never valid UTF-8, so much of it means a mixture.
        as_utf8 = chunk.decode("utf-8", "replace")
        faults = as_utf8.count("\ufffd")
        valid = len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - faults
        as_western = chunk.decode("cp1252", "replace")
        if valid > faults or "\ufffd" in as_western or _FOREIGN_WORD.search(as_western):
            raise InputError(
                path,
                f"line {bad_line}",
                "is neither UTF-8 nor Windows-1252 text; save it as UTF-8 (a table can also "
                "name its code page, as in --encoding cp1251)",
            )
    return "cp1252"


def _first_bad_line(path: Path, stream: BinaryIO, encoding: str) -> int | None:
    try:
        b"\n".decode(encoding, "ignore")  # Refuses codecs that are not text, such as "zip".
    except (LookupError, ValueError) as error:
        raise InputError(path, "", f"{encoding!r} is not a known encoding") from error
    decoder = codecs.getincrementaldecoder(encoding)()
    stream.seek(0)
    line = 1
    try:
        while chunk := stream.read(_CHUNK_BYTES):
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    except UnicodeError:
        return line
    return None
