"""Every saved run's verdicts, in an SQLite index that follows the files and rebuilds itself."""

import hashlib
import json
import os
import sqlite3
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from .. import __version__
from ..model.errors import InputError, quoted, suggestion
from ..model.record import RunRecord
from . import archive
from .inspection import Inspection
from .verdicts import finite

Answer = TypeVar("Answer")
_Listener = Callable[[int, int], None]
_NAME = "index.sqlite"
_VERSION = zlib.crc32(f"2 {__version__}".encode()) >> 1  # another release may judge otherwise
_FEWEST_RUNS = 3  # that are worth a file; a run that was mailed to somebody leaves no litter
_LOCK_PATIENCE = 20.0  # seconds
_SCHEMA = f"""
    BEGIN IMMEDIATE;
    CREATE TABLE IF NOT EXISTS runs (
        number INTEGER PRIMARY KEY, id TEXT UNIQUE, files TEXT, time REAL, simulated INTEGER,
        site TEXT, summary TEXT);
    CREATE TABLE IF NOT EXISTS verdicts (
        run INTEGER, task TEXT, verdict TEXT, peak REAL, over_range INTEGER, "limit" REAL,
        x REAL, y REAL, locating INTEGER, PRIMARY KEY (run, task)) WITHOUT ROWID;
    CREATE INDEX IF NOT EXISTS alarms ON verdicts (task) WHERE verdict = 'alarm';
    PRAGMA user_version = {_VERSION};
    COMMIT;
"""


class PastRun(NamedTuple):
    number: int
    started: str | None
    site: str


class Entry(NamedTuple):
    """One task in one run."""

    task: str
    verdict: str
    peak: float | None
    over_range: bool
    limit: float | None
    x: float | None
    y: float | None
    is_locating: bool


class History:
    """The index of a folder's saved runs.

    Use it in a `with`. `on_progress` hears how many of the runs that it lacks have been read. Where
    the folder cannot be written, the index lies in the user's cache, or else in memory.
    """

    def __init__(self, folder: Path, on_progress: _Listener | None = None) -> None:
        self._folder, self._on_progress = folder, on_progress or (lambda *_: None)

    def __enter__(self) -> "History":
        files = archive.files_by_run(self._folder)
        for path in _places_for(self._folder) if len(files) >= _FEWEST_RUNS else ():
            for _ in range(2):  # the second time with a new file
                try:
                    return self._open(path, files)
                except (OSError, sqlite3.OperationalError):
                    break
                except sqlite3.DatabaseError:  # damaged, or of another release
                    with suppress(OSError):
                        path.unlink()
        return self._open(None, files)

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        self._index.close()
        if isinstance(error, sqlite3.DatabaseError) and self._path:
            with suppress(OSError):
                self._path.unlink()

    def runs(self) -> list[dict[str, Any]]:
        """The latest first."""
        summaries = self._index.execute(
            "SELECT summary FROM runs ORDER BY time > ?, time DESC, id DESC",
            (archive.latest_possible(),),
        )
        return [json.loads(summary) for (summary,) in summaries]

    def rows(self, tasks: Sequence[str] = ()) -> Iterator[dict[str, Any]]:
        """Task by task, the oldest run first. With none named, all that any run has had."""
        runs = "SELECT number, summary FROM runs ORDER BY time, id"
        summaries = {number: json.loads(text) for number, text in self._index.execute(runs)}
        query = (
            "SELECT run, verdicts.* FROM runs CROSS JOIN verdicts ON run = number {} ORDER BY {}"
        )
        found: list[Iterable[Any]]
        if not tasks:
            found = [self._index.execute(query.format("", "task, time, id"))]
        else:
            query = query.format("AND task = ?", "time, id")
            found = [self._rows_of(task, query) for task in dict.fromkeys(tasks)]
        return (_row_of(Entry(*row[2:]), summaries[row[0]]) for rows in found for row in rows)

    def before(self, inspection: Inspection) -> list[PastRun]:
        """The latest first. Simulated gas says nothing of real gas, nor real of simulated."""
        record, started = inspection.record, inspection.record.started
        rows = self._index.execute(
            "SELECT number, summary, site FROM runs WHERE time < ? AND id != ? AND simulated = ? "
            "ORDER BY time DESC, id DESC",
            (started.timestamp() if started else 0.0, record.run_id, inspection.is_simulated),
        )
        return [PastRun(number, json.loads(text)["started"], site) for number, text, site in rows]

    def entries(self, run: PastRun) -> list[Entry]:
        """Without its locating beams, since no later run has those."""
        query = "SELECT * FROM verdicts WHERE run = ? AND NOT locating"
        return [Entry(*row[1:]) for row in self._index.execute(query, (run.number,))]

    def ever_alarmed(self) -> set[str]:
        query = "SELECT DISTINCT task FROM verdicts WHERE verdict = 'alarm'"
        return {task for (task,) in self._index.execute(query)}

    def _rows_of(self, task: str, query: str) -> list[Any]:
        if rows := self._index.execute(query, (_storable(task),)).fetchall():
            return rows
        latest = "SELECT task FROM verdicts WHERE run = (SELECT number FROM runs ORDER BY -time)"
        hint = suggestion(task, (name for (name,) in self._index.execute(latest)))
        raise InputError(f"{self._folder}: no saved run has the task {quoted(task)}{hint}")

    def _open(self, path: Path | None, files: dict[str, list[Path]]) -> "History":
        self._path = path
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        self._index = index = sqlite3.connect(path or ":memory:", timeout=_LOCK_PATIENCE)
        try:
            if (version := index.execute("PRAGMA user_version").fetchone()[0]) != _VERSION:
                if version:
                    raise sqlite3.DatabaseError
                index.executescript(_SCHEMA)
            self._follow(files)
        except BaseException:
            index.close()
            raise
        return self

    def _follow(self, files: dict[str, list[Path]]) -> None:
        """A run is read anew whenever any of its files has changed."""
        index = self._index
        known = dict(index.execute("SELECT id, files FROM runs").fetchall())
        signatures = {_storable(run): _signature_of(own) for run, own in files.items()}
        with index:
            for run_id in known.keys() - signatures.keys():
                self._forget(run_id)
        stale = [run for run in files if known.get(_storable(run)) != signatures[_storable(run)]]
        for count, run_id in enumerate(stale):
            self._on_progress(count, len(stale))
            summary, entries = _summary_of(self._folder, run_id, files[run_id])
            with index:
                self._forget(name := _storable(run_id))
                number = index.execute(
                    "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                    (name, signatures[name], *summary),
                ).lastrowid
                index.executemany(
                    "INSERT OR REPLACE INTO verdicts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    ((number, *entry) for entry in entries),
                )

    def _forget(self, run_id: str) -> None:
        own = "(SELECT number FROM runs WHERE id = ?)"
        self._index.execute(f"DELETE FROM verdicts WHERE run = {own}", (run_id,))
        self._index.execute("DELETE FROM runs WHERE id = ?", (run_id,))


