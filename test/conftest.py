"""Fixtures for every test."""

import fcntl
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

_SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
# Above 100, a domain's ports meet Linux's ephemeral range; the low ones are what people use.
_DOMAINS = range(30, 101)


@pytest.fixture(scope="session")
def shared_data():
    """The public data beside the checkout, read in place."""
    if not _SHARED_DATA.is_dir():
        pytest.skip(f"no public data at {_SHARED_DATA}")
    return _SHARED_DATA


@pytest.fixture
def ros_domain(monkeypatch, tmp_path_factory):
    """A ROS domain that no other test on this machine holds, also set as ROS_DOMAIN_ID."""
    monkeypatch.setenv("ROS_HOME", str(tmp_path_factory.mktemp("ros")))
    for domain in _DOMAINS:
        with (Path(tempfile.gettempdir()) / f"idisra-{os.getuid()}-{domain}.lock").open(
            "w"
        ) as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
            yield domain
            return
    pytest.fail("every test domain is in use")
