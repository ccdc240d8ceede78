"""The paper's ant colony, run again on a week's bids with the reader's own parameters."""

from collections.abc import Mapping
from typing import Any

from dashboard.blocks import Block, Callout, Stat, Stats
from dashboard.content.stored_auction import stored_auction
from dashboard.content.week import other_rule
from sim.figures import colony
from sim.figures import formats as f
from sim.figures.chart import covering
from sim.figures.run_data import RunData, ratio
from wsp_core import solve
from wsp_core.errors import InputError
from wsp_core.solvers.options import check_options

SOLVER = "acs"  # the colony as published, which has all of α, β and ρ
# While the reader waits. An iteration fades every pair of bids, and an ant weighs about as many.
MAX_BIDS, MAX_ITERATIONS, MAX_WORK = 6_000, 1_000, 2e10


def blocks(data: RunData, week: int, options: Mapping[str, Any], seed: int) -> list[Block]:
    """Raises InputError if an option is out of range, or the search would take too long."""
    bids = data.select("bids", week=week)
    if empty := [name for name, value in options.items() if value in ("", None)]:
        raise InputError(f"Give a number for {f.listing(empty)}.")
    check_options(SOLVER, options)
    _check_work(len(bids), options["ants"], options["iterations"])
    if bids.empty:
        return [Callout("There is nothing to search", f"Week {week:,} had no bids.")]
    auction = stored_auction(data, week, bids)
    result = solve(auction, SOLVER, seed, options=options, trace=True)
    names = [f"{bid.advertiser}, bid {bid.bid}" for bid in bids.itertuples()]
    charts = colony.charts(auction, result, names, data.pricing)
    own, currency = bids.price[bids.won].sum(), data.pricing.currency
    winners = f.plural(len(result.winners), "winning bid")
    stats = [
        Stat("Your colony's total", f.money(result.total), winners, currency),
        Stat("The week's own winners", f.money(own), f"their prices in week {week:,}", currency),
        Stat("Yours against the week's", f.change(ratio(result.total, own) - 1)),
        Stat("Upper bound", f.money(result.bound), "no choice of winners can pass it", currency),
    ]
    found: list[Block] = [Stats("colony", stats), *covering(f"week {week:,}", charts)]
    if not charts:
        found.append(Callout("No ant was needed", f"This week was settled by {result.found_by}."))
    if rule := other_rule(data) or _netting(data):
        text = (
            f"This run has {rule}, and the colony seeks only the highest sum of this week's prices."
        )
        found.insert(1, Callout("The two totals have different aims", text))
    return found


def _netting(data: RunData) -> str:
    netted = any(rules.get("payment") in ("vcg", "core") for rules in data.rules.values())
    floors = "remnant" if "remnant" in data.ranking else "reserves" * netted
    return floors and f"winners chosen on prices less {floors}"


def _check_work(bids: int, ants: int, iterations: int) -> None:
    cure = "or use wsp clear --solver acs, which has no such limit."
    if bids > MAX_BIDS:
        raise InputError(f"Here the colony takes up to {MAX_BIDS:,} bids. Export the week, {cure}")
    if iterations > MAX_ITERATIONS or (ants + 1) * iterations * bids**2 > MAX_WORK:
        raise InputError(
            f"That is too much work for a page, on {bids:,} bids. Use fewer ants or iterations, "
            + cure
        )
