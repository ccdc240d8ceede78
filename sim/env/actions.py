"""From an agent's action to a price for each of its bundles."""

import warnings
from typing import Any

import numpy as np
from gymnasium import spaces

from sim.env.observations import MOST_MONEY
from sim.strategies.base import Situation
from wsp_core.arrays import Floats
from wsp_core.errors import InputError, InputWarning, choose


class ActionReader:
    """`kind` says whether an action holds "factors" on values, or "prices"."""

    def __init__(self, kind: str, rows: int) -> None:
        self._factors = choose("kind of action", kind, ("factors", "prices")) == "factors"
        self._rows, self._warned = rows, False

    def space(self, seed: int) -> spaces.Box:
        return spaces.Box(0, 1 if self._factors else np.inf, (self._rows,), np.float64, seed)

    def prices(self, agent: str, action: Any, situation: Situation) -> Floats:
        numbers, values = self._checked(agent, action, situation), situation.values
        if len(values) > self._rows:
            numbers = self._extended(agent, numbers, situation)
        numbers = numbers[: len(values)]  # or a lone number, which serves for all
        if not self._factors:
            return np.full(len(values), numbers)
        raised = (values >= situation.reserves) & (numbers > 0)
        return np.maximum(numbers * values, situation.reserves * raised)

    def _checked(self, agent: str, action: Any, situation: Situation) -> Floats:
        try:
            numbers = np.asarray(action)
        except (TypeError, ValueError):
            numbers = np.asarray(None)
        named, listed = min(len(situation.values), self._rows), numbers.ravel().tolist()
        if numbers.dtype.kind not in "fiu":
            cure = "Give numbers."
        elif numbers.shape not in ((), (1,), (self._rows,), (named,)):
            cure = f"Its shape is {numbers.shape}. Give one number, or {self._rows} in a row."
        elif not all(0 <= number < MOST_MONEY for number in listed):
            cure = "Give finite numbers, each 0 or more."
        elif self._factors and max(listed, default=0) > 1:
            cure = 'A factor is a share of value, up to 1. To bid in money, use action="prices".'
        else:
            return np.array(listed, np.float64)
        raise InputError(f"Week {situation.week}: the action of {agent} is {action!r:.80}. {cure}")

    def _extended(self, agent: str, numbers: Floats, situation: Situation) -> Floats:
        """Bid the last row's share of value on the bundles that the agent could not see."""
        if not self._warned:
            self._warned = True
            warnings.warn(
                f"Week {situation.week}: {agent} names {len(situation.values):,} bundles, and sees "
                f"the first {self._rows:,}. The rest get the last one's share of value. Raise "
                "`max_bundles`, or cap the segment's `bids`.",
                InputWarning,
                stacklevel=2,
            )
        last, unseen = situation.values[self._rows - 1], situation.values[self._rows :]
        share = np.ones(len(unseen)) if self._factors else unseen / (last or np.inf)
        return np.append(np.full(self._rows, numbers), numbers[-1] * share)
