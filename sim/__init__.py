"""The market over weeks: scenarios, agents, strategies, stored runs and studies."""

from importlib import import_module
from typing import Any

from sim.market.model import AdMarket
from sim.results.running import run
from sim.results.stored_run import Run, load_run
from sim.scenario.loading import load_scenario
from sim.scenario.validated import Scenario
from sim.strategies.base import Feedback, Situation, Strategy, register_strategy
from sim.strategies.plugins import load_plugin
from sim.studies import Study, load_study, run_study
from sim.values.valuation import Valuation, register_valuation

__version__ = "0.3.0"

__all__ = [
    "AdMarket",
    "Feedback",
    "Run",
    "Scenario",
    "Situation",
    "Strategy",
    "Study",
    "Valuation",
    "load_plugin",
    "load_run",
    "load_scenario",
    "load_study",
    "plot_colony",
    "register_strategy",
    "register_valuation",
    "run",
    "run_study",
]


def __getattr__(name: str) -> Any:
    """Plotly and Gymnasium are loaded when they are first needed, not by every worker."""
    if name == "plot_colony":
        return import_module("sim.figures.catalogue").plot_colony
    if name == "env":
        return import_module("sim.env")
    raise AttributeError(f"module 'sim' has no attribute '{name}'")
