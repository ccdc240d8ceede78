"""Which sites are bought together."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from dashboard import formats as f
from dashboard.blocks import Block, Chart, Column, Heading, Table
from dashboard.data import RunData
from dashboard.figures.allocation import pairs_of_sites
from dashboard.periods import Periods

WEEKS = 52  # the latest, so that a long run's bids need not all be read
MAX_SITES, MAX_SETS = 16, 8
_COLUMNS = [
    Column("sites", "Sites"),
    Column("purchases", "Purchases", f.count),
    Column("share", "Share of units", f.percent),
]


def blocks(data: RunData) -> list[Block]:
    """Empty unless some advertiser won on several sites in one week."""
    span, sites = Periods(max(data.weeks - WEEKS + 1, 1), data.weeks), data.sites
    if len(sites) < 2:
        return []
    items = data.totals("bid_items", "week advertiser site", "units", span, won=True)
    items = items.assign(purchase=items.groupby(["week", "advertiser"]).ngroup())
    wide = items[items.duplicated("purchase", keep=False)]
    if wide.empty:
        return []
    summary = (
        f"A purchase is all that one advertiser won in one week. In {span}, "
        f"{f.percent(wide.purchase.nunique() / items.purchase.nunique())} of purchases spanned "
        f"several sites, and they took {f.percent(wide.units.sum() / items.units.sum())} of the "
        "units won."
    )
    sets = _sets(wide, items.units.sum())
    note = f"The sets of several sites that took the most units, up to {MAX_SETS}."
    return [
        Heading("together", "Sites bought together", summary),
        _pairs(items, sites),
        Table("sets", "The usual sets", _COLUMNS, lambda: sets, note, width=6),
    ]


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


def _sets(wide: pd.DataFrame, units: float) -> pd.DataFrame:
    held: dict[int, list[str]] = {}
    for purchase, site in zip(wide.purchase.tolist(), wide.site.tolist(), strict=True):
        held.setdefault(purchase, []).append(site)
    each = wide.groupby("purchase", sort=False).units.sum().to_frame()
    each["sites"] = [" + ".join(sites) for sites in held.values()]
    sets = each.groupby("sites").units.agg(purchases="size", share="sum").reset_index()
    return sets.assign(share=sets.share / units).nlargest(MAX_SETS, "share")
