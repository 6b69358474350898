"""Starts a plan's processes, starts again those that crash, and leaves none behind."""

import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from idisra_bringup.cli import BAD_INPUT, ERROR_PREFIX, INTERNAL_ERROR
from idisra_bringup.plan import Plan, Process, Role
from idisra_bringup.ros.process import STOP_WITHIN_S, command_line

RESPAWN_AFTER_S = 1.0
_SHORT_LIFE_S = 20.0
_MOST_SHORT_LIVES = 3
_PORT_IS_TAKEN = "Failed init_port"  # Fast DDS calls it an error, and takes the next one.


@dataclass(frozen=True)
class Outcome:
    status: int
    summary: str = ""
    error: str = ""


@dataclass
class _Child:
    process: Process
    running: "subprocess.Popen[str] | None" = None
    readers: list[threading.Thread] = field(default_factory=list)
    changed_s: float = -RESPAWN_AFTER_S
    short_lives: int = 0
    output: str = ""
    error: str = ""


class Supervisor:
    """`tell` gets what the processes log, from any thread."""

    def __init__(self, plan: Plan, plan_file: Path, tell: Callable[[str], None]) -> None:
        self._plan_file = plan_file
        self._tell = tell
        self._children = [_Child(process) for process in plan.processes]
        self._failure: Outcome | None = None

    def poll(self) -> bool:
        """Start what is not running. Returns whether the run goes on."""
        now_s = time.monotonic()
        for child in self._children:
            if child.running is None:
                if now_s - child.changed_s >= RESPAWN_AFTER_S:
                    self._start(child)
            elif (status := child.running.poll()) is not None and not self._respawns(child, status):
                return False
        return True

    def close(self) -> Outcome:
        """Stop the simulator first, so that its record does not show the others' going."""
        simulators = [it for it in self._children if it.process.role is Role.SIMULATOR]
        _stop(simulators)
        _stop(self._children)
        if self._failure:
            return self._failure
        for child in simulators:
            if child.running and child.output:
                return Outcome(child.running.returncode, summary=child.output)
        return Outcome(0)

    def _start(self, child: _Child) -> None:
        running = child.running = subprocess.Popen(
            command_line(self._plan_file, child.process.name),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            process_group=0,  # Ctrl-C comes to us alone, and we choose the order.
        )

        def read_output() -> None:
            for line in running.stdout or ():
                if not line.startswith("\x1b"):  # Fast DDS logs in colour, and to standard output.
                    child.output += line
                elif _PORT_IS_TAKEN not in line:
                    self._tell(f"{child.process.name}: {line.rstrip()}")

        def read_log() -> None:
            for line in running.stderr or ():
                if line.startswith(ERROR_PREFIX):
                    child.error = line.removeprefix(ERROR_PREFIX).rstrip()
                else:
                    self._tell(f"{child.process.name}: {line.rstrip()}")

        child.changed_s, child.error = time.monotonic(), ""
        child.readers = [threading.Thread(target=it, daemon=True) for it in (read_output, read_log)]
        for reader in child.readers:
            reader.start()

    def _respawns(self, child: _Child, status: int) -> bool:
        _stop([child])
        now_s = time.monotonic()
        is_simulator = child.process.role is Role.SIMULATOR
        if is_simulator and status in (0, 1) and child.output:
            return False
        failed_early = status > 0 and now_s - child.changed_s < _SHORT_LIFE_S
        child.short_lives = child.short_lives + 1 if failed_early else 0
        end = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
        cause = f"{child.process.name} {end}" + (f": {child.error}" if child.error else "")
        if status == BAD_INPUT:
            self._failure = Outcome(BAD_INPUT, error=child.error)
        elif is_simulator or child.short_lives >= _MOST_SHORT_LIVES:
            # A new simulator would not know where the trains are.
            self._failure = Outcome(INTERNAL_ERROR, error=cause)
        else:
            self._tell(f"{cause}; starting it again")
            child.running, child.changed_s = None, now_s
        return self._failure is None


def _stop(children: list[_Child]) -> None:
    deadline_s = time.monotonic() + STOP_WITHIN_S
    for child in children:
        if child.running:
            child.running.terminate()
    for child in children:
        if child.running:
            with suppress(subprocess.TimeoutExpired):
                child.running.wait(max(0.0, deadline_s - time.monotonic()))
            child.running.kill()
            child.running.wait()
            for reader in child.readers:
                reader.join()
