"""A study that varies `respond`: each option before and after advertisers adapt."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from sim.studies.analysis.wording import figure, spoken, worded

STAGES = {"before": False, "after": True}
_FROM_SUMMARY = {"": "mean", "_diff": "diff", "_low": "diff_low", "_high": "diff_high"}
_COLUMNS: dict[str, type] = {"option": str, "baseline": bool}
_COLUMNS |= {stage + end: float for stage in STAGES for end in _FROM_SUMMARY}
_COLUMNS |= {f"exploitability_{stage}": float for stage in STAGES}


def stages(manifest: Mapping[str, Any]) -> dict[str, list[int]]:
    """The combinations of each stage. It is empty unless `respond` is varied with something."""
    combinations = manifest["combinations"]
    if len({c.get("option") for c in combinations}) < 2:
        return {}
    return {
        stage: [c["combination"] for c in combinations if c["values"]["respond"] is respond]
        for stage, respond in STAGES.items()
    }


def adaptation_table(manifest: Mapping[str, Any], summary: pd.DataFrame) -> pd.DataFrame:
    """A row per option, for the study's measure. Exploitability is a share of surplus."""
    means, shares = (
        summary[summary.measure == measure].set_index("combination")
        for measure in (manifest["measure"], "exploitability_share")
    )
    rows: dict[str, dict[str, Any]] = {}
    for stage, numbers in stages(manifest).items():
        for number in numbers:
            c = manifest["combinations"][number - 1]
            row = rows.setdefault(c["option"], {"option": c["option"]})
            row |= {stage + end: means[name].get(number) for end, name in _FROM_SUMMARY.items()}
            row[f"exploitability_{stage}"] = shares["mean"].clip(lower=0).get(number)
            row["baseline"] = c["baseline"] == number
    return pd.DataFrame(rows.values(), columns=list(_COLUMNS)).astype(_COLUMNS)


def adaptation_findings(manifest: Mapping[str, Any], table: pd.DataFrame) -> Iterator[str]:
    """What adapting does to the answer: to the best option, and to any whose sign turns."""
    table = table.dropna(subset=list(STAGES))
    options, sign = table[~table.baseline], 1 if manifest["goal"] == "highest" else -1
    if options.empty:
        return
    first, last = (table.option[(sign * table[stage]).idxmax()] for stage in STAGES)
    yield (
        f"Those figures are for advertisers who have adapted. Before they do, '{first}' "
        f"{'also ' * (first == last)}has the {manifest['goal']} {spoken(manifest['measure'])}."
    )
    gains = (options.before_low > 0) & (options.after_high < 0)
    turned = gains | (options.before_high < 0) & (options.after_low > 0)
    leaders = [(sign * options[stage]).idxmax() for stage in reversed(STAGES)]
    for at in dict.fromkeys([*leaders, *options.index[turned][:1]]):
        before, after = (
            worded(manifest, options.loc[at, [f"{s}_diff", f"{s}_low", f"{s}_high"]], signed=True)
            for s in STAGES
        )
        yield (
            f"Against the baseline, '{options.option[at]}' makes a difference of {before} before "
            f"they adapt, and {after} after{': the sign turns' * bool(turned[at])}."
        )
    if table.exploitability_after.notna().any():
        before, after = (
            figure("exploitability_share", table[f"exploitability_{stage}"].max())
            for stage in STAGES
        )
        known = table.exploitability_before.notna().all()
        yield (
            f"Once they have adapted, exploitability is at most {after} of their surplus"
            f"{f', against up to {before} before' * bool(known)}."
        )
