"""Runs the panel's server on a thread of its own, beside a host."""

import asyncio
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from aiohttp import web

from idisra_bringup.panel.board import Board
from idisra_bringup.panel.server import Panel
from idisra_core.errors import InputError

_LOOPBACK = "127.0.0.1"
_LAST_PORT = 65535
_STOP_WITHIN_S = 0.5


@contextmanager
def serving(board: Board, where: str, *, with_faults: bool) -> Iterator[dict[str, str]]:
    """`where` is PORT or HOST:PORT. Yields the page's address for each role."""
    name, _, port = where.rpartition(":")
    host = name.strip("[]") or _LOOPBACK
    with _listening(where, host, port) as listener:
        panel = Panel(board, host, with_faults=with_faults)
        loop = asyncio.new_event_loop()
        runner = web.AppRunner(panel.application(), shutdown_timeout=_STOP_WITHIN_S)
        # On the loop's own thread, so that the caller may be running another loop.
        thread = threading.Thread(target=loop.run_forever, name="panel", daemon=True)
        thread.start()
        try:
            asyncio.run_coroutine_threadsafe(_start(runner, listener), loop).result()
            page = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
            yield {role.value: f"{page}#token={token}" for role, token in panel.tokens.items()}
        finally:
            asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result()
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.close()


async def _start(runner: web.AppRunner, listener: socket.socket) -> None:
    await runner.setup()
    await web.SockSite(runner, listener).start()


def _listening(where: str, host: str, port: str) -> socket.socket:
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= _LAST_PORT):
        raise InputError("--panel", where, f"should be PORT or HOST:PORT, from 0 to {_LAST_PORT}")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, int(port)), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError("--panel", where, f"cannot be listened on: {cause}") from error
