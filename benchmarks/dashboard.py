"""How long the dashboard takes, in real Chromium. Some minutes on two idle cores.

python benchmarks/dashboard.py [large] [long] [demo] [--keep DIR] [--pages week ...]

A page counts as drawn once every chart and grid on it is, on or off the screen, and a frame has
been painted. `--keep` stores the two runs in DIR, or reuses those that are there.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, Page, sync_playwright

import sim

SINGLE_SLOT = Path(__file__).resolve().parent.parent / "examples" / "single-slot.toml"
RUNS = {"large": "520 weeks × 1,000 advertisers", "long": "100,000 weeks"}
PAGES = ("overview", "allocation", "bidders", "week", "compare", "new")
COUNTS = {"brands": 200, "travel": 170, "retailers": 250, "locals": 380}
BIDS = {"brands": 10, "travel": 6, "retailers": 5, "locals": 3}  # over 5,000 a week
# Notes when the page last changed, and how many callbacks are on their way.
WATCH = """
    window.calls = 0;
    const send = fetch;
    window.fetch = (...asked) => (calls++, send(...asked).finally(() => calls--));
    new MutationObserver(() => (window.changed = true)).observe(document, {
        subtree: true, childList: true, characterData: true, attributeFilter: ["d", "transform"],
    });
"""
# Seconds from `began`, or from the navigation, to the frame after the page's last change.
DRAWN = """async () => {
    const has = (selector) => document.querySelector(selector);
    const waiting = `[data-dash-is-loading], .ag-row-loading, .plot:not(:has(.main-svg)),
        .grid:not(:has(.ag-row))`;
    let painted = performance.now();
    for (let calm = 0; calm < 30; ) {
        await new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
        if (window.changed) painted = performance.now();
        calm = window.changed || calls || !has("main .blocks") || has(waiting) ? 0 : calm + 1;
        window.changed = false;
    }
    return (painted - (window.began ?? 0)) / 1000;
}"""


def prepare(results: Path) -> None:
    large = {f"advertisers.{name}.count": count for name, count in COUNTS.items()}
    large |= {f"sites.{name}.units": 40 for name in sim.load_scenario("world").sites}
    for name, bids in BIDS.items():
        large |= {f"advertisers.{name}.bundles": "best", f"advertisers.{name}.bids": bids}
    large |= {"weeks": 520, "auction.effort": "fast"}
    for name, base, changes in [("large", "world", large), ("long", SINGLE_SLOT, {"weeks": 10**5})]:
        if not (results / name).exists():
            sim.run(sim.load_scenario(base, changes | {"name": name}), results / name)


@contextmanager
def serving(*words: str | Path, **environment: str) -> Iterator[str]:
    """Start a `wsp` command, and yield its address once it prints it."""
    command = [sys.executable, "-m", "wsp_cli", *map(str, words), "--no-browser", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | environment
    ) as process:
        try:
            found = (re.search(r"http://[\d.:]+", line) for line in process.stdout)
            yield next(filter(None, found))[0]
        finally:
            process.terminate()


@contextmanager
def new_profile(browser: Browser) -> Iterator[Page]:
    """A tab with an empty cache."""
    with browser.new_context(viewport={"width": 1920, "height": 1080}) as context:
        context.set_default_timeout(300_000)
        context.add_init_script(WATCH)
        yield context.new_page()


def load(page: Page, url: str) -> float:
    page.goto(url, wait_until="commit")
    return page.evaluate(DRAWN)


def click(page: Page, selector: str) -> float:
    page.wait_for_timeout(300)
    act = "(s) => { window.began = performance.now(); document.querySelector(s).click(); }"
    page.evaluate(act, selector)
    return page.evaluate(DRAWN)


def change_weeks(page: Page, last: int) -> str:
    """Type 11 weeks from all over the run, none of which the server has seen."""
    box, seconds = page.locator("#week-box"), []
    page.evaluate("addEventListener('keydown', () => window.began = performance.now(), true)")
    for week in range(last // 12, last - last // 24, last // 12)[:11]:
        box.fill(str(week))
        page.wait_for_timeout(300)
        box.press("Enter")
        seconds.append(page.evaluate(DRAWN))
        assert page.inner_text(".heading-week h2") == f"Week {week:,}"
    return f"{median(seconds):.2f} ({max(seconds):.2f})"


def pages(browser: Browser, results: Path, run: str, names: list[str]) -> None:
    """Compare sets the run against the other one."""
    stored, other = sim.load_run(results / run), next(name for name in RUNS if name != run)
    query, cold = f"?run={run}&with={other}", {}
    print(f"\n{RUNS[run]}, {stored.table('rounds', ['bids']).bids.mean():,.0f} bids a week\n")
    print("| page | first visit, s | reload, s | by its tab, s | change of week, s (worst) |")
    print("| --- | ---: | ---: | ---: | ---: |")
    with serving("dashboard", results) as url:
        for name in names:
            with new_profile(browser) as page:
                cold[name] = [load(page, f"{url}/{name}{query}") for _ in range(2)]
    with serving("dashboard", results) as url, new_profile(browser) as page:
        load(page, f"{url}/results{query}")
        for name in names:
            times = " | ".join(
                f"{s:.2f}" for s in [*cold[name], click(page, f'nav a[href^="{name}"]')]
            )
            weekly = name in ("allocation", "week")
            change = change_weeks(page, stored.manifest["weeks"]) if weekly else ""
            print(f"| {name} | {times} | {change} |", flush=True)


def demo(browser: Browser, scratch: Path) -> None:
    print("\n| `wsp demo`, until | its page, s | its first chart, s |\n| --- | ---: | ---: |")
    for label in ("first start, with nothing compiled", "second start"):
        began, cache = time.perf_counter(), str(scratch / "compiled")
        with (
            serving("demo", "--out", scratch / "demo", NUMBA_CACHE_DIR=cache) as url,
            new_profile(browser) as page,
        ):
            load(page, url)
            opened = time.perf_counter() - began
            page.wait_for_selector(".main-svg")
            print(f"| {label} | {opened:.1f} | {time.perf_counter() - began:.1f} |", flush=True)
            page.get_by_text("in weeks 1–52").first.wait_for()  # so that the next start reuses it


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="large, long, demo or, by default, all")
    parser.add_argument("--keep", type=Path, metavar="DIR")
    parser.add_argument("--pages", nargs="+", choices=PAGES, default=list(PAGES))
    options = parser.parse_args()
    parts = options.parts or [*RUNS, "demo"]
    if unknown := set(parts) - {*RUNS, "demo"}:
        parser.error(f"unknown part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for run in (run for run in RUNS if run in parts):
            prepare(results := options.keep or Path(scratch, "results"))
            pages(browser, results, run, options.pages)
        if "demo" in parts:
            demo(browser, Path(scratch))


if __name__ == "__main__":
    main()
