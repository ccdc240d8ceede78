"""What a study shows, in sentences that claim no more than its intervals do."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sim.studies.analysis.inference import Estimate, estimate, paired
from sim.studies.analysis.wording import figure, interval, spoken

_EDGE = 0.03  # of a range: about as near as trials come to an end that the measure rises toward


def findings(manifest: Mapping[str, Any], runs: pd.DataFrame, indices: pd.DataFrame) -> list[str]:
    """The headline first, and then whatever qualifies it."""
    if runs.empty:
        return ["No run has finished yet."]
    if manifest["design"] == "search":
        if len(manifest["combinations"]) == 1:
            return _search_so_far(manifest)
        headline = _confirmation(manifest, runs) + _search_cautions(manifest)
    elif manifest["design"] == "sobol":
        headline = _drivers(manifest, indices)
    else:
        headline = _ranking(manifest, runs)
    return headline + _cautions(manifest, runs)


def _ranking(manifest: Mapping[str, Any], runs: pd.DataFrame) -> list[str]:
    """The best is held against every rival, pair by pair.

    It must beat them all in two-sided tests, so no correction for their number is needed.
    """
    measure, name = manifest["measure"], spoken(manifest["measure"])
    table = runs.pivot(index="replication", columns="combination", values=measure)
    table = table.dropna(axis=1, how="all")
    if table.empty:
        return [f"No run has a value for {name}."]
    label = [f"'{manifest['combinations'][number - 1]['label']}'" for number in table.columns]
    samples, sign = table.to_numpy(), 1 if manifest["goal"] == "highest" else -1
    level = estimate(samples)
    best, *rivals = np.argsort(-sign * level.mean, kind="stable").tolist()
    value = interval(measure, level.mean[best], level.low[best], level.high[best])
    if not rivals:
        return [f"Mean {name} of {label[best]}: {value}."]
    so_far = "" if manifest["complete"] else " so far"
    lines = [f"Best{so_far}: {label[best]} has the {manifest['goal']} {name}, {value}."]
    lead = paired(samples[:, [best]], samples)
    beaten = (lead.low if sign > 0 else -lead.high) > 0

    def margin(rival: int) -> str:
        return interval(measure, lead.mean[rival], lead.low[rival], lead.high[rival], signed=True)

    second = rivals[0]
    if lead.n[second] < 2:
        lines.append(
            f"It cannot be told from the runner-up, {label[second]}: that takes at least two "
            "replications of both."
        )
    elif lead.low[second] == lead.high[second] == 0:
        lines.append(
            f"It cannot be told from the runner-up, {label[second]}: they tie in every replication."
        )
    else:
        verb = "beats" if beaten[second] else "cannot be told from"
        lines.append(
            f"It {verb} the runner-up, {label[second]}: the paired difference is {margin(second)}."
        )
    if close := [rival for rival in rivals[1:] if not beaten[rival] and lead.n[second] > 1]:
        others = ", ".join(label[rival] for rival in close[:3])
        others += f" or {len(close) - 3:,} more" if len(close) > 3 else ""
        lines.append(
            f"{'But it cannot' if beaten[second] else 'Nor can it'} be told from {others}."
        )
    if any(not beaten[rival] and lead.high[rival] > lead.low[rival] for rival in rivals):
        lines.append(
            "The best of several close means owes something to luck, so its figure tends to "
            "flatter it. More replications would narrow the choice."
        )
    if table.columns[0] == 1 and 0 not in (best, second):
        lines.append(f"Against the baseline, {label[0]}, the paired difference is {margin(0)}.")
    return lines


def _drivers(manifest: Mapping[str, Any], indices: pd.DataFrame) -> list[str]:
    name = spoken(manifest["measure"])
    rows = indices[indices.measure == manifest["measure"]].sort_values("total", ascending=False)
    if rows.empty:
        return [
            f"There are no Sobol indices for {name}: it must vary, and at least one replication "
            "must have a value at every point."
        ]
    top, *rest = rows.itertuples()
    lines = [
        f"{top.key} moves {name} most: its total Sobol index is {top.total:.2f} "
        f"({top.total_low:.2f} to {top.total_high:.2f})."
    ]
    if close := [row.key for row in rest if row.total_high >= top.total_low]:
        lines.append(
            f"Its interval overlaps that of {', '.join(close)}, so the order is unsure. "
            "More points would narrow them."
        )
    return lines


def _search_so_far(manifest: Mapping[str, Any]) -> list[str]:
    search, measure = manifest["search"], manifest["measure"]
    tried = [trial for trial in search["tried"] if trial["stage"] == "trial"]
    state = f"No winner yet: {len(tried):,} of {search['trials']:,} trials have finished."
    if not (scored := [trial for trial in tried if trial["n"] == trial["seeds"]]):
        return [state] + [f"None has a value for {spoken(measure)} in every run."] * bool(tried)
    best = (max if manifest["goal"] == "highest" else min)(scored, key=lambda trial: trial["mean"])
    return [
        state,
        f"So far, '{best['label']}' has the {manifest['goal']} {spoken(measure)}, "
        f"{figure(measure, best['mean'])}. That owes something to luck until it is confirmed.",
    ]


def _confirmation(manifest: Mapping[str, Any], runs: pd.DataFrame) -> list[str]:
    """Only the fresh seeds count, as they had no part in choosing the winner."""
    measure, name = manifest["measure"], spoken(manifest["measure"])
    table = runs.pivot(index="replication", columns="combination", values=measure)
    baseline, winner = table.reindex(columns=[1, 2]).to_numpy(float).T
    level, gain = estimate(winner), paired(winner, baseline)
    found = (
        f"Best found: '{manifest['combinations'][1]['label']}', after "
        f"{manifest['search']['trials']:,} trials for the {manifest['goal']} {name}."
    )
    if gain.n < 2:
        return [found, "It is not confirmed: that takes two fresh seeds of it and the baseline."]

    def written(of: Estimate, signed: bool) -> str:
        return interval(measure, float(of.mean), float(of.low), float(of.high), signed)

    sign = 1 if manifest["goal"] == "highest" else -1
    worst, best = sorted([sign * float(gain.low), sign * float(gain.high)])
    verb = "beats" if worst > 0 else "loses to" if best < 0 else "cannot be told from"
    return [
        found,
        f"On {gain.n:,} fresh seeds its {name} is {written(level, False)}.",
        f"It {verb} the baseline, the scenario as it is: the paired difference is "
        f"{written(gain, True)}.",
    ]


def _search_cautions(manifest: Mapping[str, Any]) -> list[str]:
    search, values = manifest["search"], manifest["combinations"][1]["values"]
    lines = ["Settings near it may do as well: the trials show how flat the top is."]
    for key, (low, high, _) in search["ranges"].items():
        if min(values[key] - low, high - values[key]) <= _EDGE * (high - low):
            lines.append(f"{key} is at the edge of its range. If it can go further, widen that.")
    if lost := sum(trial["n"] < trial["seeds"] for trial in search["tried"]):
        lines.append(
            f"{lost:,} of the settings tried were passed over, as a run failed or had no "
            f"{spoken(manifest['measure'])}."
        )
    return lines


def _cautions(manifest: Mapping[str, Any], runs: pd.DataFrame) -> list[str]:
    lines, measure = [], manifest["measure"]
    if manifest["replications"] == 1:
        lines.append(
            "One replication gives no interval for a mean, and no measure of the luck of the "
            "seed. Raise `replications`."
        )
    planned = manifest["replications"] * len(manifest["combinations"])
    if len(runs) < planned:
        failed = f", and {len(manifest['failures']):,} failed" if manifest["failures"] else ""
        lines.append(
            f"Only {len(runs):,} of {planned:,} runs have finished{failed}. Means leave the rest "
            "out, which may bias them; differences use the replications that both sides have."
        )
    if undefined := int(runs[measure].isna().sum()):
        lines.append(f"{undefined:,} of the runs have no {spoken(measure)}, and are left out.")
    gaps = runs.groupby("combination").gap.mean()
    if runs.optimal.min() == 1:
        lines.append("The solver proved every measured week optimal: its gap to the bound is 0.")
    else:
        lines.append(
            f"The solver's mean gap to its bound is {runs.gap.mean():.2%}, and {gaps.max():.2%} in "
            "the worst combination. A smaller effect could come from the solver."
        )
    if (share := runs.approximate.mean()) > 0:
        lines.append(
            f"Payments are approximate in {share * 100:.3g}% of the weeks, where a search reached "
            "its work limit. Raise auction.node_limit to make them exact."
        )
    if "efficiency_proved" in runs and runs.efficiency_proved.min() < 1:
        lines.append("Efficiency is a lower bound: the best welfare was not proved in every week.")
    return lines
