"""The journal: each command and alarm, and what must outlive the centre's process."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from idisra.msg import Alarm, AlarmState, Command, CommandRecord
from idisra_core.errors import InputError
from idisra_core.output import iso_time

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"IDSR")
_FIELDS = ("name", "subject", "number", "other_number", "speed_mps", "wait_s", "given_by", "role")
_COMMAND = ", ".join(_FIELDS)
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE commands (desk, id, time, {_COMMAND}, state, detail, PRIMARY KEY (desk, id));
    CREATE TABLE alarms (id, time, event, station, kind, subject, cause);
    CREATE TABLE standing ({_COMMAND});
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {VERSION};
    COMMIT;
"""
_STATES = {
    CommandRecord.SENT: "sent",
    CommandRecord.DONE: "done",
    CommandRecord.REFUSED: "refused",
    CommandRecord.UNANSWERED: "unanswered",
}
_ALARM_KINDS = {
    Alarm.SIGNALLING: "signalling",
    Alarm.POWER: "power",
    Alarm.LINK: "link",
    Alarm.HAZARD: "hazard",
}

Row = Sequence[object]


class Journal:
    """A write is on the disk when it returns. A failed write or read is told to `on_failure`."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.on_failure: Callable[[str], None] = lambda cause: None
        try:
            # The centre must not hang on someone who has locked the file.
            name = path.absolute() if path else ":memory:"
            self._db = sqlite3.connect(name, timeout=0.2, check_same_thread=False)
            self._prepare()
        except sqlite3.Error as error:
            raise InputError(path or "", "", f"cannot be used as a journal: {error}") from error

    def close(self) -> None:
        self._db.close()

    def add_command(self, desk: str, record: CommandRecord) -> None:
        """The same command again brings its state up to date."""
        row = (desk, record.id, iso_time(record.given_s), *_row(record.command))
        self._write("commands", [(*row, _STATES[record.state], record.detail)])

    def add_alarm(self, state: AlarmState, now_s: float) -> None:
        alarm, event = state.alarm, "raised" if state.active else "ended"
        kind = _ALARM_KINDS.get(alarm.kind, "unknown")
        row = (state.id, iso_time(now_s), event, state.station, kind, alarm.subject, alarm.cause)
        self._write("alarms", [row])

    def keep_standing(self, commands: Iterable[Command]) -> None:
        self._write("standing", list(map(_row, commands)), replacing=True)

    def standing(self) -> list[Command]:
        return self._commands("standing")

    def done_since(self, time_s: float) -> list[Command]:
        query = "commands WHERE state = 'done' AND time >= ? ORDER BY id"
        return self._commands(query, iso_time(time_s))

    def last_id(self, desk: str) -> int:
        rows = self._read("SELECT max(id) FROM commands WHERE desk = ?", desk)
        return int(rows[0][0] or 0) if rows else 0

    def _prepare(self) -> None:
        owner, version, tables = (
            self._db.execute(query).fetchone()[0]
            for query in (
                "PRAGMA application_id",
                "PRAGMA user_version",
                "SELECT count(*) FROM sqlite_master",
            )
        )
        if tables and owner != _APPLICATION_ID:
            raise InputError(self._path or "", "", "is another program's database, not a journal")
        if tables and version != VERSION:
            cause = f"is a journal of version {version}; this release reads version {VERSION}"
            raise InputError(self._path or "", "", cause)
        # With a write-ahead log, someone who reads the journal never blocks the centre.
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        if not tables:
            self._db.executescript(_SCHEMA)

    def _commands(self, source: str, *values: object) -> list[Command]:
        rows = self._read(f"SELECT {_COMMAND} FROM {source}", *values)
        return [Command(**dict(zip(_FIELDS, row, strict=True))) for row in rows]

    def _read(self, query: str, *values: object) -> list[sqlite3.Row]:
        try:
            return self._db.execute(query, values).fetchall()
        except sqlite3.Error as error:
            self.on_failure(f"the journal cannot be read: {error}")
            return []

    def _write(self, table: str, rows: Sequence[Row], *, replacing: bool = False) -> None:
        try:
            with self._db:
                if replacing:
                    self._db.execute(f"DELETE FROM {table}")
                for row in rows:
                    marks = ", ".join("?" * len(row))
                    self._db.execute(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", row)
        except sqlite3.Error as error:
            self.on_failure(f"the journal cannot be written: {error}")


def _row(command: Command) -> Row:
    return [getattr(command, name) for name in _FIELDS]
