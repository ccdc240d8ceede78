"""What a revenue analyst comes to do, in real Chromium, by clicks alone."""

import re
from xml.etree import ElementTree

import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy import stats

import sim
from sim.results.summary import amount
from wsp_core import read_bids


def press(tab, label):
    tab.page.get_by_role("button", name=label, exact=True).click()
    tab.drawn()


def fill(tab, label, text):
    tab.page.get_by_label(label, exact=True).fill(text)
    tab.drawn()


def interval(samples):
    return stats.t.interval(0.95, len(samples) - 1, samples.mean(), stats.sem(samples))


def test_which_reserve_earns_the_most(tab):
    page, card = tab.page, tab.page.locator("[data-form=study]")
    runs_done = page.locator('[data-table="summary"] td[data-label="Runs"]').last

    def stop_after(seeds):
        page.wait_for_function(
            "(n) => +[...document.querySelectorAll('td[data-label=Runs]')][1]?.textContent >= n",
            arg=seeds,
        )
        card.get_by_role("button", name="Stop").click()
        expect(card).to_contain_text("Stopped at")
        runs = sim.load_study(tab.results / "long-reserve").runs
        revenue = runs.revenue[runs.combination == 2]
        expect(runs_done).to_have_text(str(len(revenue)))
        tab.drawn()
        (trace,) = tab.traces("response")
        assert trace["y"][0] + trace["error_y"]["array"][0] == pytest.approx(interval(revenue)[1])
        return revenue

    tab.open("/overview?run=long")
    tab.click("text=Ask a question")
    fill(tab, "Values of reserve", "0, lots")
    expect(page.locator("[data-field=values1] .error")).to_contain_text("Must be a number")
    for label, text in {"Weeks": "800", "Seeds": "300", "Values of reserve": "98, 40"}.items():
        fill(tab, label, text)
    expect(page.locator("aside")).to_contain_text("600 runs")
    expect(page.locator(".estimate")).to_contain_text(re.compile(r"About \d"))
    page.click("#start")
    expect(page.locator("h1")).to_have_text("Study: Which reserve gives the highest revenue?")
    first = stop_after(2)
    answer = page.locator(".blocks > :first-child li").first
    expect(answer).to_contain_text(re.compile("reserve = 40.* highest revenue"))
    card.get_by_role("button", name="Resume").click()
    assert list(stop_after(len(first) + 1)[: len(first)]) == list(first)


def test_what_did_the_outage_cost(tab):
    page = tab.page
    tab.open("/compare?run=calm&with=dearer")
    expect(page.locator("main .notice").first).to_contain_text("3 things differ")
    tab.open("/compare?run=calm")
    expect(page.locator("h1")).to_have_text("without shock closed against with shock closed")
    expect(page.locator(".findings")).to_contain_text("Shock closed: only in")
    tab.click("text=During closed")
    page.get_by_role("button", name="Repeat over 10 paired seeds").click()
    expect(page.locator(".answer")).to_contain_text("From 10 paired seeds.")
    study = sim.load_study(tab.results / "calm-paired")

    def lost(first, last):
        def earned(combination, seed):
            return study.run(combination, seed).rounds.revenue[first - 1 : last].sum()

        losses = pd.Series([earned(1, seed) - earned(2, seed) for seed in range(1, 11)])
        low, high = map(amount, interval(losses))
        return f"{amount(losses.mean())} less than “without shock closed” ({low} to {high})"

    expect(page.locator(".answer li").first).to_contain_text(lost(6, 7))
    tab.click("text=All weeks")
    expect(page.locator(".answer li").first).to_contain_text(lost(1, 16))


