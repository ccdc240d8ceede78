"""Weeks of practice, in which responding advertisers settle on their margins.

Practice comes before week 1, and more briefly whenever the market enters a new state. Its weeks are
numbered below 1, so they have draws of their own. Nobody pays, leaves or is recorded in them.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy

from sim.market.advertisers.population import Population
from sim.market.advertisers.responding.bidders import TruthfulBidder
from sim.market.advertisers.responding.practice_length import practice_weeks
from sim.market.advertisers.responding.tuning import TUNING
from sim.market.measures.record import WeekRecord
from sim.market.providers.contracts.ledger import Ledger
from sim.market.providers.contracts.provider import ContractingProvider
from sim.market.providers.provider import Provider
from sim.scenario.schema import Keys
from sim.scenario.timeline import Timeline, in_force
from sim.strategies.best_reply import BestReply

MOST_STATES = 12  # that are practised. In further ones, advertisers adapt as they go
FIRST_WEEK = -(2**40)  # of all practice
EARLY, LATE = 0.25, 0.5  # of the rounds: before the one knots are laid, after the other averaged
JUDGED_WEEKS = 600  # the most, at the end of practice, from which exploitability starts its record
CROWDED = 2  # weeks in a round, up to which a market is so large that its going prices are steady
LATER_STEP = 0.2  # of the step in practice, once margins have settled, unless rounds are very short


def planned_practice(scenario: Keys) -> float:
    """All of a run's practice, as a multiple of that before week 1. Learned reserves add to it."""
    starts = {week for s in scenario.shocks.values() for week in (s.week, (s.until or 0) + 1)}
    starts |= {week for s in scenario.advertisers.values() for week in (s.arrives, s.leaves or 1)}
    states = {_calendar_state(scenario, week) for week in starts | {1} if week <= scenario.weeks}
    return 1 + TUNING.refresher * (min(len(states), MOST_STATES) - 1)


def _calendar_state(scenario: Keys, week: int) -> Hashable:
    """The shocks in force, and the segments that are present."""
    shocks = (in_force(shock, week) for shock in scenario.shocks.values())
    segments = (s.arrives <= week < (s.leaves or week + 1) for s in scenario.advertisers.values())
    return *shocks, *segments


class Settling:
    """`play` takes the market through the practice week of a number, and returns its records."""

    def __init__(
        self,
        population: Population,
        providers: Sequence[Provider],
        timeline: Timeline,
        play: Callable[[int], list[WeekRecord]],
    ) -> None:
        self._population, self._providers, self._timeline = population, providers, timeline
        self._play, self._playbook = play, population.enrolment.playbook
        self._next = FIRST_WEEK
        self._round_weeks = self._weeks_played = 0  # of a round, and in the present one

    def prepare(self, week: int, progress: Callable[[int, int], None] | None) -> None:
        """Before a week's bids: practise if its state is new, or else go on learning."""
        state, pages = self._state(week), self._playbook.pages
        if state in pages or len(pages) < MOST_STATES:
            new = state not in pages
            self._playbook.turn_to(state)
            if new and self._has_to_learn():
                with self._rehearsal(week):
                    self._practise(TUNING.refresher if self._round_weeks else 1.0, progress)
        if self._weeks_played >= (self._round_weeks or 1):
            self._weeks_played = 0
            for curve in self._playbook.curves():
                curve.update(TUNING.step * max(LATER_STEP, 1 / (self._round_weeks or 1)))
                if self._round_weeks <= CROWDED:
                    curve.prices = curve.going_prices
        self._weeks_played += 1

    def _state(self, week: int) -> Hashable:
        """A reserve that is learned is part of the state too."""
        learned = (p.learner.reserves.tobytes() for p in self._providers if p.learner)
        return _calendar_state(self._population.scenario, week), *learned

    def _has_to_learn(self) -> bool:
        """Truthful bidders need practice only to find what a win costs them later."""
        return any(
            bidder.learns_margins
            or (not bidder.later.settled and (a.settings.budget or bidder.term > 1))
            for a in self._population.active
            for bidder in a.bidders
            if isinstance(bidder, TruthfulBidder)
        )

    def _practise(self, share: float, progress: Callable[[int, int], None] | None) -> None:
        full = self._weeks_needed(self._play_next())
        if not self._round_weeks:
            self._playbook.begin(round(full / TUNING.rounds))
        self._round_weeks, self._weeks_played = max(round(full / TUNING.rounds), 1), 0
        rounds = max(round(share * full / self._round_weeks), 1)
        weeks = rounds * self._round_weeks
        judged = min(JUDGED_WEEKS, weeks // 3)
        for week in range(1, weeks + 1):
            if week == weeks - judged + 1:
                self._population.enrolment.judge_practice()
            self._play_next()
            if week % self._round_weeks == 0:
                self._end_round(week / weeks)
            if progress:
                progress(week, weeks)
        for curve in self._playbook.curves():
            curve.settle()

    def _end_round(self, done: float) -> None:
        for curve in self._playbook.curves():
            if done <= EARLY:
                curve.lay_knots()
            curve.update(TUNING.step, averaged=done > LATE)
            if self._round_weeks <= CROWDED:
                curve.prices = curve.going_prices
            elif done <= EARLY * 0.8:  # so that the knots are last laid at the final prices
                curve.follow_prices()

    def _play_next(self) -> list[WeekRecord]:
        self._next += 1
        return self._play(self._next)

    def _weeks_needed(self, first: Sequence[WeekRecord]) -> float:
        segments = self._population.enrolment.segments.values()
        multiple = max(
            s.strategy.practice for s in segments if isinstance(s.strategy, BestReply.Settings)
        )
        rules = [provider.rules for provider in self._providers]
        return multiple * practice_weeks(first, rules, self._playbook.noisy)

    @contextmanager
    def _rehearsal(self, week: int) -> Iterator[None]:
        """Make practice weeks like this one, and afterwards put back all but what was learned."""
        advertisers, providers = self._population.active, self._providers
        parts = [*providers, *advertisers, *(a.preferences for a in advertisers)]
        saved = [(part, dict(vars(part))) for part in parts]
        bidders = [bidder for advertiser in advertisers for bidder in advertiser.bidders]
        others = [(b, b.strategy) for b in bidders if not isinstance(b, TruthfulBidder)]
        self._timeline.rehearsed = week
        for provider in providers:
            if provider.learner:
                provider.reserves, provider.learner = provider.learner.reserves, None
            if isinstance(provider, ContractingProvider):
                provider.ledger = Ledger(provider.goods)
        for advertiser in advertisers:
            advertiser.busy_until, advertiser.regret = FIRST_WEEK, None
        for bidder, strategy in others:
            with suppress(TypeError):  # one that holds a file, say, practises in person
                bidder.strategy = deepcopy(strategy)
        try:
            yield
        finally:
            self._population.enrolment.judge_practice(False)
            for part, state in saved:
                vars(part).update(state)
            for bidder, strategy in others:
                bidder.strategy = strategy
            self._population.reopen_week(week)
