"""Gives today's agents a recording's inputs, and compares their answers with the recorded ones."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import yaml
from pydantic import ValidationError
from rclpy.serialization import deserialize_message, serialize_message

from idisra.msg import Duty, RecordedMessage, RecordedRun, RecordedStep
from idisra_bringup.bags._replay_port import ReplayPort
from idisra_bringup.bags.reader import Bag
from idisra_bringup.bags.recorder import RUN, STEPS
from idisra_bringup.catalog import KINDS, agent_type, in_memory
from idisra_core.agent import Agent, Port
from idisra_core.errors import InputError
from idisra_core.output import iso_time
from idisra_core.site import Block, Site
from idisra_core.yaml_file import suggestion

_DUTY = "duty"
_DUTY_FIGURES = [name for name, it in Duty.get_fields_and_field_types().items() if it == "double"]


@dataclass(frozen=True)
class Difference:
    time_s: float
    since_start_s: float
    node: str
    what: str

    def __str__(self) -> str:
        return f"at {self.since_start_s:.3f} s ({iso_time(self.time_s)}) {self.node} {self.what}"


@dataclass(frozen=True)
class Verdict:
    nodes: int
    inputs: int
    outputs: int
    difference: Difference | None
    """The first one. The counts stop there."""


def check(
    bag: Bag,
    changes: Sequence[str] = (),
    on_progress: Callable[[float], object] = lambda since_start_s: None,
) -> Verdict:
    """`changes` are of the form KIND.PARAMETER=VALUE, and apply to every node of the kind.

    A train's figures, such as its braking, reach the nodes in a Duty; the kind `duty` sets those.
    """
    changed = _changed_parameters(bag, changes)
    duty_changes = changed.pop(_DUTY, {})
    site = _site(bag)
    ports: dict[str, ReplayPort] = {}
    inputs = outputs = 0
    start_s = None
    for time_s, _, step in bag.messages([STEPS.name]):
        start_s = time_s if start_s is None else start_s
        if step.cause == RecordedStep.START:
            ports[step.node] = ReplayPort(step, _maker(bag, site, step, changed))
        if step.node not in ports:
            raise InputError(bag.path, step.node, "the bag lacks the start of this node")
        try:
            what = _compared(step.outputs, ports[step.node].answer(step, duty_changes))
        except RuntimeError:  # From decoding: a message has changed since the recording.
            what = "now expects an input or gives an output of another type"
        if what:
            difference = Difference(time_s, time_s - start_s, step.node, what)
            return Verdict(len(ports), inputs, outputs, difference)
        inputs += 1
        outputs += len(step.outputs)
        if not inputs % 4096:
            on_progress(time_s - start_s)
    for kind in changed.keys() - {node.rpartition("/")[2] for node in ports}:
        raise InputError(bag.path, f"--set {kind}", "the recording has no node of this kind")
    return Verdict(len(ports), inputs, outputs, None)


def _site(bag: Bag) -> Site:
    from idisra_core.layout.derive import derive_layout
    from idisra_core.line.files import parse_line

    for topic in (RUN, STEPS):
        if topic.name not in bag.topics or bag.topics[topic.name].type_name != topic.type_name:
            cause = f"has no {topic.name}; only a bag made with --record can be checked"
            raise InputError(bag.path, "", cause)
    _, _, run = next(bag.messages([RUN.name]))
    if run.format > RecordedRun.FORMAT or run.block not in list(Block):
        raise InputError(bag.path, RUN.name, "was recorded by a later version of idisra")
    line = parse_line(run.line_yaml, bag.path)
    empty_until_s = None if math.isnan(run.empty_until_s) else run.empty_until_s
    return Site(line, derive_layout(line), Block(run.block), tuple(run.units), empty_until_s)


def _changed_parameters(bag: Bag, changes: Sequence[str]) -> dict[str, dict[str, Any]]:
    changed: dict[str, dict[str, Any]] = {}
    for change in changes:
        target, has_value, value = change.partition("=")
        kind, _, name = target.partition(".")
        place = f"--set {change}"
        if not (has_value and name):
            raise InputError(bag.path, place, "expected KIND.PARAMETER=VALUE")
        if kind not in (kinds := [*KINDS, _DUTY]):
            raise InputError(bag.path, place, f"is no kind of node{suggestion(kind, kinds)}")
        known = _DUTY_FIGURES if kind == _DUTY else agent_type(kind).parameter_type.model_fields
        if name not in known:
            raise InputError(bag.path, place, f"is no parameter{suggestion(name, known)}")
        try:
            changed.setdefault(kind, {})[name] = float(value) if kind == _DUTY else value
        except ValueError:
            raise InputError(bag.path, place, f"{value!r} is not a number") from None
    return changed


def _maker(
    bag: Bag, site: Site, start: RecordedStep, changed: Mapping[str, Mapping[str, Any]]
) -> Callable[[Port], Agent]:
    kind = start.node.rpartition("/")[2]
    if kind not in KINDS:
        raise InputError(bag.path, start.node, "is not a kind of node that this version has")
    made_by = agent_type(kind)
    try:
        given = yaml.safe_load(bytes(start.data)) | changed.get(kind, {})
        parameters = made_by.parameter_type(**in_memory(given))
    except ValidationError as error:
        first = error.errors()[0]
        name = ".".join(map(str, (kind, *first["loc"])))
        raise InputError(bag.path, f"parameter {name}", first["msg"]) from error
    except (yaml.YAMLError, TypeError) as error:
        raise InputError(bag.path, start.node, "its recorded parameters are damaged") from error
    return lambda port: made_by(port, site, parameters)


def _compared(
    recorded: Sequence[RecordedMessage], replayed: Sequence[tuple[str, Any]] | None
) -> str:
    """What differs first, or nothing."""
    if replayed is None:
        return "no longer awaits a message, timer or request that it got in the recording"
    for before, now in zip_longest(recorded, replayed):
        if now is None:
            return f"no longer publishes on {before.topic}"
        topic, message = now
        if before is None or before.topic != topic:
            instead = f"in place of {before.topic}" if before else "where the recording has nothing"
            return f"publishes on {topic} {instead}: {str(message)[:400]}"
        # Unequal bytes prove nothing yet: CDR's padding is left as it was found.
        if (data := bytes(before.data)) != serialize_message(message):
            old = deserialize_message(data, type(message))
            for field, was, becomes in _differences(old, message, ""):
                return f"publishes {field[1:]} = {becomes!r} on {topic}; the recording has {was!r}"
    return ""


def _differences(old: Any, new: Any, field: str) -> Iterator[tuple[str, Any, Any]]:
    if hasattr(old, "get_fields_and_field_types"):
        for name in old.get_fields_and_field_types():
            yield from _differences(getattr(old, name), getattr(new, name), f"{field}.{name}")
    elif hasattr(old, "__len__") and not isinstance(old, str | bytes):
        if len(old) != len(new):
            yield f"{field}.length", len(old), len(new)
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from _differences(*pair, f"{field}[{index}]")
    elif old != new and (old == old or new == new) and field != ".link.mac":
        yield field, old, new  # NaN equals NaN here, and the replay has no keys to sign with.
