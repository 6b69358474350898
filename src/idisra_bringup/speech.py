"""Speaks the stations' announcements through a program of the user's choice."""

import shlex
import shutil
import subprocess
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from queue import Full, Queue

from idisra.msg import Announcement
from idisra_core.agent import Port
from idisra_core.control.terms import ANNOUNCEMENT
from idisra_core.errors import InputError

_MOST_WAITING = 4
"""More would be out of date by the time they were spoken."""
_LONGEST_S = 60.0


class Speaker:
    """No shell is involved, and the text goes to standard input, so it can only ever be text."""

    def __init__(self, command: str, warn: Callable[[str], None]) -> None:
        try:
            self._words = shlex.split(command)
        except ValueError as error:
            raise InputError("--speak", command, str(error).lower()) from error
        if not self._words or not shutil.which(self._words[0]):
            raise InputError("--speak", command, "names no program that can be run")
        self._warn = warn
        self._waiting: Queue[str] = Queue(_MOST_WAITING)
        self._lock = threading.Lock()
        self._speaking: subprocess.Popen[bytes] | None = None
        self._is_closed = False
        threading.Thread(target=self._work, name="speaker", daemon=True).start()

    def listen(self, port: Port, stations: Iterable[str]) -> None:
        for address in stations:
            port.subscribe(ANNOUNCEMENT, address, self._on_announcement)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._speaking:
                self._speaking.kill()
                self._speaking.wait()

    def _on_announcement(self, announcement: Announcement) -> None:
        with suppress(Full):
            self._waiting.put_nowait(announcement.text)

    def _work(self) -> None:
        while not self._is_closed:
            try:
                self._speak(self._waiting.get())
            except (OSError, subprocess.SubprocessError) as error:
                if not self._is_closed:
                    self._warn(f"--speak: {error}")

    def _speak(self, text: str) -> None:
        with self._lock:
            if self._is_closed:
                return
            self._speaking = program = subprocess.Popen(
                self._words, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
            )
        try:
            program.communicate(f"{text}\n".encode(), _LONGEST_S)
        finally:
            program.kill()
        if status := program.wait():
            raise subprocess.CalledProcessError(status, self._words[0])
