"""wsp demo"""

from pathlib import Path
from typing import Annotated

import typer

from wsp_cli.console import note, progress, say
from wsp_cli.dashboard import Host, NoBrowser, Port, serve

SCENARIO, STUDY = "world", "demo"


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results"),
    port: Port = None,
    host: Host = "127.0.0.1",
    no_browser: NoBrowser = False,
) -> None:
    """Run a market and a small study if they are missing, then open the dashboard."""
    try:
        run = _prepare_run(out)
        _prepare_study(out)
    except KeyboardInterrupt:
        note("Interrupted. Run wsp demo again to go on.")
        raise typer.Exit(130) from None
    serve(out, host, port, no_browser, allow_runs=False, page=f"/overview?run={run.name}")


def _is_free(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))


def _prepare_run(results: Path) -> Path:
    import sim
    from sim.results.folders import numbered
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
            if stored.complete:
                note(f"Using the run in {folder}.")
                return folder
            break
    note("The first run after an install also compiles the solver, which takes a moment.")
    with progress(f"Simulating {SCENARIO}") as advance:
        run = sim.run(scenario, folder, overwrite=True, progress=advance)
    say(run.summary())
    return folder


def _prepare_study(results: Path) -> None:
    import sim
    from sim.results.folders import numbered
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
            if stored["complete"]:
                note(f"Using the study in {folder}.")
                return
            break
    with progress("Running a small study") as advance:
        sim.run_study(source, folder, workers=1, progress=advance)
