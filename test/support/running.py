"""Programs that a test starts, and a node from which it watches the graph."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from idisra_bringup.ros.clock import Follower
from idisra_bringup.ros.host import RosHost
from idisra_core.agent import AgentSpec
from idisra_core.channels import EVENTS, TRAIN_STATUS, TRAINS

_INSTALLED = Path(sys.executable).with_name("idisra")
IDISRA = [str(_INSTALLED)] if _INSTALLED.exists() else [sys.executable, "-m", "idisra_bringup"]
PATIENCE_S = 300.0


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Program:
    def __init__(self, process, log):
        self.process = process
        self._log = log
        self.seen = set()

    @property
    def output(self):
        return self._log.read_text()

    def children(self):
        """The ids of its living processes, by the last word of their command lines."""
        found = {}
        for listing in Path(f"/proc/{self.process.pid}/task").glob("*/children"):
            with suppress(OSError, IndexError):
                for pid in listing.read_text().split():
                    found[Path(f"/proc/{pid}/cmdline").read_text().split("\0")[-2]] = int(pid)
        self.seen |= set(found.values())
        return found

    def wait(self):
        return self.process.wait(PATIENCE_S)


@contextmanager
def started(folder, *command):
    log = folder / f"output-{time.time_ns()}.txt"
    with log.open("w") as stream:
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=subprocess.STDOUT,
            cwd=folder,
        )
    program = Program(process, log)
    try:
        yield program
    finally:
        program.children()
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(30.0)
        process.kill()
        for pid in filter(is_alive, program.seen):
            os.kill(pid, signal.SIGKILL)
        print(program.output)


class Watcher:
    """Keeps the events and each unit's status. The clock does not wait for it."""

    def __init__(self, host):
        self.host = host
        self.node = host.make_node(AgentSpec("watcher", "/"), lean=True)
        self.events, self.trains = [], {}
        self.subscribe(EVENTS, "", self.events.append)
        self.subscribe(TRAIN_STATUS, TRAINS, lambda it: self.trains.update({it.element: it}))
        Follower(host, None)

    def subscribe(self, channel, namespace, handler):
        self.host.topic(self.node, channel, namespace).subscribe(self.node, handler, None)

    def now(self):
        return self.host.loop.now()

    def until(self, condition, *programs):
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline_s
            assert all(program.process.poll() is None for program in programs)
            self.host.spin(0.1)


@contextmanager
def watching():
    with RosHost(simulated=True) as host:
        yield Watcher(host)
