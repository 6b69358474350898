import subprocess
import sys

import pytest

from idisra_bringup import commands
from idisra_bringup.cli import main, run_guarded
from idisra_core.errors import InputError


def exit_status(program):
    with pytest.raises(SystemExit) as raised:
        program()
    return raised.value.code


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("a.yaml", "line 3", "is wrong"), 2, "idisra: a.yaml: line 3: is wrong\n"),
        (PermissionError(13, "Permission denied", "b"), 2, "idisra: b: Permission denied\n"),
        (KeyError("c"), 70, "idisra: internal error (KeyError: 'c');"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_a_failure_is_one_line_and_a_status(capsys, monkeypatch, error, status, message):
    def fail():
        raise error

    monkeypatch.delenv("IDISRA_DEBUG", raising=False)
    assert exit_status(lambda: run_guarded(fail)) == status
    told = capsys.readouterr().err
    assert told.startswith(message)
    assert told.count("\n") == bool(message)


def test_a_command_that_cannot_be_imported_leaves_the_others(tmp_path, monkeypatch, capsys):
    (tmp_path / "broken.py").write_text("import no_such_library\n")
    monkeypatch.setattr(commands, "__path__", [*commands.__path__, str(tmp_path)])
    assert exit_status(lambda: main(["--help"])) == 0
    shown = capsys.readouterr().out
    assert shown.count("Unavailable") == 1
    assert "  import " in shown


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "idisra_bringup", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert "typer" in imported
    assert not imported & {"idisra", "numpy", "pydantic", "rclpy", "rich", "yaml"}
