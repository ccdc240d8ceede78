"""A margin that varies with values, found by damped best-response dynamics.

Amounts are in multiples of the level of demand, so that margins follow growth and season.
"""

import numpy as np

from sim.market.advertisers.responding.contests import Contest, Replays, replayed
from sim.market.advertisers.responding.tuning import TUNING
from wsp_core.arrays import Floats

FINER = 3  # steps of the envelope's integral between two knots
FEW_WINS = 3  # with no more than these, a type's chance of winning is too rough to divide by
LEAST_CHARGE = 0.25  # where a winner pays less of its lead, its payoff says little of its margin
LEAST_RISE = 0.02  # of its mean slope, by which a bid rises everywhere: equal bids would tie
LONG_SHOT = 0.002  # the chance that is added to every type that might win, when knots are laid
# The best reply to few contests is skewed, so a round borrows from earlier ones up to so many.
ENOUGH, OLD_ROUNDS = 300, 5
MOST_SEEN = 1500  # types, from which knots are laid
FOLLOWING = 0.3  # of the way to the going prices, that reference prices move in a round


class MarginCurve:
    """A margin for each type, piecewise linear, shared by advertisers that are alike.

    A type is the best surplus at `prices`, which in a thin market stop moving after early
    practice: against prices that jumped every week, a type would mean something else each time.
    """

    def __init__(self, prices: Floats) -> None:
        self.prices = self.going_prices = prices
        self._knots = self._bids = np.empty(0)  # a bid here is a type less its margin
        self._payoffs = np.empty(0)  # what those bids have been earning
        self._risky = False  # whether any has been losing money
        self._contests: list[Contest] = []
        self._fresh = 0  # how many of them came in this round
        self._seen: list[tuple[float, float, float]] = []  # types, their bids, and bids that won
        self._laid_on = 0  # how many of those the knots rest on
        self._past: list[Floats] = []  # the bids of the rounds that are to be averaged

    def margin(self, own_type: float) -> float | None:
        """Above the last knot the bid stays, and below the first the margin runs out."""
        if not len(self._knots):
            return None
        margin = own_type - float(np.interp(own_type, self._knots, self._bids))
        if own_type < self._knots[0]:
            return max(margin, min(self._knots[0] - self._bids[0], 0.0))
        return margin

    def stays_out(self, own_type: float) -> bool:
        """Whether even its best bid loses money, as one for part of a campaign can."""
        return self._risky and float(np.interp(own_type, self._knots, self._payoffs)) < 0

    def add(self, contest: Contest, own_type: float, margin: float, won: bool) -> None:
        self._contests.append(contest)
        if len(self._seen) < MOST_SEEN:
            headroom = (contest.values - contest.least_prices).max()
            self._seen.append((own_type, own_type - margin, own_type - headroom))
        self._fresh += 1

    def lay_knots(self) -> None:
        """Spread the knots over the types that were seen, more densely where they often win."""
        if not self._seen:
            return
        types, bids, needed = np.array(sorted(self._seen)).T
        needed = np.sort(needed)
        chances = needed.searchsorted(bids) / len(types)
        weights = np.sqrt(chances + LONG_SHOT * (types >= min(needed[0], types[-1]))).cumsum()
        marks = types[weights.searchsorted(np.linspace(1e-9, 1, 61) * weights[-1])]
        length = np.append(0.0, np.sqrt(np.diff(marks)).cumsum())  # in chance and in money alike
        knots = np.interp(np.linspace(0, length[-1], round(TUNING.knots)), length, marks)
        knots = knots[np.diff(knots, prepend=-np.inf) > 1e-9 * np.abs(knots).max()]
        if len(self._knots):
            self._payoffs = np.interp(knots, self._knots, self._payoffs)
            self._past = [np.interp(knots, self._knots, past) for past in self._past]
            bids = knots - np.array([self.margin(knot) for knot in knots])
        else:
            bids, self._payoffs = np.interp(knots, types, bids), np.zeros(len(knots))
        self._knots, self._bids, self._laid_on = knots, bids, len(types)

    def update(self, step: float, averaged: bool = False) -> None:
        """End a round: move each knot this share of the way towards its best reply."""
        if self._fresh:
            if len(self._seen) >= 2 * self._laid_on:
                self.lay_knots()
            kept = round(max(TUNING.least_contests, min(ENOUGH, OLD_ROUNDS * self._fresh)))
            change, payoffs = self._review(self._contests[-max(self._fresh, kept) :])
            self._payoffs = self._payoffs + step * (payoffs - self._payoffs)
            self._risky = bool(self._payoffs.min() < 0)
            smooth = np.convolve(np.pad(change, 1, "edge"), [0.25, 0.5, 0.25], "valid")
            self._bids = _rising(self._knots, self._bids - step * smooth)
            self._contests, self._fresh = self._contests[-kept:], 0
        if averaged and len(self._knots):
            self._past.append(self._bids)

    def follow_prices(self) -> None:
        """Move the reference prices towards the going ones, and the knots with the types."""
        moved = self.prices + FOLLOWING * (self.going_prices - self.prices)
        if self._contests and self.prices.any():
            cost = np.mean([c.costs[(c.values - c.costs).argmax()] for c in self._contests])
            shift = cost * (moved.sum() / self.prices.sum() - 1)
            self._knots, self._bids = self._knots - shift, self._bids - shift
            self._seen = [
                (t - shift, b - shift, n - shift) for t, b, n in self._seen[-MOST_SEEN // 2 :]
            ]
        self.prices = moved

    def settle(self) -> None:
        """Take the mean of the last rounds, which cancels most of their noise."""
        if self._past:
            self._bids, self._past = np.mean(self._past, axis=0), []

    def _review(self, contests: list[Contest]) -> tuple[Floats, Floats]:
        """How much wider each knot's margin should be, and what it earns now.

        Two conditions of an equilibrium say so. Best replies alone are noisy, and settle slowly
        among like bidders. The envelope condition alone is unstable among unlike ones.
        """
        places = np.arange(len(self._knots) * FINER - FINER + 1) / FINER
        types, bids = (
            np.interp(places, np.arange(len(own)), own) for own in (self._knots, self._bids)
        )
        replays, margins = replayed(contests, types, TUNING.closeness), types - bids
        at_knots, present = replays.rows(FINER), margins[::FINER]
        best = (1 - TUNING.overbid) * at_knots.best_margins()
        chances = at_knots.chances(present)
        payoffs, at_best = at_knots.payoffs(np.column_stack([present, best])).T
        first = max(at_best[0], 0.0)
        charged = float(replays.lead_share.mean())  # what a unit more of margin saves a winner
        saving = np.maximum(chances, 1e-9) * max(charged, LEAST_CHARGE)
        owed = _owed(replays, types, margins, first)[::FINER] / saving
        envelope = np.clip(
            present + owed, np.minimum(best, 0.0), np.maximum(at_knots.headroom.max(axis=1), 0.0)
        )
        trust = (
            TUNING.envelope * min(charged / LEAST_CHARGE, 1) * (chances * len(contests) > FEW_WINS)
        )
        return best + trust * (payoffs > 0) * (envelope - best) - present, payoffs


def _owed(replays: Replays, types: Floats, margins: Floats, first: float) -> Floats:
    """What each type's payoff lacks of the envelope condition, given the lowest type's best.

    In an equilibrium, payoff rises with the type as it would for a bidder that kept its bid.
    """
    steps = np.diff(types)
    as_lower = np.append(margins[0], margins[:-1] + steps)
    as_higher = np.append(margins[1:] - steps, margins[-1])
    own, lower, higher = replays.payoffs(np.column_stack([margins, as_lower, as_higher])).T
    rises = (lower[1:] - own[:-1] + own[1:] - higher[:-1]) / 2 * (own[1:] >= 0)
    return first + np.append(0.0, rises.cumsum()) - own


def _rising(knots: Floats, bids: Floats) -> Floats:
    if len(knots) < 2:
        return bids
    slope = LEAST_RISE * np.ptp(bids) / np.ptp(knots) * knots
    rest = bids - slope
    return slope + (np.maximum.accumulate(rest) + np.minimum.accumulate(rest[::-1])[::-1]) / 2
