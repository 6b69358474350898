"""`idisra campaign` as a program, since its workers start by importing that."""

import os
import signal
import time

import pytest

from running import IDISRA, is_alive, started


def test_a_campaign_runs_on_several_processes(tmp_path):
    words = ["--trains", 1, "--duration", 30, "--seeds", 1, "--jobs", 2]
    with started(tmp_path, *IDISRA, "campaign", *words) as run:
        assert run.process.wait(120) == 0
        assert "No violation." in run.output


@pytest.mark.parametrize(("victim", "status"), [("worker", 70), ("parent", 130)])
def test_a_dead_worker_or_ctrl_c_ends_it_and_leaves_no_process(tmp_path, victim, status):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A child would inherit SIG_IGN.
    with started(tmp_path, *IDISRA, "campaign", "--seeds", 500, "--jobs", 2) as run:
        while not (worker := run.children().get("--multiprocessing-fork")):
            assert run.process.poll() is None
            time.sleep(0.1)
        time.sleep(2.0)
        if victim == "worker":
            os.kill(worker, signal.SIGKILL)
        else:
            run.process.send_signal(signal.SIGINT)
        assert run.process.wait(60) == status
        assert not is_alive(worker)
        assert "Traceback" not in run.output
