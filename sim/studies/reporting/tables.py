"""A study's tables in words and rounded figures, the same for every kind of page."""

from collections.abc import Iterator

import pandas as pd

from sim.studies.analysis.adaptation import STAGES, stages
from sim.studies.analysis.answers import Answers
from sim.studies.analysis.forecasts import ENOUGH_REPLICATIONS
from sim.studies.analysis.outlook import too_few
from sim.studies.analysis.wording import figure, interval, is_money, spoken
from wsp_core.display import TextTable

MAX_ROWS = 24  # combinations on a screen
ROWS_IN_DETAIL = 6  # about what a combination takes to be shown by quarter, or by segment


def shown_tables(study: Answers, most: float = MAX_ROWS, gaps: bool = True) -> list[TextTable]:
    """A table for each measure that the study shows, and then those of a forecast.

    Of more than `most` combinations, only the baseline and the best are shown. `gaps` puts the
    solver's gap beside the means.
    """
    measures = dict.fromkeys([study.manifest["measure"], *study.manifest["show"]])
    if study.manifest["design"] == "sobol":
        tables = [_indices(study, measure) for measure in measures]
    else:
        chosen = _chosen(study, most)
        tables = [_means(study, measure, chosen, gaps) for measure in measures]
        tables[1:1] = [_adaptation(study)] if len(study.adaptation) <= most else []
        detailed = _chosen(study, most / ROWS_IN_DETAIL)
        tables += [*_forecast(study, chosen, detailed), _segments(study, detailed)]
    return [table for table in tables if table.rows]


