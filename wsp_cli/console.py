"""What the commands share: where text goes, the progress bar and common options."""

import os
import shlex
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

# Markup is off, so that users' text stays text.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load your own strategies or valuations."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results at --out.")]


def say(text: str = "") -> None:
    """Print a line of results, unwrapped so that paths and commands can be copied."""
    out.print(text, soft_wrap=True)


def note(text: str) -> None:
    """Print a line that is not a result."""
    err.print(text, soft_wrap=True)


def quoted(path: Path | str) -> str:
    """A path as it must be typed in this system's shell."""
    return subprocess.list2cmdline([str(path)]) if os.name == "nt" else shlex.quote(str(path))


@contextmanager
def progress(label: str) -> Iterator[Callable[..., None]]:
    """Show a bar with the time left. Yields the function to call with (done, total).

    Called with a `stage` too, it shows that on a bar of its own, until the main one moves again.
    """
    from rich import progress as bars

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(elapsed_when_finished=True),
    )
    with bars.Progress(
        *columns, console=err, redirect_stdout=False, speed_estimate_period=3600
    ) as bar:
        task, stages = bar.add_task(label, total=None), dict[str, bars.TaskID]()

        def advance(done: int, total: int, stage: str = "") -> None:
            for ended in stages.keys() - {stage}:
                bar.remove_task(stages.pop(ended))
            if stage and stage not in stages:
                stages[stage] = bar.add_task(stage)
            bar.update(stages.get(stage, task), completed=done, total=total)

        try:
            yield advance
        finally:
            if bar.tasks[0].total is None:  # the work was refused before it began
                bar.remove_task(task)
