"""A run as its charts read it: one week at a time, or summed while it streams past."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import Any, Protocol

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq
from pyarrow import acero

from sim.figures.periods import Periods
from sim.figures.pricing import Pricing
from sim.scenario.loading import dotted
from wsp_core.errors import InputError


class RunTables(Protocol):
    """What the charts need of a `sim.Run`."""

    manifest: dict[str, Any]

    def dataset(self, name: str) -> ds.Dataset: ...


class RunData:
    """Reads a run without ever holding a whole detail table. Do not change the frames it gives."""

    def __init__(self, run: RunTables) -> None:
        self.run = run
        self.name: str = run.manifest["name"]
        self.complete: bool = run.manifest["complete"]
        self.scenario: dict[str, Any] = run.manifest["scenario"]
        self.weeks: int = run.manifest["weeks"]
        self.pricing = Pricing.of(self.scenario)
        self.detailed = self.has("bids")
        self.values_known = run.manifest["source"] == "simulation"
        self._dataset = lru_cache(maxsize=None)(self._open)
        self._totals = lru_cache(maxsize=48)(self._aggregate)
        self._summing = threading.Lock()  # so that two requests do not make the same sum twice

    @property
    def whole(self) -> Periods:
        return Periods(1, self.weeks)

    def has(self, table: str) -> bool:
        return table in self.run.manifest["tables"]

    @cached_property
    def rules(self) -> dict[str, dict[str, Any]]:
        """Each provider's, by its name. A sole provider needs none."""
        common = self.scenario.get("auction", {})
        owners = self.scenario.get("providers") or {"": {}}
        return {name: common | owner.get("auction", {}) for name, owner in owners.items()}

    @cached_property
    def formats(self) -> set[str]:
        return {rules.get("format", "combinatorial").lower() for rules in self.rules.values()}

    @property
    def searched(self) -> bool:
        """Whether a solver chose winners. If not, its gap and its proofs mean nothing."""
        return bool(self.formats - {"posted", "separate"})

    @cached_property
    def true_efficiency(self) -> bool:
        """Version 0.1, which had no `regret` column, measured against the named bundles only."""
        with self._reading("rounds"):
            files = self._dataset("rounds").get_fragments()
            return all("regret" in file.physical_schema.names for file in files)

    @cached_property
    def ranking(self) -> list[str]:
        """What ranked the bids besides their prices. The solver's bound is then not on prices."""
        rules = self.rules.values()
        cases = {
            "foresight": self.has("contracts") and any(each.get("foresight") for each in rules),
            "quality": any(each.get("quality_weight") for each in rules),
            "remnant": any(map(_nets_remnant, rules)),
        }
        return [name for name, holds in cases.items() if holds]

    @cached_property
    def last_sale(self) -> int:
        """The last week in which a bid won. Contracts can leave later ones with nothing to sell."""
        weeks = self.select("rounds", "week winning_bids")
        return int(max(weeks.week[weeks.winning_bids > 0], default=self.weeks))

    @cached_property
    def sites(self) -> list[str]:
        return list(self.select("sites", "site", week=1).site)

    @cached_property
    def advertisers(self) -> pd.DataFrame:
        return self.select("advertisers").set_index("advertiser")

    @cached_property
    def segments(self) -> list[str]:
        """In the scenario's order, which fixes their colours."""
        return list(self.select("segments", "segment", week=1).segment)

    @cached_property
    def places(self) -> pd.DataFrame:
        """The `lat` and `lon` of the sites that have them."""
        sites = pd.DataFrame.from_dict(self.scenario.get("sites", {}), orient="index")
        return sites.reindex(columns=["lat", "lon"]).dropna()

    def select(self, table: str, columns: str = "", **where: Any) -> pd.DataFrame:
        """The rows whose columns equal `where`."""
        with self._reading(table):
            found = self._dataset(table).to_table(columns.split() or None, _matching(where))
            return found.to_pandas()

    def totals(
        self, table: str, by: str, columns: str, periods: Periods, **where: Any
    ) -> pd.DataFrame:
        """Sum `columns` over the weeks of `periods`, in groups. `rows` counts each group's rows.

        A column `a*b` sums the product, and `a:mean` or `a:max` is not summed. What is unknown
        throughout stays NaN. Grouping by `period` adds its middle `week`, `end` and `weeks`.
        """
        with self._summing:
            return self._totals(table, by, columns, periods, **where)

    def _aggregate(
        self, table: str, by: str, columns: str, periods: Periods, **where: Any
    ) -> pd.DataFrame:
        week, keys = pc.field("week"), by.split()
        wanted = _matching(where) & (week >= periods.first) & (week <= periods.last)
        period = pc.divide(pc.subtract(week, periods.first), periods.size)
        fields = {"all": pc.scalar(0), "week": week}
        fields |= {key: period if key == "period" else pc.field(key) for key in keys}
        jobs: list[tuple[list[str], str, None, str]] = [([], "hash_count_all", None, "rows")]
        needed = {"week", *where, *keys} - {"period"}
        for column in columns.split():
            name, _, how = column.partition(":")
            needed.update(name.split("*"))
            fields[name] = _product(name.split("*"))
            jobs.append(([name], f"hash_{how or 'sum'}", None, name))
        with self._reading(table):
            source = self._dataset(table)
            if "advertiser" in where and isinstance(source, ds.FileSystemDataset):
                source = _rows_of(where["advertiser"], source, list(needed))
            scan = acero.ScanNodeOptions(
                source, columns=list(needed), filter=wanted, batch_readahead=2
            )
            steps = {
                "scan": scan,
                "filter": acero.FilterNodeOptions(wanted),
                "project": acero.ProjectNodeOptions(list(fields.values()), list(fields)),
                "aggregate": acero.AggregateNodeOptions(jobs, keys or ["all"]),
            }
            plan = acero.Declaration.from_sequence([acero.Declaration(*s) for s in steps.items()])
            frame = plan.to_table().to_pandas().sort_values(keys, ignore_index=True)
        if "period" in keys:
            start, end = periods.start(frame.period), periods.end(frame.period)
            frame = frame.assign(week=(start + end) / 2, end=end, weeks=end - start + 1)
        return frame

    def _open(self, table: str) -> ds.Dataset:
        dataset = self.run.dataset(table)
        if isinstance(dataset, ds.FileSystemDataset):
            for fragment in dataset.get_fragments():
                fragment.ensure_complete_metadata()  # or each read would parse the footer anew
        return dataset

    @contextmanager
    def _reading(self, table: str) -> Iterator[None]:
        try:
            yield
        except (OSError, pa.ArrowException) as error:
            raise InputError(
                f"The {table} table of {self.name} is missing or damaged. "
                "Restore it from a copy, or run it again."
            ) from error


