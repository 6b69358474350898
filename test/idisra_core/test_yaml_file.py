from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from idisra_core.errors import InputError
from idisra_core.yaml_file import FileModel, parse_yaml, read_yaml

PATH = Path("plan.yaml")


class Call(FileModel):
    signal: str
    dwell_s: int = 30


class Plan(FileModel):
    departs: str = ""
    loaded: bool = False
    calls: dict[str, list[Call]] | None = None


def plan(text):
    return parse_yaml(text, PATH).validate(Plan)


def refusal(text):
    with pytest.raises(InputError) as raised:
        plan(text)
    return raised.value.place, raised.value.cause


@pytest.mark.parametrize("word", ["NO", "010", "12:30", "1e3", "0x1F", "2024-01-02", "1.10", "on"])
def test_text_stays_as_written(word):
    read = plan(f"departs: {word}\ncalls:\n  {word}:\n  - signal: {word}")
    assert read.departs == word
    assert read.calls == {word: [Call(signal=word)]}


def test_the_field_decides_the_type():
    read = plan("loaded: yes\ndeparts:\ncalls: {a: [{signal: x, dwell_s: 010}]}")
    assert (read.loaded, read.departs, read.calls["a"][0].dwell_s) == (True, "", 10)


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("departs: x\nloded: no", "line 2, loded", "the nearest known one is 'loaded'"),
        ("calls:\n  a:\n  - dwell_s: 1\n    signl: x", "line 4, calls.a[0].signl", "'signal'"),
        ("calls:\n  a:\n  - dwell_s: 1", "line 3, calls.a[0].signal", "is missing"),
        ("\nloaded: half", "line 2, loaded", "should be true or false, not 'half'"),
        ("departs: a\n\ndeparts: b", "line 3", "already on line 1"),
        ("calls:\n\ta: []", "line 2", "tab"),
        ("departs: [a\nloaded: no", "line 2", "from line 1"),
        ("departs: a\n---\ndeparts: b", "line 3", "second document"),
        ("departs: a\nloaded: \x01", "line 2", "control character"),
        ("calls: &a {b: *a}", "line 1", "no complete anchor"),
        ("[a]: b", "line 1", "a key should be text"),
        ("departs:\xa0a\nloaded: no", "line 2", "no-break space"),
        ("# nothing", "", "is empty"),
        ("a: " + "[" * 100, "line 1", "nested deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_told_with_its_line(text, place, cause):
    found_place, found_cause = refusal(text)
    assert found_place == place
    assert cause in found_cause


def test_aliases_and_merges_work():
    read = plan("calls:\n  a: [&c {signal: x, dwell_s: 5}]\n  b: [*c, {<<: *c, signal: y}]")
    assert read.calls["b"] == [Call(signal="x", dwell_s=5), Call(signal="y", dwell_s=5)]


def test_aliases_that_multiply_are_refused():
    rows = ["a0: &a0 [x]", *(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(30))]
    assert "aliases repeat over the limit" in refusal("\n".join(rows))[1]


def test_a_tag_runs_nothing():
    assert parse_yaml("a: !!python/name:os.getcwd x", PATH).data == {"a": "x"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_usual_encoding_and_line_end(tmp_path, encoding):
    (tmp_path / "p.yaml").write_bytes("departs: Bad Kösen\r\nloaded: true\r\n".encode(encoding))
    assert read_yaml(tmp_path / "p.yaml").validate(Plan) == Plan(departs="Bad Kösen", loaded=True)


_WORDS = st.text(max_size=6).filter(lambda word: word != "<<")
_TREES = st.recursive(_WORDS, lambda t: st.lists(t) | st.dictionaries(_WORDS, t), max_leaves=8)


@given(_TREES, st.booleans())
def test_what_pyyaml_writes_is_read_back(tree, flow):
    text = yaml.safe_dump({"root": tree}, default_flow_style=flow)
    assert parse_yaml(text, PATH).data == {"root": tree}


@given(st.lists(st.sampled_from([*"[]{},:-?&*!|>'\"#\n ", "a", "calls", "<<", ": ", "\n  "])))
def test_any_text_is_read_or_refused(pieces):
    with suppress(InputError):
        assert isinstance(plan("".join(pieces)), Plan)
