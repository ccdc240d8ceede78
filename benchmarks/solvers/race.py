"""The four searches at equal time: the chance of reaching the optimum, and the mean gap."""

import math
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter
from measuring import Trial
from tables import Families, duration, gaps, hits, percent, seconds, table

LIMITS = (0.01, 0.025, 0.06, 0.15, 0.4)  # seconds
BOOKS, SEEDS = 3, 4  # per family, spread over it, and per book
PROOF = 3.0  # seconds for `exact` to find the optimum
STYLES = {
    "aco": ("#0072B2", "o"),
    "annealing": ("#009E73", "s"),
    "genetic": ("#CC79A7", "^"),
    "acs": ("#D55E00", "x"),
}


def report(families: Families, pictures: Path | None) -> str:
    families = {f: ts[:: max(len(ts) // BOOKS, 1)][:BOOKS] for f, ts in families.items()}
    for trial in (trial for trials in families.values() for trial in trials):
        trial.run("optimum", "exact", 1, time_limit=PROOF)
        for solver in STYLES:
            for limit in LIMITS:
                trial.run(f"{solver} {limit}", solver, SEEDS, time_limit=limit)
    if pictures:
        _draw(families, hits, _as_chance, pictures / "solvers-chance.png")
        _draw(families, lambda own: max(fmean(own), 0), _as_gap, pictures / "solvers.png")
    heads = ["family", "optima proved", *(f"{s}, {duration(LIMITS[-1])}" for s in STYLES)]
    return table(heads, (_row(*family) for family in families.items()))


def _row(family: str, trials: list[Trial]) -> list[str]:
    proved = sum(trial.answers["optimum"][0].proved for trial in trials)
    last = (gaps(trials, f"{solver} {LIMITS[-1]}") for solver in STYLES)
    cells = (f"{percent(fmean(own))}, {hits(own):.0%} hits" if own else "not run" for own in last)
    return [family, f"{proved} of {len(trials)}", *cells]


def _as_chance(panel: Any) -> str:
    panel.set_ylim(-0.05, 1.05)
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    return "chance of reaching the optimum (or the best total known)"


def _as_gap(panel: Any) -> str:
    panel.set_yscale("symlog", linthresh=1e-4, linscale=0.6)
    panel.set_ylim(-4e-5, 1)
    panel.set_yticks([0, 1e-4, 1e-3, 0.01, 0.1, 1], ["0", "0.01%", "0.1%", "1%", "10%", "100%"])
    return "mean gap (lower is better)"


def _draw(families: Families, measure: Callable, dress: Callable, path: Path) -> None:
    """A panel for each family. A solver that overruns its limit is drawn at the time it took."""
    rows = math.ceil(len(families) / 3)
    figure = Figure(figsize=(10, 2.7 * rows + 0.7), layout="constrained")
    panels = figure.subplots(rows, 3, sharex=True, sharey=True, squeeze=False).ravel()
    for panel, (family, trials) in zip(panels, families.items(), strict=False):
        for solver, (colour, marker) in STYLES.items():
            runs = {limit: f"{solver} {limit}" for limit in LIMITS}
            runs = {limit: run for limit, run in runs.items() if gaps(trials, run)}
            times = [1000 * max(limit, seconds(trials, run)) for limit, run in runs.items()]
            values = [measure(gaps(trials, run)) for run in runs.values()]
            panel.plot(times, values, marker=marker, color=colour, label=solver, ms=5, alpha=0.9)
        panel.set(title=family, xscale="log")
        panel.set_xticks([10, 30, 100, 300], ["10", "30", "100", "300"])
        panel.xaxis.set_minor_locator(NullLocator())
        figure.supylabel(dress(panel))
        panel.tick_params(labelbottom=True)
        panel.grid(color="#e6e6e6")
        panel.spines[["top", "right"]].set_visible(False)
    for panel in panels[len(families) :]:
        panel.remove()
    figure.supxlabel("milliseconds")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.savefig(path, dpi=110)