def _nets_remnant(rules: dict[str, Any]) -> bool:
    """Whether winners are chosen on prices less remnant. Under VCG and core it is only a floor."""
    first_price = rules.get("payment", "first_price") == "first_price"
    amounts = dotted({"remnant": rules.get("remnant", 0)})  # a number, or a table of them
    return first_price and any(amount for _, amount in amounts)


def _rows_of(advertiser: str, source: ds.FileSystemDataset, columns: list[str]) -> ds.Dataset:
    """One advertiser's rows. Comparing Parquet's codes is far quicker than comparing names."""
    schema, found = pa.schema([source.schema.field(name) for name in columns]), []
    for path in source.files:
        with pq.ParquetFile(path, read_dictionary=["advertiser"]) as file:
            for batch in file.iter_batches(columns=columns, use_threads=False):
                names = batch["advertiser"]
                own = pc.equal(names.indices, names.dictionary.index(advertiser))
                found.append(batch.filter(own).select(columns).cast(schema))
    return ds.dataset(pa.Table.from_batches(found, schema).combine_chunks())


def _matching(where: dict[str, Any]) -> pc.Expression:
    wanted = pc.scalar(True)
    for column, value in where.items():
        wanted &= pc.field(column) == value
    return wanted


def _product(columns: list[str]) -> pc.Expression:
    """The product of columns, with NaN as null so that sums pass over it."""
    product = pc.scalar(1.0)
    for column in columns:
        product = pc.multiply(product, pc.field(column).cast(pa.float64(), safe=False))
    return pc.if_else(pc.is_nan(product), pa.scalar(None, pa.float64()), product)


def ratio(part: Any, whole: Any) -> Any:
    """`part` ÷ `whole` for numbers or series, and NaN where there is no whole."""
    if isinstance(whole, pd.Series):
        return part / whole.where(whole > 0)
    return part / whole if whole > 0 else float("nan")
