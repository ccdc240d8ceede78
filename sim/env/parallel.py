"""A segment's advertisers as the agents of a PettingZoo environment."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv
from scipy.stats import poisson

from sim.env.actions import ActionReader
from sim.env.episode import Episode
from sim.env.observations import Observation, Observer, rows_needed
from sim.market.model import AdMarket
from sim.scenario.loading import load_scenario
from sim.scenario.ownership import all_rules
from sim.scenario.schema import Keys
from sim.scenario.size import MAX_LISTED
from sim.scenario.streams import stream
from sim.strategies.plugins import blame_plugins
from wsp_core.errors import InputError, suggest

UNHEARD_OF = 1e-12  # the chance that more advertisers enter than `possible_agents` lists

Observations = dict[str, Observation]
Infos = dict[str, dict[str, Any]]


class SegmentEnv(ParallelEnv):
    """See `parallel_env`. With `only`, that advertiser is the one agent."""

    metadata = {"name": "wsp_market_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None

    def __init__(
        self, scenario: Any, segment: str, action: str, rows: int | None, only: str | None = None
    ) -> None:
        self.scenario, self._segment = load_scenario(scenario), segment
        _check(self.scenario, segment, rows)
        rows = int(rows or rows_needed(self.scenario, segment))
        self._observer = Observer(self.scenario, segment, rows)
        self._reader = ActionReader(action, rows)
        self.possible_agents = [only] if only else _possible_agents(self.scenario, segment)
        self.agents: list[str] = []
        # The bounds of an observation can take megabytes, so the agents share one space. Each has
        # its own for actions, to seed and sample from.
        self.observation_spaces = dict.fromkeys(self.possible_agents, self._observer.space())
        self.action_spaces = {
            agent: self._reader.space(stream(self.scenario.seed, "action", agent))
            for agent in self.possible_agents
        }
        self._episode: Episode | None = None
        self._seeds: np.random.Generator | None = None

    def observation_space(self, agent: str) -> spaces.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space:
        return self.action_spaces[agent]

    @property
    def model(self) -> AdMarket:
        """The episode's market, until the next reset."""
        if self._episode is None:
            raise AttributeError("There is no episode yet. Call env.reset() first.")
        return self._episode.model

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        self.close()
        if seed is None and self._seeds is not None:
            model = AdMarket(self.scenario, rng=self._seeds)
        else:
            model = AdMarket(self.scenario, seed=self.scenario.seed if seed is None else seed)
            self._seeds = np.random.default_rng(model.settings.seed)
        with blame_plugins():
            self._episode = Episode(model, self._segment, self.possible_agents)
        return self._observe(self._episode), {agent: {} for agent in self.agents}

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        if self._episode is None or not self._episode.turns:
            raise InputError("No episode is under way. Call env.reset() to start one.")
        episode, turns = self._episode, self._episode.turns
        self._check_agents(actions)
        prices = {a: self._reader.prices(a, actions[a], turns[a].situation) for a in turns}
        with blame_plugins():
            episode.play(prices)
            week, last = episode.model.week, not episode.model.running
            infos = {agent: self._observer.info(turns[agent]) for agent in self.agents}
            episode.advance()
        rewards = {agent: info["value"] - info["payment"] for agent, info in infos.items()}
        observations = self._observe(episode)
        for agent in self.agents:  # one that has just entered has had no week yet
            rewards.setdefault(agent, 0.0)
            infos.setdefault(agent, {})
        left = {agent: agent not in observations and not last for agent in infos}
        observations |= {a: self._observer.blank(week) for a in infos if a not in observations}
        return observations, rewards, left, dict.fromkeys(infos, last), infos

    def close(self) -> None:
        if self._episode:
            self._episode.model.release()
        self._episode, self.agents = None, []

    def _observe(self, episode: Episode) -> Observations:
        """List the agents in the market by their numbers, which hides their order of arrival."""
        turns = episode.turns
        self.agents = sorted(turns, key=lambda agent: turns[agent].advertiser.who)
        return {agent: self._observer.observe(turns[agent]) for agent in self.agents}

    def _check_agents(self, actions: Any) -> None:
        if not isinstance(actions, Mapping):
            problem = f"The actions are {actions!r:.80}"
        elif missing := [agent for agent in self.agents if agent not in actions]:
            problem = f"There is no action for {missing[0]}"
        elif unknown := [agent for agent in actions if agent not in self.action_spaces]:
            problem = f"There is no agent {unknown[0]!r}"
        else:
            return
        raise InputError(
            f"Week {self.model.week}: {problem}. Give a dict with an action for each of env.agents."
        )


def _check(scenario: Keys, segment: str, rows: Any) -> None:
    if not isinstance(segment, str) or segment not in scenario.advertisers:
        cure = suggest(str(segment), scenario.advertisers)
        raise InputError(f"The scenario has no segment '{segment}'. {cure}")
    for key, rules in all_rules(scenario).items():
        if rules.format != "combinatorial":
            raise InputError(
                f'{key}.format is "{rules.format}", but an agent acts by one sealed bid on each of '
                'its bundles. Use format = "combinatorial".'
            )
    if rows is not None and not (isinstance(rows, Integral) and 1 <= int(rows) <= MAX_LISTED):
        raise InputError(
            f"`max_bundles` is {rows!r}. Give a whole number from 1 to {MAX_LISTED:,}."
        )
    if not _possible_agents(scenario, segment):
        raise InputError(
            f"No advertiser of '{segment}' is in the market in its {scenario.weeks:,} weeks. Raise "
            "the segment's `count`, or let it arrive sooner."
        )


def _possible_agents(scenario: Keys, segment: str) -> list[str]:
    """Those that the segment starts with, and as many as might enter under any seed."""
    s = scenario.advertisers[segment]
    later_weeks = min(scenario.weeks, s.leaves - 1 if s.leaves else scenario.weeks) - s.arrives
    if later_weeks < 0:
        return []
    entrants = s.entry_rate * later_weeks
    most = s.count + (int(poisson.isf(UNHEARD_OF, entrants)) if entrants else 0)
    return [f"{segment}-{number}" for number in range(1, most + 1)]
