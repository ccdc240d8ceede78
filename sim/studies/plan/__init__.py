"""From a study's keys to its plan: which combinations to run, and with which seeds."""

from sim.studies.plan.planning import plan_comparison, plan_study
from sim.studies.plan.tasks import Plan

__all__ = ["Plan", "plan_comparison", "plan_study"]
