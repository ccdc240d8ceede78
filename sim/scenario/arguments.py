"""From the arguments of a Mesa model to a scenario with its seed."""

import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sim.scenario.loading import load_scenario
from sim.scenario.validated import Scenario
from wsp_core.errors import InputError

UNSET: Any = object()  # for `seed` and `rng`, where None asks for a fresh seed as it does in Mesa
SEEDS = 2**48  # so that a drawn seed is short enough for a spreadsheet or a browser
CALLERS = 8  # how far up to look for Mesa's batch runner, which allows for subclasses


def scenario_for(
    source: Any, seed: Any, rng: Any, keys: Mapping[str, Any]
) -> tuple[Scenario, bool]:
    """The scenario, and whether its seed was drawn here."""
    if not isinstance(source, str | Path | Mapping | Scenario):
        raise InputError(
            'AdMarket needs a scenario, as in AdMarket("world"). For mesa.batch_run, put a loaded '
            'one in a list: {"scenario": [scenario]}.'
        )
    given = [value for value in (seed, rng) if value is not UNSET and value is not None]
    if len(given) > 1:
        raise InputError("Give AdMarket `seed` or `rng`, not both.")
    changes = {key: v.item() if isinstance(v, np.generic) else v for key, v in keys.items()}
    drawn = bool(given) or seed is None or rng is None or _in_batch_run()
    if given and isinstance(given[0], int | np.integer):
        changes["seed"], drawn = int(given[0]), False
    elif drawn:
        try:
            changes["seed"] = int(np.random.default_rng(*given).integers(SEEDS))
        except (TypeError, ValueError):
            raise InputError(
                f"The seed is {given[0]!r:.40}. Give a whole number, or a numpy Generator."
            ) from None
    if isinstance(source, Scenario) and not changes:
        return source, drawn
    return load_scenario(source, changes), drawn


def _in_batch_run() -> bool:
    """Mesa 3.3's batch_run repeats a model with no seed, and counts on it to differ each time.

    Nothing but the caller tells that from `AdMarket(scenario=...)`, which must keep its scenario's
    seed. Later releases pass `rng`, so this can go with Python 3.11, which they do not support.
    """
    frame = inspect.currentframe()
    for _ in range(CALLERS):
        if frame is None or frame.f_globals.get("__name__") == "mesa.batchrunner":
            return frame is not None
        frame = frame.f_back
    return False
