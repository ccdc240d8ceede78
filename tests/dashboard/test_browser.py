"""The dashboard in real Chromium. The `tab` fixture also watches the console and the network."""

import re
from xml.etree import ElementTree

import pandas as pd
import pytest
from playwright.sync_api import expect

from dashboard.content.stored_auction import stored_auction
from dashboard.library import Library
from sim.figures.formats import amount
from wsp_core import solve

LAND = '[data-chart="map"] .shapelayer path'
GAPS_UNDER_HEADINGS = """() => [...document.querySelectorAll(".heading")].map((heading) =>
    heading.nextElementSibling.getBoundingClientRect().top
    - heading.querySelector("h2").getBoundingClientRect().top - heading.offsetHeight)"""

# Whatever is wider than its place, and chart labels that leave their chart or lie on one another.
FAULTS = """() => {
    const found = [], root = document.documentElement;
    if (root.scrollWidth > root.clientWidth) found.push("the page scrolls sideways");
    const boxes = ".card, .stat, .top nav, .scroller";
    for (const box of document.querySelectorAll(boxes)) {
        if (box.scrollWidth > box.clientWidth + 1) found.push(box.innerText);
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


def test_every_page_shows_the_stored_figures_and_fits_each_screen(tab):
    rounds, outcomes = table(tab, "rounds"), table(tab, "outcomes")

    def fits():
        for width, height in [(390, 844), (1280, 720)]:
            tab.page.set_viewport_size({"width": width, "height": height})
            tab.page.wait_for_function(
                "() => [...document.querySelectorAll('.plot')].every("
                "plot => Math.abs(plot.querySelector('svg').clientWidth - plot.clientWidth) < 1)"
            )
            tab.drawn()
            assert tab.page.evaluate(FAULTS) == [], (tab.page.url, width)

    tab.open("/overview?run=market")
    expect(tab.page).to_have_title("Overview · market · wsp-market")
    expect(tab.stat("Total revenue")).to_have_text(amount(rounds.revenue.sum()))
    layers = pd.DataFrame([trace["y"] for trace in tab.traces("revenue")])
    assert layers.sum().tolist() == pytest.approx(rounds.revenue.tolist())
    fits()
    tab.go("Allocation")
    expect(tab.page.locator(".heading-week")).to_contain_text(amount(rounds.revenue.iloc[-1]))
    assert len(tab.page.locator(LAND).get_attribute("d")) > 10_000
    fits()
    tab.click("#theme")
    expect(tab.page.locator("html")).to_have_attribute("data-mantine-color-scheme", "dark")
    tab.go("Bidders")
    paid = outcomes.groupby("advertiser").payment.sum()
    tab.expect_column(0, paid.nlargest(10).index)
    expect(tab.stat("Paid")).to_have_text(amount(paid.max()))
    fits()
    tab.go("Week")
    expect(tab.stat("Revenue")).to_have_text(amount(rounds.revenue.iloc[-1]))
    fits()
    tab.go("Compare")
    expect(tab.page.locator('[data-table="differing"]')).to_be_visible()
    fits()
    tab.choose("Run or study", "Study: grid")
    expect(tab.page.locator("h1")).to_have_text("Study: grid")
    tab.drawn()
    fits()
    tab.choose("Measure", "Welfare")
    expect(tab.page.locator('[data-chart="response"] h3')).to_have_text("Welfare against reserve")
    tab.drawn()
    summary = table(tab, "summary", "grid").query("measure == 'welfare'")
    means = [y for trace in tab.traces("response") for y in trace["y"]]
    assert sorted(means) == pytest.approx(sorted(summary["mean"]))
    tab.go("Overview")  # from a study, the tabs lead back to the run
    expect(tab.page.locator("h1")).to_have_text("market")
    tab.page.go_back()
    tab.click(".ag-cell.link.run:has-text('grid/runs')")
    expect(tab.page.locator("h1")).to_contain_text("replication 1")


def test_the_navigation_fits_in_a_wide_font(tab):
    tab.open("/week?run=weekly")
    wide = "* { font-family: monospace !important; letter-spacing: 0.12em !important; }"
    tab.page.add_style_tag(content=wide)
    for width in (320, 390, 1024):
        tab.page.set_viewport_size({"width": width, "height": 844})
        assert tab.page.evaluate(FAULTS) == []
        for link in tab.page.locator(".top nav a").all():
            expect(link).to_be_in_viewport(ratio=0.99)


def test_the_url_holds_the_week_through_changes_reload_and_back(tab):
    revenue, bids = table(tab, "rounds").set_index("week").revenue, table(tab, "bids")
    page = tab.page

    def shows(week):
        expect(page).to_have_url(re.compile(rf"week={week}\b"))
        expect(page.locator(".heading-week h2")).to_have_text(f"Week {week}")
        tab.drawn()
        expect(tab.stat("Revenue")).to_have_text(amount(revenue[week]))
        expect(page.locator("#week-box")).to_have_value(str(week))
        own = bids[bids.week == week].sort_values(["won", "price"], ascending=False, kind="stable")
        tab.expect_column(4, [f"{price:,.2f}" for price in own.price[:10]])
        assert sum(len(trace["x"]) for trace in tab.traces("bids")[1:]) == len(own)

    tab.open("/week?run=market&week=5")
    shows(5)
    page.click("#week-later")
    shows(6)
    page.go_back()  # to the address that the page was laid out for
    shows(5)
    for week in (6, 7, 8):  # through two weeks with nothing on sale
        page.click("#week-later")
        shows(week)
    page.locator("#week-box").fill("12")
    page.keyboard.press("Enter")
    shows(12)
    page.get_by_role("slider", name="Week").press("ArrowRight")
    shows(13)
    page.reload()
    shows(13)
    page.go_back()
    shows(12)
    page.click("#week-play")
    shows(16)
    expect(page.locator("#week-play")).to_have_text("Play")
    tab.go("Allocation")
    page.click("#week-earlier")
    expect(page.locator(".heading-week h2")).to_have_text("Week 15")
    won = table(tab, "bid_items").query("week == 15 and won")
    first = won.sort_values(["site", "slot", "units"], ascending=[True, True, False]).advertiser
    tab.expect_column(2, first[:10])
    tab.click(f'.ag-cell.link:text-is("{first.iloc[0]}")')
    expect(page.locator(".heading-advertiser h2")).to_have_text(first.iloc[0])


def test_the_grid_sorts_filters_downloads_and_opens_an_advertiser(tab):
    sums = table(tab, "outcomes").groupby(["advertiser", "segment"]).payment.sum().reset_index()
    page, brands = tab.page, sums[sums.segment == "brands"]
    tab.open("/bidders?run=market")
    page.get_by_label("Segment Filter Input").fill("BRAN")
    tab.expect_column(1, ["brands"] * 5)
    tab.go("Compare")
    page.go_back()  # which keeps the filter
    tab.expect_column(1, ["brands"] * 5)
    page.click('.ag-header-cell-text:text-is("Advertiser")')
    tab.expect_column(0, brands.advertiser)
    saved = pd.read_csv(tab.download('[data-table="advertisers"] .csv'))
    assert list(saved.advertiser) == list(brands.advertiser)
    assert list(saved.payment) == pytest.approx(list(brands.payment))
    tab.cells(0).get_by_text("brands-3").press("Enter")
    expect(page.locator(".heading-advertiser h2")).to_have_text("brands-3")
    expect(tab.stat("Paid")).to_have_text(amount(brands.payment.iloc[2]))
    expect(page).to_have_url(re.compile("advertiser=brands-3"))
    page.get_by_label("Segment Filter Input").fill("")
    tab.expect_column(0, sums.advertiser[:10])
    page.get_by_label("Next Page").click()
    tab.expect_column(0, sums.advertiser[10:])
    page.get_by_label("Paid Filter Input").first.fill(
        f"{sums.payment.nlargest(3).iloc[1:].mean():.2f}"
    )
    tab.expect_column(0, sorted(sums.nlargest(2, "payment").advertiser))

    page.get_by_role("slider", name="First week").focus()
    for first in (2, 3):  # the keyboard stays on its control when the page is drawn anew
        page.keyboard.press("ArrowRight")
        expect(page.locator(".toolbar .label")).to_have_text(f"Weeks {first}–16")
        tab.drawn()
    expect(page.locator(".heading-advertiser h2")).to_have_text("brands-3")


def test_why_did_this_bid_lose(tab):
    """Alone, `both` loses to 7 + 6. Either of those needs only 10 less the other."""
    page, why = tab.page, tab.page.get_by_role("dialog")
    tab.open("/week?run=three")
    tab.click(".ag-cell.link:text-is('both')")
    expect(why.locator(".answer")).to_contain_text("at any price above 13.00, which is 3.00 more")
    expect(why.locator("[data-table=displaced] tbody th")).to_have_text(["Ann", "Bob"])
    page.reload()
    expect(why.locator(".stats")).to_contain_text("Least winning price13.00proved")
    page.keyboard.press("Escape")
    expect(page).not_to_have_url(re.compile("bid="))
    tab.click(".ag-cell.link:text-is('left')")
    expect(why.locator(".answer")).to_contain_text("at any price above 4.00, which is 3.00 less")
    tab.click("text=Follow Ann")
    expect(page.locator(".heading-advertiser h2")).to_have_text("Ann")
    expect(why).to_be_hidden()


def test_the_colony_runs_on_a_weeks_bids_with_the_readers_parameters(tab):
    page = tab.page
    tab.open("/week?run=market&week=3")
    page.get_by_label("α").fill("7")
    page.click("#colony-run")
    expect(page.locator("#colony")).to_contain_text("'alpha' is 7. Give a number from 0 to 1")
    options = {"alpha": 0.2, "beta": 2, "rho": 0.1, "ants": 3, "iterations": 7}
    for name, value in options.items():
        page.locator(f"#colony-{name}").fill(str(value))
    page.click("#colony-run")
    page.wait_for_selector('[data-chart="ants"] .main-svg')
    tab.drawn()
    data = Library(tab.results).open("market")
    auction = stored_auction(data, 3, data.select("bids", week=3))
    found = solve(auction, "acs", options=options, trace=True)
    expect(tab.stat("Your colony's total")).to_have_text(amount(found.total))
    assert tab.traces("ants")[2]["y"] == pytest.approx(list(found.trace.mean))
    last = tab.traces("gathering")
    page.locator(".updatemenu-button").click()
    expect(page.locator(".slider-group")).to_contain_text("Iteration 2")
    assert tab.traces("gathering") != last
    page.click("#week-later")  # whose bids are others
    expect(page.locator("#colony")).to_be_empty()


MARK_TILES = """() => [...document.querySelectorAll(".card, .stat, .notice")].map((tile, at) => {
    tile.style.position = "relative";
    for (const edge of ["top", "bottom"]) tile.insertAdjacentHTML("afterbegin",
        `<a href="file:///tile-${at}-${edge}" style="position:absolute;${edge}:0">.</a>`);
}).length"""


def pages_of_tiles(pdf):
    objects = dict(re.findall(r"(\d+) 0 obj\s*<<(.*?)(?:endobj|stream)", pdf, re.DOTALL))
    pages = {}
    for number, text in objects.items():
        for links in re.findall(r"/Annots \[(.*?)\]", text, re.DOTALL):
            for link in re.findall(r"(\d+) 0 R", links):
                pages.setdefault(re.search(r"tile-(\d+)", objects[link])[1], []).append(number)
    return pages


def test_a_download_says_what_it_shows_and_the_report_prints_whole(tab, tmp_path):
    tab.open("/allocation?run=market&week=3")
    assert tab.download('[data-chart="map"] .png').read_bytes().startswith(b"\x89PNG")
    for chart, words in [
        ("holdings", {"Units by site and slot", "market, week 3", "brands"}),
        ("site-prices", {"Unit prices by site", "market, weeks 1–16"}),
    ]:
        saved = ElementTree.parse(tab.download(f'[data-chart="{chart}"] .svg'))
        assert words <= set(saved.getroot().itertext())
    held = pd.read_csv(tab.download('[data-chart="holdings"] .csv'))
    assert held.units.sum() == table(tab, "rounds").units_sold[2]

    (report := tmp_path / "report.html").write_bytes(tab.download("#report").read_bytes())
    tab.open(report.as_uri())
    tab.page.emulate_media(media="print")
    assert max(tab.page.evaluate(GAPS_UNDER_HEADINGS)) < 20
    tiles = tab.page.evaluate(MARK_TILES)
    for millimetres in (297, 279, 255):  # A4, Letter, and another to move the breaks
        pdf = tab.page.pdf(width="210mm", height=f"{millimetres}mm")
        pages = pages_of_tiles(pdf.decode("latin-1"))
        assert [len(on) for on in pages.values()] == [2] * tiles
        assert [tile for tile, on in pages.items() if on[0] != on[1]] == []


def test_names_stay_text_on_every_page_and_in_the_report_from_disk(tab, markup, tmp_path):
    tab.open("/overview?run=odd")
    for page in ("Overview", "Bidders", "Week", "Allocation"):
        tab.go(page)
        expect(tab.page.locator("main img")).to_have_count(0)
        if page == "Bidders":
            tab.click(".ag-cell.link:has-text('img')")
            expect(tab.page.locator(".heading-advertiser h2")).to_contain_text(markup)
    saved = ElementTree.parse(tab.download('[data-chart="map"] .svg'))
    assert f"{markup}, week 4" in set(saved.getroot().itertext())
    report = tmp_path / "report.html"
    report.write_bytes(tab.download("#report").read_bytes())
    tab.open(report.as_uri())
    expect(tab.page.locator("h1")).to_have_text(markup)
    expect(tab.page.locator(".legendtext").first).to_have_text(markup)
    expect(tab.page.locator("img")).to_have_count(0)
    revenue = table(tab, "rounds", "odd").revenue.sum()
    expect(tab.stat("Total revenue")).to_have_text(amount(revenue))
    assert len(tab.page.locator(LAND).get_attribute("d")) > 100


def test_troubled_runs_are_explained(tab):
    tab.open("/week?run=damaged")
    expect(tab.page.locator(".empty")).to_contain_text("bids.parquet is missing or damaged")
    tab.choose("Run or study", "stopped (incomplete)")
    expect(tab.page.locator("main .notice")).to_contain_text("It has 3 of 16 weeks")
    tab.choose("Run or study", "weekly")
    expect(tab.page.locator("main .notice")).to_contain_text("weekly measures only")


def test_work_read_only_behind_a_proxy_and_learn_when_the_server_stops(tab, serving):
    page, asked = tab.page, []
    page.on("request", lambda request: asked.append(request.url))
    flags = ("--base-path", "user/zoë@b", "--proxy-host", "hub.invalid")
    with serving("dashboard", tab.results, *flags) as url:
        assert url.endswith("/user/zo%C3%AB@b")
        tab.open(url + "?run=market")
        expect(page.locator(".masthead .actions")).to_have_count(0)
        for name in ("Results", "Week"):
            tab.go(name)
        tab.click("#week-earlier")
        expect(page).to_have_url(f"{url}/week?run=market&week=15")
        for button in ('[data-table="bid-book"] .csv', "#report"):
            with page.expect_download() as event:
                page.click(button)
            assert event.value.url.startswith(f"{url}/")
            assert event.value.path().stat().st_size > 1000
        assert [each for each in asked if not each.startswith((url, "data:", "blob:"))] == []
        expect(page.locator("#stopped")).to_be_hidden()
    expect(page.locator("#stopped")).to_be_visible()
    page.goto("about:blank")
    tab.faults[:] = [fault for fault in tab.faults if "net::ERR_" not in fault]


def test_the_demo_opens_on_a_fresh_run_and_a_second_one_reuses_it(tab, serving, tmp_path):
    def stamps():
        return {
            path: path.stat().st_mtime_ns for path in tmp_path.glob("results/publisher/*.parquet")
        }

    with serving("demo", cwd=tmp_path) as url:
        tab.open(url)
        expect(tab.page.locator("main")).to_contain_text("in weeks 1–52")  # with no reload
        expect(tab.page.locator("main")).not_to_contain_text("is incomplete")
        revenue = pd.read_parquet(tmp_path / "results/publisher/rounds.parquet").revenue
        expect(tab.stat("Total revenue")).to_have_text(f"{amount(revenue.sum())} USD")
        while not any(tmp_path.glob("results/demo/runs/*")):
            tab.page.wait_for_timeout(200)
        tab.go("Compare")
        expect(tab.page.locator("h1")).to_have_text("publisher")
        tab.choose("Run or study", re.compile(r"^Study: demo( \(incomplete\))?$"))
        expect(tab.page.locator(".answer")).to_be_visible()
        tab.page.goto("about:blank")  # or it would call the server that stops
    before = stamps()
    with serving("demo", cwd=tmp_path):
        assert stamps() == before
