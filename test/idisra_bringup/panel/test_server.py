import http.client
import json
import socket
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from idisra_bringup.panel.hosting import serving
from idisra_core.errors import InputError

HOLD = {"name": "hold_signal", "subject": "E1", "given_by": "tester"}


@pytest.fixture(scope="module")
def panel(serve):
    with serve(with_faults=False) as served:
        yield served


def ask(panel, path, body=None, *, role=None, **headers):
    page = urlsplit(panel.pages[role or "operator"])
    if role:
        headers["Authorization"] = f"Bearer {page.fragment.removeprefix('token=')}"
    data = json.dumps(body) if isinstance(body, dict) else body
    with closing(http.client.HTTPConnection(page.hostname, page.port, timeout=30)) as connection:
        connection.request("POST" if data else "GET", path, data, headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


def commands_given(panel):
    panel.advance(2.0)
    return len(json.loads(ask(panel, "/api/state")[1])["desk"]["commands"])


def test_it_listens_on_loopback_and_anyone_may_look(panel):
    assert urlsplit(panel.pages["operator"]).hostname == "127.0.0.1"
    line = json.loads(ask(panel, "/api/line")[1])
    assert (line["role"], line["commands"], line["faults"]) == (None, {}, {})
    assert json.loads(ask(panel, "/api/state")[1])["signals"]["E1"]["aspect"] == 0


def test_a_command_needs_a_token_and_comes_from_the_page_itself(panel):
    before, own = commands_given(panel), urlsplit(panel.pages["operator"]).netloc
    assert ask(panel, "/api/command", HOLD)[0] == 401
    assert ask(panel, "/api/command", HOLD, Authorization="Bearer wröng")[0] == 401
    for origin in ("http://elsewhere.invalid", "null", "http://127.0.0.1:1"):
        assert ask(panel, "/api/command", HOLD, role="operator", Origin=origin)[0] == 403
    assert ask(panel, "/api/state", Host="elsewhere.invalid")[0] == 403
    assert commands_given(panel) == before
    assert ask(panel, "/api/command", HOLD, role="operator", Origin=f"http://{own}")[0] == 200
    assert commands_given(panel) == before + 1


def test_the_token_decides_the_role(panel):
    assert "needs the role" in ask(panel, "/api/command", HOLD, role="dispatcher")[1]
    assert ask(panel, "/api/command", {**HOLD, "role": "operator"}, role="dispatcher")[0] == 400
    at_elmstead = {**HOLD, "station": "elmstead"}
    assert "the centre has control" in ask(panel, "/api/command", at_elmstead, role="local")[1]


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        ("/api/command", "not json", 400),
        ("/api/command", '{"name": "limit_speed", "given_by": "a", "speed_mps": NaN}', 400),
        ("/api/command", {**HOLD, "subject": "\ud800"}, 400),
        ("/api/command", {**HOLD, "subject": "E1\0"}, 400),
        ("/api/command", {**HOLD, "given_by": "x" * 9000}, 413),
        ("/api/fault", {"kind": "fog"}, 404),
        ("/api/state?local=nowhere", None, 404),
        ("/api/schematic?station=nowhere", None, 404),
    ],
)
def test_a_bad_request_is_refused(panel, path, body, status):
    assert ask(panel, path, body, role="operator")[0] == status


def test_a_bad_or_busy_port_is_bad_input(panel):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        for where in ("http", "70000", "-1", str(busy.getsockname()[1])):
            with pytest.raises(InputError, match="--panel"):
                serving(panel.board, where, with_faults=False).__enter__()
