"""How a study writes its measures, figures and intervals."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from sim.figures.formats import decimals_for, listing
from sim.studies.measures import FLOWS

_SHARES = {
    *("revenue_share", "efficiency", "fill_rate", "win_rate", "shading", "budget_use"),
    *("gap", "optimal", "approximate", "efficiency_proved", "exploitability_share"),
}
_MONEY = {
    *("revenue", "profit", "remnant_revenue", "cost", "welfare", "surplus", "price_per_unit"),
    *("cpm", "reserve", "total", "exposure_loss", "regret", "exploitability", "ring_gain"),
    *("refunds", "payment_width"),
}
_SPOKEN = {
    "revenue_share": "revenue ÷ welfare",
    "exploitability_share": "exploitability ÷ surplus",
    "cpm": "CPM",
    "reserve": "reserve per unit",
}


def is_money(measure: str) -> bool:
    return measure.partition(":")[0] in _MONEY


def listed(names: Iterable[str], most: int = 4) -> str:
    """Each name once, as in "a, b and c", or "a, b and 7 more"."""
    words = list(dict.fromkeys(names))
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return listing(words) if words else ""


def worded(manifest: Mapping[str, Any], estimate: Iterable[Any], signed: bool = False) -> str:
    """A mean of the study's own measure, and its interval. Beside totals, it must say "a week"."""
    measure, (mean, low, high, *_) = manifest["measure"], map(float, estimate)
    weekly = manifest.get("forecast") and measure.partition(":")[0] in FLOWS
    unit = _currency(measure, manifest.get("currency", "")) + (" a week" if weekly else "")
    return interval(measure, mean, low, high, signed, unit=unit)


def _currency(measure: str, currency: str) -> str:
    return f" {currency}" if currency and is_money(measure) else ""


def figure(measure: str, value: float, signed: bool = False, currency: str = "") -> str:
    """A measure's value, or with `signed` a difference, which for a share is in points."""
    return interval(measure, value, math.nan, math.nan, signed, unit=_currency(measure, currency))


def interval(
    measure: str,
    mean: float,
    low: float,
    high: float,
    signed: bool = False,
    size: float = 0,
    unit: str = "",
) -> str:
    """A figure and its interval, if it has one, with the decimals that suit them, or `size`."""
    if math.isnan(mean):
        return "n/a"
    numbers = [mean] if math.isnan(low) else [mean, low, high]
    if measure.partition(":")[0] in _SHARES:
        numbers, unit, decimals = [100 * x for x in numbers], " pt" if signed else "%", 2
    else:
        decimals = decimals_for(size or max(map(abs, numbers)) or 1)
    texts = [f"{x:{'+' if signed and x else ''},.{min(decimals, 9)}f}" for x in numbers]
    if len(texts) == 1:
        return texts[0] + unit
    return f"{texts[0]}{unit} ({texts[1]} to {texts[2]})"


def spoken(measure: str) -> str:
    """A measure's name in a sentence."""
    name, _, segment = measure.partition(":")
    name = _SPOKEN.get(name, name.replace("_", " "))
    return f"{name} of {segment}" if segment else name
