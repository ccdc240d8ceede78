"""wsp scenarios"""

from typing import Annotated

import typer

from wsp_cli.console import say


def scenarios(
    name: Annotated[str | None, typer.Argument(help="Print this one, to save and edit.")] = None,
) -> None:
    """List the shipped scenarios and studies, or print one to edit."""
    from sim.scenario.loading import read_toml, shipped
    from wsp_core.errors import InputError, suggest

    if name is not None:
        files = shipped("studies") | shipped()
        if name.lower() not in files:
            raise InputError(
                f"No shipped scenario or study is called '{name}'. {suggest(name, files)}"
            )
        typer.echo(files[name.lower()].read_text("utf-8"), nl=False)
        return
    for kind, command in ("scenarios", "run"), ("studies", "study"):
        say(f"{kind.capitalize()} (wsp {command} NAME)")
        for stem, path in shipped(kind).items():
            say(f"  {stem:<16} {read_toml(path).get('description', '')}")
        say()
    say("To edit one: wsp scenarios NAME > mine.toml")
