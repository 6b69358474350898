import threading
import time
from contextlib import contextmanager

import pytest

from idisra_bringup.panel.board import Board
from idisra_bringup.panel.hosting import serving
from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun

STEP_S = 0.02


class Served:
    """A simulation behind a real panel. It runs in real time, or faster on request."""

    def __init__(self, what):
        setup = load_setup(RunOptions(str(what)))
        self.run = VirtualRun(setup)
        self.board = Board(setup.site).listen(self.run.host.open_port("/panel", "panel"))
        self.pages = {}
        self.is_paused = self.is_over = False
        self._lock = threading.Lock()

    def advance(self, duration_s):
        with self._lock:
            self.run.advance(duration_s)
            self.board.work()
            self.run.advance(0.0)

    def keep_going(self):
        while not self.is_over:
            self.advance(0.0 if self.is_paused else STEP_S)
            time.sleep(STEP_S)


@pytest.fixture(scope="session")
def serve():
    @contextmanager
    def served(what="demo", *, with_faults=True):
        it = Served(what)
        it.advance(3.0)
        thread = threading.Thread(target=it.keep_going)
        thread.start()
        try:
            with serving(it.board, "0", with_faults=with_faults) as it.pages:
                yield it
        finally:
            it.is_over = True
            thread.join()

    return served
