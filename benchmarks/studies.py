"""How studies scale, whether their intervals are honest, and what the shipped ones find.

python benchmarks/studies.py [PART ...] [--size 0.1]

Prints a Markdown table. The part `shipped` first prints each study's summary, from fresh runs.
"""

import argparse
import math
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import tomli_w
from scipy.signal import lfilter

import sim
from sim.scenario.loading import shipped as shipped_files
from sim.studies.analysis.drift import initial_bias
from sim.studies.reporting.text import describe

SINGLE_SLOT = str(Path(__file__).resolve().parent.parent / "examples" / "single-slot.toml")
SEARCH = Path(SINGLE_SLOT).with_name("reserve-search.toml")
RESERVES = {"auction.reserve": [0, 20]}

Rows = Iterator[tuple[str, str]]  # what was measured, and the result


def command(study: dict[str, Any] | Path, out: Path, workers: int = 2) -> tuple[float, float]:
    """The seconds that `wsp study` takes from start to end, and the driver's peak megabytes."""
    file = study if isinstance(study, Path) else out.with_suffix(".toml")
    if isinstance(study, dict):
        file.write_text(tomli_w.dumps(study), "utf-8")
    words = ["-m", "wsp_cli", "study", file, "--out", out, "--workers", workers]
    began, peak = time.perf_counter(), 0
    with psutil.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL) as driver:
        while driver.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, driver.memory_info().rss)
            time.sleep(0.1)
    if driver.returncode:
        sys.exit(f"The study ended with status {driver.returncode}.")
    return time.perf_counter() - began, peak / 1e6


def speedup(folder: Path, size: float) -> Rows:
    """A study that takes one worker about three minutes, whatever the machine."""
    sim.run("world")  # compiles, if need be
    began = time.perf_counter()
    sim.run("world")
    replications = math.ceil(size * 180 / (time.perf_counter() - began) / 2)
    study = {"scenario": "world", "replications": replications, "vary": RESERVES}
    one, two = (command(study, folder / f"workers-{n}", n)[0] for n in (1, 2))
    first, second = (pd.read_parquet(folder / f"workers-{n}" / "runs.parquet") for n in (1, 2))
    same = first.drop(columns="solve_seconds").equals(second.drop(columns="solve_seconds"))
    yield (
        f"{len(first)} runs of `world`, on one worker and on two",
        f"{one:.0f} s and {two:.0f} s, {one / two:.2f}× as fast; "
        f"results {'identical' if same else 'DIFFER'}",
    )


def scale(folder: Path, size: float) -> Rows:
    vary = {"auction.reserve": [i / 20 for i in range(20)]}
    replications = math.ceil(100 * size)
    study = {"scenario": SINGLE_SLOT, "weeks": 10, "replications": replications, "vary": vary}
    seconds, peak = command(study, folder / "many")
    yield f"{20 * replications:,} runs of 10 weeks", f"{seconds:.0f} s; driver {peak:.0f} MB"
    seconds, peak = command(study | {"warmup_weeks": 2}, folder / "many")
    yield "Summarising them anew, start-up included", f"{seconds:.1f} s; driver {peak:.0f} MB"


def memory(folder: Path, size: float) -> Rows:
    for record, replications in ("rounds", 3), ("all", 3), ("all", math.ceil(30 * size)):
        fixed = {"record": record, "auction.solver": "greedy"}
        study = {"scenario": "paper", "replications": replications, "vary": RESERVES, "set": fixed}
        out = Path(tempfile.mkdtemp(dir=folder))
        _, peak = command(study, out)
        stored = sum(path.stat().st_size for path in out.glob("runs/*/*"))
        yield (
            f'{2 * replications} runs of `paper` with `record = "{record}"`',
            f"{stored / 1e6:.1f} MB stored; driver {peak:.0f} MB",
        )


def coverage(folder: Path, size: float) -> Rows:
    """Two bidders with values uniform on [0, 1] pay 1/3 a week under VCG."""
    study = {"scenario": SINGLE_SLOT, "weeks": 10, "replications": 4, "set": {"record": "rounds"}}
    studies, covered = math.ceil(1000 * size), 0
    for seed in range(studies):
        summary = sim.run_study(study | {"seed": seed}, workers=1).summary.set_index("measure")
        covered += int(summary.ci_low["revenue"] <= 1 / 3 <= summary.ci_high["revenue"])
    yield (
        "95% intervals, each from 4 runs of the single slot, that hold its true mean of 1/3",
        f"{covered:,} of {studies:,} ({covered / studies:.1%})",
    )