def _chosen(study: Answers, most: float) -> list[int]:
    if len(study.baselines) <= most:
        return list(study.baselines)
    means = _by_combination(study.summary, study.manifest["measure"])
    means = means.reindex(stages(study.manifest).get("after", means.index))
    order = means.sort_values(ascending=study.manifest["goal"] == "lowest").index
    baselines = sorted(set(study.baselines.values()))
    return [*baselines, *order.drop(baselines, errors="ignore")[: int(most) // 2]]


def _rows_of(table: pd.DataFrame, chosen: list[int]) -> pd.DataFrame:
    places = table.combination.map({number: at for at, number in enumerate(chosen)}).dropna()
    return table.loc[places.sort_values(kind="stable").index]


def _by_combination(summary: pd.DataFrame, measure: str) -> pd.Series:
    return summary[summary.measure == measure].set_index("combination")["mean"]


def _named(study: Answers, measure: str) -> str:
    return spoken(measure) + (
        f" in {study.currency}" if study.currency and is_money(measure) else ""
    )


def _intervals(study: Answers) -> str:
    return ", with 95% intervals" if study.manifest["replications"] > 1 else ""


def _column(measure: str, rows: pd.DataFrame, *names: str, signed: bool = False) -> list[str]:
    """A figure, and an interval if its ends are named, with the same decimals in every row."""
    sizes = rows[list(names if signed else names[:1])].abs().max(axis=1)  # a difference may be 0
    size = sizes[sizes > 0].quantile(0.5, interpolation="lower") if (sizes > 0).any() else 0
    cells = rows.reindex(columns=[*names, "no low", "no high"][:3]).to_numpy(float)
    return [interval(measure, mean, low, high, signed, size) for mean, low, high in cells]


def _but_baselines(cells: list[str], flags: pd.Series, word: str = "baseline") -> list[str]:
    return [word if flag else cell for cell, flag in zip(cells, flags, strict=True)]


def _is_baseline(study: Answers, rows: pd.DataFrame) -> pd.Series:
    return rows.combination.map(study.baselines) == rows.combination


def _table(title: str, columns: dict[str, list[str]], note: str = "") -> TextTable:
    return TextTable(title, list(columns), list(zip(*columns.values(), strict=True)), note)


def _means(study: Answers, measure: str, chosen: list[int], gaps: bool) -> TextTable:
    rows = _rows_of(study.summary[study.summary.measure == measure], chosen)
    changes = _column(measure, rows, "diff", "diff_low", "diff_high", signed=True)
    columns = {
        "": list(rows.label),
        "mean": _column(measure, rows, "mean", "ci_low", "ci_high"),
        "difference from baseline": _but_baselines(changes, _is_baseline(study, rows)),
    }
    for title, name in {"solver gap": "gap", "exploitability": "exploitability_share"}.items():
        beside = _by_combination(study.summary, name).clip(lower=0)
        if measure == study.manifest["measure"] and len(beside) and (gaps or name != "gap"):
            columns[title] = [figure(name, value) for value in beside.reindex(rows.combination)]
    notes = ["Each is held against the baseline with the same `respond`."] * (
        len(study.adaptation) > 0
    )
    if len(chosen) < len(study.baselines):
        best = len(set(chosen) - set(study.baselines.values()))
        notes.append(f"These are the baseline and the best {best}. The table `summary` has all.")
    return _table(f"Weekly {_named(study, measure)}{_intervals(study)}", columns, " ".join(notes))


def _adaptation(study: Answers) -> TextTable:
    measure, rows = study.manifest["measure"], study.adaptation
    columns = {"": list(rows.option)}
    for stage in STAGES:
        ends = (f"{stage}_{end}" for end in ("diff", "low", "high"))
        changes = _column(measure, rows, *ends, signed=True)
        columns[f"{stage} advertisers adapt"] = _but_baselines(changes, rows.baseline)
    for stage in STAGES:
        shares = _column("exploitability_share", rows, f"exploitability_{stage}")
        columns[f"exploitability {stage}"] = shares
    title = f"Difference from the baseline in weekly {_named(study, measure)}{_intervals(study)}"
    return _table(title, columns, "Exploitability is what they could gain, as a share of surplus.")


def _forecast(study: Answers, chosen: list[int], detailed: list[int]) -> Iterator[TextTable]:
    """Every year, and for the `detailed` combinations the quarters of the first."""
    for measure in study.forecast.measure[:1]:
        rows = _rows_of(study.forecast[study.forecast.measure == measure], chosen)
        early = rows.first_week <= rows.last_week[rows.period.str.startswith("year")].min()
        rows = rows[early & rows.combination.isin(detailed) | rows.period.str.startswith("year")]
        columns = {"": _but_baselines(list(rows.label), rows.combination.duplicated(), "")}
        columns["period"] = list(rows.period)
        columns |= {name.upper(): _column(measure, rows, name) for name in ("p10", "p50", "p90")}
        if rows.chance.notna().any():
            chances = [f"{chance:.0%}" if chance >= 0 else "n/a" for chance in rows.chance]
            columns["chance of beating baseline"] = _but_baselines(
                chances, _is_baseline(study, rows)
            )
        note = "P10 and P90 are percentiles of outcomes: one in ten falls below, and one above."
        note += f" {too_few(rows.n.min())}" if rows.n.min() < ENOUGH_REPLICATIONS else ""
        yield _table(f"Forecast of total {_named(study, measure)}", columns, note)


def _segments(study: Answers, chosen: list[int]) -> TextTable:
    rows = _rows_of(study.segments[~_is_baseline(study, study.segments)], chosen)
    columns = {"": _but_baselines(list(rows.label), rows.combination.duplicated(), "")}
    columns["segment"] = list(rows.segment)
    for title, measure in {"surplus": "surplus", "spending": "revenue"}.items():
        ends = (f"{measure}_{end}" for end in ("diff", "low", "high"))
        columns[title] = _column(measure, rows, *ends, signed=True)
    for title, name in {"stop buying": "stopped", "start": "started"}.items():
        columns[title] = [f"{count:,.1f}" if count >= 0 else "n/a" for count in rows[name]]
    money = f" in {study.currency}" if study.currency else ""
    title = f"Advertisers: weekly differences from the baseline{money}{_intervals(study)}"
    return _table(title, columns, "Those who stop buy in the last quarter of the baseline only.")


def _indices(study: Answers, measure: str) -> TextTable:
    rows = study.sensitivity[study.sensitivity.measure == measure]
    rows = rows.sort_values("total", ascending=False)
    columns = {"": list(rows.key)}
    for title, name in {"alone (first order)": "first", "with the others (total)": "total"}.items():
        spans = rows[[name, f"{name}_low", f"{name}_high"]].to_numpy()
        columns[title] = [f"{index:.2f} ({low:.2f} to {high:.2f})" for index, low, high in spans]
    return _table(f"Shares of the variance of {spoken(measure)}, with 95% intervals", columns)
