"""A study as the terminal shows it."""

from collections.abc import Mapping
from typing import Any

from sim.figures.formats import plural
from sim.studies.analysis.answers import Answers
from sim.studies.reporting.tables import shown_tables
from wsp_core.display import TextTable

MAX_FAILURES = 10


def extent(manifest: Mapping[str, Any]) -> str:
    """What a study's runs are spent on."""
    if search := manifest.get("search"):
        each = plural(search["replications"], "replication")
        fresh = plural(manifest["replications"], "fresh seed")
        return f"a search of {search['trials']:,} trials × {each}, confirmed on {fresh}"
    combinations = plural(len(manifest["combinations"]), "combination")
    return f"{combinations} × {plural(manifest['replications'], 'replication')}"


def title_of(study: Answers) -> str:
    title = f"{study.name}: {extent(study.manifest)}"
    if warmup := study.manifest["warmup_weeks"]:
        title += f", after a warm-up of {plural(warmup, 'week')}"
    return title


def describe(study: Answers) -> str:
    """Its tables, and then its findings."""
    tables = map(_aligned, shown_tables(study))
    return "\n\n".join([title_of(study), *tables, "\n".join(study.findings())])


def list_failures(study: Answers) -> str:
    """The runs that failed, each with what it takes to repeat it."""
    failures = study.manifest["failures"]
    lines = [f"{plural(len(failures), 'run')} failed. The same command will try again."]
    for f in failures[:MAX_FAILURES]:
        place = f"{f['label']}, replication {f['replication']} (seed {f['seed']})"
        lines.append(f"  {place}: {f['error']}")
    if len(failures) > MAX_FAILURES:
        lines.append("  The others are listed in manifest.json.")
    return "\n".join(lines)


def _aligned(table: TextTable) -> str:
    cells = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n  ".join([table.title, *lines, *filter(None, [table.note])])
