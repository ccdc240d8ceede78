"""One run of a study, wherever it takes place."""

import errno
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from sim.market.advertisers.misfits import MisfitWarning
from sim.results.running import run
from sim.scenario.loading import load_scenario
from sim.studies.plan.shipping import install
from sim.studies.plan.tasks import Task
from wsp_core.errors import InputError, InputWarning

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)
MAX_WARNINGS = 20


class Report(NamedTuple):
    name: str
    error: str | None = None
    warnings: tuple[str, ...] = ()
    no_room: int | None = None  # the system's error number, if no further run can be stored


def perform(task: Task, folder: Path, parcel: bytes | None = None) -> Report:
    """Run a task into `folder`. Whatever goes wrong is reported, but for Ctrl-C."""
    error = no_room = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", InputWarning)
        warnings.simplefilter("ignore", MisfitWarning)  # the study's cautions say it once
        try:
            if parcel:
                install(parcel)
            run(task.load(), folder)
        except (Exception, SystemExit) as failure:
            causes = _causes(failure)
            if any(isinstance(cause, KeyboardInterrupt) for cause in causes):
                raise KeyboardInterrupt from None  # compiled code wraps it in a SystemError
            kind = "" if isinstance(failure, InputError) else f"{type(failure).__name__}: "
            error = f"{kind}{failure}"
            numbers = [cause.errno for cause in causes if isinstance(cause, OSError)]
            no_room = next((number for number in numbers if number in _NO_ROOM), None)
    texts = dict.fromkeys(str(warning.message) for warning in caught)
    return Report(task.name, error, tuple(texts)[:MAX_WARNINGS], no_room)


class _Enough(Exception):
    """Ends a run early."""


def run_until(
    scenario: Mapping[str, Any],
    enough: Callable[[int], bool],
    out: Path | None = None,
    practised_enough: Callable[[int, int], bool] | None = None,
) -> None:
    """Run the first weeks of a scenario, in silence. `enough` is asked after each.

    `practised_enough` can end it sooner: it hears of the weeks of practice done and planned.
    """

    def tick(week: int, _: int) -> None:
        if enough(week):
            raise _Enough

    def settling(week: int, planned: int) -> None:
        if practised_enough and practised_enough(week, planned):
            raise _Enough

    with suppress(_Enough), warnings.catch_warnings(action="ignore"):
        run(load_scenario(scenario), out, progress=tick, settling=settling)


def _causes(error: BaseException | None) -> list[BaseException]:
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return chain
