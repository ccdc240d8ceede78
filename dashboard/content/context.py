"""What every page of a run says about it: its rules, its settings and its caveats."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from dashboard import formats
from dashboard.blocks import Block, Column, Notice, SpanPicker, Table, Toolbar
from dashboard.data import RunData
from dashboard.figures.weekly import Timeline
from dashboard.measures import overall
from dashboard.periods import Periods
from sim.scenario.loading import dotted

NO_DETAIL = Notice(
    "This run kept weekly measures only",
    'Bids, goods and single advertisers were not stored. Run it again with record = "all" to see '
    "them. Overview, Compare and the segments on the Bidders page need no more than it has.",
)
FIXED_BIDS = Notice(
    "A replay holds the bids fixed",
    "Advertisers would bid otherwise under another rule: higher under VCG than under first price, "
    "and up to a reserve that they can afford. So these figures are what the same bids would "
    "have paid, and no forecast.",
)
_COMPILING = (
    " Weeks appear here as they finish. The first run after an install compiles the solver first."
)


def facts(data: RunData) -> list[str]:
    """The rules in a few words each."""
    first, *others = map(formats.rule_words, data.rules.values())
    return [
        formats.plural(data.weeks, "week"),
        formats.plural(len(data.advertisers), "advertiser"),
        *[formats.plural(len(data.rules), "provider")] * bool(others),
        *(word for word in first if all(word in words for words in others)),
        *["contracts"] * data.has("contracts"),
        f"seed {data.scenario.get('seed')}" if data.values_known else "a replay of fixed bids",
    ]


def caveats(data: RunData) -> list[Block]:
    """Whatever a reader must know before trusting the numbers."""
    notices: list[Block] = []
    if not data.run.complete:
        planned = formats.plural(data.scenario.get("weeks", 0), "week")
        text = f"It has {data.weeks:,} of {planned}: it was stopped, or is still under way."
        shown = " Every figure covers the finished weeks only." if data.weeks else _COMPILING
        notices.append(Notice(f"{data.name} is incomplete", text + shown, alone=not data.weeks))
    if data.weeks and (weeks := overall(data, data.whole).approximate):
        text = (
            f"In {weeks:,.0f} of {formats.plural(data.weeks, 'week')} an exact search reached its "
            "work limit, so revenue and surplus are estimates. Raise auction.node_limit."
        )
        if (width := overall(data, data.whole).payment_width) > 0:
            text += f" The payments' proved intervals add up to {formats.money(width)} a week."
        notices.append(Notice(f"Some payments in {data.name} are approximate", text))
    return notices


def timeline(data: RunData, periods: Periods) -> Timeline:
    return Timeline(periods, data.scenario.get("shocks", {}))


def span_toolbar(data: RunData, periods: Periods) -> Toolbar:
    return Toolbar([SpanPicker(periods.first, periods.last, data.weeks)] * (data.weeks > 1))


def week_name(week: pd.Series) -> str:
    """A row of `rounds` by its number, and by what its bid book calls it."""
    other = pd.notna(week.label) and week.label not in ("", str(week.week))
    return f"Week {week.week:,}" + (f" ({week.label})" if other else "")


def flattened(settings: Mapping[str, Any]) -> dict[str, str]:
    """Nested settings by dotted key."""
    flat: dict[str, str] = {}
    for key, value in dotted(settings):
        written = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        flat[key] = written.removesuffix(".0") if isinstance(value, float) else written
    return flat


def settings_table(settings: Mapping[str, Any], title: str = "Settings") -> Table:
    """Every setting, with a row for each table of them."""
    groups: dict[str, dict[str, str]] = {"general": {}}
    for key, value in settings.items():
        if not isinstance(value, Mapping):
            groups["general"] |= flattened({key: value})
        elif all(isinstance(inner, Mapping) for inner in value.values()):
            groups |= {f"{key}.{name}": flattened(inner) for name, inner in value.items()}
        else:
            groups[key] = flattened(value)
    rows = [
        (group, ";  ".join(f"{key}\xa0=\xa0{value}" for key, value in keys.items() if value))
        for group, keys in groups.items()
        if keys
    ]
    columns = [Column("table", "Table"), Column("keys", "Keys")]
    return Table("settings", title, columns, lambda: pd.DataFrame(rows, columns=["table", "keys"]))
