"""Every rule, through the command, on the demo line. B5 is a loop's exit, with P7 beyond it."""

import csv
import json

import pytest

import lines
from ctc_bridge.spad import log
from idisra_bringup.cli import main
from idisra_core.output import iso_time

NOON_S = 1_748_858_400.0  # 2025-06-02 12:00 on the line's clocks, which are on summer time.
DAY_S = 86_400.0
HEADER = "time,event,subject,state,train,distance_m,bound_m,speed_mps"

RED = (-7200, "signal,B5,stop")
AGAINST = (-90, "point,P7,normal")
LOCKED = (-90, "lock,P7,locked")
ARRIVES = (-60, "section,before:B5,occupied,404")
PASSES = (0, "section,beyond:B5,occupied")
WAITING = [RED, AGAINST, LOCKED, ARRIVES]
SPAD = [*WAITING, PASSES]
FLICKER = [PASSES, (3, "section,beyond:B5,clear")]
OVERRUN = [(-9, "position,B5,,404,70,5,8"), (2, "position,B5,,404,-16,5,8")]


def instead(old, *new):
    return [*(event for event in SPAD if event != old), *new]


def later(by_s, events):
    return [(time_s + by_s, text) for time_s, text in events]


@pytest.fixture
def spad(tmp_path, capsys):
    def run(events, *flags, at_s=NOON_S, status=0, line="demo"):
        text = "".join(f"{iso_time(at_s + time_s)},{event}\n" for time_s, event in events)
        (tmp_path / "log.csv").write_text(f"{HEADER}\n{text}")
        out = tmp_path / "alarms.csv"
        out.unlink(missing_ok=True)
        with pytest.raises(SystemExit) as stop:
            main(["spad", *map(str, [tmp_path / "log.csv", "--line", line, "-o", out, *flags])])
        run.said = capsys.readouterr().err
        assert stop.value.code == status, run.said
        if status:
            assert not out.exists()
            return run.said
        run.rows = list(csv.DictReader(out.read_text().splitlines()))
        return [row["suppressed_by"] or row["outcome"] for row in run.rows]

    return run


def test_a_train_that_passes_toward_anothers_route_raises_the_alarm(spad):
    spad(SPAD)
    assert [list(row.values()) for row in spad.rows] == [
        ["2025-06-02T10:00:00.000Z", "alarm", "B5", "404", "occupancy", "", ""]
    ]


@pytest.mark.parametrize(
    "events",
    [instead(ARRIVES), [*SPAD, (-30, "signal,B5,Green")], instead(RED)],
    ids=["no train before it", "proceed", "aspect never logged"],
)
def test_what_is_no_candidate(spad, events):
    assert spad(events) == []


HIDDEN = {
    "recently_red": [*SPAD, (-30, "signal,B5,proceed"), (-9, "signal,B5,stop")],
    "points_set": instead(AGAINST, (-90, "point,P7,reverse")),
    "no_conflict": instead(LOCKED, (-90, "lock,P7,locked,404")),
    "unnumbered": instead(ARRIVES, (-60, "section,before:B5,occupied,*404")),
    "night": later(-11 * 3600, SPAD),
    "points_disabled": [*SPAD, (-80, "point,P7,disabled")],
    "turned_round": [
        *SPAD,
        (-70, "section,beyond:B5,occupied,404"),
        (-50, "section,beyond:B5,clear"),
    ],
    "unreliable_section": [*SPAD, *later(-3600, FLICKER)],
    "long_standing": instead(ARRIVES, (-3601, ARRIVES[1])),
    "power_failure": [*SPAD, (1, "power,birkfeld,failed")],
    "other_train": [*SPAD, (1, "train,beyond:B5,,505")],
    "authorised": [*SPAD, (-20, "authority,B5,granted,404")],
    "provably_short": [*SPAD, (-2, "position,B5,,404,20,5,0")],
}


@pytest.mark.parametrize("rule", HIDDEN)
def test_each_rule_alone_suppresses_and_can_be_switched_off(spad, rule):
    assert spad(HIDDEN[rule]) == [rule]
    assert spad(HIDDEN[rule], "--off", rule) == ["alarm"]


