"""From what a strategy may see to arrays of fixed shape."""

from typing import Any

import numpy as np
from gymnasium import spaces

from sim.env.episode import Turn
from sim.scenario.impressions import in_units
from sim.scenario.schema import MAX_UNITS, Keys
from sim.scenario.size import bundles_of, size_of
from sim.values.menu import TUNING

MENU_ROWS = 500  # for a menu drawn from very many bundles: twice the longest in `world`
MOST_MONEY = 1e38  # a space needs a bound, and this one fits the float32 that most learners use

Observation = dict[str, np.ndarray]


def rows_needed(scenario: Keys, name: str) -> int:
    """The most bundles that an advertiser of this segment names, or an ample guess at that."""
    segment = in_units(scenario).advertisers[name]
    if segment.bundles in ("best", "random"):
        return min(segment.bids, segment.max_units)
    rows = max(bundles_of(scenario, segment), 1)
    if segment.bundles == "all":
        return rows
    if segment.cap:
        return min(rows, segment.cap)
    named_whole = rows <= TUNING.few_bids / max(size_of(scenario).advertisers, 1)
    return rows if named_whole else min(rows, MENU_ROWS)


class Observer:
    """Pads a segment's situations with zeros, to `rows` bundles and all the market's goods."""

    def __init__(self, scenario: Keys, segment: str, rows: int) -> None:
        self._rows, self._goods = rows, size_of(scenario).goods
        self._weeks, self._providers = scenario.weeks, len(scenario.providers or ())
        settings = scenario.advertisers[segment]
        self._budget_weeks = settings.budget_weeks if settings.budget else None

    def space(self) -> spaces.Dict:
        def box(high: float, *shape: int) -> spaces.Box:
            return spaces.Box(0, high, shape, np.float64)

        parts: dict[str, spaces.Space] = {
            "week": box(self._weeks, 1),
            "mask": spaces.MultiBinary(self._rows),
            **{name: box(MOST_MONEY, self._rows) for name in ("values", "reserves", "costs")},
            "bundles": spaces.Box(0, MAX_UNITS, (self._rows, self._goods), np.int32),
            "unit_prices": box(MOST_MONEY, self._goods),
        }
        if self._budget_weeks:
            parts |= {"budget_left": box(MOST_MONEY, 1), "weeks_left": box(self._budget_weeks, 1)}
        if self._providers > 1:
            parts["provider"] = box(self._providers - 1, 1)
        return spaces.Dict(parts)

    def blank(self, week: int) -> Observation:
        """What an agent sees once its episode is over."""
        rows = self._rows
        seen: Observation = {
            "week": np.array([week], np.float64),
            "mask": np.zeros(rows, np.int8),
            "values": np.zeros(rows),
            "reserves": np.zeros(rows),
            "costs": np.zeros(rows),
            "bundles": np.zeros((rows, self._goods), np.int32),
            "unit_prices": np.zeros(self._goods),
        }
        if self._budget_weeks:
            seen |= {"budget_left": np.zeros(1), "weeks_left": np.zeros(1)}
        if self._providers > 1:
            seen["provider"] = np.zeros(1)
        return seen

    def observe(self, turn: Turn) -> Observation:
        situation, goods = turn.situation, turn.bidder.terms.goods
        seen, shown = self.blank(situation.week), slice(min(len(situation.values), self._rows))
        seen["mask"][shown] = 1
        seen["values"][shown] = situation.values[shown]
        seen["reserves"][shown] = situation.reserves[shown]
        seen["costs"][shown] = situation.costs[shown]
        seen["bundles"][shown, goods] = situation.bundles[shown]
        seen["unit_prices"][goods] = situation.unit_prices
        if self._budget_weeks:
            seen["budget_left"][0] = situation.budget_left
            seen["weeks_left"][0] = situation.weeks_left
        if self._providers > 1:
            seen["provider"][0] = turn.advertiser.provider
        return seen

    def info(self, turn: Turn) -> dict[str, Any]:
        """What an agent is told once its week is played, which is what a strategy would be."""
        account = turn.advertiser.account
        told: dict[str, Any] = {"value": account.value, "payment": account.payment}
        if account.bids:
            reply, rules = turn.advertiser.reply, turn.bidder.terms.rules
            told |= {"prices": self._padded(reply.offer.prices), "won": self._padded(reply.won)}
            if reply.counterfactuals and rules.disclosure == "least_winning_price":
                least = reply.counterfactuals.least_prices[: len(reply.won)]
                told["least_prices"] = self._padded(least)
        return told

    def _padded(self, by_bundle: np.ndarray) -> np.ndarray:
        """Vector environments stack the infos too, so those need a fixed shape."""
        padded = np.zeros(self._rows, by_bundle.dtype)
        padded[: len(by_bundle)] = by_bundle[: self._rows]
        return padded
