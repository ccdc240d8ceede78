"""One week's auction: its bids, its winners and the solver's search."""

from functools import lru_cache

import numpy as np
import pandas as pd

from sim.figures import formats as f
from sim.figures.chart import Chart, covering, filling_rows
from sim.figures.drawing import auction
from sim.figures.run_data import RunData, ratio


@lru_cache(maxsize=4)  # the charts and the table of bids both need them
def judged_bids(data: RunData, week: int) -> pd.DataFrame:
    """The week's bids, each with its `result`, and its `distance` from the cost of its bundle."""
    bids = data.select("bids", week=week)
    cases = {
        auction.WON: bids.won,
        auction.TOO_LOW: bids.price < bids.reserve * (1 - 1e-9),
        auction.SPARE: bids.advertiser.isin(bids.advertiser[bids.won]),
    }
    result = np.select([case.to_numpy(bool) for case in cases.values()], list(cases), auction.LOST)
    return bids.assign(result=result, distance=ratio(bids.price, bids.cost) - 1)


@lru_cache(maxsize=4)
def winners(data: RunData, week: int) -> pd.DataFrame:
    """Each winning advertiser's `price` and `payment`, and the `value` of all that it won.

    That value need not be the sum of its winning bids' values, which is `planned`: in separate
    auctions half a campaign may be worth nothing.
    """
    bids = judged_bids(data, week)
    sums = bids[bids.won].groupby("advertiser")[["price", "payment", "value"]].sum(min_count=1)
    outcomes = data.select("outcomes", "advertiser value", week=week).set_index("advertiser")
    return sums.rename(columns={"value": "planned"}).join(outcomes).reset_index()


def charts(data: RunData, week: int) -> list[Chart]:
    row = data.select("rounds", week=week).iloc[0]
    posted = data.formats == {"posted"}  # where every order is exactly its cost
    found = [] if posted else _against_costs(data, judged_bids(data, week))
    found.append(_payments(data, winners(data, week)))
    if data.searched:
        found.append(_convergence(data, row))
    return covering(f.week_name(row), filling_rows(found))


def _against_costs(data: RunData, bids: pd.DataFrame) -> list[Chart]:
    sampled = f" An even sample of about {auction.SAMPLE} of the {len(bids):,} bids is drawn."
    return [
        Chart(
            "bids",
            "Bids against the unit prices",
            auction.prices_against_costs(bids, data.pricing),
            "A bid above the dotted line offered more than its bundle cost at the week's unit "
            "prices." + sampled * (len(bids) > auction.MAX_DOTS),
            data=bids[["bid", "advertiser", "result", "units", "price", "cost"]],
        ),
        Chart(
            "distances",
            "How far the losers were",
            auction.distances(bids),
            "Bids left of zero fell short of the unit prices. Those to the right did not fit "
            "beside the winners: unit prices are a guide, not a promise.",
        ),
    ]


def _payments(data: RunData, won: pd.DataFrame) -> Chart:
    note = (
        f"Up to {auction.MAX_WINNERS} of the largest winners, each with all that it won. A pale "
        "end is the part of a price that the payment rule waives; first price waives none."
    )
    if (won.value < won.payment * (1 - 1e-9)).any():
        note += " A value inside the bar is a loss."
    return Chart(
        "payments", "Winners and payments", auction.payments(won, data.pricing.money), note
    )


def _convergence(data: RunData, row: pd.Series) -> Chart:
    colony = all(rules.get("solver") in ("aco", "acs") for rules in data.rules.values())
    history = data.select("convergence", week=row.week)
    note = "No allocation can pass the bound, and the best one may lie well below it."
    if data.ranking:
        shares = history.assign(total=history.total / row.bound if row.bound > 0 else 1.0)
        drawn = auction.convergence(shares, 1.0, "Share of the bound on the score", percent=True)
        note = (
            f"The solver sought the best score, which counts {f.listing(data.ranking)} as well as "
            "price. Other winners might have paid more this week."
        )
    else:
        unit = data.pricing.titled("Sum of winning prices")
        drawn = auction.convergence(history, row.bound, unit)
    title = f"The {'colony' if colony else 'solver'}'s convergence"
    return Chart("convergence", title, drawn, f"{note} The axis does not start at zero.")