@pytest.mark.parametrize(
    "events",
    [
        [*SPAD, (-30, "signal,B5,proceed"), (-11, "signal,B5,stop"), (-5, "signal,B5,stop")],
        instead(AGAINST, (-90, "point,P7,undetected")),
        [*SPAD, (-80, "point,P7,disabled"), (-70, "point,P7,enabled"), (-9, "point,P6,disabled")],
        [*instead(ARRIVES), *later(-200, [*HIDDEN["turned_round"][-2:], ARRIVES])],
        instead(ARRIVES, (-3599, ARRIVES[1])),
        [*SPAD, (-9, "power,carrow,failed"), (-9, "power,B5,failed"), (-5, "power,B5,restored")],
        [*SPAD, (-20, "authority,B5,granted,405"), (-1900, "authority,B5,granted,404")],
        [*SPAD, (-20, "authority,B5,granted"), (-10, "authority,B5,withdrawn")],
        [*SPAD, (-10, "position,B5,,404,20,5,0")],
        [*SPAD, (1, "position,B5,,404,4,5,0")],
        [*SPAD, (1, "position,B5,,404,400,,0")],
        [*SPAD, (1, "position,B5,,405,400,5,0")],
    ],
)
def test_just_outside_a_rule_the_alarm_is_raised(spad, events):
    assert spad(events) == ["alarm"]


@pytest.mark.parametrize(
    ("utc_s", "verdict"),
    [
        (NOON_S - 11 * 3600 - 1, "alarm"),
        (NOON_S - 7 * 3600 - 1, "night"),
        (NOON_S - 7 * 3600, "alarm"),
        (NOON_S - 6.5 * 3600 + 200 * DAY_S, "night"),
    ],
)
def test_night_follows_the_lines_clocks_in_summer_and_winter(spad, utc_s, verdict):
    assert spad(SPAD, at_s=utc_s) == [verdict]


def test_every_rule_that_applies_is_named_and_a_signal_can_be_excluded(spad):
    events = HIDDEN["points_set"] + HIDDEN["points_disabled"][-1:]
    assert spad(events, "--exclude", "B5") == ["points_set;points_disabled;excluded"]
    assert spad(events, "--only-alarms") == []
    assert spad([*SPAD, *OVERRUN], "--exclude", "B5") == ["excluded"]
    assert spad(HIDDEN["recently_red"], "--set", "recently_red_s=5") == ["alarm"]


def test_the_path_follows_facing_points_and_a_diamond_is_against_only_if_anothers(spad, tmp_path):
    at_c2 = [(time_s, text.replace("B5", "C2")) for time_s, text in (RED, ARRIVES, PASSES)]
    at_c2 += [(-9, "point,P10,normal"), (-9, "point,P9,reverse"), (-9, "lock,P9,locked")]
    assert spad(at_c2) == ["points_set"]
    assert spad([*at_c2, (-5, "point,P10,1")]) == ["alarm"]
    line = lines.save(lines.diamond(), tmp_path / "diamond.yaml")
    at_a = [(time_s, text.replace("B5", "a")) for time_s, text in (RED, ARRIVES, PASSES)]
    assert spad([*at_a, (-9, "lock,X,locked")], line=line) == ["points_set"]
    assert spad([*at_a, (-9, "lock,X,locked,505")], line=line) == ["alarm"]


def test_the_blacklist_lasts_four_days_over_restarts(spad, tmp_path):
    kept = "--blacklist", tmp_path / "blacklist.json"
    for _ in range(2):
        assert spad([*later(-1, WAITING), *later(1, FLICKER)], *kept) == ["alarm"]
    assert json.loads(kept[1].read_text())["version"] == 1
    assert spad(SPAD, *kept, at_s=NOON_S + 4 * DAY_S - 60) == ["unreliable_section"]
    assert spad(SPAD, *kept, at_s=NOON_S + 4 * DAY_S + 60) == ["alarm"]
    kept[1].write_text('{"version": 2, "flickered": {}}')
    assert "only 1 can be read" in spad(SPAD, *kept, status=2)


def test_a_quick_train_does_not_blacklist_a_section(spad):
    other_way = [
        (-300, "section,beyond:B5,occupied"),
        (-298, "section,before:B5,occupied"),
        (-295, "section,beyond:B5,clear"),
        (-280, "section,before:B5,clear"),
    ]
    assert spad([*SPAD, *other_way]) == ["alarm"]


@pytest.mark.parametrize("rule", ["night", "points_set", "long_standing", "unreliable_section"])
def test_a_position_past_the_signal_overrules_a_filter(spad, rule):
    events = HIDDEN[rule] + later(-11 * 3600 if rule == "night" else 0, OVERRUN)
    assert spad(events) == [rule, "alarm"]
    assert (spad.rows[1]["evidence"], spad.rows[1]["overruled"]) == ("position", rule)
    assert spad(events, "--off", "provably_past") == [rule]