def test_why_did_this_bid_lose(tab):
    """Alone, `both` loses to 7 + 6. Either of those needs only 10 less the other."""
    page, why = tab.page, tab.page.locator("#why")
    tab.open("/week?run=three")
    tab.click("button.link:text-is('both')")
    expect(why.locator(".answer")).to_contain_text("would have won at 13.00, which is 3.00 more")
    expect(why.locator("[data-table=displaced] tbody th")).to_have_text(["Ann", "Bob"])
    page.reload()
    expect(why.locator(".stats")).to_contain_text("Least winning price13.00proved")
    page.keyboard.press("Escape")
    tab.click("button.link:text-is('left')")
    expect(why.locator(".answer")).to_contain_text("still have won at 4.00, which is 3.00 less")
    tab.click("text=Follow Ann")
    expect(page.locator(".heading-advertiser h2")).to_have_text("Ann")
    expect(why).to_be_hidden()


def test_build_a_market(tab):
    page = tab.page
    tab.open("/overview?run=unsold")
    tab.click("text=Change and run again")
    fill(tab, "Name", "mine")
    fill(tab, "Weeks", "90000")
    for name, label in [("Slots", "+ Add a slot"), ("Sites", "Copy"), ("Shocks", "+ Add a shock")]:
        press(tab, name)
        press(tab, label)
    press(tab, "Remove")
    press(tab, "Rules")
    fill(tab, "Reserve", "5, top=9")
    press(tab, "Segments")
    press(tab, "+ Add a segment")
    fill(tab, "Name", "shops")
    fill(tab, "Synergy", "-3")
    expect(page.locator(".error:visible")).to_have_text(["Must be greater than -1, not -3."])
    expect(page.locator('[data-field="key.synergy"]')).to_contain_text("super-additive")
    page.get_by_label("Median").fill("80")
    tab.click("#tab-overview")  # at once, before the server has heard of it
    tab.open("/new")
    expect(page.get_by_label("Median")).to_have_value("80")
    expect(page.get_by_label("Synergy")).to_have_attribute("aria-invalid", "true")
    fill(tab, "Synergy", "-0.3")
    expect(page.locator("[data-chart=values] .js-plotly-plot")).to_be_visible()
    assert 60 < tab.traces("values")[1]["y"][1] < 100
    assert "[advertisers.shops]" in tab.download("#save").read_text()

    job = page.locator("[data-form=job]")
    page.click("#start")
    expect(job).to_contain_text(re.compile(r"[1-9][\d,]* of 90,000 weeks"))
    job.get_by_role("button", name="Cancel").click()
    expect(job).to_contain_text("Cancelled: mine")
    assert 0 < len(sim.load_run(tab.results / "mine").rounds) < 90_000
    press(tab, "The run")
    fill(tab, "Weeks", "3")
    page.click("#start")
    expect(page.locator("h1")).to_have_text("mine-2")
    run = sim.load_run(tab.results / "mine-2")
    expect(tab.stat("Total revenue")).to_have_text(amount(run.rounds.revenue.sum()))
    built = sim.load_scenario(run.path)
    assert (list(built.slots), list(built.sites)) == (["top", "slot"], ["main", "main-2"])
    assert (built.auction.reserve, built.shocks) == ({"default": 5, "top": 9}, {})
    assert built.advertisers["shops"].unit_value.median == 80


def test_bring_bids(tab, three_bids):
    page = tab.page
    tab.open("/new")
    tab.click("text=Bring bids")
    saved = three_bids.replace("bidder", "who").encode("utf-16")
    page.set_input_files("[type=file]", {"name": "my bids.csv", "mimeType": "", "buffer": saved})
    expect(page.locator("[data-slot=reading] tbody")).to_contain_text("Ann")
    expect(page.locator("aside")).to_contain_text("A replay holds the bids fixed")
    page.get_by_label("who", exact=True).select_option("bidder")
    expect(page.locator("#account")).to_contain_text("3 bids for 2 goods")
    page.get_by_label("VCG").check()
    tab.drawn()
    page.reload()  # and the file need not be sent again
    expect(page.get_by_label("who", exact=True)).to_have_value("bidder")
    page.click("#start")
    expect(page.locator("h1")).to_have_text("First price against VCG")
    expect(page.locator('td[data-label="Total revenue"]')).to_have_text(["13.00", "7.00"])
    expect(page.locator('td[data-label="Welfare a week"]').first).to_have_text("unknown")
    expect(page.locator("main .notice")).to_contain_text("A replay holds the bids fixed")
    tab.drawn()
    assert [trace["name"] for trace in tab.traces("revenue")] == ["First price", "VCG"]
    assert "Cy" in set(sim.load_run(tab.results / "my-bids-VCG").bids.advertiser)


