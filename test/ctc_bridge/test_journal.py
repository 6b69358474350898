import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from ctc_bridge.journal import Journal
from desks import Desks
from idisra.msg import CommandRecord
from idisra_core.errors import InputError

WRITER = """
import itertools, pathlib, sys
from ctc_bridge.journal import Journal
from idisra.msg import Command, CommandRecord
journal = Journal(pathlib.Path(sys.argv[1]))
for serial in itertools.count(1):
    journal.keep_standing([Command(subject=str(serial))] * 3)
    journal.add_command("/centre", CommandRecord(id=serial))
    print(serial, flush=True)
"""


def rows(path, query):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(query).fetchall()


def test_it_records_commands_and_alarms_with_who_gave_them(tmp_path):
    path, name = tmp_path / "journal.db", "O'Neil\"; DROP TABLE commands"
    desks = Desks(journal=str(path))
    desks.give("hold_signal", "B1", given_by=name)
    desks.cut_off_the_centre()
    desks.give("free_signal", "B1")
    assert rows(path, "SELECT name, given_by, state FROM commands") == [
        ("hold_signal", name, "done"),
        ("free_signal", "operator", "refused"),
    ]
    assert ("raised", "link", "carrow") in rows(path, "SELECT event, kind, station FROM alarms")


def test_it_survives_kill_9(tmp_path):
    path = tmp_path / "journal.db"
    with subprocess.Popen([sys.executable, "-c", WRITER, path], stdout=subprocess.PIPE) as writer:
        written = [int(writer.stdout.readline()) for _ in range(20)]
        writer.send_signal(signal.SIGKILL)
        written += map(int, writer.stdout.read().split())
    journal = Journal(path)
    assert journal.last_id("/centre") >= written[-1]
    assert len(journal.standing()) == 3
    assert rows(path, "PRAGMA integrity_check") == [("ok",)]


def test_other_files_are_refused_and_left_alone(tmp_path):
    text, foreign, newer = (tmp_path / name for name in ("text", "foreign", "newer"))
    text.write_text("not a database, but long enough to look for a header in" * 9)
    rows(foreign, "CREATE TABLE theirs (x)")
    Journal(newer).close()
    rows(newer, "PRAGMA user_version = 2")
    for path, cause in (
        (text, "not a database"),
        (foreign, "another program"),
        (newer, "version 2"),
    ):
        before = path.read_bytes()
        with pytest.raises(InputError, match=cause):
            Journal(path)
        assert path.read_bytes() == before


def test_the_centre_works_on_with_a_journal_that_opens_but_is_damaged(tmp_path):
    path = tmp_path / "journal.db"
    Journal(path).close()
    ((page_bytes,),), whole = rows(path, "PRAGMA page_size"), path.read_bytes()
    path.write_bytes(whole[:page_bytes].ljust(len(whole), b"\xff"))
    desks = Desks(journal=str(path))
    assert "cannot be read" in desks.centre.health().message
    desks.give("hold_signal", "B1")
    assert desks.standing() == [("hold_signal", "B1")]


def test_a_failed_write_is_told(tmp_path):
    journal, failures = Journal(tmp_path / "journal.db"), []
    journal.on_failure = failures.append
    with closing(sqlite3.connect(tmp_path / "journal.db")) as other:
        other.execute("BEGIN EXCLUSIVE")
        journal.add_command("/centre", CommandRecord(id=1))
    assert "locked" in failures[0]