def ask_history(
    folder: Path, question: Callable[[History], Answer], on_progress: _Listener | None = None
) -> Answer:
    """Damage to the index may show only in a query, which is then put to a new one."""
    with suppress(sqlite3.DatabaseError), History(folder, on_progress) as history:
        return question(history)
    try:
        with History(folder, on_progress) as history:
            return question(history)
    except sqlite3.DatabaseError as error:
        raise InputError(f"{folder / _NAME}: cannot be used ({error}); delete it") from None


def site_key(record: RunRecord) -> str:
    """Runs on one map, under one mission id, are taken to be of one site."""
    picture = record.picture["image"] if record.picture else ""
    return hashlib.sha256(_storable(f"{record.mission_id} {picture}").encode()).hexdigest()[:16]


def _places_for(folder: Path) -> list[Path]:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "mrta_planner").expanduser()
    name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:16]
    return [folder / _NAME, cache / f"{name}.sqlite"]


def _signature_of(files: list[Path]) -> str:
    states = []
    for file in files:
        with suppress(OSError):
            state = file.stat()
            states.append((file.name, state.st_size, state.st_mtime_ns))
    return ascii(sorted(states))


def _summary_of(
    folder: Path, run_id: str, files: list[Path]
) -> tuple[tuple[Any, ...], list[Entry]]:
    """The index's columns for it. One that cannot be read is listed all the same."""
    warnings: list[str] = []
    try:
        record = archive.load_whole(folder, run_id, warnings, files)
    except InputError as error:
        record, warnings = RunRecord(run_id, is_damaged=True), [error.problems[0]]
    inspection, started = Inspection(record), record.started
    warnings = warnings[:3] if record.is_damaged else []
    if record.measurements and record.mission is None:
        warnings.append(
            f"run {run_id}: {archive.ONLY_ROBOTS_FILES}, so no limit is known to judge by"
        )
    summary = {
        "run_id": run_id,
        "started": started and started.isoformat(timespec="seconds"),
        "outcome": inspection.outcome,
        "verdicts": inspection.counts,
        "phase": record.phase,
        "mission_id": record.mission_id,
        "simulated": inspection.is_simulated,
        "warnings": warnings,
    }
    entries = [
        Entry(
            _storable(it.finding.id), it.verdict.value, it.peak, it.is_over_range, it.rules.limit,
            x, y, it.finding.is_locating,
        )
        for it in inspection
        for x, y in [it.finding.place or (None, None)]
    ]  # fmt: skip
    time = started.timestamp() if started else 0.0
    return (time, inspection.is_simulated, site_key(record), json.dumps(summary)), entries


def _row_of(entry: Entry, run: dict[str, Any]) -> dict[str, Any]:
    return {
        "task": entry.task,
        "started": run["started"],
        "verdict": entry.verdict,
        "peak": finite(entry.peak),
        "limit": entry.limit,
        "over_range": bool(entry.over_range),
        "simulated": run["simulated"],
        "run_id": run["run_id"],
    }


def _storable(text: str) -> str:
    """A damaged file, or an odd file name, can give half a character."""
    return text.encode(errors="replace").decode()
