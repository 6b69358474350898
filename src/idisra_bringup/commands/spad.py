"""`idisra spad`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idisra_bringup.commands._progress import progress_bar
from idisra_core.errors import InputError
from idisra_core.output import atomic_csv, iso_time, refuse_overwriting
from idisra_core.tables.flags import with_table_flags
from idisra_core.tables.options import TableOptions

if TYPE_CHECKING:
    from ctc_bridge.spad.log import LogReader
    from ctc_bridge.spad.parameters import SpadParameters
    from ctc_bridge.spad.verdict import Verdict
    from idisra_core.line.model import Line

_COLUMNS = ("time", "outcome", "signal", "train", "evidence", "suppressed_by", "overruled")
_OWN_FLAGS = {
    "rules_off": "--off",
    "excluded_signals": "--exclude",
    "blacklist_file": "--blacklist",
}


@with_table_flags
def command(
    line: Annotated[
        Path, typer.Option(metavar="FILE", help="A line file, or any that `import` reads.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The CSV file to write.")],
    table_options: TableOptions,
    events: Annotated[
        Path | None, typer.Argument(help="The log: time, event, subject, state and train.")
    ] = None,
    list_sections: Annotated[
        bool,
        typer.Option("--list-sections", help="Write the sections at each signal, and read no log."),
    ] = False,
    sections: Annotated[
        Path | None, typer.Option(metavar="FILE", help="That table, with the log's own names.")
    ] = None,
    skip_unknown: Annotated[
        bool, typer.Option("--skip-unknown", help="Pass over rows about what the line lacks.")
    ] = False,
    only_alarms: Annotated[
        bool, typer.Option("--only-alarms", help="Leave out suppressed candidates and warnings.")
    ] = False,
    off: Annotated[
        list[str] | None, typer.Option(metavar="RULE", help="Switch a rule off. Repeatable.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="SIGNAL", help="Raise nothing here. Repeatable.")
    ] = None,
    blacklist: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep unreliable sections between runs.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Such as recently_red_s=5. Repeatable."),
    ] = None,
) -> None:
    """Find the signals passed at danger in a control system's event log."""
    from ctc_bridge.spad.blacklist import Blacklist
    from ctc_bridge.spad.detector import Detector
    from ctc_bridge.spad.log import LogReader
    from ctc_bridge.spad.sections import HEADINGS, read_own_names, section_rows
    from ctc_bridge.spad.territory import Territory
    from ctc_bridge.spad.verdict import Outcome
    from idisra_core.layout.derive import derive_layout
    from idisra_core.line.files import load_line, shipped_line

    refuse_overwriting(output, events, line, sections, blacklist)
    railway = load_line(line if line.suffix or line.exists() else shipped_line(str(line)))
    own_names = read_own_names(sections, railway, table_options.encoding) if sections else None
    territory = Territory(railway, derive_layout(railway), own_names)
    if list_sections:
        if events:
            raise InputError(events, "", "would not be read; --list-sections takes no log")
        with atomic_csv(output, HEADINGS) as write_row:
            for row in section_rows(territory):
                write_row(row)
        return
    if not events:
        raise InputError("spad", "", "needs a log, EVENTS.csv, or --list-sections")
    if blacklist and blacklist.resolve() == output.resolve():
        raise InputError(output, "", "is also the blacklist; give another name")

    parameters = _parameters(railway, off or [], exclude or [], settings or [])
    unreliable = Blacklist(blacklist)
    outcomes: Counter[str] = Counter()
    rules: Counter[str] = Counter()
    with progress_bar(None) as show, atomic_csv(output, _COLUMNS) as write_row:
        show(0, "reading")

        def record(it: "Verdict") -> None:
            outcomes[it.outcome] += 1
            show(0, f"at {iso_time(it.time_s)}, {outcomes[Outcome.ALARM]} alarms")
            for rule in it.suppressed_by:
                rules[rule] += 1
            if it.outcome is Outcome.ALARM or not only_alarms:
                named = ";".join(it.suppressed_by), ";".join(it.overruled)
                write_row(
                    (iso_time(it.time_s), it.outcome, it.signal, it.train, it.evidence, *named)
                )

        detector = Detector(territory, parameters, record, unreliable)
        reader = LogReader(territory, detector, skip_unknown=skip_unknown)
        reader.run(events, table_options)
        unreliable.save()
    counts = ", ".join(f"{outcome} {outcomes[outcome]}" for outcome in Outcome)
    typer.echo(f"Wrote {output} from {sum(reader.read.values())} events: {counts}.", err=True)
    _explain(reader, rules)


def _parameters(
    line: "Line", off: list[str], excluded: list[str], settings: list[str]
) -> "SpadParameters":
    from pydantic import ValidationError

    from ctc_bridge.spad.parameters import SpadParameters
    from idisra_core.yaml_file import suggestion

    for signal in excluded:
        if signal not in line.signals:
            cause = f"{signal!r} is not a signal of the line{suggestion(signal, line.signals)}"
            raise InputError("--exclude", "", cause)
    names = {name.removeprefix("spad_") for name in SpadParameters.model_fields}
    names -= {*_OWN_FLAGS, "log_only"}
    given: dict[str, object] = {"spad_rules_off": off, "spad_excluded_signals": excluded}
    for setting in settings:
        name, _, value = setting.removeprefix("spad_").partition("=")
        if name not in names:
            raise InputError("--set", "", f"{name!r} is not a setting{suggestion(name, names)}")
        given[f"spad_{name}"] = value
    try:
        return SpadParameters.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0]).removeprefix("spad_")
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(_OWN_FLAGS.get(name, f"--set {name}"), "", cause) from None


def _explain(reader: "LogReader", rules: Counter[str]) -> None:
    if rules:
        counts = ", ".join(f"{rule} {count}" for rule, count in rules.most_common())
        typer.echo(f"Suppressed by: {counts}.", err=True)
    if reader.skipped:
        typer.echo(
            f"Rows skipped: {reader.skipped}. The first is {reader.first_skipped}.", err=True
        )
    if rules["no_conflict"] and not reader.read["lock"]:
        typer.echo("With no lock events, no_conflict hides every candidate; see --off.", err=True)
