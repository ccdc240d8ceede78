"""The dashboard in real Chromium. The `tab` fixture also watches the console and the network."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from sim.results.summary import amount

# Whatever is wider than its place, and chart labels that leave their chart or lie on one another.
FAULTS = """() => {
    const found = [], root = document.documentElement;
    if (root.scrollWidth > root.clientWidth) found.push("the page scrolls sideways");
    const boxes = ".card, .stat, .top nav, .scroller, .tabs button";
    for (const box of document.querySelectorAll(boxes)) {
        if (box.scrollWidth > box.clientWidth + 1) found.push(box.innerText);
    }
    const pen = document.createElement("canvas").getContext("2d");
    for (const menu of document.querySelectorAll("select")) {
        const text = menu.selectedOptions[0].text;
        pen.font = getComputedStyle(menu).font;
        if (pen.measureText(text).width > menu.clientWidth - 36) found.push(`${text} is cut`);
    }
    for (const plot of document.querySelectorAll(".plot")) {
        const edge = plot.getBoundingClientRect();
        const labels = [...plot.querySelectorAll(".infolayer text, .xtick text, .ytick text")]
            .map((label) => [label.textContent, label.getBoundingClientRect()])
            .filter(([text, box]) => text.trim() && box.width);
        labels.forEach(([text, a], at) => {
            if (a.left < edge.left - 1 || a.right > edge.right + 1 || a.top < edge.top - 1
                || a.bottom > edge.bottom + 1) found.push(`${text} is cut off`);
            for (const [other, b] of labels.slice(0, at)) {
                const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
                const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
                if (across > 2 && down > 3) found.push(`${text} lies on ${other}`);
            }
        });
    }
    return found;
}"""


def table(tab, name, run="market"):
    return pd.read_parquet(tab.results / run / f"{name}.parquet")


def test_every_page_shows_the_stored_figures_and_fits_each_screen(tab, examples):
    rounds, outcomes = table(tab, "rounds"), table(tab, "outcomes")

    def fits():
        for width, height in [(1920, 1080), (390, 844), (1280, 720)]:
            tab.page.set_viewport_size({"width": width, "height": height})
            tab.page.wait_for_function(
                "() => [...document.querySelectorAll('.plot')].every("
                "plot => +plot.querySelector('svg').getAttribute('width') === plot.clientWidth)"
            )
            assert tab.page.evaluate(FAULTS) == [], (tab.page.url, width)

    tab.open("/overview?run=market")
    expect(tab.stat("Total revenue")).to_have_text(amount(rounds.revenue.sum()))
    layers = pd.DataFrame([trace["y"] for trace in tab.traces("revenue")])
    assert layers.sum().tolist() == pytest.approx(rounds.revenue.tolist())
    fits()
    tab.click("#tab-allocation")
    expect(tab.page.locator(".heading-week")).to_contain_text(amount(rounds.revenue.iloc[-1]))
    assert len(tab.page.locator(".layer.land path").get_attribute("d")) > 10_000
    expect(tab.page.locator('[data-chart="map"] .note')).to_contain_text("Natural Earth")
    fits()
    tab.click("#theme")
    expect(tab.page.locator("html")).to_have_attribute("data-theme", "dark")
    tab.click("#tab-bidders")
    paid = outcomes.groupby("advertiser").payment.sum()
    expect(tab.cells(0).first).to_have_text(paid.idxmax())
    expect(tab.stat("Paid")).to_have_text(amount(paid.max()))
    fits()
    tab.click("#tab-week")
    expect(tab.stat("Revenue")).to_have_text(amount(rounds.revenue.iloc[-1]))
    fits()
    tab.click("#tab-compare")
    expect(tab.page.locator('[data-table="differing"]')).to_be_visible()
    fits()
    tab.choose("Run or study", "Study: grid")
    expect(tab.page.locator("h1")).to_have_text("Study: grid")
    tab.drawn()
    summary = table(tab, "summary", "grid").query("measure == 'revenue'")
    means = [y for trace in tab.traces("response") for y in trace["y"]]
    assert sorted(means) == pytest.approx(sorted(summary["mean"]))
    fits()
    tab.click("#tab-overview")  # from a study, the tabs lead back to the run
    expect(tab.page.locator("h1")).to_have_text("market")
    for name in ("ask", "results", "new"):
        tab.click(f"#tab-{name}")
        fits()
    tab.click(".tabs >> text=Rules")
    fits()
    tab.click("text=Bring bids")
    tab.page.set_input_files("[type=file]", examples / "weekly-bids.csv")
    expect(tab.page.locator("#account")).to_be_visible()
    fits()


@pytest.mark.parametrize("width", [320, 390, 1024])
def test_the_navigation_fits_in_a_wide_font(tab, width):
    tab.page.set_viewport_size({"width": width, "height": 844})
    tab.open("/week?run=weekly")
    wide = "* { font-family: monospace !important; letter-spacing: 0.12em !important; }"
    tab.page.add_style_tag(content=wide)
    assert tab.page.evaluate(FAULTS) == []
    for link in tab.page.locator(".top nav a").all():
        expect(link).to_be_in_viewport(ratio=0.99)


def test_a_page_without_charts_does_not_load_their_script(tab):
    tab.open("/results")
    assert tab.page.evaluate("typeof Plotly") == "undefined"


def test_the_url_holds_the_week_through_changes_reload_and_back(tab):
    revenue, bids = table(tab, "rounds").set_index("week").revenue, table(tab, "bids")
    page = tab.page

    def shows(week):
        expect(page).to_have_url(re.compile(rf"week={week}\b"))
        expect(page.locator(".heading-week h2")).to_have_text(f"Week {week}")
        tab.drawn()
        expect(tab.stat("Revenue")).to_have_text(amount(revenue[week]))
        expect(page.locator(".week-box input")).to_have_value(str(week))
        own = bids[bids.week == week].sort_values(["won", "price"], ascending=False, kind="stable")
        expect(tab.cells(4)).to_have_text([f"{price:,.2f}" for price in own.price[:10]])
        assert sum(len(trace["x"]) for trace in tab.traces("bids")[1:]) == len(own)

    tab.open("/week?run=market&week=5")
    shows(5)
    for week in (6, 7, 8):  # through two weeks with nothing on sale
        page.click(".later")
        shows(week)
    page.locator(".week-box input").fill("12")
    page.keyboard.press("Enter")
    shows(12)
    page.locator(".slider.week [role=slider]").press("ArrowRight")
    shows(13)
    page.reload()
    shows(13)
    page.go_back()
    shows(12)
    page.locator(".earlier").click(click_count=3)
    shows(9)
    page.click(".play")
    shows(16)
    expect(page.locator(".play")).to_have_text("Play")


def test_the_grid_sorts_filters_downloads_and_opens_an_advertiser(tab):
    sums = table(tab, "outcomes").groupby(["advertiser", "segment"]).payment.sum().reset_index()
    page = tab.page
    tab.open("/bidders?run=market")
    page.get_by_label("Filter Segment").fill("BRAN")
    expect(tab.cells(1)).to_have_text(["brands"] * 5)
    page.click('.sort:text-is("Advertiser")')
    brands = sums[sums.segment == "brands"]
    expect(tab.cells(0)).to_have_text(list(brands.advertiser))
    tab.click("#tab-overview")
    page.go_back()  # which keeps the filter and the order
    expect(tab.cells(0)).to_have_text(list(brands.advertiser))
    expect(page.get_by_label("Filter Segment")).to_have_value("BRAN")
    saved = pd.read_csv(tab.download('[data-table="advertisers"] .csv'))
    assert list(saved.advertiser) == list(brands.advertiser)
    assert list(saved.payment) == pytest.approx(list(brands.payment))
    tab.cells(0).nth(2).locator("button").press("Enter")
    expect(page.locator(".heading-advertiser h2")).to_have_text("brands-3")
    expect(tab.stat("Paid")).to_have_text(amount(brands.payment.iloc[2]))
    expect(page).to_have_url(re.compile("advertiser=brands-3"))
    tab.drawn()
    page.get_by_label("Filter Segment").fill("")
    tab.click('[aria-label="Next rows"]:enabled')
    expect(tab.cells(0)).to_have_text(list(sums.advertiser[10:]))
    page.get_by_label("Filter Paid").fill(f"> {sums.payment.nlargest(3).iloc[1:].mean():,.2f}")
    expect(tab.cells(0)).to_have_text(sorted(sums.nlargest(2, "payment").advertiser))

    page.get_by_role("slider", name="First week").focus()
    for first in (2, 3):  # the keyboard stays on its control when the page is drawn anew
        page.keyboard.press("ArrowRight")
        expect(page.locator(".toolbar .label")).to_have_text(f"Weeks {first}–16")
        tab.drawn()


def test_names_stay_text_on_every_page_and_in_the_report_from_disk(tab, markup, tmp_path):
    tab.open("/overview?run=odd")
    for page in ("overview", "bidders", "week", "ask", "new", "results", "allocation"):
        tab.click(f"#tab-{page}")
        expect(tab.page.locator("main img")).to_have_count(0)
        if page == "bidders":
            tab.click(".grid tr:nth-child(2) .link")
            expect(tab.page.locator(".heading-advertiser h2")).to_contain_text(markup)
            expect(tab.page.locator("main img")).to_have_count(0)
    report = tmp_path / "report.html"
    report.write_bytes(tab.download("#report").read_bytes())
    tab.open(report.as_uri())
    expect(tab.page.locator("h1")).to_have_text(markup)
    expect(tab.page.locator(".legendtext").first).to_have_text(markup)
    expect(tab.page.locator("img")).to_have_count(0)
    expect(tab.stat("Total revenue")).to_have_text(
        amount(table(tab, "rounds", "odd").revenue.sum())
    )
    assert len(tab.page.locator(".layer.land path").get_attribute("d")) > 100
    assert tab.page.pdf().startswith(b"%PDF")


def test_troubled_runs_are_explained(tab):
    tab.open("/week?run=damaged")
    expect(tab.page.locator(".empty")).to_contain_text("bids.parquet is missing or damaged")
    tab.choose("Run or study", "stopped (incomplete)")
    expect(tab.page.locator("main .notice")).to_contain_text("It has 3 of 16 weeks")
    tab.choose("Run or study", "weekly")
    expect(tab.page.locator("main .notice")).to_contain_text("weekly measures only")


def test_the_demo_opens_on_a_fresh_run_and_a_second_one_reuses_it(tab, serving, tmp_path):
    def stamps():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/world/*.parquet")}

    with serving("demo", cwd=tmp_path) as url:
        tab.open(url)
        expect(tab.page.locator("main")).to_contain_text("in weeks 1–52")  # with no reload
        expect(tab.page.locator("main .notice")).to_have_count(0)
        revenue = pd.read_parquet(tmp_path / "results/world/rounds.parquet").revenue
        expect(tab.stat("Total revenue")).to_have_text(amount(revenue.sum()))
        while not any(tmp_path.glob("results/demo/runs/*")):
            tab.page.wait_for_timeout(200)
        tab.click("#tab-compare")
        expect(tab.page.locator("h1")).to_have_text("world")
        tab.choose("Run or study", re.compile(r"^Study: demo( \(incomplete\))?$"))
        expect(tab.page.locator(".answer")).to_be_visible()
        tab.page.goto("about:blank")  # or it would call the server that stops
    before = stamps()
    with serving("demo", cwd=tmp_path):
        assert stamps() == before
