"""Where lines come from: line files, the shipped ones, and every format that can be imported."""

from pathlib import Path

from idisra_core.errors import InputError
from idisra_core.line._build import build_line
from idisra_core.line.importing import import_line, is_importable
from idisra_core.line.model import Line
from idisra_core.yaml_file import parse_yaml, suggestion

__all__ = ["is_importable", "line_text", "load_line", "parse_line", "shipped_line"]

_SHIPPED = Path(__file__).parent / "shipped"


def load_line(path: Path) -> Line:
    """The line in a line file, or in any file that can be imported."""
    return parse_line(line_text(path), path)


def parse_line(text: str, path: Path) -> Line:
    """The line in the text of a line file. `path` only names the text in messages."""
    return build_line(parse_yaml(text, path))


def line_text(path: Path) -> str:
    """The text of a line file, or of the one that importing `path` would write."""
    return import_line(path).text


def shipped_line(name: str) -> Path:
    lines = {path.stem: path for path in _SHIPPED.glob("*.yaml")}
    if name not in lines:
        raise InputError(name, "", f"is not a shipped line{suggestion(name, lines)}")
    return lines[name]
