"""Which sites are bought together. A purchase is all that one advertiser held in one week."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from sim.figures.chart import Chart, covering
from sim.figures.drawing.allocation import pairs_of_sites
from sim.figures.periods import Periods
from sim.figures.run_data import RunData
from sim.figures.runs import contracts

WEEKS = 52  # the latest, so that a long run's bids need not all be read
MAX_SITES = 16


def span(data: RunData) -> Periods:
    return Periods(max(data.weeks - WEEKS + 1, 1), data.weeks)


def purchases(data: RunData) -> pd.DataFrame:
    """The `units` of each numbered `purchase` on each `site`, and whether it spans `several`.

    A contract counts in every week in which it is served.
    """
    keys = ["week", "advertiser", "site"]
    items = data.totals("bid_items", " ".join(keys), "units", span(data), won=True)
    if data.has("contracts"):
        items = pd.concat([items, contracts.units_held(data, span(data))])
        items = items.groupby(keys, as_index=False).units.sum()
    numbers = items.groupby(["week", "advertiser"]).ngroup()
    return items.assign(purchase=numbers, several=numbers.duplicated(keep=False))


def charts(data: RunData) -> list[Chart]:
    """None unless some advertiser held units on several sites in one week."""
    if len(data.sites) < 2 or not (items := purchases(data)).several.any():
        return []
    return covering(span(data), [_pairs(items, data.sites)])


def _pairs(items: pd.DataFrame, sites: list[str]) -> Chart:
    busiest = set(items.site.value_counts().index[:MAX_SITES])
    names = [site for site in sites if site in busiest]
    kept = items[items.site.isin(names)]
    holds = csr_array((np.ones(len(kept)), (kept.purchase, pd.Index(names).get_indexer(kept.site))))
    both = (holds.T @ holds).toarray()
    shares = both / both.diagonal()[:, None]
    np.fill_diagonal(shares, np.nan)
    note = "Of the purchases that hold a row's site, the share that hold the column's too."
    if len(names) < len(sites):
        note += f" It shows the {len(names)} most bought of {len(sites):,} sites."
    table = pd.DataFrame(
        {"purchases": both.ravel().astype(int), "share": shares.ravel()},
        pd.MultiIndex.from_product([names, names], names=["site", "with"]),
    )
    drawn = pairs_of_sites(names, shares)
    return Chart("pairs", "Pairs of sites", drawn, note, data=table.dropna().reset_index())
