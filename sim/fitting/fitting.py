"""The fit from end to end: clear the book, estimate, calibrate, and check on fresh seeds."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path

import numpy as np
import pandas as pd

from sim.fitting import assumptions, verdict
from sim.fitting.draft import Estimates, estimate
from sim.fitting.evidence import gather, plain
from sim.fitting.margins import with_margins
from sim.fitting.text import toml
from sim.fitting.trials import Trials, tally, weekly_work
from sim.scenario.fields import SettingsError
from wsp_core import Auction, BidBook, InputError, InputWarning, Outcome
from wsp_core.arrays import Mask
from wsp_core.errors import choose
from wsp_core.payments import PAYMENTS

SEGMENTS, MOST_SEGMENTS = 12, 200
LUCK, LUCK_SEEDS = 0.01, 6  # the scatter allowed to fixed values; low, as six seeds may show half
PRECISION = 0.005  # of simulated revenue; or a third of the book's own error, if that is more
ROUGH = 0.015  # and for a book of a few weeks, whose own error is unknown
ROUNDS = 4  # of calibration, at most
SURE_STEP = 0.03  # a correction this small needs no further round
FARTHEST = 2.0  # the factor by which calibration may move values, either way
CALIBRATION_SEED = 1001  # the check starts from the file's own seed, 1
STAGES = 4  # of progress: clearing, estimating, calibrating and checking


@dataclass(frozen=True, eq=False)
class Fit:
    """A scenario fitted to a bid book."""

    text: str  # the scenario, as commented TOML
    comparison: pd.DataFrame  # measure, site ("" for all), book, fitted, difference (a share)
    assumptions: tuple[str, ...]
    cautions: tuple[str, ...]
    poor: bool  # if so, the first caution says why
    currency: str = ""  # if the book names one
    in_cpms: bool = False  # whether the prices in `comparison` are CPMs


def fit(
    book: BidBook,
    *,
    payment: str = "first_price",
    shading: float | None = None,
    respond: bool = False,
    segments: int = SEGMENTS,
    name: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Fit:
    """Fit a scenario of at most `segments` segments to a book that was bid under `payment`.

    `shading` is the share of its value that a bidder held back, 1 − bid ÷ value: 0.1 means bids of
    90% of values. Without it, bids are taken for values. With `respond`, they are taken for best
    replies, and the scenario's advertisers respond. `progress(done, total)` is called often.
    """
    payment = choose("payment rule", payment, PAYMENTS)
    _check(shading, respond, segments)
    bidding = assumptions.language(book)
    book, e = bidding.cleared, gather(bidding.modelled, shading or 0.0)
    fixed_shading = None if respond else float(shading or 0)

    def report(stage: float) -> None:
        if progress:
            progress(int(100 * stage / STAGES), 100)

    won: list[Mask] = []

    def cleared() -> Iterator[tuple[Auction, Outcome]]:
        for at, outcome in enumerate(book.clear(payment=payment)):
            report((at + 1) / e.weeks)
            won.append(np.isin(np.arange(book.weeks[at].auction.n_bids), outcome.result.winners))
            yield book.weeks[at].auction, outcome

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        actual = tally(cleared(), e.places, e.supply.shape[1]).in_units(e.grain.quantity)
        if not actual.mean > 0:
            raise InputError(
                f"{book.name} earns nothing under {payment}, so there is no revenue to fit. "
                "Check the supply, the reserve and the payment rule."
            )
        rules = {"payment": payment, "bidding": bidding.modelled.bidding}
        if respond and payment == "first_price":
            e = with_margins(e, actual.unit_prices, np.concatenate(won)[e.rows])
        draft = estimate(e, actual.unit_prices, rules, fixed_shading, int(segments))
        advertisers = sum(s.keys["count"] for s in draft.segments.values())
        units, exact = draft.stock.supply.sum() // e.grain.quantity, PAYMENTS[payment].net
        work = weekly_work(len(e.prices) / e.weeks, advertisers, units, exact)
        precision = max(PRECISION, actual.error / 3) if e.weeks >= verdict.FEW_WEEKS else ROUGH

        def trials(stage: float, share: float) -> Trials:
            return Trials(work, precision, lambda done: report(stage + share * done))

        try:
            draft = _without_luck(draft, trials(1.5, 0.5))
            draft = _calibrated(draft, actual.mean, lambda n: trials(3 - 0.5**n, 0.5 ** (n + 1)))
            fitted, luck = trials(3, 1).run(draft.keys(), first_seed=1)
        except SettingsError as error:
            key, problem = error.problems[0]
            raise InputError(
                f"{book.name} gives a market past the limits of a scenario. {key}: {problem}"
            ) from None
    table = verdict.comparison(e, actual, fitted)
    faults = verdict.faults(table, draft)
    cautions = [
        *faults,
        *assumptions.cautions(shading, respond, payment),
        *verdict.doubts(draft, actual, luck),
    ]
    if any("approximate" in str(warning.message) for warning in caught):
        cautions.append(f"The market is too large for exact {payment} payments in some weeks.")
    assumed = assumptions.sentences(payment, fixed_shading, bidding, e.grain)
    title = plain(name or Path(book.name).stem)[:200] or "fitted"
    text = toml(draft, title, assumed, [verdict.summary(actual, fitted), *cautions])
    report(STAGES)
    return Fit(
        text,
        table,
        tuple(assumed),
        tuple(cautions),
        bool(faults),
        e.grain.currency,
        bool(e.grain.impressions),
    )


def _check(shading: object, respond: bool, segments: object) -> None:
    if respond and shading is not None:
        raise InputError("Advertisers who respond choose their own shading. Leave the shading out.")
    is_number = isinstance(shading, Real) and not isinstance(shading, bool)
    if shading is not None and not (is_number and 0 <= shading <= 0.99):  # type: ignore[operator]
        raise InputError(
            f"The shading is {shading!r:.40}. Give the share of value that a bidder holds back, "
            "from 0 to 0.99: 0 if bids are values, or 0.15 if they are 85% of values."
        )
    if not (isinstance(segments, Integral) and 1 <= int(segments) <= MOST_SEGMENTS):
        raise InputError(
            f"Segments: {segments!r:.40} is no whole number from 1 to {MOST_SEGMENTS}. Give one."
        )


def _without_luck(draft: Estimates, trials: Trials) -> Estimates:
    """Redraw fixed values weekly, if a seed's one draw would make a different market."""
    if not any(s.drawn and not s.changing for s in draft.segments.values()):
        return draft
    steady = {
        key: v for key, v in draft.keys().items() if key not in ("demand", "shocks", "respond")
    }
    luck = trials.run(steady, CALIBRATION_SEED, LUCK_SEEDS).luck
    return replace(draft, luck=luck) if luck > LUCK else draft


def _calibrated(draft: Estimates, revenue: float, trials: Callable[[int], Trials]) -> Estimates:
    """Move all values by one factor, by the secant method on the logs of level and revenue."""
    tried: list[tuple[float, float]] = []
    level, slope, limit = 0.0, 1.0, math.log(FARTHEST)
    for number in range(ROUNDS):
        found = trials(number).run(replace(draft, level=math.exp(level)).keys(), CALIBRATION_SEED)
        off = math.log(max(found.seeds.mean / revenue, 1 / FARTHEST))
        if tried and level != tried[-1][1]:
            slope = min(max((off - tried[-1][0]) / (level - tried[-1][1]), 0.3), 5.0)
        tried.append((off, level))
        level = min(max(level - off / slope, -limit), limit)
        if abs(off) < SURE_STEP:
            break
    else:
        level = min(tried, key=lambda pair: abs(pair[0]))[1]
    return replace(draft, level=round(math.exp(level), 3))
