"""How much work a browser may ask for."""

import threading

from sim.scenario.fields import SettingsError, validate
from sim.scenario.size import size_of
from sim.scenario.validated import Scenario
from sim.studies.plan import Plan
from wsp_core.errors import InputError

MAX_AT_ONCE = 2
MAX_STARTED = 200  # until the dashboard is restarted
MAX_SECONDS = 1800
MAX_UPLOAD_BYTES = 50_000_000
MAX_WEEKS = 100_000
MAX_ADVERTISERS = 5_000
MAX_GOODS = 1_000
MAX_WEEKLY_BIDS = 20_000
MAX_ROWS = 20_000_000  # weeks × (bids a week + goods)
MAX_STUDY_RUNS = 2_000
MAX_STUDY_ROWS = 500_000_000  # over all its runs: some gigabytes
LIMITS = (
    f"{MAX_WEEKS:,} weeks, {MAX_ADVERTISERS:,} advertisers",
    f"{MAX_GOODS:,} goods, {MAX_WEEKLY_BIDS:,} bids a week",
    f"weeks × (bids + goods) ≤ {MAX_ROWS:,}",
    f"{MAX_AT_ONCE} runs at once, {MAX_SECONDS // 60} minutes each",
    "For more, use wsp run.",
)
SOLVING = threading.Lock()  # the server itself works on one auction at a time, so pages stay quick


def check_size(scenario: Scenario) -> float:
    """Refuse a scenario that is too large to be started from a browser. Return its rows."""
    weeks, size = scenario.weeks, size_of(scenario)
    rows = weeks * (size.bids + size.goods)
    for key, what, asked, limit in [
        ("weeks", "weeks", weeks, MAX_WEEKS),
        ("advertisers", "advertisers", size.advertisers, MAX_ADVERTISERS),
        ("advertisers", "bids a week", size.bids, MAX_WEEKLY_BIDS),
        ("sites", "goods", size.goods, MAX_GOODS),
        ("weeks", "weeks × (bids + goods)", rows, MAX_ROWS),
    ]:
        if asked > limit:
            problem = f"{asked:,.0f} {what} is past the browser's limit of {limit:,}. Use wsp run."
            raise SettingsError(scenario.name, [(key, problem)])
    return rows


def check_plan(plan: Plan) -> None:
    replications = plan.manifest["replications"]
    rows = sum(check_size(validate(Scenario, s, "scenario")) for s in plan.scenarios.values())
    for what, asked, limit in [
        ("runs", len(plan.scenarios) * replications, MAX_STUDY_RUNS),
        ("runs × weeks × (bids + goods)", rows * replications, MAX_STUDY_ROWS),
    ]:
        if asked > limit:
            raise InputError(
                f"{asked:,.0f} {what} is past the browser's limit of {limit:,}. Use wsp study."
            )
