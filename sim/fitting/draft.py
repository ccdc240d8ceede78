"""The estimates, and the scenario that they make."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.fitting import calendar
from sim.fitting.evidence import Evidence
from sim.fitting.grouping import group
from sim.fitting.profiles import profiles
from sim.fitting.segments import FittedSegment, Surroundings, segment
from wsp_core.arrays import Floats

FEWEST_WEEKS = 26  # that the scenario runs for
SAME_INTEREST = 0.1  # goods whose interest differs by less than this share one entry
FAINT = 0.02  # and an interest below this is none
_MONEY = ("low", "high", "median", "mean", "sd")


@dataclass(frozen=True)
class Estimates:
    evidence: Evidence
    rules: dict[str, str]  # of `[auction]`
    shading: float | None  # None if advertisers respond
    audience: Floats
    attention: Floats
    stock: calendar.Stock
    trend: calendar.Trend
    segments: dict[str, FittedSegment]
    level: float = 1.0  # the calibrated factor on all values
    luck: float = 0.0  # if not 0, the scatter between seeds for which fixed values are redrawn

    def keys(self) -> dict[str, Any]:
        """The scenario, with figures rounded as the file gives them."""
        e = self.evidence
        supply = self.stock.supply.reshape(len(e.sites), -1)
        reserves = np.quantile(e.reserves, 0.5, axis=0, method="lower").reshape(supply.shape)
        counted, (quantity, size, currency) = "units", e.grain
        if size:
            counted, supply = "impressions", supply * size // quantity
        keys: dict[str, Any] = {
            "weeks": max(e.weeks, FEWEST_WEEKS),
            **({"currency": currency} if currency else {}),
            **({"impressions_per_unit": size} if size else {}),
            **({"respond": True} if self.shading is None else {}),
            "slots": dict(zip(e.slots, self.attention.tolist(), strict=True)),
            "sites": {
                site: {"audience": audience, counted: _units(e.slots, units)}
                for site, audience, units in zip(
                    e.sites, self.audience.tolist(), supply.tolist(), strict=True
                )
            },
            "auction": self.rules | {"reserve": self._by_good(reserves * e.grain.quoted, 0.0, 12)},
            "advertisers": {name: self._segment(s) for name, s in self.segments.items()},
        }
        if self.trend.demand:
            keys["demand"] = self.trend.demand
        for kind, shocks in ("supply", self.stock.shocks), ("values", self.trend.shocks):
            for number, shock in enumerate(shocks, 1):
                keys.setdefault("shocks", {})[f"{kind}_{number}"] = shock
        return keys

    def _segment(self, s: FittedSegment) -> dict[str, Any]:
        keys, value = dict(s.keys), s.keys["unit_value"]
        level = self.level * self.evidence.grain.quoted
        if isinstance(value, dict):
            keys["unit_value"] = {
                key: x if key == "dist" else _rounded(x * level if key in _MONEY else x, 4)
                for key, x in value.items()
            }
        else:
            keys["unit_value"] = _rounded(value * level, 4)
        if size := self.evidence.grain.impressions:
            keys = _in_impressions(keys, size)
        if s.drawn and (s.changing or self.luck):
            keys["redraw"] = "weekly"
        if isinstance(
            interest := self._by_good(s.interest * (s.interest > FAINT), SAME_INTEREST, 2), dict
        ):
            keys["interest"] = interest
        if self.shading is not None:
            factor = round(1 - self.shading, 12)
            keys["strategy"] = {"name": "shading", "factor": factor} if self.shading else "truthful"
        return keys

    def _by_good(self, figures: Floats, tolerance: float, digits: int) -> Any:
        """The shortest table by site, slot or both that gives these figures for goods on sale."""
        e, on_sale = self.evidence, self.stock.supply.reshape(figures.shape) > 0

        def common(cells: Any) -> float | None:
            found = figures[cells][on_sale[cells]]
            if len(found) and np.ptp(found) > tolerance:
                return None
            return _rounded(found.mean(), digits) if len(found) else 0.0

        if (everywhere := common(np.s_[:])) is not None:
            return everywhere
        table: dict[str, Any] = {slot: common(np.s_[:, at]) for at, slot in enumerate(e.slots)}
        if None in table.values():
            table = {site: common(at) for at, site in enumerate(e.sites)}
        for site, row in zip(e.sites, figures.tolist(), strict=True):
            if table.get(site, 0) is None:
                table[site] = {s: _rounded(x, digits) for s, x in zip(e.slots, row, strict=True)}
        wanted = {name: entry for name, entry in table.items() if entry != 0}
        return table if len(table) - len(wanted) < 2 else wanted | {"default": 0.0}


def estimate(
    e: Evidence, unit_prices: Floats, rules: dict[str, str], shading: float | None, most: int
) -> Estimates:
    """A draft of at most `most` segments, from the bids alone."""
    stock = calendar.stock(e)
    supply = stock.supply // e.grain.quantity
    usual, found = profiles(e, supply, unit_prices)
    logs = np.log(usual)
    audience, attention = (
        np.array([_rounded(x, 3) for x in np.exp(logs.mean(axis=axis) - logs.mean())])
        for axis in (1, 0)
    )
    exposure = np.outer(audience, attention)
    trend = calendar.trend(found, e.weeks)
    found = calendar.steadied(found, trend.factors)
    crowding = sum(p.presence * p.max_units for p in found) / supply.sum()
    setting = Surroundings(
        e.sites, exposure, supply, crowding, e.truncated, rules["bidding"] == "xor"
    )
    groups = group(found, exposure.ravel(), supply, e.weeks, most)
    segments = _named([segment(members, setting) for members in groups], e.sites)
    return Estimates(e, rules, shading, audience, attention, stock, trend, segments)


def _named(segments: Sequence[FittedSegment], sites: Sequence[str]) -> dict[str, FittedSegment]:
    """By the size of their campaigns, and by their site if they care for one above all."""
    sizes, stems = [s.keys["max_units"] for s in segments], []
    for s, size in zip(segments, sizes, strict=True):
        stem = "large" if size > max(sizes) * 2 / 3 else "small"
        stem = "medium" if max(sizes) / 3 < size <= max(sizes) * 2 / 3 else stem
        stem = stem if len(set(sizes)) > 1 else "advertisers"
        by_site = s.interest.sum(axis=1)
        site = sites[by_site.argmax()]
        local = len(sites) > 1 and by_site.max() > 0.7 * by_site.sum()
        stems.append(
            f"{stem}_{site.lower()}" if local and re.fullmatch("[A-Za-z]+", site) else stem
        )
    return {
        stem if stems.count(stem) == 1 else f"{stem}_{stems[: at + 1].count(stem)}": segments[at]
        for at, stem in enumerate(stems)
    }


def _in_impressions(keys: dict[str, Any], size: int) -> dict[str, Any]:
    """A segment's keys, whose overlap and markets were estimated on units of this size."""
    written: dict[str, Any] = {}
    for key, value in keys.items():
        written |= {"max_impressions": value * size} if key == "max_units" else {key: value}
        if key in ("overlap", "markets"):
            written["overlap_impressions" if key == "overlap" else "market_impressions"] = size
    return written


def _units(slots: Sequence[str], units: list[int]) -> Any:
    return (
        units[0] if len(set(units)) == 1 else {s: n for s, n in zip(slots, units, strict=True) if n}
    )


def _rounded(figure: float, digits: int) -> float:
    return float(f"{figure:.{digits}g}")
