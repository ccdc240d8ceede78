"""What a study shows, in sentences that claim no more than its intervals do."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sim.studies.analysis.adaptation import stages
from sim.studies.analysis.inference import estimate, paired
from sim.studies.analysis.wording import figure, spoken, worded
from sim.studies.store import baseline_of


def headline(manifest: Mapping[str, Any], runs: pd.DataFrame, indices: pd.DataFrame) -> list[str]:
    """The answer to the study's question."""
    if runs.empty:
        return ["No run has finished yet."]
    if manifest["design"] == "search":
        if len(manifest["combinations"]) == 1:
            return _search_so_far(manifest)
        return _confirmation(manifest, runs) + _about_the_search(manifest)
    if manifest["design"] == "sobol":
        return _drivers(manifest, indices)
    if adapted := stages(manifest).get("after"):
        return _ranking(manifest, runs[runs.combination.isin(adapted)])
    if "option" in manifest["combinations"][0]:
        return _response(manifest, runs)
    return _ranking(manifest, runs)


def _response(manifest: Mapping[str, Any], runs: pd.DataFrame) -> list[str]:
    """Where only `respond` is varied there is nothing to choose, and so no best."""
    order = sorted(manifest["combinations"], key=lambda c: c["values"]["respond"])
    table = runs.pivot(index="replication", columns="combination", values=manifest["measure"])
    before, after = table.reindex(columns=[c["combination"] for c in order]).to_numpy(float).T
    return [
        f"Mean {spoken(manifest['measure'])} is {worded(manifest, estimate(before))} before "
        f"advertisers adapt, and {worded(manifest, estimate(after))} after.",
        f"The paired difference is {worded(manifest, paired(after, before), signed=True)}.",
    ]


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
    value = worded(manifest, (part[best] for part in level))
    if not rivals:
        return [f"Mean {name} of {label[best]}: {value}."]
    so_far = "" if manifest["complete"] else " so far"
    lines = [f"Best{so_far}: {label[best]} has the {manifest['goal']} {name}, {value}."]
    lead = paired(samples[:, [best]], samples)
    beaten = (lead.low if sign > 0 else -lead.high) > 0

    def margin(rival: int) -> str:
        return worded(manifest, (part[rival] for part in lead), signed=True)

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
    baseline = baseline_of(manifest["combinations"][table.columns[best] - 1])
    for at in (at for at in rivals[1:] if table.columns[at] == baseline):
        lines.append(f"Against the baseline, {label[at]}, the paired difference is {margin(at)}.")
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

    sign = 1 if manifest["goal"] == "highest" else -1
    worst, best = sorted([sign * float(gain.low), sign * float(gain.high)])
    verb = "beats" if worst > 0 else "loses to" if best < 0 else "cannot be told from"
    return [
        found,
        f"On {gain.n:,} fresh seeds its {name} is {worded(manifest, level)}.",
        f"It {verb} the baseline, the scenario as it is: the paired difference is "
        f"{worded(manifest, gain, signed=True)}.",
    ]


def _about_the_search(manifest: Mapping[str, Any]) -> list[str]:
    search = manifest["search"]
    lines = ["Settings near it may do as well: the trials show how flat the top is."]
    if lost := sum(trial["n"] < trial["seeds"] for trial in search["tried"]):
        lines.append(
            f"{lost:,} of the settings tried were passed over, as a run failed or had no "
            f"{spoken(manifest['measure'])}."
        )
    return lines


def small_print(manifest: Mapping[str, Any], runs: pd.DataFrame) -> list[str]:
    """What is missing from the runs, and how exactly their auctions were solved."""
    if runs.empty or ("search" in manifest and len(manifest["combinations"]) == 1):
        return []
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
