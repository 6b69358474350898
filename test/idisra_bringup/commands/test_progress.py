import io
import sys

from idisra_bringup.commands._progress import progress_bar


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_bar_goes_to_the_terminal_and_results_to_their_file(monkeypatch):
    file, terminal = io.StringIO(), Terminal()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stdout", file)
    monkeypatch.setattr(sys, "stderr", terminal)
    with progress_bar(2) as show:
        show(1, "1 of 2 runs")
        sys.stdout.write("Seed 3 failed.\n")
    assert file.getvalue() == "Seed 3 failed.\n"
    assert "1 of 2 runs" in terminal.getvalue()
