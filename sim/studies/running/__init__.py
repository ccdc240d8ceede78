"""Making a plan's runs: here or on a cluster, from the start or from where it stopped."""

from sim.studies.running.driver import carry_out, count_workers, run_study
from sim.studies.running.duration import estimate_duration
from sim.studies.running.local import cores

__all__ = ["carry_out", "cores", "count_workers", "estimate_duration", "run_study"]
