"""How a study writes its measures, figures and intervals."""

import math

from sim.figures.formats import decimals_for

_SHARES = {
    *("revenue_share", "efficiency", "fill_rate", "win_rate", "shading", "budget_use"),
    *("gap", "optimal", "approximate", "efficiency_proved"),
}


def figure(measure: str, value: float, signed: bool = False) -> str:
    """A measure's value, or with `signed` a difference, which for a share is in points."""
    return interval(measure, value, math.nan, math.nan, signed)


def interval(
    measure: str, mean: float, low: float, high: float, signed: bool = False, size: float = 0
) -> str:
    """A figure and its interval, if it has one, with the decimals that suit them, or `size`."""
    if math.isnan(mean):
        return "n/a"
    numbers, unit = [mean] if math.isnan(low) else [mean, low, high], ""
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
    name = "revenue ÷ welfare" if name == "revenue_share" else name.replace("_", " ")
    return f"{name} of {segment}" if segment else name
