"""A study's answer, in the labels of the screen, with every option and what qualifies it."""

import re
from collections.abc import Callable
from typing import Any

import pandas as pd

from dashboard.blocks import Block, Findings
from sim.figures import formats as f
from sim.figures.measures import measure
from sim.figures.names import capital, in_sentence, name_of
from sim.figures.pricing import Pricing
from sim.figures.runs.efficiency import EXPLOITABILITY
from sim.figures.studies.study_data import ADAPTING, RESPOND, StudyData
from sim.scenario.loading import split_key
from sim.studies.analysis.findings import small_print
from sim.studies.analysis.outlook import outlook
from sim.studies.analysis.wording import figure, interval
from sim.studies.results import Study

MAX_OPTIONS = 64  # in sentences. The table below them has all
_NOT_YET_ADAPTED = (
    "No run in which advertisers adapt has finished yet. "
    "The figures so far hold their bidding fixed."
)
_FIELDS = {  # a study file's keys, as the form of a question calls them
    "`replications`": "Seeds",
    "`weeks`": "Weeks",
    "`warmup_weeks`": "Weeks of warm-up",
    " replications": " seeds",
}
_STAGES = {False: "Before advertisers adapt", True: "After advertisers adapt"}


def writer(name: str, pricing: Pricing, signed: bool = False) -> f.Writer:
    """Writes a measure as a study's findings do."""
    percent = measure(name, pricing).write.percent
    return f.Writer(lambda number: figure(name, number, signed), percent=percent)


def blocks(study: Study) -> list[Block]:
    data, say = StudyData(study), _in_screen_words(study)
    cautions = [*study.manifest.get("warnings", ()), *study.cautions.values()]
    details = small_print(study.manifest, study.runs)
    elsewhere = {*cautions, *details, *outlook(study.manifest, study.forecast, study.segments)}
    answer = [say(line) for line in study.findings() if line not in elsewhere]
    if study.runs.empty:
        return [Findings("Answer", answer, name="answer")]
    if RESPOND in data.keys and not study.runs[RESPOND].any():
        answer = [_NOT_YET_ADAPTED]
    title, look = ("Cautions", "cautions") if cautions else ("How sure is it?", "checks")
    beside = [*map(say, cautions), *_exploitability(data), *map(say, details)]
    return [
        Findings("Answer", [*answer, _what_was_measured(data)], 8, "answer"),
        Findings(title, beside, 4, look),
        *(_options(data) if data.design == "grid" else []),
    ]


def of_forecast(study: Study) -> list[Block]:
    """What the totals of the study's own measure may come to. Empty if it made no forecast."""
    lines = [*map(_in_screen_words(study), outlook(study.manifest, study.forecast, study.segments))]
    return [Findings("Forecast", lines, name="outlook")] if lines else []


def _in_screen_words(study: Study) -> Callable[[str], str]:
    """Findings name options and keys as a study file does. The forms have other words for them."""
    data, words = StudyData(study), dict(_FIELDS)
    for each in study.manifest["combinations"]:
        number = each["combination"]
        words[f"'{each.get('option')}'"] = f"“{data.options[number]}”"
        words[f"'{each['label']}'"] = f"“{data.labels[number]}”"
    for key in study.manifest["varied"]:
        if "." in key:
            words[key] = name_of(split_key(key))
    pattern = re.compile("|".join(map(re.escape, sorted(words, key=len, reverse=True))))
    return lambda line: capital(pattern.sub(lambda found: words[found[0]], line))


def _what_was_measured(data: StudyData) -> str:
    manifest, described = data.manifest, data.measure(data.own_measure)
    unit = described.unit
    if described.scale != 1:  # the sentences of a study give prices as they are stored
        unit = f"{data.pricing.money} per unit"
    last = max(each["weeks"] for each in manifest["combinations"])
    seeds = "up to " * (not manifest["complete"]) + f.plural(manifest["replications"], "seed")
    brackets = " Brackets hold 95% intervals." * (manifest["replications"] > 1)
    return (
        f"The measure is {in_sentence(described.label)} ({in_sentence(unit)}): the mean of weeks "
        f"{manifest['warmup_weeks'] + 1:,}–{last:,} and of {seeds}.{brackets}"
    )


def _exploitability(data: StudyData) -> list[str]:
    """The highest of any option, before and after advertisers adapt if both were run."""
    rows = data.rows("exploitability_share").dropna(subset="mean")
    if rows.empty:
        return []
    stages = (
        rows[RESPOND].map(ADAPTING) if RESPOND in data.keys else ["under any option"] * len(rows)
    )
    highest = rows["mean"].clip(lower=0).groupby(list(stages), sort=False).max()
    levels = f.listing([f"{f.percent(share)} {stage}" for stage, share in highest.items()])
    return [f"Exploitability is {EXPLOITABILITY}. As a share of surplus, it is at most {levels}."]


def _options(data: StudyData) -> list[Block]:
    """A sentence for each option, before and after advertisers adapt if both were run."""
    rows = data.rows(data.own_measure)
    rows = rows.assign(
        exploitability=rows.combination.map(
            data.rows("exploitability_share").set_index("combination")["mean"]
        )
    )
    if RESPOND not in data.keys or len(data.manifest["varied"]) == 1:
        return [_listed("Every option", data, rows, 12)] if len(rows) > 1 else []
    rows = rows.assign(label=rows.combination.map(data.options))
    return [
        _listed(title, data, rows[rows[RESPOND].astype(bool) == stage], 6)
        for stage, title in _STAGES.items()
    ]


def _listed(title: str, data: StudyData, rows: pd.DataFrame, width: int) -> Findings:
    shown = data.best(rows, data.own_measure, MAX_OPTIONS)
    lines = [_sentence(data, row) for row in shown.itertuples()]
    if len(shown) < len(rows):
        lines.append(f"These are the leading {len(shown)}. The table below has all {len(rows):,}.")
    described = data.measure(data.own_measure)
    heading = f"{title}: {in_sentence(described.label)} ({in_sentence(described.unit)})"
    return Findings(heading, lines, width, "options")


def _sentence(data: StudyData, row: Any) -> str:
    name = data.own_measure
    if pd.isna(row.mean):
        return f"{capital(row.label)}: no figure yet."
    text = f"{capital(row.label)}: {interval(name, row.mean, row.ci_low, row.ci_high)}"
    if row.combination == row.baseline:
        text += ", the baseline."
    elif pd.isna(row.diff):
        text += "."
    elif row.diff == 0 and not row.diff_high > 0:
        text += ", the same as the baseline on every seed."
    else:
        change = interval(name, row.diff, row.diff_low, row.diff_high, signed=True)
        sure = row.diff_low > 0 or row.diff_high < 0
        text += f". Against the baseline, {change}{'' if sure else ', which may be luck'}."
    if pd.notna(row.exploitability):
        text += f" Exploitability {f.percent(max(row.exploitability, 0))}."
    return text
