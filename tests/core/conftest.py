from dataclasses import replace

import pytest

from wsp_core.solvers import dispatch


@pytest.fixture
def steer(monkeypatch):
    """Change some of the numbers by which a book's method is chosen, for one test."""
    return lambda **changes: monkeypatch.setattr(
        dispatch, "DISPATCH", replace(dispatch.DISPATCH, **changes)
    )
