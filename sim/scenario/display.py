"""A scenario as Jupyter shows it."""

from collections.abc import Sequence

from sim.scenario.impressions import MILLE
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import holdings
from sim.scenario.schema import Keys, Segment
from wsp_core.arrays import Floats
from wsp_core.display import TextTable, html_summary

SHOWN = 20  # rows of a table


def scenario_html(s: Keys) -> str:
    money = f", in {s.currency}" if s.currency else ""
    facts = f"{s.weeks:,} weeks, seed {s.seed}{money}. Slots: {', '.join(list(s.slots)[:SHOWN])}."
    facts += " Advertisers respond to the rules." * s.respond
    facts += f" Shocks: {', '.join(list(s.shocks)[:SHOWN])}." * bool(s.shocks)
    inventory, size = Inventory(s), s.impressions_per_unit or 1
    amount, price = ("impressions", "CPM") if s.impressions_per_unit else ("units", "per unit")
    quoted = MILLE / size if s.impressions_per_unit else 1
    providers = [
        [h.name, h.rules.format, "–" if h.rules.format == "posted" else h.rules.payment]
        + [_range(quoted * x) for x in (inventory.by_good(h.rules.reserve)[h.goods], h.remnant)]
        for h in holdings(s, inventory)
    ]
    supplies = inventory.volume.reshape(len(s.sites), -1).sum(axis=1) * size
    sites = [
        [name, f"{supply:,.0f}", f"{site.audience:g}", f"{site.cost:,.10g}"]
        for (name, site), supply in zip(s.sites.items(), supplies, strict=True)
    ]
    segments = [[name, *_segment(segment, size)] for name, segment in s.advertisers.items()]
    by_provider = ["provider", "format", "payment", f"reserve {price}", f"remnant {price}"]
    by_segment = ["segment", "count", f"median value {price}", f"most {amount}", "synergy"]
    tables = [
        _table("Rules", by_provider, providers),
        _table("Sites", ["site", f"{amount} a week", "audience", "cost a week"], sites),
        _table("Advertisers", [*by_segment, "reach, km", "median budget", "strategy"], segments),
    ]
    return html_summary(s.name, [s.description, facts, *tables])


def _segment(s: Segment, size: int) -> list[str]:
    return [
        f"{s.count:,}",
        f"{s.unit_value.quantile(0.5):,.6g}" + ", redrawn" * (s.redraw == "weekly"),
        f"{s.max_impressions or s.max_units * size:,}",
        f"{s.synergy:+g}" if s.synergy else "0",
        f"{s.reach_km:,.0f}" if s.reach_km else "–",
        f"{s.budget.quantile(0.5):,.10g}" if s.budget else "–",
        s.strategy.name,
    ]


def _range(prices: Floats) -> str:
    return " to ".join(dict.fromkeys(f"{price:,.6g}" for price in (prices.min(), prices.max())))


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> TextTable:
    more = len(rows) - SHOWN
    return TextTable(title, header, rows[:SHOWN], f"And {more:,} more." if more > 0 else "")
