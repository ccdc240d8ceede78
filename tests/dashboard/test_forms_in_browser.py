"""What an analyst does with the forms, in real Chromium, by clicks and keys alone."""

import re
import shutil
from urllib.parse import parse_qs, urlsplit

import pandas as pd
from playwright.sync_api import expect
from scipy import stats

import sim
from dashboard.library import Library, markets
from sim.figures.formats import amount
from wsp_core import read_bids

JOB_MS = 200_000  # for work in a new process, which may first have to compile its kernels


def press(tab, label, role="button"):
    tab.page.get_by_role(role, name=label, exact=True).click()
    tab.drawn()


def box(tab, label):
    return tab.page.get_by_role("textbox", name=label, exact=True)


def fill(tab, label, text):
    box(tab, label).fill(text)
    tab.drawn()


def list_values(tab, label, text):
    """Put these in place of a list's values."""
    field = tab.page.locator(".mantine-TagsInput-root", has=box(tab, label))
    while field.locator(".mantine-Pill-root").count():
        box(tab, label).press("Backspace")
    box(tab, label).press_sequentially(text)
    box(tab, label).press("Enter")
    tab.drawn()


def interval(samples):
    return stats.t.interval(0.95, len(samples) - 1, samples.mean(), stats.sem(samples))


def test_build_a_market(tab):
    page = tab.page
    tab.open("/new?from=run:unsold")
    fill(tab, "Name", "mine")
    fill(tab, "Weeks", "90000")
    for name, label in [("Slots", "+ Add a slot"), ("Sites", "Copy"), ("Shocks", "+ Add a shock")]:
        press(tab, name, "tab")
        press(tab, label)
    expect(page.locator(".warning")).to_contain_text("This shock has no effect")
    press(tab, "Remove")
    press(tab, "Segments", "tab")
    press(tab, "+ Add a segment")
    box(tab, "Name").fill("")
    box(tab, "Name").press_sequentially("rivals-2", delay=30)
    tab.choose("Strategy", "Shading")
    expect(box(tab, "Factor")).to_be_visible()
    expect(box(tab, "Strategy")).to_be_focused()
    fill(tab, "Synergy", "-3")
    expect(page.locator(".mantine-InputWrapper-error")).to_have_text(
        ["Must be greater than -1, not -3."]
    )
    press(tab, "Rules", "tab")
    press(tab, "Segments › rivals-2 › Synergy")
    box(tab, "Median").fill("80")
    tab.go("Results")  # at once, before the server has answered
    tab.go("New run")
    expect(box(tab, "Median")).to_have_value("80")
    expect(box(tab, "Synergy")).to_have_attribute("aria-invalid", "true")
    fill(tab, "Synergy", "-0,3")
    expect(page.locator(".remark:visible")).to_contain_text("Read as -0.3.This has no effect")
    expect(page.locator("[data-chart=values] .js-plotly-plot")).to_be_visible()
    assert 60 < tab.traces("values")[1]["y"][1] < 100
    assert "[advertisers.rivals-2]" in tab.download("#save").read_text()

    press(tab, "Rules", "tab")
    box(tab, "Reserve").fill("")
    box(tab, "Reserve").press_sequentially("5.000", delay=100)
    expect(page.locator(".read")).to_have_text("Read as 5.")
    fill(tab, "Reserve", "5")
    page.click("text=Reserve by site and slot")
    cell = page.locator('.goods:visible [row-index="0"] [aria-colindex="3"]')
    for text, said in [("1,500", "top: '1,500' may mean 1.5 or 1500"), ("9", "9 for top; 5 else")]:
        cell.click()
        cell.locator("input").fill(text)
        page.keyboard.press("Enter")
        expect(page.locator(".remark:visible")).to_contain_text(said)
    press(tab, "Undo")
    expect(cell).to_have_text("")
    press(tab, "Redo")
    press(tab, "Sites", "tab")
    press(tab, "Rules", "tab")
    expect(cell.get_by_text("9")).to_be_visible()

    job = page.locator("#job")
    page.dblclick("#start")
    expect(job).to_contain_text(re.compile(r"[1-9][\d,]* of 90,000 weeks"), timeout=JOB_MS)
    job.get_by_role("button", name="Cancel").click()
    expect(job).to_contain_text("Cancelled: mine")
    assert 0 < len(sim.load_run(tab.results / "mine").rounds) < 90_000
    press(tab, "The run", "tab")
    box(tab, "Weeks").fill("3")
    page.click("#start")
    expect(page.locator("h1")).to_have_text("mine-2")
    run = sim.load_run(tab.results / "mine-2")
    expect(tab.stat("Total revenue")).to_have_text(amount(run.rounds.revenue.sum()))
    built = sim.load_scenario(run.path)
    assert (list(built.slots), list(built.sites)) == (["top", "slot"], ["main", "main-2"])
    assert (built.auction.reserve, built.shocks) == ({"default": 5, "top": 9}, {})
    assert (built.weeks, built.advertisers["rivals-2"].unit_value.median) == (3, 80)


