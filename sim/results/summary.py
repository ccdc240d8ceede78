"""A run in a few lines of text."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd


def amount(value: float) -> str:
    """A sum of money with as many digits as a reader needs."""
    if math.isnan(value):
        return "unknown"
    return (
        f"{value:,.0f}"
        if abs(value) >= 1000
        else f"{value:.2f}"
        if abs(value) >= 1
        else f"{value:.4g}"
    )


def decimals_for(size: float) -> int:
    """The decimals that suit sums of money of about this size, which must not be 0."""
    return 0 if size >= 1000 else 3 - math.floor(math.log10(size)) if size < 1 else 2


def summarise(manifest: Mapping[str, Any], rounds: pd.DataFrame, segments: pd.DataFrame) -> str:
    """The headline figures of a run, and whatever qualifies them."""
    weeks, scenario = len(rounds), manifest["scenario"]
    title = f"{manifest['name']}: {weeks:,} week{'s' * (weeks != 1)}, seed {manifest['seed']}"
    if not manifest["complete"]:
        title += f" (incomplete: {scenario['weeks']:,} weeks were planned)"
    if not weeks:
        return title
    revenue, offered, sold = (rounds[c].sum() for c in ("revenue", "units_offered", "units_sold"))
    lines = {"Revenue": f"{amount(revenue)} in all, {amount(revenue / weeks)} a week"}
    if rounds.welfare.notna().all():
        welfare, surplus = amount(rounds.welfare.mean()), amount(rounds.surplus.mean())
        lines["Welfare"] = f"{welfare} a week, of which advertisers keep {surplus}"
    lines["Units sold"] = f"{sold:,} of {offered:,}" + (
        f" ({sold / offered:.1%})" if offered else ""
    )
    shares = segments.groupby("segment", sort=False).revenue.sum()
    if len(shares) > 1 and revenue > 0:
        top = (shares / revenue).nlargest(6)
        lines["Paid by"] = ", ".join(f"{name} {share:.0%}" for name, share in top.items())
    if rounds.efficiency.notna().any():
        hedge = "" if rounds.efficiency_proved.all() else "at least "
        lines["Efficiency"] = f"{hedge}{rounds.efficiency.mean():.1%}"
    proved = f"proved optimal in {rounds.optimal.sum():,} of {weeks:,} weeks"
    lines["Solver"] = f"{proved}; mean gap to its bound {rounds.gap.mean():.2%}"
    if approximate := rounds.approximate.sum():
        lines["Payments"] = (
            f"approximate in {approximate:,} of {weeks:,} weeks (work limit reached)"
        )
    return "\n".join([title, *(f"  {name:<11} {text}" for name, text in lines.items())])
