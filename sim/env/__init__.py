"""The market as a learning environment, for PettingZoo and Gymnasium. It needs the extra `rl`."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from wsp_core.errors import InputError

if TYPE_CHECKING:
    from sim.env.parallel import SegmentEnv
    from sim.env.single import AdvertiserEnv

__all__ = ["parallel_env", "single_env"]


def parallel_env(
    scenario: Any, segment: str, *, action: str = "factors", max_bundles: int | None = None
) -> "SegmentEnv":
    """A PettingZoo `ParallelEnv` whose agents are the advertisers of one segment.

    `scenario` is anything that `load_scenario` takes. A step is a week, and its reward is the
    week's surplus. An agent is terminated when it leaves the market, and truncated after the last
    week. Weeks in which no agent is in the market pass by themselves.

    An observation is a dict of what a strategy's `Situation` shows. Arrays by bundle have
    `max_bundles` rows, of which the week's bundles fill the first.

        week                       counted from 1
        mask                       1 for each row that holds a bundle
        values, reserves, costs    of each bundle
        bundles                    rows × goods: the units that each holds
        unit_prices                by good: as disclosed, or else the advertiser's own estimate
        budget_left, weeks_left    in the budget's period, if the segment has a budget
        provider                   the number of the one that it chose, from 0, if there are rivals

    An action has a number for each row, or for each of the week's bundles, or one for them all.
    0 makes no bid, and budgets bind as they do for any strategy. `action` says what they are:

        "factors"    shares of value, up to 1. As under `Strategy.factor`, a bid is raised to the
                     reserve where the value covers it
        "prices"     the bids themselves, which may be above value

    The info of a step has the `value` won and the `payment`. After a bid it also has, by the rows
    of that week, the `prices` as placed, whether they `won`, and `least_prices` where the provider
    discloses them. An advertiser whose contract is running has no bundles to bid on.

    `max_bundles` is by default enough for every bundle, or 500 for a menu drawn from very many. A
    longer menu brings a warning, and its further bundles get the last row's share of value.

    `reset(seed=...)` replaces the scenario's seed. Without one, the first episode has the
    scenario's seed, and each later one draws its own from the last that was given.

    Rivals who respond practise before they bid, when no action can be asked for. In practice the
    agents bid as they would in a plain run of the scenario, so by a best reply under `respond`. To
    have rivals practise against your policy, register it as the segment's strategy.

    `env.model` is the episode's `AdMarket` until the next reset. It hides nothing, so use it to
    judge a policy and not to feed one.
    """
    _need_extra()
    from sim.env.parallel import SegmentEnv

    return SegmentEnv(scenario, segment, action, max_bundles)


def single_env(
    scenario: Any, advertiser: str, *, action: str = "factors", max_bundles: int | None = None
) -> "AdvertiserEnv":
    """A Gymnasium `Env` for one advertiser, such as "shops-1". The others keep their strategies.

    All else is as in `parallel_env`.
    """
    _need_extra()
    from sim.env.single import AdvertiserEnv

    return AdvertiserEnv(scenario, advertiser, action, max_bundles)


def _need_extra() -> None:
    if not (find_spec("gymnasium") and find_spec("pettingzoo")):
        raise InputError(
            "Learning environments need Gymnasium and PettingZoo. In the folder of wsp-market, "
            'run: pip install ".[rl]"'
        )
