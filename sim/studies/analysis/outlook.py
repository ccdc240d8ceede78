"""A forecast in sentences: the range of the year's total, the chance of a gain, and who pays."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sim.studies.analysis.adaptation import stages
from sim.studies.analysis.forecasts import ENOUGH_REPLICATIONS
from sim.studies.analysis.wording import figure, listed, spoken
from sim.studies.store import baseline_of


def outlook(
    manifest: Mapping[str, Any], forecast: pd.DataFrame, segments: pd.DataFrame
) -> Iterator[str]:
    """It speaks of the best option other than the baseline, in the first year."""
    if forecast.empty:
        return
    years = forecast[forecast.period.str.startswith("year")]
    years = years[(years.measure == years.measure.iloc[0]) & (years.period == years.period.iloc[0])]
    if adapted := stages(manifest).get("after"):
        years = years[years.combination.isin(adapted)]
    options = years[years.chance.notna()]
    if years.empty:
        return
    lowest = manifest["goal"] == "lowest" and years.measure.iloc[0] == manifest["measure"]
    row = (options if len(options) else years).sort_values("mean", ascending=lowest).iloc[0]
    if row.n > 1:
        yield from _range(manifest, row)
    if len(options):
        yield from _winners_and_losers(manifest, segments[segments.combination == row.combination])
    if row.n < ENOUGH_REPLICATIONS:
        yield too_few(row.n)


def too_few(replications: int) -> str:
    return (
        f"Percentiles and chances need at least {ENOUGH_REPLICATIONS} replications, so "
        f"{replications:,} {'is' if replications == 1 else 'are'} too few: the true range may be "
        "much wider."
    )


def _range(manifest: Mapping[str, Any], row: pd.Series) -> Iterator[str]:
    def total(column: str) -> str:
        return figure(row.measure, row[column], "diff" in column, manifest["currency"])

    luck = "seeds and uncertain inputs" if manifest["uncertain"] else "seeds alone"
    yield (
        f"Forecast for '{row.label}': total {spoken(row.measure)} over weeks {row.first_week:,} to "
        f"{row.last_week:,} has a median of {total('p50')}, and ranges from {total('p10')} at the "
        f"10th percentile to {total('p90')} at the 90th. That is the spread of outcomes over "
        f"{luck}, not the interval of a mean."
    )
    if not np.isnan(row.chance):
        combinations = manifest["combinations"]
        baseline = combinations[baseline_of(combinations[row.combination - 1]) - 1]["label"]
        yield (
            f"Its chance of beating the baseline, '{baseline}', is {row.chance:.0%} "
            f"({row.chance_low:.0%} to {row.chance_high:.0%}). The difference in the total ranges "
            f"from {total('diff_p10')} to {total('diff_p90')} between those percentiles."
        )


def _winners_and_losers(manifest: Mapping[str, Any], rows: pd.DataFrame) -> Iterator[str]:
    def named(chosen: pd.DataFrame) -> str:
        largest = chosen.sort_values("surplus_diff", key=abs, ascending=False)
        return listed(
            f"{segment} ({figure('surplus', change, True, manifest['currency'])})"
            for segment, change in zip(largest.segment, largest.surplus_diff, strict=True)
        )

    sides = {"gain": rows[rows.surplus_low > 0], "lose": rows[rows.surplus_high < 0]}
    clear = [f"{verb} in {named(side)}" for verb, side in sides.items() if len(side)]
    if clear:
        yield f"In weekly surplus, advertisers {'; they '.join(clear)}."
    elif rows.surplus_low.notna().any():
        yield "No segment clearly gains or loses surplus."
    if rows.stopped.notna().any():
        stopped, started = rows.stopped.sum(), rows.started.sum()
        before = (
            f"{rows.buyers.sum() + stopped - started:,.1f} who buy in the baseline's last quarter"
        )
        others = f", and {started:,.1f} others start" if started else ""
        yield (
            f"On average {stopped:,.1f} advertisers stop buying, of the {before}{others}."
            if stopped
            else f"No advertisers stop buying, of the {before}{others}."
        )
