"""`idisra run --panel`, from an HTTP request over DDS to a signal and back."""

import json
import re
import signal
import time
from urllib.request import ProxyHandler, Request, build_opener

from running import IDISRA, PATIENCE_S, started


def until(find):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (found := find()):
        assert time.monotonic() < deadline_s
        time.sleep(0.3)
    return found


def test_a_command_from_the_panel_reaches_a_signal(tmp_path, ros_domain):
    spoken = tmp_path / "spoken.txt"
    flags = ["--rate", "2", "--panel", "0", "--speak", "tee -a spoken.txt"]
    with started(tmp_path, *IDISRA, "run", "ctc-outage", *flags) as run:
        pattern = r"operator: (http://127\.0\.0\.1:\d+/)#token=(\S+)"
        page, token = until(lambda: re.search(pattern, run.output)).groups()

        def ask(path, **body):
            data = json.dumps(body).encode() if body else None
            request = Request(f"{page}api/{path}", data, {"Authorization": f"Bearer {token}"})
            with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
                return json.load(response)

        # Stations make contact one by one, and a command for one that has not is refused.
        until(lambda: {bool(it["control"]) for it in ask("state")["desk"]["stations"]} == {True})
        until(lambda: any(it["on_line"] for it in ask("state")["trains"]))
        answer = ask("command", name="hold_signal", subject="D4", given_by="tester")
        assert answer["detail"] == "hold signal D4"
        until(lambda: ask("state")["signals"].get("D4", {}).get("held"))
        assert ask("fault", kind="fog")["accepted"]
        until(lambda: spoken.exists() and "platform" in spoken.read_text())
        run.process.send_signal(signal.SIGINT)
        run.wait()
        assert "Traceback" not in run.output
