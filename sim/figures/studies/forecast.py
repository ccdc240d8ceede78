"""A study's totals by quarter, with the range in which they fall."""

import pandas as pd

from sim.figures.chart import Chart
from sim.figures.drawing import study as drawing
from sim.figures.drawing import style
from sim.figures.studies.study_data import StudyData


def rows(data: StudyData, name: str) -> pd.DataFrame:
    """The forecast of one measure. It is empty if the study made none."""
    found = data.study.forecast[data.study.forecast.measure == name]
    return found.assign(label=found.combination.map(data.labels))


def charts(data: StudyData, name: str) -> list[Chart]:
    table = rows(data, name)
    quarters = table[[period.startswith("Q") for period in table.period]] if len(table) else table
    if quarters.empty:
        return []
    means = data.adapted(data.rows(name))
    baselines = means[means.combination == means.baseline]
    others = data.best(means.drop(baselines.index), name, len(style.KINDS) - len(baselines))
    shown = quarters[quarters.combination.isin([*baselines.combination, *others.combination])]
    dots = shown.assign(
        x=shown.period, series=shown.label, mean=shown.p50, ci_low=shown.p10, ci_high=shown.p90
    )
    y_axis = style.axis(f"{data.pricing.money} in the quarter", rangemode="normal")
    note = (
        "A dot is the median over seeds, and a whisker spans the middle 80% of them: the range of "
        "outcomes, not an interval of the mean. The axis need not start at zero."
    )
    if len(shown) < len(quarters):
        note += f" It draws {shown.combination.nunique()} of the {len(data.labels):,} combinations."
    title = f"{data.measure(name).label} by quarter"
    drawn = drawing.response(dots, "", y_axis, grid=False)
    return [
        Chart("forecast", title, drawn, note, 12, table, f"{data.scope}. Medians, from P10 to P90")
    ]
