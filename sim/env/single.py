"""One advertiser as the agent of a Gymnasium environment."""

from typing import Any

import gymnasium

from sim.env.observations import Observation
from sim.env.parallel import SegmentEnv
from sim.market.model import AdMarket
from sim.scenario.loading import load_scenario
from wsp_core.errors import InputError, suggest


class AdvertiserEnv(gymnasium.Env):
    """See `single_env`."""

    def __init__(self, scenario: Any, advertiser: str, action: str, rows: int | None) -> None:
        self.scenario, self._name = load_scenario(scenario), advertiser
        segments = {
            f"{name}-{number}": name
            for name, segment in self.scenario.advertisers.items()
            for number in range(1, segment.count + 1)
        }
        if not isinstance(advertiser, str) or advertiser not in segments:
            raise InputError(
                f"No segment starts with an advertiser '{advertiser}'. "
                f"{suggest(str(advertiser), segments)}"
            )
        self._env = SegmentEnv(self.scenario, segments[advertiser], action, rows, only=advertiser)
        self.observation_space = self._env.observation_space(advertiser)
        self.action_space = self._env.action_space(advertiser)

    @property
    def model(self) -> AdMarket:
        """The episode's market, until the next reset."""
        return self._env.model

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        observations, infos = self._env.reset(seed)
        super().reset(seed=None if seed is None else self.model.settings.seed)
        return observations[self._name], infos[self._name]

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        name = self._name
        observations, rewards, left, last, infos = self._env.step({name: action})
        return observations[name], rewards[name], left[name], last[name], infos[name]

    def close(self) -> None:
        self._env.close()