def test_a_position_shows_a_train_that_follows_into_an_occupied_block(spad):
    ahead = [RED, (-200, "section,beyond:B5,occupied,303"), ARRIVES]
    assert spad(ahead) == []
    assert spad([*ahead, *OVERRUN]) == ["alarm"]
    assert spad([*ahead, OVERRUN[1]]) == ["alarm"]
    assert spad([*ahead, *OVERRUN, (-30, "authority,B5,granted")]) == ["authorised"]
    assert spad([*ahead, (2, "position,B5,,404,-4,5,1")]) == []


def test_one_passing_raises_one_alarm(spad):
    assert spad([*SPAD, *OVERRUN, (3, "position,B5,,404,-24,5,8")]) == ["alarm"]
    assert spad([*WAITING, *OVERRUN, (4, PASSES[1])]) == ["alarm", "already_raised"]


def test_a_train_that_puts_the_signal_back_itself_is_no_spad_however_late_its_position(spad):
    events = [*WAITING, (-30, "signal,B5,proceed"), OVERRUN[0], PASSES, (1, "signal,B5,stop")]
    late = [(2, "position,B5,,404,10,5,8"), (60, "position,B5,,404,-90,5,0")]
    assert spad([*events, *late]) == []


def test_an_authority_serves_one_passing(spad):
    gone = [(20, "section,before:B5,clear"), (30, "section,beyond:B5,clear")]
    events = [*HIDDEN["authorised"], *gone, *later(300, [ARRIVES, PASSES])]
    assert spad(events) == ["authorised", "alarm"]


def test_a_warning_comes_once_when_the_train_can_no_longer_stop(spad):
    # From 20 m/s it needs 20 m for the brake to act and 167 m to stop.
    nearing = [(n, f"position,B5,,404,{225 - 20 * n},5,20") for n in range(6)]
    assert spad([RED, *nearing]) == ["warning"]
    assert spad.rows[0]["time"] == iso_time(NOON_S + 3)
    assert spad([RED, *nearing], "--off", "cannot_stop") == []
    assert spad([RED, (-5, "signal,B5,proceed"), *nearing]) == []


def test_a_log_may_use_our_ids_or_its_own_names(spad, tmp_path):
    table = tmp_path / "sections.csv"
    with pytest.raises(SystemExit):
        main(["spad", "--line", "demo", "--list-sections", "-o", str(table)])
    ours = next(row for row in csv.reader(table.read_text().splitlines()) if row[0] == "B5")
    assert ours[3:] == ["birkfeld", "P7"]

    def named(before, beyond):
        return [(t, it.replace("before:B5", before).replace("beyond:B5", beyond)) for t, it in SPAD]

    assert spad(named(*ours[1:3])) == ["alarm"]
    table.write_text("signal;before;beyond\nB5;012T;014T\n")
    events = [*named("012T", "014T"), (-5, "section,099T,occupied")]
    assert "line 7, column 'subject': '099T'" in spad(events, "--sections", table, status=2)
    assert spad(events, "--sections", table, "--skip-unknown") == ["alarm"]
    assert "Rows skipped: 1" in spad.said


@pytest.mark.parametrize(
    ("event", "flags", "words"),
    [
        ("signal,B55,stop", (), "nearest known one is 'B5'"),
        ("signal,B5,purple", (), "line 7, column 'state': 'purple' is none of stop"),
        ("point,P7,2", (), "'2' is none of"),
        ("position,B5,,404,20,-1", (), "column 'bound_m'"),
        ("sigal,B5,stop", (), "'sigal' is not an event"),
        (RED[1], ("--off", "nite"), "nearest known one is 'night'"),
        (RED[1], ("--exclude", "Z"), "'Z' is not a signal"),
        (RED[1], ("--set", "valid_number=("), "not a regular expression"),
        (RED[1], ("--set", "flicker_s=nan"), "--set flicker_s"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(spad, event, flags, words):
    assert words in spad([*SPAD, (5, event)], *flags, status=2)


def test_a_log_too_far_out_of_order_is_refused(spad, monkeypatch):
    monkeypatch.setattr(log, "REORDERED_ROWS", 1)
    assert "sort the log by time" in spad(SPAD[::-1], status=2)
