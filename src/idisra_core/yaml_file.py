"""Reads YAML into pydantic models, and tells each fault by its line.

Every scalar is kept as the text that was written, and the model's field decides what it is. So
`NO`, `010` and `12:30` stay names in a `str` field, while `010` is ten in an `int` field.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from idisra_core.errors import InputError
from idisra_core.text import read_text

MAX_BYTES = 64 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 5_000_000
MAX_ALIASED_VALUES = 500_000

Location = Sequence[str | int]
"""The keys and list indices that lead to a value."""
ANY_CASE = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)
"""Annotates a field that is one of a few words."""

_Model = TypeVar("_Model", bound=BaseModel)
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = frozenset(("", "~", "null"))
_MERGE_KEY = "<<"
_PLAIN_CAUSES = {
    "missing": "is missing",
    "model_type": "should be a mapping of keys to values",
    "dict_type": "should be a mapping of keys to values",
    "list_type": "should be a list",
    "tuple_type": "should be a list",
    "string_type": "should be text",
    "float_parsing": "should be a number, with a decimal point and no unit",
    "int_parsing": "should be a whole number",
    "bool_parsing": "should be true or false",
}


class FileModel(BaseModel):
    """A part of a file. Unknown keys are refused, and a key with no value takes its default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_values(cls, data: Any) -> Any:
        if isinstance(data, dict) and None in data.values():
            known = cls.model_fields
            return {k: v for k, v in data.items() if v is not None or k not in known}
        return {} if data is None else data


@dataclass(frozen=True)
class YamlDocument:
    """Dicts, lists, strings and None, with the line that each came from."""

    path: Path
    data: Any
    _lines: Mapping[int, Mapping[str | int, int]] = field(default_factory=dict, repr=False)

    def validate(self, model: type[_Model], at: Location = ()) -> _Model:
        """The document, or the part of it `at` a location, as a model."""
        data = self.data
        for key in at:
            data = data[key]
        try:
            return model.model_validate(data)
        except ValidationError as error:
            faults = error.errors(include_url=False)
        # A misspelt key is also a missing one, and the misspelling is the cause.
        fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
        location = fault["loc"]
        if fault["type"] == "extra_forbidden" and str(location[-1]).isdigit():
            cause = "unknown key; a comma ends a value here, so a number needs a decimal point"
        elif fault["type"] == "extra_forbidden":
            cause = "unknown key" + suggestion(str(location[-1]), _keys_at(model, location[:-1]))
        else:
            cause = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
            cause = _PLAIN_CAUSES.get(fault["type"], cause)
            if isinstance(fault["input"], str) and fault["type"] != "value_error":
                cause += f", not {fault['input'][:60]!r}"
        raise self.error((*at, *location), cause)

    def error(self, location: Location, cause: str) -> InputError:
        """A fault of the value at a location, for the caller to raise."""
        node, line = self.data, None
        for key in location:
            if key in (lines := self._lines.get(id(node), {})):
                node, line = node[key], lines[key]
        keys = "".join(f"[{key}]" if isinstance(key, int) else f".{key[:60]}" for key in location)
        parts = (f"line {line}" if line else "", keys.removeprefix("."))
        return InputError(self.path, ", ".join(part for part in parts if part), cause)


def read_yaml(path: Path) -> YamlDocument:
    return parse_yaml(read_text(path, max_bytes=MAX_BYTES), path)


