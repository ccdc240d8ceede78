import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import sim
from dashboard.content import views
from dashboard.library import Library
from dashboard.library.notes import Notes, write_notes
from dashboard.query import Query
from sim.replay import replay
from wsp_core import read_bids

MARKUP = "<img src=x onerror=alert(1)>"
MARKET = {
    "name": "market",
    "weeks": 16,
    "slots": {"top": 1.5, "side": 1.0},
    "sites": {
        "us": {"lat": 39, "lon": -98, "units": 3, "audience": 1.5},
        "uk": {"lat": 54, "lon": -2, "units": 3},
        "india": {"lat": 21, "lon": 78, "units": 2},
    },
    "auction": {"reserve": 2.0},
    "shocks": {"closed": {"week": 6, "until": 7, "supply": 0.0}},
    "advertisers": {
        "brands": {"count": 5, "synergy": 0.2, "max_units": 4, "bids": 3, "budget": 2000.0}
        | {"unit_value": {"dist": "lognormal", "median": 50.0, "sigma": 0.2}}
        | {"strategy": "adaptive"},
        "shops": {"count": 9, "synergy": -0.2, "max_units": 2, "bids": 2, "reach_km": 3000}
        | {"unit_value": {"dist": "lognormal", "median": 45.0, "sigma": 0.3}}
        | {"strategy": "shading"},
    },
}
RIVALS = {"count": 3, "unit_value": {"dist": "uniform", "low": 0, "high": 100}, "redraw": "weekly"}
THIN = {
    "weeks": 4,
    "slots": {"top": 1.0},
    "sites": {"main": {"units": 2}},
    "advertisers": {"rivals": RIVALS},
}
THREE_BIDS = """bid,bidder,A,B,price
supply,,1,1,
both,Cy,1,1,10
left,Ann,1,,7
right,Bob,,1,6
"""
# Dash has been at rest for some frames, with every chart and grid on the page filled.
DRAWN = """async () => {
    const waiting = `[data-dash-is-loading], .dash-graph--pending, .ag-row-loading,
        .plot:not(:has(.main-svg)), .grid:not(:has(.ag-root))`;
    for (let calm = 0; calm < 5; await new Promise(requestAnimationFrame)) {
        const busy = !document.querySelector("main .blocks") || document.querySelector(waiting);
        calm = busy ? 0 : calm + 1;
    }
    return true;
}"""


def interrupt(done, planned):
    if done == 3:
        raise KeyboardInterrupt


@pytest.fixture(scope="session")
def markup():
    return MARKUP


@pytest.fixture(scope="session")
def three_bids():
    return THREE_BIDS


@pytest.fixture(scope="session")
def results(tmp_path_factory, examples):
    """A results folder with one of each kind of run and study. Do not change it."""
    root = tmp_path_factory.mktemp("results")

    def run(name, base, **changes):
        sim.run(sim.load_scenario(base | {"name": name}, changes), root / name)

    run("market", MARKET)
    run("dearer", MARKET, **{"auction.reserve": 40.0, "auction.payment": "vcg", "weeks": 10})
    run("calm", MARKET | {"shocks": {}})
    run("weekly", MARKET, record="rounds")
    run("long", THIN, weeks=1100)
    run("unsold", THIN, weeks=1, **{"auction.reserve": 500.0})
    odd = {
        "name": MARKUP,
        "description": "</script>" + MARKUP,
        "slots": {MARKUP: 1.0},
        "sites": {
            MARKUP: {"lat": 1, "lon": 2, "units": 2},
            "=1+1": {"lat": 9, "lon": 9, "units": 1},
        },
        "shocks": {MARKUP: {"week": 2, "values": 1.1}},
        "advertisers": {MARKUP: RIVALS, "nobody": RIVALS | {"count": 0}},
    }
    sim.run(sim.load_scenario(THIN | odd), root / "odd")
    with pytest.raises(KeyboardInterrupt):
        sim.run(sim.load_scenario(MARKET), root / "stopped", progress=interrupt)
    write_notes(root / "odd", Notes(MARKUP, MARKUP))
    (three := tmp_path_factory.mktemp("bids") / "three.csv").write_text(THREE_BIDS)
    replay(read_bids(three), root / "three")
    for name, reserve in [("book", 0), ("book-dearer", 3)]:
        replay(read_bids(examples / "weekly-bids.csv", reserve=reserve), root / name, name=name)
    vary = {"auction.reserve": [0, 30, 60], "advertisers.rivals.count": [3, 5]}
    grid = {"name": "grid", "scenario": THIN, "replications": 3, "vary": vary}
    sim.run_study(grid, root / "grid", workers=1)
    ranges = {"auction.reserve": [0.0, 60.0], "slots.top": [1.0, 2.0]}
    sample = {"method": "sobol", "points": 8, "ranges": ranges}
    sobol = {"name": "sobol", "scenario": THIN, "weeks": 2, "replications": 1, "sample": sample}
    sim.run_study(sobol, root / "sobol", workers=1)
    shutil.copytree(root / "market", root / "damaged")
    (root / "damaged" / "bids.parquet").write_text("cut off")
    return root


