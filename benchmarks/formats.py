"""Check the ways to sell against theory, and try to break what they show.

python benchmarks/formats.py [CASE ...]

Prints a Markdown table, and exits with 1 if a case is missed.
"""

import argparse
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import sim
from sim.market.formats import rate_card
from sim.market.formats.separate import unit_bids

ROOT = Path(__file__).parent.parent
SINGLE_SLOT = ROOT / "examples" / "single-slot.toml"
STUDY = tomllib.loads((ROOT / "scenarios" / "studies" / "formats.toml").read_text("utf-8"))
POSTED = {"auction.format": "posted"}
UNIFORM = {"dist": "uniform", "low": 0, "high": 1}
MULTIPLES = (0.9, 0.94, 0.96, 0.98, 0.99, 1.0, 1.01, 1.03)
NEAR = 0.97  # of the best fixed prices' revenue, that the provider's own must earn

Row = tuple[str, str, str, bool | None]  # case, expected, measured, met if anything is expected


def table(source: Any, changes: dict[str, Any], name: str = "rounds") -> pd.DataFrame:
    keys = {"efficiency": False, "record": "rounds" if name == "rounds" else "all"}
    return sim.run(sim.load_scenario(source, keys | changes)).table(name)


def _row(case: str, revenue: pd.Series, expected: float) -> Row:
    mean, error = revenue.mean(), revenue.sem()
    return case, f"{expected:.4f}", f"{mean:.4f} ± {error:.4f}", abs(mean - expected) <= 3 * error


def theory() -> Iterator[Row]:
    for price in 0.3, 0.5774:
        revenue = table(SINGLE_SLOT, POSTED | {"auction.posted_price": price}).revenue
        yield _row(f"one unit posted at {price} to two buyers", revenue, price * (1 - price**2))
    for n in 2, 3:
        rivals = {"count": n, "unit_value": 1, "taste": UNIFORM, "max_units": 2}
        keys = {"auction.format": "separate", "sites.other": {"units": 1}, "weeks": 2000}
        revenue = table(SINGLE_SLOT, keys | {"advertisers.rivals": rivals}).revenue
        yield _row(f"two additive goods, `separate`, VCG, n = {n}", revenue, 2 * (n - 1) / (n + 1))


def clock() -> Iterator[Row]:
    rivals = {"count": 5, "max_units": 6, "synergy": -0.4}
    for increment in 0.05, 0.5:
        rules = {"format": "clock", "increment": increment}
        keys = {"auction": rules, "sites.main.units": 10, "weeks": 100, "efficiency": True}
        worst = table(SINGLE_SLOT, keys | {"advertisers.rivals": rivals}).efficiency.min()
        case = f"`clock`, one good, diminishing values, increment {increment}: lowest efficiency"
        yield case, "1.0000", f"{worst:.4f}", worst > 1 - 1e-9


def _share_of_best(scenario: str, seed: int, fixed_weeks: int) -> float:
    """Revenue in weeks 27 to 52, over that of the best fixed multiple of their mean prices."""
    keys = POSTED | {"seed": seed}
    late = table(scenario, keys | {"weeks": 52}, "inventory").query("week > 26")
    card = late.groupby(late.site + "/" + late.slot).unit_price.mean()
    fixed = ({"auction.posted_price": (card * m).to_dict()} for m in MULTIPLES)
    best = max(table(scenario, keys | f | {"weeks": fixed_weeks}).revenue.mean() for f in fixed)
    return float(late.revenue.sum() / 26 / best)


def _near(case: str, shares: list[float]) -> Row:
    mean = float(np.mean(shares))
    measured = f"{mean:.1%} ({min(shares):.1%} to {max(shares):.1%}, {len(shares)} seeds)"
    return (
        f"`posted`, share of the best fixed prices: {case}",
        f"{NEAR:.0%}",
        measured,
        mean >= NEAR,
    )


def card() -> Iterator[Row]:
    yield _near("`world`, weeks 27 to 52", [_share_of_best("world", s, 12) for s in (3, 4, 5)])
    shares = []
    for seed in 1, 2, 3:
        prices = table(SINGLE_SLOT, POSTED | {"seed": seed}, "inventory").unit_price.tail(2500)
        shares.append((prices * (1 - prices**2)).mean() / 0.3849)  # expected, so free of luck
    yield _near("one unit, two buyers, weeks 2,501 to 5,000", shares)