def parse_yaml(text: str, path: Path) -> YamlDocument:
    """`path` only names the text in messages."""
    builder = _Builder(path)
    try:
        for event in yaml.parse(text, Loader=_LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from error
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(error.character)), 0)) + 1
        raise InputError(path, f"line {line}", "has a control character; is it text?") from error
    if builder.root is None:
        raise InputError(path, "", "is empty")
    return YamlDocument(path, builder.root, builder.lines)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, if there is any."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower()[:100], by_lower_case, n=1, cutoff=0.0)
    return f"; the nearest known one is {by_lower_case[nearest[0]]!r}" if nearest else ""


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: Path) -> InputError:
    line = error.problem_mark.line if error.problem_mark else 0
    cause = f"is not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line != line:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    rows = text.split("\n")[: line + 1]
    if rows[-1].lstrip(" ").startswith("\t"):
        cause = "is indented with a tab; YAML needs spaces"
    elif any("\xa0" in row for row in rows[-2:]):
        cause += "; a no-break space on or just before this line may be the cause"
    return InputError(path, f"line {line + 1}", cause)


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    """The keys that are known at a location. Steps through lists and dicts name no field."""
    models = [model]
    for key in location:
        fields = [m.model_fields[str(key)] for m in models if key in m.model_fields]
        inner = [found for known in fields for found in _models_in(known.annotation)]
        models = inner or models
    return [known.alias or name for m in models for name, known in m.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation


@dataclass
class _Open:
    """A list or mapping whose end has not been read yet."""

    value: Any
    anchor: str | None
    values_before: int
    line: int
    key: str | None = None
    lines: dict[str | int, int] = field(default_factory=dict)


class _Builder:
    """Builds the data from parser events, with no recursion, and stops at the first limit."""

    def __init__(self, path: Path) -> None:
        self.root: Any = None
        self.lines: dict[int, dict[str | int, int]] = {}
        self._path = path
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliased_values = 0

    def take(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.ScalarEvent):
            is_key = self._open and isinstance(self._open[-1].value, dict)
            is_key = is_key and self._open[-1].key is None
            is_null = not is_key and not event.style and event.value in _NULLS
            self._values += 1
            self._place(None if is_null else event.value, line, event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self._open) == MAX_DEPTH:
                raise self._error(line, f"is nested deeper than the limit of {MAX_DEPTH} levels")
            value: Any = {} if isinstance(event, yaml.MappingStartEvent) else []
            self._open.append(_Open(value, event.anchor, self._values, line))
            self._values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            done = self._open.pop()
            if isinstance(done.value, dict) and _MERGE_KEY in done.value:
                self._merge(done)
            self.lines[id(done.value)] = done.lines
            self._place(done.value, done.line, done.anchor, self._values - done.values_before)
        elif isinstance(event, yaml.AliasEvent):
            self._repeat(str(event.anchor), line)

    def _repeat(self, anchor: str, line: int) -> None:
        if anchor not in self._anchors:
            raise self._error(line, f"the alias *{anchor} has no complete anchor before it")
        value, size = self._anchors[anchor]
        self._values += size
        self._aliased_values += size
        if self._aliased_values > MAX_ALIASED_VALUES:
            raise self._error(line, f"aliases repeat over the limit of {MAX_ALIASED_VALUES} values")
        self._place(value, line, None, size)

    def _merge(self, mapping: _Open) -> None:
        merged, line = mapping.value.pop(_MERGE_KEY), mapping.lines.pop(_MERGE_KEY)
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                raise self._error(line, "only a mapping can be merged with <<")
            for key, value in source.items():
                mapping.value.setdefault(key, value)
                mapping.lines.setdefault(key, line)

    def _place(self, value: Any, line: int, anchor: str | None, size: int) -> None:
        if self._values > MAX_VALUES:
            raise self._error(line, f"has more than the limit of {MAX_VALUES} values")
        if anchor:
            self._anchors[anchor] = (value, size)
        if not self._open:
            if self.root is None:
                self.root = value
            elif value is not None:
                raise self._error(line, "starts a second document; a file holds one")
            return
        parent = self._open[-1]
        if isinstance(parent.value, list):
            parent.lines[len(parent.value)] = line
            parent.value.append(value)
        elif parent.key is not None:
            parent.value[parent.key] = value
            parent.key = None
        elif not isinstance(value, str):
            raise self._error(line, "a key should be text")
        elif value in parent.lines:
            raise self._error(line, f"the key {value!r} is already on line {parent.lines[value]}")
        else:
            parent.key = value
            parent.lines[value] = line

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(self._path, f"line {line}", cause)
