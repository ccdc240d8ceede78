"""How studies scale, and whether their intervals are honest. About five minutes on two idle cores.

python benchmarks/studies.py [speedup] [scale] [memory] [coverage] [--size 0.1]
"""

import argparse
import math
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import psutil
import tomli_w

import sim

SINGLE_SLOT = str(Path(__file__).resolve().parent.parent / "examples" / "single-slot.toml")
RESERVES = {"auction.reserve": [0, 20]}


def command(study: dict[str, Any], out: Path, workers: int) -> tuple[float, float]:
    """The seconds that `wsp study` takes from start to end, and the driver's peak megabytes."""
    file = out.with_suffix(".toml")
    file.write_text(tomli_w.dumps(study), "utf-8")
    words = ["-m", "wsp_cli", "study", file, "--out", out, "--workers", workers]
    began, peak = time.perf_counter(), 0
    with psutil.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL) as driver:
        while driver.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, driver.memory_info().rss)
            time.sleep(0.05)
    if driver.returncode:
        sys.exit(f"The study ended with status {driver.returncode}.")
    return time.perf_counter() - began, peak / 1e6


def speedup(folder: Path, size: float) -> None:
    sim.run("world")  # compiles, if need be
    began = time.perf_counter()
    sim.run("world")
    replications = math.ceil(size * 130 / (time.perf_counter() - began) / 2)
    study = {"scenario": "world", "replications": replications, "vary": RESERVES}
    one, two = (command(study, folder / f"workers-{n}", n)[0] for n in (1, 2))
    first, second = (pd.read_parquet(folder / f"workers-{n}" / "runs.parquet") for n in (1, 2))
    same = first.drop(columns="solve_seconds").equals(second.drop(columns="solve_seconds"))
    print(
        f"speedup: {len(first)} runs of world take {one:.0f} s on one worker and {two:.0f} s on "
        f"two, {one / two:.2f}× as fast; results {'identical' if same else 'DIFFER'}"
    )


def scale(folder: Path, size: float) -> None:
    vary = {"auction.reserve": [i / 20 for i in range(20)]}
    replications = math.ceil(100 * size)
    study = {"scenario": SINGLE_SLOT, "weeks": 10, "replications": replications, "vary": vary}
    seconds, peak = command(study, folder / "many", 2)
    again, _ = command(study | {"warmup_weeks": 2}, folder / "many", 2)
    print(
        f"scale: {20 * replications:,} small runs take {seconds:.0f} s, with {peak:.0f} MB in the "
        f"driver; the command summarises them again in {again:.1f} s"
    )


def memory(folder: Path, size: float) -> None:
    study = {"scenario": "paper", "replications": math.ceil(6 * size), "vary": RESERVES}
    for record in "rounds", "all":
        fixed = {"record": record, "auction.solver": "greedy"}
        _, peak = command(study | {"set": fixed}, folder / record, 2)
        stored = sum(path.stat().st_size for path in (folder / record).glob("runs/*/*"))
        print(f"memory: record = {record} stores {stored / 1e6:.1f} MB; driver {peak:.0f} MB")


def coverage(folder: Path, size: float) -> None:
    """Two bidders with values uniform on [0, 1] pay 1/3 a week under VCG."""
    study = {"scenario": SINGLE_SLOT, "weeks": 10, "replications": 4, "set": {"record": "rounds"}}
    studies, covered = math.ceil(600 * size), 0
    for seed in range(studies):
        summary = sim.run_study(study | {"seed": seed}, workers=1).summary.set_index("measure")
        covered += int(summary.ci_low["revenue"] <= 1 / 3 <= summary.ci_high["revenue"])
    print(
        f"coverage: {covered} of {studies} intervals ({covered / studies:.1%}) hold the true mean"
    )


def main() -> None:
    parts = {part.__name__: part for part in (speedup, scale, memory, coverage)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--size", type=float, default=1.0, help="scales the number of runs")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"unknown part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.parts or parts:
            parts[name](Path(folder), args.size)


if __name__ == "__main__":
    main()
