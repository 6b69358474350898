"""False and missed SPAD alarms in a simulated year, as each rule is added."""

import argparse
import sys
from collections import Counter, defaultdict
from pathlib import Path

from spad_year import Year

from ctc_bridge.spad.approach import Position
from ctc_bridge.spad.detector import Detector
from ctc_bridge.spad.parameters import SpadParameters
from ctc_bridge.spad.rules import FILTERS
from ctc_bridge.spad.territory import Territory
from ctc_bridge.spad.verdict import Evidence, Outcome
from idisra_core.layout.derive import derive_layout

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))
import lines

APPARENT, REAL = 40_000, 150
MORE_SPADS = 10_000
"""A year has too few dangerous SPADs to measure a share of 99%."""
POINT_POSITIONS = {"for": 0, "against": 1, "undetected": -1}
PLACES = {
    place: (Territory(line, derive_layout(line)), signal, next(iter(line.connections), ""))
    for place, line, signal in (
        ("converging", lines.converging_junction(), "a"),
        ("diverging", lines.converging_junction(), "c"),
        ("crossing", lines.diamond(), "a"),
        ("plain", lines.plain_line(), "S1"),
    )
}
TRACKSIDE_ONLY = ("position", "authorise")


class Diary:
    """The incidents at each signal. One that would overlap another there is left out."""

    def __init__(self, year):
        self.year = year
        self.by_signal = defaultdict(list)

    def add(self, incident):
        from_s, to_s = incident.span_s
        others = self.by_signal[incident.signal]
        is_free = all(to_s < start_s or from_s > end_s for start_s, end_s, _ in others)
        if is_free:
            others.append((from_s, to_s, incident))
        return is_free

    def fill(self, make, count):
        while count > 0:
            count -= self.add(make())

    def judge(self, unheard=(), off=()):
        """Each incident, with the detector's verdicts on it."""
        parameters, judged = SpadParameters(spad_rules_off=off), []

        def note(verdict):
            judged[-1][1].append(verdict)

        for signal, entries in self.by_signal.items():
            territory, *names = PLACES[self.year.places[signal]]
            detector = Detector(territory, parameters, note)
            for _, _, incident in sorted(entries, key=lambda entry: entry[0]):
                judged.append((incident, []))
                play(incident, detector, territory.posts[names[0]], names[1], unheard)
        return judged


def play(incident, detector, post, point, unheard):
    signal, sections = post.signal, {"before": post.before, "beyond": post.beyond}
    for time_s, kind, values in incident.reports:
        if kind in unheard:
            continue
        detector.advance(time_s)
        match kind, *values:
            case "position", train, *figures:
                detector.locate(signal, train, Position(time_s, *figures))
            case "signal", at_stop:
                detector.signal(signal, at_stop=at_stop)
            case "occupy", side, train:
                if train:
                    detector.describe(sections[side], train)
                detector.occupy(sections[side])
            case "clear", side:
                detector.clear(sections[side])
            case "point", lie:
                detector.point(point, POINT_POSITIONS[lie])
            case "lock", reserved:
                detector.reserve(point, reserved=reserved)
            case "disable", disabled:
                detector.disable(point, disabled=disabled)
            case "power", failed:
                detector.power(*post.areas, failed=failed)
            case "authorise", train, granted:
                detector.authorise(signal, train, granted=granted)
    detector.finish()
    detector.clear(post.before)
    detector.clear(post.beyond)
    detector.reserve(point, reserved=False)
    detector.disable(point, disabled=False)
    detector.power(*post.areas, failed=False)
    detector.signal(signal, at_stop=False)


def alarmed(judged, rules=None):
    """The incidents that raise an alarm: as judged, or were there only these rules."""

    def raises(verdict):
        if rules is None:
            return verdict.outcome is Outcome.ALARM
        return verdict.evidence is Evidence.OCCUPANCY and rules.isdisjoint(verdict.suppressed_by)

    return [incident for incident, verdicts in judged if any(map(raises, verdicts))]


def print_row(name, in_year, in_sample, dangerous):
    false = Counter(incident.cause for incident in in_year if not incident.is_spad)
    real = sum(incident.is_spad for incident in in_year)
    caught = sum(incident.risks_collision for incident in in_sample) / dangerous
    causes = ", ".join(f"{cause} {count}" for cause, count in false.most_common())
    print(f"| {name} | {false.total():,} | {real} | {caught:.1%} | {causes} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--faults", type=float, default=1.0, help="scales the failure rates")
    options = parser.parse_args()

    year = Year(options.seed)
    diary, sample = Diary(year), Diary(year)
    for incident in year.faults(options.faults):
        diary.add(incident)
        sample.add(incident)
    for incident in year.permitted_passings():
        diary.add(incident)
    diary.fill(year.spad, REAL)
    apparent = len(alarmed(diary.judge(TRACKSIDE_ONLY), set()))
    diary.fill(year.muddled_passing, APPARENT - apparent)
    sample.fill(year.spad, MORE_SPADS)

    judged, sampled = diary.judge(TRACKSIDE_ONLY), sample.judge(TRACKSIDE_ONLY)
    dangerous = sum(incident.risks_collision for incident, _ in sampled)
    print(f"{dangerous} of {MORE_SPADS} further SPADs risk a collision.")
    print(f"| detector | false alarms | of {REAL} SPADs | of the dangerous | false by cause |")
    names = list(FILTERS)
    for count, name in enumerate(["naive", *(f"+ {name}" for name in names)]):
        rules = set(names[:count])
        print_row(name, alarmed(judged, rules), alarmed(sampled, rules), dangerous)
    for name, unheard, off in (
        ("with GNSS", (), ()),
        ("with GNSS, no authorities", ("authorise",), ()),
        ("the same, provably_past off", ("authorise",), ("provably_past",)),
    ):
        judged, sampled = diary.judge(unheard, off), sample.judge(unheard, off)
        print_row(name, alarmed(judged), alarmed(sampled), dangerous)
        if not unheard:
            warned = Counter(
                incident.is_spad
                for incident, verdicts in judged
                if any(verdict.outcome is Outcome.WARNING for verdict in verdicts)
            )
    print(f"With GNSS, a warning came before {warned[True]} SPADs, and {warned[False]} in vain.")


if __name__ == "__main__":
    main()
