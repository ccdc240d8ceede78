"""The market over weeks: scenarios, agents, strategies, stored runs and studies."""

from sim.loading import load_scenario
from sim.model import AdMarket
from sim.plugins import load_plugin
from sim.results import Run, load_run
from sim.running import run
from sim.scenario import Scenario
from sim.strategies.base import Feedback, Situation, Strategy, register_strategy
from sim.studies import Study, load_study, run_study

__all__ = [
    "AdMarket",
    "Feedback",
    "Run",
    "Scenario",
    "Situation",
    "Strategy",
    "Study",
    "load_plugin",
    "load_run",
    "load_scenario",
    "load_study",
    "register_strategy",
    "run",
    "run_study",
]
