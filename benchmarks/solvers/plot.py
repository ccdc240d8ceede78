"""Gap against time, a panel for each family."""

import math
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from tables import Families, gaps, seconds

COLONY = ("aco, fast", "aco, default", "aco", "aco, thorough")
MARKS = {
    "exact": ("#0072B2", "*", 11),
    "acs": ("#D55E00", "o", 6),
    "greedy": ("#E69F00", "v", 6),
    "HiGHS": ("#444444", "s", 6),
    "SCIP": ("#009E73", "D", 5),
    "CP-SAT": ("#CC79A7", "^", 6),
}


def draw(families: Families, path: Path) -> None:
    columns = 3 if len(families) in (3, 5, 6, 9) else 4
    rows = math.ceil(len(families) / columns)
    figure = Figure(figsize=(3.3 * columns, 2.7 * rows + 0.7), layout="constrained")
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for panel, (family, trials) in zip(panels, families.items(), strict=False):
        points = {
            name: (seconds(trials, name), max(100 * fmean(gaps(trials, name)), 0))
            for name in (*COLONY, *MARKS)
            if gaps(trials, name)
        }
        line = [points[name] for name in COLONY if name in points]
        panel.plot(*zip(*line, strict=True), "o-", color="#0072B2", label="aco, by effort", ms=4)
        for name, (colour, marker, size) in MARKS.items():
            if name in points:
                panel.plot(*points[name], marker, color=colour, ms=size, label=name, alpha=0.85)
        panel.set(title=family, xscale="log", ylim=(-0.004, 100))
        panel.set_yscale("symlog", linthresh=0.01, linscale=0.6)
        panel.set_yticks([0, 0.01, 0.1, 1, 10, 100], ["0", "0.01%", "0.1%", "1%", "10%", "100%"])
        panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        panel.xaxis.set_minor_locator(NullLocator())
        panel.tick_params(labelbottom=True)
        panel.grid(color="#e6e6e6")
        panel.spines[["top", "right"]].set_visible(False)
    for panel in panels[len(families) :]:
        panel.remove()
    figure.supxlabel("seconds")
    figure.supylabel("mean gap (lower is better)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
    figure.savefig(path, dpi=110)
