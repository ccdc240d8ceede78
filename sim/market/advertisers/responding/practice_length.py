"""How long a market practises: as many weeks as a fixed amount of work allows.

Work is counted and not timed, so that a seed gives the same run on any machine.
"""

from collections.abc import Sequence

from sim.market.advertisers.responding.tuning import TUNING
from sim.market.measures.record import FEEDBACK_EXACT, WeekRecord
from sim.scenario.schema import Rules

# A week's work, in the units of `TUNING.work`, fitted to timings of the shipped scenarios.
PER_ADVERTISER, PER_BID = 1.3, 0.06
SEARCH, TINY_BOOK = 16, 10  # for a solver, unless there is one good and at most so many bids
ESTIMATE, LARGE_BOOK = 2000, 500  # for estimating least prices, in a book of over so many bids
PER_PLANNER = 5  # where each advertiser searches for its bids: separate auctions and the clock
PER_CORE_BID = 3  # for clearing again


def practice_weeks(first: Sequence[WeekRecord], rules: Sequence[Rules], noisy: bool) -> float:
    """Go by the first week at each provider. `noisy` says that some values are redrawn."""
    work = sum(_work(week, own) for week, own in zip(first, rules, strict=True))
    most = TUNING.most_weeks if noisy else TUNING.fixed_weeks
    return max(min(TUNING.work / work, most), TUNING.least_weeks)


def _work(week: WeekRecord, rules: Rules) -> float:
    bids, several, crowd = week.auction.n_bids, week.auction.n_goods > 1, len(week.accounts)
    estimated = bids > LARGE_BOOK and not week.measures.get(FEEDBACK_EXACT, True)
    return (
        PER_ADVERTISER * crowd
        + PER_BID * bids
        + SEARCH * (several or bids > TINY_BOOK)
        + ESTIMATE * estimated
        + PER_PLANNER * crowd * (several and rules.format in ("separate", "clock"))
        + PER_CORE_BID * bids * (rules.payment == "core")
    )
