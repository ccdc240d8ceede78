"""Which of a folder's runs a plan can take over, and which it must not be mixed with."""

import tempfile
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sim.results.provenance import spoken_plugin
from sim.results.stored_run import load_run
from sim.scenario.loading import load_scenario
from sim.scenario.manifest import MANIFEST, read_manifest
from sim.studies import store
from sim.studies.plan.keys import differences
from sim.studies.plan.tasks import Plan, digest_of
from sim.studies.running.work import run_until
from wsp_core.errors import InputError, InputWarning

# Enough for learning and feedback to show, and quick beside the study itself.
CHECKED_RUNS, CHECKED_WEEKS = 8, 6
_CHECKED_COLUMNS = ["revenue", "welfare", "efficiency"]


def resumed(plan: Plan, folder: Path, overwrite: bool) -> Plan:
    """The plan as it goes on in `folder`. Refuses one whose runs belong to other settings."""
    store.check_folder(folder)
    if overwrite or not (folder / MANIFEST).exists():
        return plan
    stored, runs = store.stored_runs(folder), _first_runs(folder)
    earlier, change = _compared(plan, folder)
    if change:
        raise InputError(
            f"{folder} holds runs that no longer fit the study: {change}. "
            "Give another folder as `out`, or pass overwrite=True to replace them."
        )
    continued = plan.renamed(earlier)
    if "search" not in plan.manifest and all(task.name in stored for task in continued.tasks()):
        return continued  # there is nothing to mix them with
    checked = np.random.default_rng(0).permutation(list(earlier.values()))[:CHECKED_RUNS]
    if all(_repeats(runs[digest]) for digest in checked.tolist()):
        return continued
    warnings.warn(
        f"The runs in {folder} are from an earlier release, and this one gives other results. "
        "They stay on disk, but all are run again, so that the study does not mix the two.",
        InputWarning,
        stacklevel=4,
    )
    return plan


def replaces(plan: Plan, folder: Path) -> bool:
    """Whether the folder holds another study than this one."""
    try:
        return (folder / MANIFEST).exists() and _compared(plan, folder)[1] is not None
    except InputError:  # it is damaged
        return True


def _first_runs(folder: Path) -> dict[str, Path]:
    """The first stored run of each combination, by digest."""
    names = sorted(store.stored_runs(folder), reverse=True)
    return {name.partition("-")[0]: folder / store.RUNS / name for name in names}


def _compared(plan: Plan, folder: Path) -> tuple[dict[str, str], str | None]:
    """The digests that an earlier release gave the plan's combinations, and what no longer fits."""
    old, runs = store.read_study_manifest(folder), _first_runs(folder)
    left = [c for c in old["combinations"] if c["digest"] in runs.keys() - plan.scenarios.keys()]
    today = {c["digest"]: _digest_today(runs[c["digest"]], old) for c in left}
    earlier = {new: digest for digest, new in today.items() if new in plan.scenarios}
    lost = [c["label"] for c in left if c["digest"] not in earlier.values()]
    return earlier, _change(old, plan.manifest, lost)


def _as_today(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """A stored scenario, with the defaults of the keys that its release lacked."""
    with suppress(InputError):
        return load_scenario(scenario).to_dict()
    return dict(scenario)


def _digest_today(run: Path, study: Mapping[str, Any]) -> str:
    """What this release would call a stored run's combination, or "" if the run is damaged."""
    with suppress(InputError, KeyError, TypeError):
        scenario = read_manifest(run, "run")["scenario"] | {"seed": study["scenario"]["seed"]}
        return digest_of(_as_today(scenario), study)
    return ""


def _repeats(folder: Path) -> bool:
    """Whether this release gives the first weeks of a stored run."""
    with suppress(InputError), tempfile.TemporaryDirectory(prefix="wsp-") as scratch:
        stored = load_run(folder)
        run_until(stored.manifest["scenario"], lambda week: week >= CHECKED_WEEKS, Path(scratch))
        then, now = (run.table("rounds", _CHECKED_COLUMNS) for run in (stored, load_run(scratch)))
        return np.allclose(then.head(len(now)), now, rtol=1e-9, atol=0, equal_nan=True)
    return False


def _change(old: Mapping[str, Any], new: Mapping[str, Any], lost: list[str]) -> str | None:
    """What makes the `lost` combinations obsolete. A value that is merely left out does not."""
    if not lost:
        return None
    unnamed = {"name": "", "description": ""}
    changes = list(differences(_as_today(old["scenario"]) | unnamed, new["scenario"] | unnamed))
    changes += differences(old.get("uncertain", {}), new["uncertain"], "uncertain")
    for name, digest in old["plugins"].items():
        if new["plugins"].get(name, digest) != digest:
            changes.append(f"the code of {spoken_plugin(name)} has changed")
    if old["name"] != new["name"]:
        changes.append(f"they belong to '{old['name']}'")
    labels = {c["label"] for c in new["combinations"]}
    changes = changes or [f"'{label}' has other settings" for label in lost if label in labels]
    return "; ".join(changes[:3]) or None