def test_no_draft_is_lost_or_passed_off_as_a_run(tab, tmp_path):
    page, weeks = tab.page, box(tab, "Weeks")
    tab.open("/new?from=run:calm")
    tab.choose("Started from", "A blank market")
    expect(weeks).to_have_value("52")
    fill(tab, "Weeks", "7")
    box(tab, "Started from").press("ArrowDown")
    page.reload()
    expect(weeks).to_have_value("7")
    press(tab, "Discard edits")
    expect(weeks).to_have_value("52")
    press(tab, "Undo")
    expect(weeks).to_have_value("7")

    other = page.context.new_page()
    other.goto(page.url)
    other.get_by_role("textbox", name="Weeks").fill("8")
    expect(other.locator("#market-verdict")).to_contain_text("8 weeks")
    fill(tab, "Seed", "5")
    for each, expected in [(other, "8"), (page, "7")]:
        each.reload()
        expect(each.get_by_role("textbox", name="Weeks")).to_have_value(expected)
    other.close()

    tab.open("/new?from=run:calm")
    fill(tab, "Weeks", "9")
    tab.open("/overview?run=calm")
    tab.click("text=Change and run again")
    expect(weeks).to_have_value("16")
    (saved := tmp_path / "saved.toml").write_text('extends = "paper"\nweeks = 11\n')
    page.set_input_files("[type=file]", saved)
    expect(weeks).to_have_value("11")
    expect(box(tab, "Name")).to_have_value("saved")


def test_keep_order(tab, markup):
    page = tab.page
    tab.open("/overview?run=book-dearer")
    expect(page.locator(".apart")).to_contain_text("Unlike book: reserve 3")
    tab.click("a:text-is('Rename')")
    box(tab, "Name").fill("Third try")
    box(tab, "Note").fill(markup)
    press(tab, "Save")
    entry = page.locator('.entry[data-id="book-dearer"]')
    expect(entry.locator("a")).to_have_text("Third try")
    entry.get_by_role("button", name="Rename or annotate").click()
    expect(box(tab, "Note")).to_have_value(markup)
    press(tab, "Cancel")
    fill(tab, "Find", "third")
    expect(page.locator("#results-listing .entry")).to_have_count(1)
    entry.get_by_role("button", name="Delete").click()
    expect(page.locator("main .notice")).to_contain_text("“Third try” is in the trash")
    assert not (tab.results / "book-dearer").exists()
    press(tab, "Undo")
    entry.locator("a").click()
    expect(page.locator("h1")).to_have_text("Third try")
    expect(page.locator(".own")).to_have_text(markup)