@pytest.fixture
def blocks(results):
    """The named blocks of a page."""
    library = Library(results)
    library.scan()

    def show(page, search, library=library):
        shown = views.blocks(library, page, Query(search))
        return {getattr(b, "name", getattr(b, "title", "")): b for b in shown}

    return show


@pytest.fixture(scope="session")
def serving():
    """Runs a `wsp` command that serves a dashboard, and yields the address that it prints."""

    @contextmanager
    def serve(*words, cwd=None):
        command = [sys.executable, "-m", "wsp_cli", *map(str, words), "--no-browser", "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=cwd) as process:
            try:
                found = (re.search(r"http://\S+", line) for line in process.stdout)
                yield next(filter(None, found))[0].rstrip("/")
            finally:
                process.send_signal(signal.SIGTERM)

    return serve


@pytest.fixture(scope="session")
def address(serving, results, tmp_path_factory):
    """A dashboard of a copy of the results, and that copy."""
    copy = shutil.copytree(results, tmp_path_factory.mktemp("served") / "results")
    with serving("dashboard", copy) as url:
        yield url, copy


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome")
        paths = [*map(shutil.which, names), playwright.chromium.executable_path]
        path = next((path for path in paths if path and Path(path).exists()), None)
        if path is None:
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop("There is no Chromium. Install it, or run: playwright install chromium")
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def window(chromium):
    """One browser profile for all tests, so that scripts are fetched and compiled once."""
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    context = chromium.new_context(viewport={"width": 1280, "height": 720})
    context.set_default_timeout(60_000)
    return context


class Tab:
    """A Playwright `page`, with what a reader of the dashboard does on it."""

    def __init__(self, page, faults, url, results):
        self.page, self.faults, self.url, self.results = page, faults, url, results

    def open(self, path):
        self.page.goto(path if ":/" in path else self.url + path)
        self.drawn()

    def drawn(self):
        self.page.wait_for_function(DRAWN)

    def click(self, selector):
        self.page.locator(selector).first.click()
        self.drawn()

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).and_(self.page.locator("input")).first.click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def go(self, tab):
        """Click a tab of the top bar."""
        self.page.get_by_role("navigation").get_by_role("link", name=tab, exact=True).click()
        self.page.wait_for_selector(f'nav a.active:text-is("{tab}")')
        self.drawn()

    def stat(self, label):
        return self.page.locator(f'.stat:has(dt:text-is("{label}")) .value')

    def cells(self, column):
        """The cells of a grid's column, in no certain order."""
        return self.page.locator(f'.grid .ag-cell[col-id="c{column}"]')

    def expect_column(self, column, texts):
        """Wait until a grid's column holds these, from the top. The grid reuses its elements."""
        self.page.wait_for_function(
            """([column, texts]) => [...document.querySelectorAll(`.ag-cell[col-id=c${column}]`)]
                .filter((cell) => cell.checkVisibility({ visibilityProperty: true }))
                .sort((a, b) => a.getBoundingClientRect().top - b.getBoundingClientRect().top)
                .map((cell) => cell.textContent).join() === texts.join()""",
            arg=[column, list(texts)],
        )

    def traces(self, chart):
        plot = self.page.locator(f'[data-chart="{chart}"] .js-plotly-plot')
        return json.loads(plot.evaluate("plot => JSON.stringify(plot.data)"))

    def download(self, selector):
        with self.page.expect_download() as event:
            self.page.click(selector)
        return Path(event.value.path())


@pytest.fixture
def tab(window, address):
    """A tab that fails its test on a console error, a dialog or a request that leaves loopback."""
    page, faults = window.new_page(), []

    def watch(request):
        parts = urlsplit(request.url)
        if parts.scheme not in ("file", "data", "blob") and parts.hostname != "127.0.0.1":
            faults.append(request.url)

    page.on("request", watch)
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    yield Tab(page, faults, *address)
    if page.url.startswith("http"):
        page.evaluate("localStorage.clear()")
    page.close()
    assert faults == []