def _against_bundles(changes: list[tuple[str, Any, dict[str, Any]]], format: str) -> Iterator[Row]:
    """The study's market at full coverage, with tunings patched or keys changed."""

    def means(format: str, keys: dict[str, Any]) -> pd.Series:
        keys = {
            "respond": True,
            "advertisers.brands.coverage": 1.0,
            "auction.format": format,
        } | keys
        rounds = table(STUDY["scenario"], keys)
        return rounds[rounds.week > STUDY["warmup_weeks"]][["revenue", "welfare"]].mean()

    usual = means("combinatorial", {})
    for case, tuning, keys in changes:
        base = means("combinatorial", keys) if keys else usual
        with tuning or patch.dict({}):
            gap = means(format, keys) / base - 1
        measured = f"revenue {gap.revenue:+.1%}, welfare {gap.welfare:+.1%}"
        yield f"`{format}` against `combinatorial`, {case}", "", measured, None


def _halved_and_doubled(tuning: Any) -> list[tuple[str, Any, dict[str, Any]]]:
    return [("as it is", None, {})] + [
        (f"{name} × {factor}", patch.object(tuning, name, value * factor), {})
        for name, value in asdict(tuning).items()
        for factor in (0.5, 2)
    ]


def best_terms() -> Iterator[Row]:
    """The reserve or flat card that earns each format the most from responding advertisers."""
    quick = {"advertisers.brands.strategy": {"name": "best_reply", "practice": 0.4}}
    quick["advertisers.shops.strategy"] = quick["advertisers.brands.strategy"]
    for format, key, levels in [
        ("combinatorial", "reserve", (0, 40, 50, 60)),
        ("separate", "reserve", (0, 30, 40, 50)),
        ("posted", "posted_price", range(44, 69, 3)),
    ]:
        for coverage in STUDY["vary"]["advertisers.brands.coverage"]:
            keys = quick | {"auction.format": format, "advertisers.brands.coverage": coverage}
            keys |= {"respond": True, "weeks": 500, "seed": 100}  # which the study does not use
            earned = {x: table(STUDY["scenario"], keys | {f"auction.{key}": x}) for x in levels}
            measured = ", ".join(f"{x}: {weeks.revenue.mean():.0f}" for x, weeks in earned.items())
            yield f"`{format}`, coverage {coverage}: revenue by `{key}`", "", measured, None


def vary_separate() -> Iterator[Row]:
    yield from _against_bundles(_halved_and_doubled(unit_bids.TUNING), "separate")


def vary_posted() -> Iterator[Row]:
    yield from _against_bundles(_halved_and_doubled(rate_card.TUNING), "posted")


def vary_market() -> Iterator[Row]:
    segments = [f"advertisers.{name}" for name in STUDY["scenario"]["advertisers"]]
    truthful = {f"{s}.strategy": "truthful" for s in segments} | {"auction.payment": "vcg"}
    changes = [("four times the weeks", None, {"weeks": 960}), ("truthful, VCG", None, truthful)]
    for format in "separate", "posted":
        yield from _against_bundles(changes, format)
    capped = [(f"bids = {n}", None, {f"{s}.bids": n for s in segments}) for n in (2, 4)]
    steps = [(f"increment {i}", None, {"auction.increment": i}) for i in (0.025, 0.1)]
    yield from _against_bundles(capped + steps, "clock")


CASES = {
    case.__name__: case
    for case in (theory, clock, card, best_terms, vary_separate, vary_posted, vary_market)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all of: {', '.join(CASES)}")
    args = parser.parse_args()
    if unknown := set(args.cases) - set(CASES):
        parser.error(f"unknown case {unknown.pop()}; choose from {', '.join(CASES)}")
    print("| case | expected | measured | met |\n| --- | --- | --- | --- |")
    missed = False
    for name in args.cases or CASES:
        for case, expected, measured, met in CASES[name]():
            verdict = "" if met is None else "yes" if met else "NO"
            print(f"| {case} | {expected} | {measured} | {verdict} |", flush=True)
            missed |= verdict == "NO"
    sys.exit(missed)


if __name__ == "__main__":
    main()
