"""wsp run"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from wsp_cli.console import Overwrite, Plugins, note, progress, quoted, say


def run(
    scenario: Annotated[
        str,
        typer.Argument(help="A shipped scenario's name, a TOML file, or a stored run to repeat."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to store it. Default: results/NAME.")
    ] = None,
    weeks: Annotated[int | None, typer.Option(metavar="N", help="How many weeks to run.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The random seed.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in auction.reserve=20."),
    ] = None,
    plugins: Plugins = None,
    overwrite: Overwrite = False,
) -> None:
    """Simulate a scenario and store the run."""
    import sim
    from sim.market.advertisers.misfits import misfits
    from sim.results.folders import new_folder
    from sim.results.provenance import warn_of_changed_plugins
    from sim.scenario.advice import bundle_advice
    from sim.scenario.loading import parse_assignments
    from wsp_core.precompiling import compiling_ahead

    for plugin in plugins or ():
        sim.load_plugin(plugin)
    overrides: dict[str, Any] = parse_assignments(settings or ())
    overrides |= {key: n for key, n in {"weeks": weeks, "seed": seed}.items() if n is not None}
    loaded = sim.load_scenario(scenario, overrides)
    warn_of_changed_plugins(scenario, loaded.to_dict())
    for advice in filter(None, [bundle_advice(loaded), *misfits(loaded)]):
        note(f"Note: {advice}")
    folder = out or new_folder(Path("results"), loaded.name)
    try:
        with compiling_ahead(), progress(f"Simulating {loaded.name}") as advance:
            settling = partial(advance, stage="Advertisers are settling")
            results = sim.run(
                loaded, folder, overwrite=overwrite, progress=advance, settling=settling
            )
    except KeyboardInterrupt:
        where = f"beside {folder}" if overwrite else f"in {folder}"
        note(f"Interrupted. The finished weeks are stored {where}, marked incomplete.")
        raise typer.Exit(130) from None
    say(results.summary())
    say(f"Stored in {folder}. See it with: wsp dashboard {quoted(folder)}")
