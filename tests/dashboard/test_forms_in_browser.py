"""What an analyst does with the forms, in real Chromium, by clicks and keys alone."""

import re

from playwright.sync_api import expect
from scipy import stats

import sim
from sim.figures.formats import amount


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
    fill(tab, "Synergy", "-3")
    expect(page.locator(".mantine-InputWrapper-error")).to_have_text(
        ["Must be greater than -1, not -3."]
    )
    press(tab, "Rules", "tab")
    press(tab, "Segments › rivals-2 › Synergy")
    box(tab, "Median").fill("80")
    tab.click("nav >> text=Results")  # at once, before the server has answered
    tab.click("nav >> text=New run")
    expect(box(tab, "Median")).to_have_value("80")
    expect(box(tab, "Synergy")).to_have_attribute("aria-invalid", "true")
    fill(tab, "Synergy", "-0,3")
    expect(page.locator(".remark:visible")).to_contain_text("Read as -0.3.This has no effect")
    expect(page.locator("[data-chart=values] .js-plotly-plot")).to_be_visible()
    assert 60 < tab.traces("values")[1]["y"][1] < 100
    assert "[advertisers.rivals-2]" in tab.download("#save").read_text()

    press(tab, "Rules", "tab")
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
    expect(cell).to_have_text("9")

    job = page.locator("#job")
    page.dblclick("#start")
    expect(job).to_contain_text(re.compile(r"[1-9][\d,]* of 90,000 weeks"))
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