def test_which_reserve_earns_the_most(tab):
    page, card = tab.page, tab.page.locator("#study-job")

    def stop_after(runs):
        page.wait_for_function(
            "(n) => parseInt(document.querySelector('#study-state p')?.textContent) >= n", arg=runs
        )
        card.get_by_role("button", name="Stop").click()
        expect(card).to_contain_text("Stopped at")
        runs = sim.load_study(tab.results / "long-reserve").runs
        return list(runs.revenue[runs.combination == 2])

    tab.open("/overview?run=long")
    tab.click("text=Ask a question")
    expect(page.locator("aside")).to_contain_text("× 10 seeds")
    tab.choose("Advertisers", "Before they adapt")
    list_values(tab, "Values of reserve", "0 lots")
    expect(page.locator(".mantine-InputWrapper-error")).to_contain_text("Must be a number")
    list_values(tab, "Values of reserve", "98,5 40,5")
    fill(tab, "Weeks", "800")
    fill(tab, "Seeds", "300")
    page.reload()
    expect(page.locator(".read")).to_have_text("Read as the baseline 98.5, against 40.5.")
    expect(page.locator("aside")).to_contain_text("600 runs")
    expect(page.locator(".estimate")).to_contain_text(re.compile(r"About \d"), timeout=JOB_MS)
    page.dblclick("#ask-start")
    title = "Which reserve (98.5, 40.5) gives the highest revenue in long?"
    expect(page.locator("h1")).to_contain_text(title)
    first = stop_after(6)
    expect(page.locator(".answer li").first).to_contain_text("40.5")
    card.get_by_role("button", name="Resume").click()
    assert stop_after(2 * len(first) + 6)[: len(first)] == first
    assert not (tab.results / "long-reserve-2").exists()
    tab.click("text=Ask again with other values")
    expect(page.locator("aside h3")).to_contain_text("reserve (98.5, 40.5)")
    expect(box(tab, "Weeks")).to_have_value("800")


def test_what_did_the_outage_cost(tab):
    page, answer = tab.page, tab.page.locator(".answer li").first
    tab.open("/compare?run=calm&with=market&weeks=6&weeks=7")
    page.get_by_role("button", name="Repeat over 10 paired seeds").click()
    expect(page.locator("#study-job")).to_contain_text("All 20 runs have finished", timeout=JOB_MS)
    study = sim.load_study(tab.results / "calm-paired")

    def earned(combination, seed):
        return study.run(combination, seed).rounds.revenue[5:7].sum()

    losses = pd.Series([earned(1, seed) - earned(2, seed) for seed in range(1, 11)])
    low, high = map(amount, interval(losses))
    expect(answer).to_contain_text(re.compile(f"{amount(losses.mean())} less .*{low} to {high}"))
    tab.click("text=Swap")
    expect(answer).to_contain_text("more than “with shock closed”")
    page.get_by_role("button", name="Double the seeds").dblclick()
    expect(page.locator("#study-job")).to_contain_text(re.compile("of 40 runs|All 40 runs"))
    expect(page.locator("#study-job")).to_contain_text("All 40 runs have finished", timeout=JOB_MS)


def test_bring_bids(tab, three_bids):
    page = tab.page

    def bring(name, content):
        page.set_input_files("[type=file]", {"name": name, "mimeType": "", "buffer": content})

    tab.open("/new")
    tab.click("text=Bring bids")
    bring("short.csv", b"bid,price,top\na,3,1\n")
    expect(page.locator(".refusal")).to_contain_text("“Supply”")
    expect(page.locator(".refusal")).to_be_in_viewport(ratio=1)
    bring("my bids.csv", three_bids.replace("bidder", "who").encode("utf-16"))
    expect(page.locator("#bids-sample tbody")).to_contain_text("Ann")
    tab.choose("who", "bidder")
    expect(page.locator("#account")).to_contain_text("3 bids for 2 goods")
    page.get_by_role("checkbox", name="VCG").check()
    expect(page.locator("#bids-verdict")).to_contain_text("2 replays")
    page.reload()  # and the file need not be sent again
    expect(box(tab, "who")).to_have_value("bidder")
    page.click("#replay")
    expect(page.locator("h1")).to_have_text("First price against VCG", timeout=JOB_MS)
    expect(page.locator('td[data-label="Total revenue"]')).to_have_text(["13.00", "7.00"])
    assert "Cy" in set(sim.load_run(tab.results / "my-bids-VCG").bids.advertiser)


def test_a_role_stays_with_its_column_when_the_sheets_change(tab, tmp_path):
    first = pd.DataFrame({"who": ["Ann"], "top": [1], "price": [7]})
    with pd.ExcelWriter(path := tmp_path / "two.xlsx") as book:
        first.to_excel(book, sheet_name="one", index=False)
        first[["top", "price", "who"]].to_excel(book, sheet_name="two", index=False)
    tab.open("/bids")
    tab.page.set_input_files("[type=file]", path)
    expect(tab.page.locator(".drop")).to_contain_text("two.xlsx")
    tab.choose("who", "bidder")
    list_values(tab, "Sheets", "two")
    expect(tab.page.locator("#bids-sample thead th")).to_have_text(["top", "price", "who"])
    for heading, role in [("top", "Detect"), ("who", "bidder")]:
        expect(box(tab, heading)).to_have_value(role)


