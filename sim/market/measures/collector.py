"""Mesa's DataCollector, with a reporter for each weekly measure and for advertisers' accounts."""

from functools import partial
from operator import attrgetter
from typing import Any

import mesa
import pandas as pd

from sim.market.advertisers.advertiser import Advertiser
from sim.market.measures.weekly import ROUND_COLUMNS

AGENT_COLUMNS = ("advertiser", "segment", "bids", "wins", "units", "value", "payment", "surplus")


class MarketCollector(mesa.DataCollector):
    """The agent reporters are those of the type Advertiser.

    Providers have no account to report, and with reporters for all agents `mesa.batch_run` would
    give a row for each agent, where programs expect one for each week.
    """

    def get_agent_vars_dataframe(self) -> pd.DataFrame:
        """A row for each week and advertiser."""
        return self.get_agenttype_vars_dataframe(Advertiser)


def collector(report_seed: bool) -> mesa.DataCollector:
    model: dict[str, Any] = {name: partial(_measure, name) for name in ROUND_COLUMNS}
    agents = {name: attrgetter(f"account.{name}") for name in AGENT_COLUMNS}
    return MarketCollector(
        model | ({"seed": _seed} if report_seed else {}), agenttype_reporters={Advertiser: agents}
    )


def _measure(name: str, model: Any) -> Any:
    return model.measures[name]


def _seed(model: Any) -> int:
    return model.settings.seed
