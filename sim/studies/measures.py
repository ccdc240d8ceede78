"""The measures that a study can take of its runs, and which of them its scenarios have."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

MARKET = (
    *("revenue", "profit", "remnant_revenue", "cost", "welfare", "surplus", "revenue_share"),
    *("efficiency", "price_per_unit", "cpm", "units_sold", "fill_rate", "reserve", "win_rate"),
    *("shading", "budget_use", "hhi", "active_advertisers", "bids", "total", "gap", "optimal"),
    *("approximate", "efficiency_proved", "exposure_loss", "regret", "exploitability"),
    *("exploitability_share", "ring_gain", "quality", "refunds", "clock_rounds", "settled"),
    "payment_width",
)
BY_SEGMENT = (
    *("revenue", "welfare", "surplus", "units_sold", "price_per_unit", "cpm", "win_rate"),
    *("shading", "exposure_loss", "regret", "exploitability", "ring_gain"),
)
BY_PROVIDER = (
    "revenue",
    "profit",
    "welfare",
    "surplus",
    "bidders",
    "reserve",
    "fill_rate",
    "price_per_unit",
)
BY_SITE = (
    *("revenue", "profit", "remnant_revenue", "cost"),
    *("units_sold", "fill_rate", "price_per_unit", "cpm"),
)
SOLVER = ("payment_width", "total", "gap", "optimal", "approximate", "efficiency_proved")
TIMING = "solve_seconds"
# Those whose weeks add up to a total.
FLOWS = ("revenue", "profit", "remnant_revenue", "cost", "welfare", "surplus", "units_sold")
MAX_SITES = 30  # a market with more is measured only on the sites that the study names

Scenarios = Sequence[Mapping[str, Any]]


def measure_names(
    segments: Iterable[str],
    efficiency: bool,
    scenarios: Scenarios = (),
    asked: Collection[str] = (),
) -> list[str]:
    """Those that the scenarios have. A segment's, provider's or site's is called MEASURE:NAME.

    Profit, with remnant and cost, is there only if `asked` for, as it is often the same as revenue.
    """
    groups = [group for s in scenarios for group in s["advertisers"].values()]
    rules = [rules for s in scenarios for rules in provider_rules(s).values()]
    formats = {str(r.get("format")).lower() for r in rules}
    wanted = {name.partition(":")[0].strip().casefold() for name in asked}
    accounts = ("profit", "remnant_revenue", "cost")
    replies = any(s["regret"] or s.get("respond") or _replies(s) for s in scenarios)
    applies = {
        **dict.fromkeys(accounts, not wanted.isdisjoint(accounts)),
        **dict.fromkeys(["efficiency", "efficiency_proved"], efficiency),
        **dict.fromkeys(["exploitability", "exploitability_share"], replies),
        **dict.fromkeys(["clock_rounds", "settled"], "clock" in formats),
        "cpm": any(s.get("impressions_per_unit") for s in scenarios),
        "regret": any(s["regret"] for s in scenarios),
        "ring_gain": any(group["ring"] for group in groups),
        "quality": any("quality" in group for group in groups),
        "refunds": any(group["duration"] > 1 for group in groups),
        "exposure_loss": "separate" in formats or any(r.get("bidding") == "or" for r in rules),
    }
    providers = dict.fromkeys(name for s in scenarios for name in s.get("providers", ()))
    parts = [(segments, BY_SEGMENT), (providers, BY_PROVIDER)]
    parts.append((measured_sites(scenarios, asked), BY_SITE))
    names = [*MARKET, *(f"{m}:{name}" for each, by in parts for name in each for m in by)]
    return [name for name in names if applies.get(name.partition(":")[0], True)]


def _replies(scenario: Mapping[str, Any]) -> bool:
    return any(s["strategy"]["name"] == "best_reply" for s in scenario["advertisers"].values())


def measured_sites(scenarios: Scenarios, asked: Collection[str] = ()) -> dict[str, str]:
    """Sites by the NAME in their measures: `sites.NAME` if a segment or provider has theirs."""
    taken = {name for s in scenarios for name in (*s["advertisers"], *s.get("providers", ()))}
    sites = {f"sites.{n}" if n in taken else n: n for s in scenarios for n in s["sites"]}
    if 1 < len(sites) <= MAX_SITES and all(s["record"] == "all" for s in scenarios):
        return sites
    wanted = {name.partition(":")[2].strip().casefold() for name in asked}
    return {name: site for name, site in sites.items() if name.casefold() in wanted}


def provider_rules(scenario: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each provider's [auction] table, by its dotted key."""
    owners = scenario.get("providers") or {}
    own = {f"providers.{n}.auction": scenario["auction"] | o["auction"] for n, o in owners.items()}
    return own or {"auction": scenario["auction"]}