def test_a_fit_outlives_back_and_a_restart(tab, examples):
    page, yours = tab.page, tab.page.locator('.fitted td[data-label="Your bids"]').first
    tab.open("/bids")
    page.set_input_files("[type=file]", examples / "weekly-bids.csv")
    expect(page.locator(".drop")).to_contain_text("weekly-bids.csv")
    page.click("#fit")
    expect(page.locator("#fit-trouble")).to_contain_text("Give a number from 0 to 0.99")
    fill(tab, "Shading", "0,2")
    page.click("#fit")
    book = read_bids(examples / "weekly-bids.csv")
    revenue = amount(sum(outcome.revenue for outcome in book.clear()) / len(book.weeks))
    expect(yours).to_have_text(revenue, timeout=JOB_MS)
    tab.click("text=Ask a question of it")
    expect(box(tab, "Market")).to_have_value(re.compile("^Fit to weekly-bids.csv"))
    source = parse_qs(urlsplit(page.url).query)["from"][0]
    page.go_back()
    expect(yours).to_have_text(revenue)
    assert markets.load(Library(tab.results), source).scenario["name"] == "weekly-bids"


def test_a_read_only_server_obeys_no_form(tab, serving, results, tmp_path, three_bids):
    """Each page is drawn by a dashboard that allows runs, and then talks to one that does not."""
    page, root, answers = tab.page, tmp_path / "results", []
    for name in ("calm", "weekly", "grid"):
        shutil.copytree(results / name, root / name)
    before, callbacks = sorted(root.rglob("*")), re.compile("update-component")

    def click(name):
        return lambda: page.get_by_role("button", name=name).first.click()

    def bring():
        file = {"name": "b.csv", "mimeType": "", "buffer": three_bids.encode()}
        page.set_input_files("[type=file]", file)

    with serving("dashboard", root, "--proxy-host", "hub.invalid") as closed:

        def divert(route):
            url, headers = route.request.url.replace(tab.url, closed), route.request.headers
            reply = route.fetch(url=url, headers=headers | {"origin": closed})
            answers.append(reply.status)
            route.fulfill(response=reply)

        for path, acts in [
            ("/new?from=run:calm", [lambda: box(tab, "Weeks").fill("2"), click("Run"), bring]),
            ("/ask?run=calm", [lambda: box(tab, "Weeks").fill("2"), click("Start the study")]),
            ("/bids", [bring]),
            ("/compare?run=calm&with=weekly", [click("Repeat over")]),
            ("/results?edit=calm", [click("Save")]),
            ("/results", [lambda: page.click('[data-id="calm"] >> text=Delete')]),
        ]:
            tab.open(path)
            page.route(callbacks, divert)
            for act in acts:
                with page.expect_response(callbacks):
                    act()
                tab.drawn()
            page.unroute_all(behavior="wait")
        tab.open(f"{closed}/results")
        expect(page.locator(".entry")).to_have_count(3)
        expect(page.locator("main button")).to_have_count(0)
        page.goto("about:blank")
    assert 204 in answers and set(answers) <= {200, 204}
    assert sorted(root.rglob("*")) == before


def test_the_forms_fit_a_phone(tab, three_bids):
    page = tab.page
    page.set_viewport_size({"width": 375, "height": 700})
    too_wide = """() => [document.documentElement, ...document.querySelectorAll(".card")]
        .filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.innerText)"""

    def open_segments():
        press(tab, "Segments", "tab")

    def bring():
        file = {"name": "phone.csv", "mimeType": "", "buffer": three_bids.encode()}
        page.set_input_files("[type=file]", file)
        expect(page.locator("#account")).to_contain_text("phone.csv")

    for path, act in [
        ("/new?from=run:odd", open_segments),
        ("/bids", bring),
        ("/ask?run=odd", tab.drawn),
        ("/results", tab.drawn),
    ]:
        tab.open(path)
        act()
        assert page.evaluate(too_wide) == [], path
