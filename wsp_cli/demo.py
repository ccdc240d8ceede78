"""wsp demo: one process simulates while this one serves, so the page shows weeks as they finish."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from wsp_cli.console import note, say
from wsp_cli.dashboard import Host, NoBrowser, Port, serve

SCENARIO, STUDY = "publisher", "demo"
GRACE_SECONDS = 3  # for the simulation to store its finished weeks, once the dashboard has stopped
Progress = Callable[[int, int], None]


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results"),
    port: Port = None,
    host: Host = "127.0.0.1",
    no_browser: NoBrowser = False,
) -> None:
    """Open the dashboard on a market and a small study, which are run if they are missing."""
    import multiprocessing

    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_simulate, args=(out, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        from wsp_core.precompiling import compiling_ahead

        with compiling_ahead(at_once=True):
            import dashboard.server.listening  # noqa: F401  (while the other imports the simulator)

            run = _begun(ours)
            serve(out, host, port, no_browser, allow_runs=False, page=f"/overview?run={run.name}")
    except KeyboardInterrupt:
        note("Interrupted. Run wsp demo again to go on.")
        raise typer.Exit(130) from None
    finally:
        ours.close()  # which tells it to stop
        process.join(GRACE_SECONDS)


def _begun(pipe: Any) -> Path:
    """The run's folder, once there is something in it to show."""
    from sim.scenario.manifest import MANIFEST

    try:
        folder = pipe.recv()
        while not (folder / MANIFEST).exists():
            if pipe.poll(0.05) and not (folder / MANIFEST).exists():
                raise EOFError
    except (EOFError, OSError):  # the other process has ended, and has said why
        raise typer.Exit(2) from None
    return folder


def _simulate(results: Path, pipe: Any) -> None:
    """Send the run's folder, and then make what is missing."""

    def go_on(done: int, planned: int) -> None:
        if done < planned and pipe.poll():  # nothing is ever sent, so the other end has closed
            raise KeyboardInterrupt

    warnings.showwarning = lambda message, *_: note(f"Warning: {message}")
    with suppress(KeyboardInterrupt, BrokenPipeError):
        from wsp_core import InputError

        try:
            _prepare_run(results, pipe.send, go_on)
            _prepare_study(results, go_on)
        except InputError as error:
            note(f"Error: {error}")


def _is_free(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))


def _prepare_run(results: Path, announce: Callable[[Path], None], progress: Progress) -> None:
    import sim
    from sim.results.folders import numbered
    from sim.results.locks import is_locked
    from sim.scenario.loading import shipped
    from wsp_core import InputError

    scenario = sim.load_scenario(shipped()[SCENARIO])
    for folder in numbered(results, SCENARIO):  # passing over whatever else is stored there
        if _is_free(folder):
            break
        try:
            stored = sim.load_run(folder)
        except InputError:
            continue
        if stored.manifest["scenario"] == scenario.to_dict():
            if stored.complete or is_locked(folder):  # as by another demo, which will finish it
                note(f"Using the run in {folder}.")
                announce(folder)
                return
            break
    note(f"Simulating {SCENARIO}. Its advertisers settle on their bids before week 1.")
    announce(folder)
    say(sim.run(scenario, folder, overwrite=True, progress=progress, settling=progress).summary())


def _prepare_study(results: Path, progress: Progress) -> None:
    import sim
    from sim.results.folders import numbered
    from sim.results.locks import is_locked
    from sim.scenario.loading import shipped
    from sim.studies.plan import plan_study
    from sim.studies.store import read_study_manifest
    from wsp_core import InputError

    source = shipped("studies")[STUDY]
    planned = plan_study(source).manifest
    for folder in numbered(results, STUDY):
        if _is_free(folder):
            break
        try:
            stored = read_study_manifest(folder)
        except InputError:
            continue
        if all(stored[key] == planned[key] for key in ("combinations", "seeds")):
            if stored["complete"] or is_locked(folder):
                note(f"Using the study in {folder}.")
                return
            break
    sim.run_study(source, folder, workers=1, progress=progress)
    note(f"The study is ready in {folder}. Choose it at the top of the page.")