# A link at the top and at the foot of every tile: a PDF lists the links of each page.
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


def test_present(tab, tmp_path):
    tab.open("/overview?run=market")
    rounds, chart = sim.load_run(tab.results / "market").rounds, '[data-chart="revenue"]'
    assert tab.download(f"{chart} .png").read_bytes().startswith(b"\x89PNG")
    words = set(ElementTree.parse(tab.download(f"{chart} .svg")).getroot().itertext())
    assert {"Revenue per week, by segment", "brands"} <= words
    numbers = pd.read_csv(tab.download(f"{chart} .csv")).groupby("Week")["Money per week"].sum()
    assert list(numbers) == pytest.approx(list(rounds.revenue))

    (report := tmp_path / "report.html").write_bytes(tab.download("#report").read_bytes())
    tab.open(report.as_uri())
    tiles = tab.page.evaluate(MARK_TILES)
    for millimetres in (297, 279, 267, 255, 243):  # A4, Letter, and others to move the breaks
        pdf = tab.page.pdf(width="210mm", height=f"{millimetres}mm")
        pages = pages_of_tiles(pdf.decode("latin-1"))
        assert [len(on) for on in pages.values()] == [2] * tiles
        assert [tile for tile, on in pages.items() if on[0] != on[1]] == []


def test_keep_order(tab, markup):
    page = tab.page
    tab.open("/overview?run=book-dearer")
    expect(page.locator(".apart")).to_contain_text("Unlike book: reserve 3")
    tab.click("a:text-is('Rename')")
    page.get_by_label("Name", exact=True).fill("Third try")
    page.get_by_label("Note", exact=True).fill(markup)
    press(tab, "Save")
    entry = page.locator('.entry[data-id="book-dearer"]')
    expect(entry.locator("a")).to_have_text("Third try")
    entry.get_by_role("button", name="Delete").click()
    expect(page.locator("main .notice")).to_contain_text("“Third try” is in the trash")
    assert not (tab.results / "book-dearer").exists()
    press(tab, "Undo")
    entry.locator("a").click()
    expect(page.locator("h1")).to_have_text("Third try")
    expect(page.locator(".own")).to_have_text(markup)


def test_work_behind_a_proxy_and_learn_when_the_server_stops(tab, serving):
    page, asked = tab.page, []
    page.on("request", lambda request: asked.append(request.url))
    with serving("dashboard", tab.results, "--base-path", "user/a@b") as url:
        assert url.endswith("/user/a@b")
        tab.open(url + "?run=market")
        for name in ("allocation", "ask", "new", "results", "week"):
            tab.click(f"#tab-{name}")
        tab.click(".earlier")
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


def test_fit_a_scenario_to_bids_and_ask_a_question_of_it(tab, examples):
    page = tab.page
    tab.open("/bids")
    page.set_input_files("[type=file]", examples / "weekly-bids.csv")
    page.click("#fit")
    expect(page.locator("main")).to_contain_text("Give a number from 0 to 0.99")
    fill(tab, "Shading", "0.2")
    page.click("#fit")
    book = read_bids(examples / "weekly-bids.csv")
    revenue = sum(outcome.revenue for outcome in book.clear()) / len(book.weeks)
    expect(page.locator('.fitted td[data-label="Your bids"]').first).to_have_text(amount(revenue))
    tab.click("text=Ask a question of it")
    expect(page.get_by_label("Market", exact=True)).to_have_value(re.compile("^fit:"))
    expect(page.get_by_label("Setting", exact=True)).to_have_value(re.compile("^auction.reserve"))
