"""A user's own code travels to the workers, and installed libraries do not."""

import importlib
import sys

import pytest

import sim
from sim.studies.plan import plan_study
from wsp_core import InputError

LIBRARY = "import threading\nLOCK = threading.Lock()\ndef margin():\n    with LOCK: return 0.25"


@pytest.mark.parametrize("place", [".local/lib/python3/site-packages", "target"])
def test_a_library_outside_the_environment_is_not_taken_for_the_users_code(
    place, spec, tmp_path, monkeypatch
):
    folder = tmp_path / place
    (folder / "locking-1.dist-info").mkdir(parents=True)
    if place == "target":
        (folder / "locking-1.dist-info/RECORD").write_text("locking.py,,\n")
    (folder / "locking.py").write_text(LIBRARY)
    (tmp_path / "own_margins.py").write_text("def margin():\n    return 0.123456")
    for path in (folder, tmp_path):
        monkeypatch.syspath_prepend(path)
    locking, own = map(importlib.import_module, ("locking", "own_margins"))
    try:

        @sim.register_strategy("mine")
        class Mine(sim.Strategy):
            def factor(self, situation):
                return 1 - locking.margin() - own.margin()

        sealed = plan_study(spec(set={"advertisers.rivals.strategy": "mine"})).parcel.sealed()
    finally:
        del sys.modules["locking"], sys.modules["own_margins"]
    assert b"own_margins.py" in sealed
    assert b"locking.py" not in sealed


SCALED = """
import sim

@sim.register_valuation("{name}")
class Scaled(sim.Valuation):
    def values(self, bundles):
        return {factor} * bundles.sum(axis=1)

@sim.register_strategy("{name}")
class Honest(sim.Strategy):
    def factor(self, situation):
        return 1.0
"""


def test_valuations_reach_the_workers_and_a_change_to_one_is_noticed(spec, tmp_path):
    (tmp_path / "filed.py").write_text(SCALED.format(name="filed", factor=2.0))
    sim.load_plugin(tmp_path / "filed.py")
    exec(SCALED.format(name="typed", factor=4.0), {"__name__": "notebook"})
    study = spec(
        replications=1,
        set={"advertisers.rivals.strategy": "typed"},  # a strategy may have a valuation's name
        vary={"advertisers.rivals.valuation": ["standard", {"name": "filed"}, "typed"]},
    )
    revenue = sim.run_study(study, tmp_path / "out", workers=2).runs.revenue
    assert list(revenue / revenue[0]) == pytest.approx([1, 2, 4])
    exec(SCALED.format(name="typed", factor=5.0), {"__name__": "notebook"})
    with pytest.raises(InputError, match="study: the code of the valuation 'typed' has changed"):
        sim.run_study(study, tmp_path / "out", workers=1)
