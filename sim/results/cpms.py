"""A run's tables in a publisher's terms. They are stored in units and money per unit."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sim.scenario.impressions import MILLE

_IMPRESSIONS = {
    "units": "impressions",
    "units_offered": "impressions_offered",
    "units_sold": "impressions_sold",
    "units_held": "impressions_held",
    "max_units": "max_impressions",
}
_CPMS = {
    "price_per_unit": "cpm",
    "reserve": "reserve_cpm",
    "remnant": "remnant_cpm",
    "unit_price": "unit_price_cpm",
    "dual": "dual_cpm",
    "unit_value": "value_cpm",
}


def with_cpms(table: pd.DataFrame, scenario: Mapping[str, Any]) -> pd.DataFrame:
    """A table with impressions after each count of units, and a CPM after each price per unit.

    `scenario` is plain data, as in a manifest. If it has no impressions, nothing is added.
    """
    if not (size := scenario.get("impressions_per_unit")):
        return table
    columns = {}
    for name, cells in table.items():
        columns[name] = cells
        if name in _IMPRESSIONS:
            columns[_IMPRESSIONS[name]] = cells * size
        elif name == "price" and "units" in table:  # a bid's, for its whole bundle
            columns["cpm"] = cells / table["units"] * (MILLE / size)
        elif name in _CPMS and "bid" not in table:  # a bid's reserve is for its whole bundle too
            columns[_CPMS[name]] = cells * (MILLE / size)
    return pd.DataFrame(columns)
