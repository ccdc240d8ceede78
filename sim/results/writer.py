"""Collects a run's weeks as they finish, in memory or in a folder."""

import shutil
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import pyarrow as pa
import pyarrow.parquet as pq

from sim.market.measures.record import WeekRecord
from sim.market.measures.weekly import market_measures
from sim.results.columns import OPTIONAL, SCHEMAS, WEEKLY_MEASURES
from sim.results.folders import (
    drop_annotations,
    library_versions,
    move,
    new_folder,
    replacing,
    write_manifest,
    writing,
)
from sim.results.locks import LOCK, locked
from sim.results.provenance import plugin_digests
from sim.results.stored_run import PARTS, Run, load_run
from sim.results.tabulating import Recorder, Tables, table_of_rows
from sim.scenario.manifest import FORMAT_VERSION, MANIFEST, read_manifest
from wsp_core.errors import InputError

BATCH_ROWS = 50_000  # about how many bids are held before they become tables
BATCH_SECONDS = 5.0  # a process that is killed outright loses no more than this, and a week


class RunWriter:
    """A context in which to `add` weeks. It locks its folder, and keeps the finished weeks.

    Batches go to `parts/` as the run proceeds, and are joined into one file a table at the end.
    `scenario` is plain data with at least `name`, `seed` and `weeks`. `source` is "simulation" or
    "bids", and `roster` gives the rows of the `advertisers` table so far. `optional` names the
    tables that it has beside those of every run.
    """

    run: Run  # once the context has been left

    def __init__(
        self,
        out: str | Path | None,
        scenario: Mapping[str, Any],
        source: str,
        goods: Sequence[tuple[str, str]],
        segments: Sequence[str],
        roster: Callable[[], Iterable[Mapping[str, Any]]],
        overwrite: bool = False,
        optional: Collection[str] = (),
    ) -> None:
        kept = SCHEMAS if scenario.get("record", "all") == "all" else WEEKLY_MEASURES
        names = [name for name in kept if name in optional or name not in OPTIONAL]
        self.recorder, self.roster = Recorder(goods, segments, names), roster
        self.manifest = {
            "format_version": FORMAT_VERSION,
            "kind": "run",
            "source": source,
            "name": scenario["name"],
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "complete": False,
            "weeks": 0,
            "seed": scenario["seed"],
            "tables": names,
            "versions": library_versions(),
            "plugins": plugin_digests(scenario),
            "scenario": scenario,
        }
        self.target = None if out is None else Path(out)
        self.folder, self._overwrite, self._locks = self.target, overwrite, ExitStack()
        self._pending: list[tuple[WeekRecord, Mapping[str, Any]]] = []
        self._batches: dict[int, Tables] = {}  # by first week, so that a repeated flush is harmless
        self._last_bought: dict[str, int] = {}
        self._rows, self._flushed = 0, time.monotonic()

    def __enter__(self) -> Self:
        if self.target is not None:
            with ExitStack() as locks:
                self.folder = _claim(self.target, self._overwrite, locks)
                with writing(self.target):
                    write_manifest(self.folder, self.manifest)
                self._locks = locks.pop_all()
        return self

    def add(self, week: WeekRecord, measures: Mapping[str, Any] | None = None) -> None:
        self._pending.append((week, measures or market_measures(week)))
        self._last_bought |= {a.advertiser: week.number for a in week.accounts if a.units}
        self._rows += week.auction.n_bids + week.auction.n_goods + len(week.accounts) + 20
        if self._rows >= BATCH_ROWS or time.monotonic() - self._flushed > BATCH_SECONDS:
            self._flush(last=False)

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._locks:
            if kind is None:
                self._finish(complete=True)
            elif self.folder is not None:
                with suppress(InputError):  # the first error is the one to report
                    self._finish(complete=False)

    def _flush(self, last: bool) -> None:
        """Turn the pending weeks into tables. Those of the last batch stay in memory."""
        if self._pending:
            weeks, rounds = zip(*self._pending, strict=True)
            tables = self.recorder.tables(weeks, rounds)
            self.manifest["weeks"] = weeks[-1].number
            if self.folder is None or last:
                self._batches[weeks[0].number] = tables
            else:
                self._store_part(self.folder, weeks[0].number, tables)
        self._pending, self._rows, self._flushed = [], 0, time.monotonic()

    def _store_part(self, folder: Path, first_week: int, tables: Tables) -> None:
        part, draft = folder / PARTS / f"{first_week:09}", folder / PARTS / ".draft"
        with writing(folder):
            self._store_roster(folder)
            draft.mkdir(parents=True, exist_ok=True)
            for name, table in tables.items():
                pq.write_table(table, draft / f"{name}.parquet")
            move(draft, part)

    def _roster_table(self) -> pa.Table:
        bought = self._last_bought
        rows = ({**row, "last_bought": bought.get(row["advertiser"])} for row in self.roster())
        return table_of_rows("advertisers", rows)

    def _store_roster(self, folder: Path) -> None:
        with replacing(folder / "advertisers.parquet") as draft:
            pq.write_table(self._roster_table(), draft)

    def _finish(self, complete: bool) -> None:
        self._flush(last=True)
        self.manifest["complete"] = complete
        names = [name for name in self.manifest["tables"] if name != "advertisers"]
        if self.folder is None or self.target is None:
            batches = list(self._batches.values()) or [{n: SCHEMAS[n].empty_table() for n in names}]
            tables = {name: pa.concat_tables([batch[name] for batch in batches]) for name in names}
            tables["advertisers"] = self._roster_table()
            self.run = Run(self.manifest, None, tables)
            return
        with writing(self.folder):
            self._store_roster(self.folder)
            for name in names:
                self._join(self.folder, name)
            write_manifest(self.folder, self.manifest)
            shutil.rmtree(self.folder / PARTS, ignore_errors=True)
            if complete and self.folder != self.target:
                _move_run(self.folder, self.target)
                self.folder = self.target
        self.run = load_run(self.folder)

    def _join(self, folder: Path, name: str) -> None:
        """Copy the batches into one file, a row group each, never holding more than one."""
        parts = {int(part.name): part for part in (folder / PARTS).glob("[0-9]*")}
        batches = (
            self._batches[week][name]
            if week in self._batches
            else pq.ParquetFile(parts[week] / f"{name}.parquet").read()
            for week in sorted(parts.keys() | self._batches.keys())
        )
        first = next(batches, SCHEMAS[name].empty_table())
        with (
            replacing(folder / f"{name}.parquet") as draft,
            pq.ParquetWriter(draft, first.schema) as file,
        ):
            file.write_table(first)
            for batch in batches:
                file.write_table(batch)


def _claim(target: Path, overwrite: bool, locks: ExitStack) -> Path:
    """Lock the folder to write in: `target`, or one beside it until the run it holds can go."""
    with writing(target):
        if target.is_file():
            raise InputError(f"{target} is a file. Give a new folder for the results.")
        locks.enter_context(locked(target))
        if all(path.name == LOCK for path in target.iterdir()):
            return target
    if not (target / MANIFEST).exists():
        raise InputError(f"{target} holds other files. Give a new or empty folder.")
    if not overwrite:
        raise InputError(
            f"{target} already holds results. Give another folder, or pass overwrite=True."
        )
    read_manifest(target, "run")
    beside = new_folder(target.resolve().parent, target.resolve().name)
    locks.callback(_remove_if_empty, beside)
    locks.enter_context(locked(beside))
    return beside


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _move_run(source: Path, target: Path) -> None:
    """Replace the run in `target`, and leave any other files there alone."""
    (target / MANIFEST).unlink()
    drop_annotations(target)
    shutil.rmtree(target / PARTS, ignore_errors=True)
    for name in SCHEMAS:
        (target / f"{name}.parquet").unlink(missing_ok=True)
    for path in [*source.glob("*.parquet"), source / MANIFEST]:
        move(path, target / path.name)
