"""The command-line flags that settle an ambiguous table, the same in every command."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from idisra_core.tables.options import DateOrder, DecimalMark, TableOptions, TimeNumbers


def _flag(name: str, kind: Any, text: str, metavar: str | None = None) -> inspect.Parameter:
    option = typer.Option(
        "--" + name.replace("_", "-"),
        help=text,
        metavar=metavar,
        rich_help_panel="Reading tables",
        show_default=False,
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind, option],
    )


_FLAGS = (
    _flag("date_order", DateOrder | None, "How to read a date such as 01/02/2024."),
    _flag("decimal", DecimalMark | None, "How to read a number such as 1,234."),
    _flag("time_numbers", TimeNumbers | None, "How to read a time such as 45292.5."),
    _flag("timezone", str | None, "Zone of times that name none, if not UTC.", "Europe/Berlin"),
    _flag("encoding", str | None, "Code page, if not Unicode or Windows-1252.", "cp1250"),
    _flag("swap_lat_lon", bool, "Latitude and longitude are in each other's columns."),
    _flag("column", list[str] | None, "Read NAME from this column. Repeatable.", "NAME=HEADING"),
)


def with_table_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a command whose parameter `table_options: TableOptions` is to come from flags."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        given = {flag.name: arguments.pop(flag.name, flag.default) for flag in _FLAGS}
        given["column"] = tuple(given["column"] or ())
        command(**arguments, table_options=TableOptions(**given))

    own = inspect.signature(command, eval_str=True).parameters
    parameters = [*(own[name] for name in own if name != "table_options"), *_FLAGS]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags
