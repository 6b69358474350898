import pickle

import pytest

import lines
from idisra_bringup.setup import DEFAULT_DURATION_S, RunOptions, load_setup
from idisra_core.errors import InputError
from idisra_core.scenario.files import shipped_scenarios

HEAD = "version: 1\nline: demo\ntrains:\n"
TRAIN = "  - {number: A, ends: [up_1.start, dunmere_1.end]}\n"


def load(tmp_path, text, **options):
    path = tmp_path / "made.yaml"
    path.write_text(text, encoding="utf-8")
    return load_setup(RunOptions(str(path), **options))


@pytest.mark.parametrize("name", shipped_scenarios())
def test_each_shipped_scenario_gives_a_roster_of_distinct_nodes(name):
    setup = pickle.loads(pickle.dumps(load_setup(RunOptions(name))))
    nodes = [spec.node for spec in setup.roster]
    assert len(set(nodes)) == len(nodes)
    assert {f"{signal.address}/signal" for signal in setup.site.line.signals.values()} < set(nodes)
    assert {"/trains/unit_1/train", "/trains/unit_1/rear/receiver"} < set(nodes)


def test_a_bare_line_gets_traffic_and_a_duration(tmp_path):
    setup = load_setup(RunOptions(str(lines.save(lines.plain_line(), tmp_path / "plain.yaml"))))
    assert (len(setup.site.units), setup.scenario.duration_s) == (2, DEFAULT_DURATION_S)


def test_generated_trains_replace_the_timetable_and_too_many_are_cut_down():
    setup = load_setup(RunOptions("demo", trains=5000))
    assert setup.scenario.trains == ()
    assert 2 <= len(setup.site.units) < 100
    assert f"At most {len(setup.site.units)} trains" in setup.notes[0]


def test_a_nodes_parameters_go_before_its_kinds_and_have_their_types(tmp_path):
    parameters = "parameters:\n  train: {entry_gap_m: 10, entry_bound_m: 2}\n"
    setup = load(tmp_path, f"{HEAD}{TRAIN}{parameters}  /trains/unit_1/train: {{entry_gap_m: 5}}\n")
    (train,) = (spec for spec in setup.roster if spec.kind == "train")
    assert train.parameters == {"entry_gap_m": 5.0, "entry_bound_m": 2.0}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("  - {number: B, ends: [branch_2.end, dunmere_1.end]}", "no train can run"),
        ("  - {number: B, ends: [up_1.start, dunmere_1.end], calls: [elmstead]}", "no platform"),
        ("faults: [{kind: stuck_pint, at: '09:00'}]", "'stuck_point'"),
        ("faults: [{kind: stuck_point, at: '09:00', target: P99}]", "not a switch"),
        ("faults: [{kind: crash, at: '09:00', target: /trains/unit_1/kettle}]", "not a signal"),
        ("faults: [{kind: parting, at: '09:00', target: a}]", "nearest known one is 'A'"),
        ("faults: [{kind: message_loss, at: '09:00', settings: {share: 2}}]", "settings.share"),
        ("random_faults: {kinds: [frog]}", "'fog'"),
        ("parameters: {trian: {}}", "'train'"),
        ("parameters: {train: {entry_gap: 1}}", "'entry_gap_m'"),
    ],
)
def test_what_only_the_layout_or_the_agents_know_is_told_with_its_line(tmp_path, text, words):
    with pytest.raises(InputError, match=f"made.yaml: line 5, .*{words}"):
        load(tmp_path, HEAD + TRAIN + text)


@pytest.mark.parametrize(
    "options",
    [{"trains": -1}, {"duration_s": 0.0}, {"duration_s": float("nan")}, {"fault_kinds": ("x",)}],
)
def test_a_bad_flag_is_named(options):
    with pytest.raises(InputError, match=r"^--"):
        load_setup(RunOptions(**options))
