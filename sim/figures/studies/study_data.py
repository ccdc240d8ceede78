"""A study as its charts read it: in the words and units of the screen."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

import pandas as pd

from sim.figures import formats, names
from sim.figures.measures import Measure, measure
from sim.figures.pricing import Pricing
from sim.scenario.loading import split_key

RESPOND, VARIANT = "respond", "variant"
ADAPTING = {False: "before adapting", True: "after adapting"}
_FIGURES = ["mean", "ci_low", "ci_high", "diff", "diff_low", "diff_high"]


class StudyTables(Protocol):
    """What the charts need of a `sim.Study`."""

    manifest: dict[str, Any]
    summary: pd.DataFrame
    weekly: pd.DataFrame
    sensitivity: pd.DataFrame
    trials: pd.DataFrame
    forecast: pd.DataFrame

    @property
    def baselines(self) -> Mapping[int, int]: ...


class StudyData:
    def __init__(self, study: StudyTables) -> None:
        self.study, self.manifest = study, study.manifest
        self.design: str = self.manifest["design"]
        self.own_measure: str = self.manifest["measure"]
        # A currency or a size of unit that the study changes cannot label all of its figures.
        changed = {key for each in self.manifest["combinations"] for key in each["values"]}
        scenario = self.manifest["scenario"]
        self.pricing = Pricing.of({key: scenario[key] for key in scenario.keys() - changed})
        self.measures = list(study.summary.measure.unique()) or [self.own_measure]

    @property
    def has_baseline(self) -> bool:
        """The first point of a sample is as random as the rest."""
        return self.design in ("grid", "search")

    @cached_property
    def keys(self) -> list[str]:
        """The varied keys that have taken several values so far."""
        rows, searched = self.study.summary, self.design == "search"
        return [
            k for k in self.manifest["varied"] if searched or (k in rows and rows[k].nunique() > 1)
        ]

    @property
    def main_key(self) -> str:
        """The one to draw against: the first that is a number, if any is."""
        rows = self.study.summary
        numeric = [key for key in self.keys if key in rows and rows[key].dtype.kind in "iuf"]
        return next(iter(numeric + self.keys), "")

    @cached_property
    def labels(self) -> dict[int, str]:
        """Each combination as the forms would say it: "VCG, reserve 40"."""
        return self._labels(self.manifest["varied"])

    @cached_property
    def options(self) -> dict[int, str]:
        """The same, without saying whether advertisers adapt."""
        keys = [key for key in self.manifest["varied"] if key != RESPOND]
        return self._labels(keys) if keys else self.labels

    @property
    def scope(self) -> str:
        replications = formats.plural(self.manifest["replications"], "seed")
        warmup = self.manifest["warmup_weeks"]
        return replications + f", after {formats.plural(warmup, 'week')} of warm-up" * bool(warmup)

    def measure(self, name: str) -> Measure:
        return measure(name, self.pricing)

    def rows(self, name: str) -> pd.DataFrame:
        """The summary of one measure, with the number of each combination's `baseline`."""
        rows = self.study.summary[self.study.summary.measure == name]
        return rows.assign(
            label=rows.combination.map(self.labels),
            baseline=rows.combination.map(self.study.baselines),
            **self.measure(name).shown(rows[_FIGURES]),
        )

    def adapted(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Of options that were run before and after advertisers adapt, those after, if any."""
        if RESPOND not in self.keys or len(self.keys) == 1:
            return rows
        after = rows[rows[RESPOND].astype(bool)]
        return after if after["mean"].notna().any() else rows

    def best(self, rows: pd.DataFrame, name: str, most: int) -> pd.DataFrame:
        """As many rows as fit: the best by the study's own measure, or the highest by another."""
        lowest = name == self.own_measure and self.manifest["goal"] == "lowest"
        return rows.sort_values("mean", ascending=lowest).head(most).sort_values("combination")

    def key_title(self, key: str) -> str:
        """A varied key on an axis or in a menu, with its unit if it is a price."""
        path = split_key(key)
        title = "Advertisers adapt" if key == RESPOND else names.capital(names.name_of(path))
        priced = self.pricing != Pricing() and set(names.PRICES) & set(path)
        return f"{title} ({self.pricing.per_unit})" if priced else title

    def _labels(self, keys: Sequence[str]) -> dict[int, str]:
        combinations = self.manifest["combinations"]
        own = {each["combination"]: each["label"] for each in combinations}
        if self.design != "grid" or not keys:
            return own
        said = {each["combination"]: label_of(each["values"], keys) for each in combinations}
        values = {str([each["values"].get(key) for key in keys]) for each in combinations}
        return said if len(set(said.values())) == len(values) else own


def label_of(values: Mapping[str, Any], keys: Sequence[str]) -> str:
    """The values of some keys, in words."""
    return ", ".join(_said(key, values.get(key)) for key in keys)


def _said(key: str, value: Any) -> str:
    path = split_key(key)
    if key == RESPOND:
        return ADAPTING[bool(value)]
    if key == VARIANT:
        return str(value)
    word, owned = names.word(value), path[0] in names.COLLECTIONS  # "synergy of shops: 0.2"
    return (
        word if path[-1] in names.SELF_EXPLAINING else f"{names.name_of(path)}{':' * owned} {word}"
    )
