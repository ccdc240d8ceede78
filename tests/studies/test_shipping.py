"""A user's own code travels to the workers, and installed libraries do not."""

import importlib
import sys

import pytest

import sim
from sim.studies.plan import plan_study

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
