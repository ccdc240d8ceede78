"""Studies: many runs of a scenario, and what can be said from them."""

from sim.studies.results import Study, load_study
from sim.studies.running import run_study

__all__ = ["Study", "load_study", "run_study"]
