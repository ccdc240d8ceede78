"""wsp study"""

from pathlib import Path
from typing import Annotated

import typer

from wsp_cli.console import Plugins, note, progress, quoted, say


def study(
    study: Annotated[str, typer.Argument(help="A shipped study's name, or a TOML file.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to store it. Default: results/NAME.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check it, count the runs and estimate the time.")
    ] = False,
    plugins: Plugins = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace stored runs that no longer fit the study.")
    ] = False,
) -> None:
    """Compare settings, or search for the best, with 95% intervals. The same command resumes."""
    from sim import load_plugin
    from sim.figures.formats import plural
    from sim.results.folders import folder_name
    from sim.studies.plan import plan_study
    from sim.studies.reporting.text import describe, extent, list_failures
    from sim.studies.running import carry_out, count_workers, estimate_duration

    for plugin in plugins or ():
        load_plugin(plugin)
    plan, cores = plan_study(study), count_workers(workers, scheduler)
    name = plan.manifest["name"]
    folder = out or Path("results", folder_name(name))
    if plan.advice:
        note(f"Note: {plan.advice}")
    search = plan.manifest.get("search")
    if search and not scheduler and cores > (busy := search["at_once"] * search["replications"]):
        note(f"This search has {plural(busy, 'run')} under way. Raise at_once to use more cores.")
    if dry_run:
        for warning in plan.manifest["warnings"]:
            note(f"Warning: {warning}")
        ahead = estimate_duration(plan, folder, cores, overwrite)
        say(f"{name} is valid: {plural(ahead.runs, 'run')} for {extent(plan.manifest)}.")
        say(f"{ahead.runs - ahead.missing:,} stored in {folder}, {ahead.missing:,} to do.")
        if ahead.missing:
            say(f"About {_duration(ahead.seconds)} on {plural(cores, 'core')} of this machine.")
        return
    try:
        with progress(f"Running {name}") as advance:
            results = carry_out(plan, folder, workers, scheduler, overwrite, advance)
    except KeyboardInterrupt:
        note(f"Interrupted. The finished runs are in {folder}, and the same command resumes.")
        raise typer.Exit(130) from None
    say(describe(results))
    say(f"Stored in {folder}. See it with: wsp dashboard {quoted(folder)}")
    if results.failures:
        note(f"Error: {list_failures(results)}")
        raise typer.Exit(1)


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.1f} hours"
