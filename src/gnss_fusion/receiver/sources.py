"""Where a real receiver's bytes come from. A source has its own thread, outside any agent.

source = Source("/dev/ttyACM0@115200", on_bytes)
source.start() ... source.stop()
"""

import logging
import socket
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from gnss_fusion.receiver.decoder import Decoder
from gnss_fusion.receiver.fix import Fix
from idisra_core.errors import InputError

_POLL_S = 0.2
_READ_BYTES = 4096
_DEFAULT_BAUD = 9600
_GPSD_PORT = 2947
# "raw":2 passes the receiver's own bytes on, UBX too, where gpsd's JSON would lose them.
_GPSD_WATCH = b'?WATCH={"enable":true,"raw":2};\n'
_LONGEST_LOG_PAUSE_S = 5.0
_FORMS = "expected DEVICE[@BAUD], tcp://HOST:PORT, gpsd://HOST[:PORT] or a log file"
_log = logging.getLogger(__name__)

_Connect = Callable[[threading.Event], Iterator[bytes]]
"""Yields bytes, or none after a short wait. Ends with a log, and raises OSError at a break."""


class Source:
    """Reads one receiver, and connects again with back-off whenever it is lost or falls silent.

    `on_bytes` and `on_change` are called on the source's thread. `on_change` is told once of
    each outage and once of its end, however many attempts lie between.
    """

    def __init__(
        self,
        address: str,
        on_bytes: Callable[[bytes], None],
        on_change: Callable[[str], object] = _log.warning,
        *,
        first_retry_s: float = 0.25,
        longest_retry_s: float = 4.0,
        silence_s: float = 10.0,
    ) -> None:
        self._address = address
        self._connect = _connector(address)
        self._on_bytes = on_bytes
        self._on_change = on_change
        self._first_retry_s = first_retry_s
        self._longest_retry_s = longest_retry_s
        self._silence_s = silence_s
        self._failures = 0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="receiver source", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        retry_s = self._first_retry_s
        while not self._stopping.is_set():
            try:
                self._read()
                return
            except OSError as error:
                if not self._failures:
                    retry_s = self._first_retry_s
                    self._on_change(f"{self._address}: {error.strerror or error}; trying again")
                self._failures += 1
            self._stopping.wait(retry_s)
            retry_s = min(2 * retry_s, self._longest_retry_s)

    def _read(self) -> None:
        opened_s = heard_s = time.monotonic()
        for chunk in self._connect(self._stopping):
            if self._stopping.is_set():
                return
            if chunk:
                heard_s = time.monotonic()
                self._on_bytes(chunk)
            elif time.monotonic() - heard_s > self._silence_s:
                raise TimeoutError("nothing has arrived")  # A pulled network cable raises nothing.
            # A link that flaps is one outage, so it must hold for a while to count as back.
            if self._failures and heard_s - opened_s > self._longest_retry_s:
                self._failures = 0
                self._on_change(f"{self._address}: is back")


def _connector(address: str) -> _Connect:
    if address.startswith(("tcp://", "gpsd://")):
        is_gpsd = address.startswith("gpsd")
        try:
            url = urlsplit(address)
            host, port = url.hostname, url.port or (_GPSD_PORT if is_gpsd else None)
            (host or "").encode("idna")
        except ValueError:
            host = port = None
        if not host or not port:
            raise InputError(address, "", _FORMS)
        return partial(_network_bytes, host, port, _GPSD_WATCH if is_gpsd else b"")
    if Path(address).is_file():
        return partial(_log_bytes, Path(address))
    device, has_baud, baud = address.partition("@")
    if "://" in address or not device or (has_baud and not (baud.isdecimal() and int(baud))):
        raise InputError(address, "", _FORMS)
    return partial(_serial_bytes, device, int(baud or _DEFAULT_BAUD))


def _serial_bytes(device: str, baud: int, _stopping: threading.Event) -> Iterator[bytes]:
    import termios

    import serial

    try:
        with serial.Serial(device, baud, timeout=_POLL_S, exclusive=True) as line:
            while True:
                yield line.read(1) + line.read(line.in_waiting)
    except (ValueError, OverflowError, termios.error) as error:  # The port refuses the settings.
        raise OSError(str(error)) from error


def _network_bytes(
    host: str, port: int, greeting: bytes, _stopping: threading.Event
) -> Iterator[bytes]:
    with socket.create_connection((host, port), timeout=2.0) as connection:
        connection.sendall(greeting)
        connection.settimeout(_POLL_S)
        while True:
            try:
                chunk = connection.recv(_READ_BYTES)
            except TimeoutError:
                yield b""
                continue
            if not chunk:
                raise ConnectionError("the server closed the connection")
            yield chunk


def _log_bytes(path: Path, stopping: threading.Event) -> Iterator[bytes]:
    """The log once, at the pace of its own epochs."""
    decoder = Decoder()
    previous_s = None
    with path.open("rb") as log:
        for chunk in iter(partial(log.readline, 64), b""):
            for report in decoder.feed(chunk):
                if isinstance(report, Fix):
                    step_s = report.time_s - previous_s if previous_s is not None else -1.0
                    stopping.wait(min(step_s, _LONGEST_LOG_PAUSE_S) if step_s >= 0 else 1.0)
                    previous_s = report.time_s
            yield chunk
