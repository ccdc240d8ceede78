"""A run in a few lines of text."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sim.figures.formats import amount
from sim.figures.pricing import Pricing
from sim.results.columns import SCHEMAS


def summarise(
    manifest: Mapping[str, Any],
    rounds: pd.DataFrame,
    segments: pd.DataFrame,
    providers: pd.DataFrame,
) -> str:
    """The headline figures of a run, and whatever qualifies them."""
    weeks, scenario = len(rounds), manifest["scenario"]
    title = f"{manifest['name']}: {weeks:,} week{'s' * (weeks != 1)}, seed {manifest['seed']}"
    if not manifest["complete"]:
        title += f" (incomplete: {scenario['weeks']:,} weeks were planned)"
    if not weeks:
        return title
    pricing, revenue = Pricing.of(scenario), rounds.revenue.sum()
    title += f", in {pricing.currency}" * bool(pricing.currency)
    lines = _money(rounds)
    if rounds.welfare.notna().all():
        welfare, surplus = amount(rounds.welfare.mean()), amount(rounds.surplus.mean())
        lines["Welfare"] = f"{welfare} a week, of which advertisers keep {surplus}"
    lines |= _sold(rounds, pricing)
    shares = segments.groupby("segment", sort=False).revenue.sum()
    if len(shares) > 1 and revenue > 0:
        top = (shares / revenue).nlargest(6)
        lines["Paid by"] = ", ".join(f"{name} {share:.0%}" for name, share in top.items())
    if rounds.efficiency.notna().any():
        hedge = "" if rounds.efficiency_proved.all() else "at least "
        lines["Efficiency"] = f"{hedge}{rounds.efficiency.mean():.1%}"
    lines |= _extras(rounds.reindex(columns=SCHEMAS["rounds"].names), segments, providers)
    proved = f"proved optimal in {rounds.optimal.sum():,} of {weeks:,} weeks"
    formats = set(providers.format) or {scenario["auction"].get("format")}
    if formats - {"posted", "separate"}:  # which search for nothing
        lines["Solver"] = f"{proved}; mean gap to its bound {rounds.gap.mean():.2%}"
    if approximate := rounds.approximate.sum():
        lines["Payments"] = (
            f"approximate in {approximate:,} of {weeks:,} weeks (work limit reached)"
        )
        if "payment_width" in rounds:
            width = amount(rounds.payment_width.mean())
            lines["Payments"] += f"; their proved intervals add up to {width} a week"
    return "\n".join([title, *(f"  {name:<11} {text}" for name, text in lines.items())])


def _money(rounds: pd.DataFrame) -> dict[str, str]:
    """Revenue, and profit too where that differs."""
    names = {"Revenue": "revenue"}
    extras = {"Remnant": "remnant_revenue", "Costs": "cost"}
    if present := {name: c for name, c in extras.items() if c in rounds and rounds[c].any()}:
        names |= present | {"Profit": "profit"}
    return {
        name: f"{amount(rounds[c].sum())} in all, {amount(rounds[c].sum() / len(rounds))} a week"
        for name, c in names.items()
    }


def _sold(rounds: pd.DataFrame, pricing: Pricing) -> dict[str, str]:
    size = int(pricing.impressions_per_unit or 1)
    sold, offered = int(rounds.units_sold.sum()), int(rounds.units_offered.sum())
    text = f"{sold * size:,} of {offered * size:,}" + (
        f" ({sold / offered:.1%})" if offered else ""
    )
    if not pricing.impressions_per_unit:
        return {"Units sold": text}
    cpm = f", at a CPM of {amount(pricing.price(rounds.revenue.sum() / sold))}" if sold else ""
    return {"Impressions": f"sold {text}{cpm}"}


def _extras(
    rounds: pd.DataFrame, segments: pd.DataFrame, providers: pd.DataFrame
) -> dict[str, str]:
    """The lines that only some runs have."""
    lines, weeks = {}, len(rounds)
    if len(providers):
        means = providers.groupby("provider", sort=False)[["revenue", "bidders"]].mean()
        each = (f"{name} {amount(r)} from {n:.1f} advertisers" for name, r, n in means.itertuples())
        lines["Providers"] = "a week, " + "; ".join(each)
    if rounds.regret.notna().any():
        means = segments.groupby("segment", sort=False).regret.mean().dropna().nlargest(6)
        hedge = " (estimated)" if rounds.feedback_exact.eq(False).any() else ""
        each = (f"{name} {amount(round(regret, 9))}" for name, regret in means.items())
        lines["Regret"] = f"an advertiser could gain a week{hedge}: " + ", ".join(each)
    if rounds.exploitability.notna().any():
        lines["Exploitable"] = _exploitability(rounds)
    if rounds.ring_gain.notna().any():
        gain = rounds.ring_gain.fillna(0).mean()
        lines["Rings"] = f"members {'lose' if gain < 0 else 'gain'} {amount(abs(gain))} a week"
    if rounds.exposure_loss.sum() > 1e-9 * abs(rounds.revenue.sum()):
        loss = amount(rounds.exposure_loss.mean())
        lines["Exposure"] = f"winners pay {loss} a week more than what they won is worth"
    if rounds.refunds.sum() > 0:
        lines["Refunds"] = f"{amount(rounds.refunds.sum())} in all, on contracts that gave way"
    if rounds.settled.notna().any():
        cut = f"the round limit ended {rounds.settled.eq(False).sum():,} of {weeks:,} weeks"
        lines["Clock"] = f"{rounds.clock_rounds.mean():.1f} rounds a week; {cut}"
    return lines


def _exploitability(rounds: pd.DataFrame) -> str:
    """A best reply that is chosen on other weeks can lose by chance. Then it has found nothing."""
    gain, surplus = max(rounds.exploitability.mean(), 0.0), rounds.surplus.mean()
    hedge = " (estimated)" if rounds.feedback_exact.eq(False).any() else ""
    share = f", {gain / surplus:.1%} of their surplus" if surplus > 1e-9 * gain else ""
    return f"best replies would gain advertisers {amount(gain)} a week{share}{hedge}"
