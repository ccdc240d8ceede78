"""Run a scenario from its first week to its last."""

from collections.abc import Callable
from pathlib import Path

import mesa

from sim.market.model import AdMarket
from sim.results.provenance import warn_of_changed_plugins
from sim.results.stored_run import Run
from sim.results.writer import RunWriter
from sim.scenario.loading import load_scenario
from sim.scenario.validated import Scenario
from sim.strategies.plugins import blame_plugins


def run(
    scenario: Scenario | str | Path,
    out: str | Path | None = None,
    *,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
    settling: Callable[[int, int], None] | None = None,
) -> Run:
    """Simulate a scenario. With `out`, store the run there as it goes, so that memory stays flat.

    `progress` is called after each week with the weeks done and planned. If anything stops the
    run, even an exception from `progress`, the finished weeks stay stored, marked incomplete.
    `settling` is called likewise with the weeks of practice of advertisers who respond.
    """
    if not isinstance(scenario, Scenario):
        source, scenario = scenario, load_scenario(scenario)
        if isinstance(source, str | Path):
            warn_of_changed_plugins(source, scenario.to_dict())
    with blame_plugins():
        model = AdMarket(scenario)
        model.datacollector = mesa.DataCollector()  # an empty one, as the tables keep the measures
        model.on_practice = settling
        goods, roster = model.goods, model.population.roster.values
        segments = list(scenario.advertisers)
        optional = {name for provider in model.providers for name in provider.tables}
        try:
            with RunWriter(
                out, scenario.to_dict(), "simulation", goods, segments, roster, overwrite, optional
            ) as writer:
                while model.running:
                    model.step()
                    writer.add(model.record, model.measures)
                    if progress:
                        progress(model.week, scenario.weeks)
        finally:
            model.release()
    return writer.run
