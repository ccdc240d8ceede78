"""The fitted market beside the book, and what a user should know before trusting it."""

import numpy as np
import pandas as pd

from sim.fitting.draft import Estimates
from sim.fitting.evidence import Evidence
from sim.fitting.text import counted
from sim.fitting.trials import Tally

# A fit is poor past any of these.
REVENUE_OFF, FILL_OFF, PRICE_OFF, LEVEL_OFF = 0.05, 0.1, 0.2, 0.2
MAIN_SITE = 0.05  # the share of revenue from which a site's price is judged
FEW_BIDS, FEW_WEEKS = 100, 8
MANY_AT_RESERVE = 0.1


def comparison(e: Evidence, book: Tally, fitted: Tally) -> pd.DataFrame:
    """Revenue a week, fill and the price or CPM: for the market, and for each of its sites."""
    site_of = np.repeat(np.arange(len(e.sites)), len(e.slots))
    places = [("", site_of >= 0)]
    places += [(site, site_of == at) for at, site in enumerate(e.sites) if len(e.sites) > 1]
    rows = []
    for site, goods in places:
        revenue, sold, offered = (
            np.array([table[:, goods].sum(axis=1).mean() for table in pair])
            for pair in zip(book[:3], fitted[:3], strict=True)
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            price = revenue / sold * e.grain.quoted
            figures = {"revenue": revenue, "fill": sold / offered, "price": price}
            rows += [(name, site, a, b, b / a - 1) for name, (a, b) in figures.items()]
    table = pd.DataFrame(rows, columns=["measure", "site", "book", "fitted", "difference"])
    return table.replace(np.inf, np.nan)


def summary(book: Tally, fitted: Tally) -> str:
    return (
        f"Revenue a week is {money(book.mean)} in the book, and {money(fitted.mean)} in the fitted "
        f"market on {counted(len(fitted.revenue), 'seed')} that the calibration did not use."
    )


def money(amount: float) -> str:
    """With four figures or more."""
    return f"{amount:,.0f}" if amount >= 1000 else f"{amount:#.4g}".rstrip(".")


def faults(table: pd.DataFrame, draft: Estimates) -> list[str]:
    """Why the fit is poor, if it is."""
    revenue, fill, price = (table[table.measure == name] for name in ("revenue", "fill", "price"))
    found = []
    if abs(off := revenue.difference.iloc[0]) > REVENUE_OFF:
        found.append(f"revenue is {off:+.0%} off the book's")
    if abs(fill.fitted.iloc[0] - fill.book.iloc[0]) > FILL_OFF:
        found.append(
            f"it sells {fill.fitted.iloc[0]:.0%} of the units, and the book {fill.book.iloc[0]:.0%}"
        )
    main = revenue.book.to_numpy()[1:] >= MAIN_SITE * revenue.book.iloc[0]
    if sites := int((main & ~(price.difference.abs().to_numpy()[1:] <= PRICE_OFF)).sum()):
        found.append(f"the price is over {PRICE_OFF:.0%} off on {counted(sites, 'site')}")
    if abs(np.log(draft.level)) > np.log1p(LEVEL_OFF):
        found.append(f"values had to be moved by {draft.level - 1:+.0%} from what the bids show")
    if not found:
        return []
    return [
        f"The fit is poor: {'; '.join(found)}. Check the bidding language and the payment rule, "
        "allow more segments, and read the market's results as a sketch."
    ]


def doubts(draft: Estimates, book: Tally, luck: float) -> list[str]:
    """What the book cannot tell, however well it is matched."""
    e, found = draft.evidence, []
    if len(e.prices) < FEW_BIDS or e.weeks < FEW_WEEKS:
        found.append(
            f"The data are too few: {counted(len(e.prices), 'bid')} in {counted(e.weeks, 'week')}, "
            f"where a fit needs about {FEW_BIDS} bids and {FEW_WEEKS} weeks. The market may match "
            "this book and still answer a change of rules wrongly."
        )
    elif 2 * book.error > REVENUE_OFF:
        found.append(
            "Revenue swings so much that these weeks give its average only to "
            f"±{2 * book.error:.0%}. More weeks would narrow that."
        )
    if 2 * luck > REVENUE_OFF:
        found.append(
            f"One run's revenue varies by about ±{2 * luck:.0%} with its seed, so compare "
            "rules in a study."
        )
    if draft.luck:
        found.append(
            f"Steady values, drawn once, would move revenue by about ±{2 * draft.luck:.0%} with "
            "the seed. They are redrawn weekly instead, so weeks vary more than the book's. "
            "That can make a high reserve look a few percent worse than it is."
        )
    if not e.named:
        found.append(
            "The book names no bidders, so each bid is taken for an advertiser of its own."
        )
    if (share := e.at_reserve.mean()) > MANY_AT_RESERVE:
        found.append(f"{share:.0%} of the bids are at the reserve, and so say little about values.")
    if e.truncated:
        found.append("The book has no bids below the reserve, so it says little about a lower one.")
    if np.ptp(e.reserves, axis=0).any():
        found.append("Reserves change within the book. The scenario has each good's median.")
    if draft.stock.averaged:
        found.append("Supply changes within the book. The scenario has each good's average.")
    return found
