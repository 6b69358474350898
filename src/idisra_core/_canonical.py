"""The bytes of a message that its authentication code covers.

CDR will not do: its padding is not defined. Here the type's name comes first, then the numbers in
field order, little-endian, then the strings, each ended by a zero, then each sequence with its
length. The code's own field is left out.
"""

import struct
from collections.abc import Callable, Iterator
from functools import cache
from operator import attrgetter
from typing import Any

_FORMATS = {
    "boolean": "?",
    "double": "d",
    "float": "f",
    "int8": "b",
    "uint8": "B",
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
}
_LENGTH = struct.Struct("<I")


def canonical_bytes(message: Any) -> bytes:
    message_type: Any = type(message)
    return _encoder(message_type)(message)


@cache
def _encoder(message_type: Any) -> Callable[[Any], bytes]:
    fields = [field for field in _fields(message_type(), "") if field[0] != "link.mac"]
    numbers = [(path, _FORMATS[kind]) for path, kind in fields if kind in _FORMATS]
    get_numbers = _getter([path for path, _ in numbers])
    get_strings = _getter([path for path, kind in fields if kind == "string"])
    pack = struct.Struct("<" + "".join(code for _, code in numbers)).pack
    sequences = [
        (attrgetter(path), kind.removeprefix("sequence<").removesuffix(">"))
        for path, kind in fields
        if kind not in _FORMATS and kind != "string"
    ]
    name = message_type.__name__.encode() + b"\0"

    def encode(message: Any) -> bytes:
        data: bytes = name + pack(*get_numbers(message)) + _text(get_strings(message))
        for get, kind in sequences:
            items = get(message)
            data += _LENGTH.pack(len(items))
            if len(items):
                data += _items(items, kind)
        return data

    return encode


def _fields(sample: Any, prefix: str) -> Iterator[tuple[str, str]]:
    for name, kind in sample.get_fields_and_field_types().items():
        value = getattr(sample, name)
        if hasattr(value, "get_fields_and_field_types"):
            yield from _fields(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", kind


def _getter(paths: list[str]) -> Callable[[Any], Any]:
    """attrgetter gives a tuple only for two names or more."""
    if len(paths) > 1:
        return attrgetter(*paths)
    return lambda message: [attrgetter(path)(message) for path in paths]


def _text(strings: Any) -> bytes:
    return "\0".join(strings).encode(errors="replace") + b"\0"


def _items(items: Any, kind: str) -> bytes:
    if kind == "string":
        return _text(items)
    if kind in _FORMATS:
        return struct.pack(f"<{len(items)}{_FORMATS[kind]}", *items)
    return b"".join(map(canonical_bytes, items))
