import os
import socket
import time
import tty
from contextlib import contextmanager

import pytest

from gnss_fusion.receiver.sources import Source
from idisra_core.errors import InputError
from receiver_output import epoch, gga, pvt


@contextmanager
def running(address, **options):
    heard, told = bytearray(), []
    quick = {"first_retry_s": 0.01, "longest_retry_s": 0.05}
    source = Source(str(address), heard.extend, told.append, **quick | options)
    source.start()
    try:
        yield heard, told
    finally:
        source.stop()


def wait_until(condition, meanwhile=lambda: None):
    deadline_s = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline_s
        meanwhile()
        time.sleep(0.02)


@contextmanager
def plugged_in(name):
    """A pty that has a fixed name for as long as it exists, as udev gives a receiver."""
    far_end, device = os.openpty()
    tty.setraw(device)
    name.symlink_to(os.ttyname(device))
    try:
        yield lambda data: os.write(far_end, data)
    finally:
        name.unlink()
        os.close(far_end)
        os.close(device)


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(20)
        yield listener


def test_an_unplugged_receiver_is_told_of_once_and_found_again(tmp_path):
    name = tmp_path / "gnss"
    with running(f"{name}@115200") as (heard, told):
        wait_until(lambda: told)
        for number, data in enumerate((epoch(), pvt())):
            time.sleep(0.3)  # Many attempts fail meanwhile.
            assert len(told) == 2 * number + 1
            with plugged_in(name) as send:
                wait_until(lambda: "is back" in told[-1], lambda data=data: send(data))
            assert data in heard
            wait_until(lambda: "trying again" in told[-1])


def test_attempts_back_off(server):
    times_s = []
    with running(f"tcp://127.0.0.1:{server.getsockname()[1]}", longest_retry_s=4.0) as (_, told):
        for _attempt in range(7):
            server.accept()[0].close()
            times_s.append(time.monotonic())
    assert (times_s[-1] - times_s[-2] > 0.2, len(told)) == (True, 1)


def test_a_silent_connection_is_made_again(server):
    with running(f"tcp://127.0.0.1:{server.getsockname()[1]}", silence_s=0.1) as (heard, told):
        with server.accept()[0], server.accept()[0] as second:
            second.sendall(epoch())
            wait_until(lambda: heard == epoch())
        assert "nothing has arrived" in told[0]


def test_gpsd_is_asked_for_the_receivers_own_bytes(server):
    with (
        running(f"gpsd://127.0.0.1:{server.getsockname()[1]}") as (heard, _),
        server.accept()[0] as client,
    ):
        assert client.recv(100) == b'?WATCH={"enable":true,"raw":2};\n'
        client.sendall(pvt())
        wait_until(lambda: heard == pvt())


def test_a_log_plays_at_its_own_pace(tmp_path):
    log = b"".join(gga(f"120000.{tenths}0") for tenths in range(4))
    (tmp_path / "log").write_bytes(log)
    began_s = time.monotonic()
    with running(tmp_path / "log") as (heard, told):
        wait_until(lambda: heard == log)
    assert (time.monotonic() - began_s > 0.29, told) == (True, [])


@pytest.mark.parametrize("address", ["", "tcp://host", "tcp://host:x", "udp://a:1", "/dev/a@fast"])
def test_a_bad_address_is_refused_at_the_start(address):
    with pytest.raises(InputError, match="DEVICE"):
        Source(address, print)
