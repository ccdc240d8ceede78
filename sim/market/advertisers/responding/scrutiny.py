"""Warnings that responding advertisers may not have found their best replies."""

import math
import warnings

from sim.market.advertisers.misfits import HIGH_EXPLOITABILITY, MisfitWarning, rough_replies
from sim.market.measures.record import WeekRecord
from sim.scenario.schema import Keys
from sim.strategies.best_reply import strategy_of

FEW_WEEKS = 4  # fewer give no standard error to speak of
SURE = 2.0  # standard errors by which exploitability must pass the limit


class Scrutiny:
    def __init__(self, scenario: Keys) -> None:
        self._last_week, segments = scenario.weeks, scenario.advertisers.items()
        self._own = {n for n, s in segments if strategy_of(scenario, s).name == "best_reply"}
        self._gain = self._squares = self._surplus = 0.0
        for sentence in rough_replies(scenario):
            warnings.warn(sentence, MisfitWarning, stacklevel=3)

    def watch(self, week: WeekRecord) -> None:
        own = [
            a for a in week.accounts if a.segment in self._own and not math.isnan(a.exploitability)
        ]
        gain = sum(account.exploitability for account in own)
        self._gain, self._squares = self._gain + gain, self._squares + gain**2
        self._surplus += sum(account.surplus for account in own)
        if week.number != self._last_week or week.number < FEW_WEEKS:
            return
        error = math.sqrt(max(self._squares - self._gain**2 / week.number, 0.0))
        if self._gain - SURE * error > HIGH_EXPLOITABILITY * max(self._surplus, 0.0):
            share = self._gain / max(self._surplus, self._gain)
            warnings.warn(
                f"Responding advertisers could still gain {share:.0%} of their surplus "
                "or more by bidding otherwise, so take these results as rough. More practice "
                'may help: strategy = { name = "best_reply", practice = 3 }.',
                MisfitWarning,
                stacklevel=4,
            )