def cautions(folder: Path, size: float) -> Rows:
    """False alarms and power: of whole studies, and of the test for drift on made-up weeks."""
    study = {"scenario": SINGLE_SLOT, "replications": 3, "set": {"record": "rounds"}}
    count = math.ceil(100 * size)

    def repeated(weeks: int, reserves: list[float]) -> Iterator[sim.Study]:
        keys = study | {"weeks": weeks, "vary": {"auction.reserve": reserves}}
        return (sim.run_study(keys | {"seed": seed}, workers=1) for seed in range(count))

    alarms = sum(bool(found.cautions) for found in repeated(52, [0, 0.5, 0.9]))
    yield "Sound studies of the single slot that get any caution", f"{alarms} of {count}"
    truth, missed = 0.03**2 - 4 / 3 * 0.03**3, []
    for found in repeated(2, [0, 0.03]):
        row = found.summary.query("measure == 'revenue'").iloc[1]
        if not row.diff_low <= truth <= row.diff_high:
            missed.append("few_differences" in found.cautions)
    yield (
        "Intervals of a rare effect that miss the truth, and have `few_differences`",
        f"{sum(missed)} of {len(missed)}",
    )
    rng, weeks = np.random.default_rng(0), np.arange(52)
    for replications, correlation, height in product((3, 10), (0, 0.7), (0, 1, 2, 4)):
        noise = lfilter([1], [1, -correlation], rng.normal(size=(10 * count, replications, 104)))
        series = noise[..., 52:] / noise.std() + height * np.exp(-weeks / 6)
        found_in = np.mean([initial_bias(each, np.ones((52, 1))) != 0 for each in series])
        yield (
            f"`unsettled`: {replications} runs of a year, autocorrelation {correlation}, a start "
            f"{height} weekly standard deviations off that fades in about 6 weeks",
            f"{found_in:.1%}",
        )


def search(folder: Path, size: float) -> Rows:
    """On the single slot, a reserve r gains r² − 4r³/3 a week, which is most at 0.5."""
    study = tomllib.loads(SEARCH.read_text("utf-8")) | {"scenario": SINGLE_SLOT}
    found, luckiest, covered, searches = [], [], 0, math.ceil(10 * size)
    for seed in range(1, searches + 1):
        result = sim.run_study(study | {"seed": seed})
        winner = result.summary.query("measure == 'revenue'").iloc[1]
        trials = result.trials.query("stage == 'trial'").set_index("auction.reserve")
        found.append(reserve := winner["auction.reserve"])
        luckiest.append(trials["mean"].idxmax())
        covered += int(winner.diff_low <= reserve**2 - 4 / 3 * reserve**3 <= winner.diff_high)
    yield (
        f"The reserve that `{SEARCH.name}` finds, on {searches} seeds; the best is 0.5",
        f"{min(found):.3f} to {max(found):.3f}; "
        f"the best trial alone gives {min(luckiest):.3f} to {max(luckiest):.3f}",
    )
    yield "Its 95% intervals that hold the winner's true gain", f"{covered} of {searches}"


def search_speedup(folder: Path, size: float) -> Rows:
    study = tomllib.loads(SEARCH.read_text("utf-8")) | {"scenario": SINGLE_SLOT}
    study["weeks"] = math.ceil(size * study["weeks"])
    one, two = (command(study, folder / f"search-{n}", n)[0] for n in (1, 2))
    first, second = (sim.load_study(folder / f"search-{n}") for n in (1, 2))
    same = first.trials.equals(second.trials) and first.summary.equals(second.summary)
    yield (
        f"`{SEARCH.name}`, on one worker and on two",
        f"{one:.0f} s and {two:.0f} s, {one / two:.2f}× as fast; "
        f"results {'identical' if same else 'DIFFER'}",
    )


def shipped(folder: Path, size: float) -> Rows:
    for name, file in shipped_files("studies").items():
        seconds, _ = command(file, folder / name)
        study = sim.load_study(folder / name)
        print(f"```console\n{describe(study)}\n```\n", flush=True)
        yield f"`wsp study {name}`, {len(study.runs)} runs", f"{seconds:.0f} s"


def main() -> None:
    parts = {
        part.__name__: part
        for part in (speedup, scale, memory, coverage, cautions, search, search_speedup, shipped)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--size", type=float, default=1.0, help="scales every part but `shipped`")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"unknown part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        rows = [row for name in args.parts or parts for row in parts[name](Path(folder), args.size)]
    print("| measure | result |\n| --- | --- |")
    for what, result in rows:
        print(f"| {what} | {result} |")


if __name__ == "__main__":
    main()
