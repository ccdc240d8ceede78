"""What every page of a run says about it: its rules, its settings and its caveats."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from dashboard.blocks import Block, Callout, Table, TableColumn
from sim.figures import formats
from sim.figures.measures import overall
from sim.figures.run_data import RunData
from sim.market.advertisers.misfits import misfits, rough_replies
from sim.scenario.fields import validate
from sim.scenario.loading import dotted
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError

NO_DETAIL = Callout(
    "This run kept weekly measures only",
    'Bids, goods and single advertisers were not stored. Run it again with record = "all" to see '
    "them. Overview, Compare and the segments on the Bidders page need no more than it has.",
)
FIXED_BIDS = Callout(
    "A replay holds the bids fixed",
    "Advertisers would bid otherwise under another rule: higher under VCG than under first price, "
    "and up to a reserve that they can afford. So these figures are what the same bids would "
    "have paid, and no forecast.",
)
_SETTLING = " Before week 1, advertisers practise until their bids have settled."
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
        *["advertisers adapt"] * bool(data.scenario.get("respond")),
        *_unit(data),
        f"seed {data.scenario.get('seed')}" if data.values_known else "a replay of fixed bids",
    ]


def _unit(data: RunData) -> list[str]:
    impressions = data.pricing.impressions_per_unit
    return [f"a unit is {impressions:,.0f} impressions"] if impressions else []


def caveats(data: RunData) -> list[Block]:
    """Whatever a reader must know before trusting the numbers."""
    notices: list[Block] = []
    if not data.complete:
        planned = formats.plural(data.scenario.get("weeks", 0), "week")
        text = f"It has {data.weeks:,} of {planned}: it was stopped, or is still under way."
        shown = " Every figure covers the finished weeks only." if data.weeks else _COMPILING
        shown += _SETTLING * bool(data.scenario.get("respond") and not data.weeks)
        notices.append(Callout(f"{data.name} is incomplete", text + shown, alone=not data.weeks))
    if data.weeks and (weeks := overall(data, data.whole).approximate):
        text = (
            f"In {weeks:,.0f} of {formats.plural(data.weeks, 'week')} an exact search reached its "
            "work limit, so revenue and surplus are estimates. Raise auction.node_limit."
        )
        if (width := overall(data, data.whole).payment_width) > 0:
            text += (
                f" The payments' proved intervals add up to {data.pricing.amount(width)} a week."
            )
        notices.append(Callout(f"Some payments in {data.name} are approximate", text))
    return notices


def on_bidding(data: RunData) -> list[Block]:
    """Where the advertisers' strategies do not suit the rules that they bid under."""
    try:
        scenario = validate(Scenario, data.scenario, "scenario")
    except InputError:  # a replay has no strategies, and a plugin's are not loaded here
        return []
    lines = [*misfits(scenario), *rough_replies(scenario)]
    return [Callout("Real advertisers might bid otherwise", " ".join(lines))] if lines else []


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
    columns = [TableColumn("table", "Table"), TableColumn("keys", "Keys")]
    return Table("settings", title, columns, lambda: pd.DataFrame(rows, columns=["table", "keys"]))
