"""Takes records off the agents' thread: to a bag, or to the process that writes the bag."""

import hashlib
import logging
import marshal
import os
import socket
import struct
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from idisra_bringup.bags._mcap_sink import Record
from idisra_bringup.bags.topic import Topic
from idisra_core.errors import InputError

_MAX_WAITING = 500_000
_JOIN_WITHIN_S = 30.0
_LENGTH = struct.Struct("<I")
_log = logging.getLogger(__name__)


class Destination(Protocol):
    def write(self, record: Record) -> None: ...

    def flush(self) -> None: ...

    def close(self) -> None: ...


class Spool:
    """Flushes by the wall clock on its own thread. A full disk ends the recording, not the run."""

    def __init__(self, path: Path, destination: Destination, period_s: float) -> None:
        self._path = path
        self._destination = destination
        self._period_s = period_s
        self._waiting: deque[Record] = deque()
        self._error: InputError | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="bag spool", daemon=True)
        self._thread.start()

    def put(self, record: Record) -> None:
        if self._error is None:
            self._waiting.append(record)
            if len(self._waiting) > _MAX_WAITING:
                self._fail(InputError(self._path, "", "cannot be written fast enough"))

    def close(self) -> None:
        """Raises InputError if the recording ended early."""
        self._closing.set()
        self._thread.join()
        self._destination.close()
        if self._error:
            raise self._error

    def _run(self) -> None:
        is_last = False
        try:
            while not is_last:
                is_last = self._closing.wait(self._period_s)
                for _ in range(len(self._waiting)):
                    self._destination.write(self._waiting.popleft())
                self._destination.flush()
        except InputError as error:
            self._fail(error)

    def _fail(self, error: InputError) -> None:
        self._error = error
        _log.error("%s; the recording ends here", error)


class Inlet:
    """Receives the records of the other processes of a run, on a socket of this user's alone."""

    def __init__(self, path: Path, put: Callable[[Record], None]) -> None:
        self._put = put
        self._address = _socket_path(path)
        self._address.unlink(missing_ok=True)  # Left by a killed run, whose bag has since gone.
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(self._address))
        self._listener.listen()
        self._readers: list[threading.Thread] = []
        self._acceptor = threading.Thread(target=self._accept, name="bag inlet", daemon=True)
        self._acceptor.start()

    def close(self) -> None:
        """Gives the other processes a moment to send their last records."""
        self._address.unlink(missing_ok=True)
        self._listener.shutdown(socket.SHUT_RDWR)
        self._acceptor.join()
        self._listener.close()
        deadline_s = time.monotonic() + 3.0
        for reader in self._readers:
            reader.join(max(0.0, deadline_s - time.monotonic()))

    def _accept(self) -> None:
        while True:
            try:
                connection, _ = self._listener.accept()
            except OSError:
                return
            self._readers.append(
                threading.Thread(target=self._read, args=[connection], daemon=True)
            )
            self._readers[-1].start()

    def _read(self, connection: socket.socket) -> None:
        with connection, connection.makefile("rb") as stream:
            while len(head := stream.read(_LENGTH.size)) == _LENGTH.size:
                (length,) = _LENGTH.unpack(head)
                if len(batch := stream.read(length)) == length:  # Else its process was killed.
                    for time_ns, topic, data in marshal.loads(batch):
                        self._put((time_ns, Topic(*topic), data))


class Outlet:
    """A destination that sends to the `Inlet` of the bag at `path`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._batch: list[tuple[int, tuple[object, ...], bytes]] = []
        self._socket = socket.socket(socket.AF_UNIX)
        deadline_s = time.monotonic() + _JOIN_WITHIN_S
        while self._socket.connect_ex(str(_socket_path(path))):
            if time.monotonic() > deadline_s:
                self._socket.close()
                raise InputError(path, "", "no process is recording this bag")
            time.sleep(0.05)

    def write(self, record: Record) -> None:
        self._batch.append((record[0], tuple(record[1]), record[2]))

    def flush(self) -> None:
        batch, self._batch = marshal.dumps(self._batch), []
        try:
            self._socket.sendall(_LENGTH.pack(len(batch)) + batch)
        except OSError as error:
            raise InputError(self._path, "", "the process that wrote it has gone") from error

    def close(self) -> None:
        self._socket.close()


def _socket_path(bag: Path) -> Path:
    """Not inside the bag, whose path may be longer than a socket's can be."""
    folder = Path(tempfile.gettempdir(), f"idisra-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise InputError(folder, "", "must be a folder that only you can use")
    return folder / hashlib.sha256(os.fsencode(bag.resolve())).hexdigest()[:16]
