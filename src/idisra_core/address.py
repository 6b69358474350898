"""Nested addresses, which are also ROS namespaces: /junction/station/signal/sensor."""

import hashlib
import re
import unicodedata

_MAX_TOKEN = 40  # Four of them, a node's name and a service's stay within the 255 of DDS.
_RESERVED = frozenset(("trains", "centre", "sim", "field", "link", "signal_status"))
_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_NUMBER = re.compile(r"[0-9]+")
# What other ids are turned into. An id that looks like this must not keep its spelling.
_DERIVED = re.compile(r"n[0-9]+|.*_x[0-9a-f]{6}")
_SPELLINGS = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "æ": "ae", "ø": "oe", "å": "aa", "œ": "oe"}
    | {"ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"}
)


def child_address(parent: str, id: str) -> str:
    """The address of an element under `parent`, which is empty for a junction.

    It depends on nothing else in the line, so it holds when other elements come, go or move.
    """
    return f"{parent}/{_token(id)}"


def slug(name: str) -> str:
    """A name in lower-case ASCII words, such as bad_koesen. Empty if it has no Latin letters."""
    spelt = unicodedata.normalize("NFC", name).casefold().translate(_SPELLINGS)
    letters = (c for c in unicodedata.normalize("NFKD", spelt) if not unicodedata.combining(c))
    return "_".join(re.findall(r"[a-z0-9]+", "".join(letters).lower()))


def _token(id: str) -> str:
    if len(id) < _MAX_TOKEN:
        if _NUMBER.fullmatch(id):
            return f"n{id}"
        if _PLAIN.fullmatch(id) and id not in _RESERVED and not _DERIVED.fullmatch(id):
            return id
    words = slug(id)
    if not words[:1].isalpha():
        words = f"n{words}"
    mark = hashlib.sha256(id.encode(errors="surrogatepass")).hexdigest()[:6]
    return f"{words[: _MAX_TOKEN - 8].rstrip('_')}_x{mark}"
