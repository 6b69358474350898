"""XML as a small tree without namespaces, whose elements know their lines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from idisra_core.errors import InputError

_MAX_DEPTH = 64
_MAX_ELEMENTS = 3_000_000


@dataclass(eq=False, slots=True)
class Element:
    path: Path
    line: int
    tag: str
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)

    def get(self, name: str) -> str:
        return self.attributes.get(name, "").strip()

    def number(self, name: str, default: float | None = None) -> float:
        text = self.get(name)
        if not text and default is not None:
            return default
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{name} should be a number, not {text[:40]!r}")
        return value

    def child(self, tag: str) -> "Element | None":
        return next((child for child in self.children if child.tag == tag), None)

    def all(self, tag: str | None = None) -> Iterator["Element"]:
        """The elements below this one, at any depth."""
        for child in self.children:
            if tag in (None, child.tag):
                yield child
            yield from child.all(tag)

    def error(self, cause: str) -> InputError:
        subject = f"{self.tag} {self.get('id')[:60]}".strip()
        return InputError(self.path, f"line {self.line}, {subject}", cause)


def parse_xml(path: Path, text: str) -> Element:
    """The root element. The caller has refused any text that declares entities."""
    parser = expat.ParserCreate()
    stack = [Element(path, 0, "", {})]
    count = 0

    def refuse(cause: str) -> InputError:
        return InputError(path, f"line {parser.CurrentLineNumber}", cause)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(stack) > _MAX_DEPTH:
            raise refuse(f"is nested deeper than the limit of {_MAX_DEPTH} levels")
        if count > _MAX_ELEMENTS:
            raise refuse(f"has more than the limit of {_MAX_ELEMENTS} elements")
        element = Element(path, parser.CurrentLineNumber, tag.rpartition(":")[2], attributes)
        stack[-1].children.append(element)
        stack.append(element)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"is not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(path, f"line {error.lineno}", cause) from error
    return stack[0].children[0]
