"""The market builder and its drafts, without a browser."""

import numpy as np
import pytest

import sim
from dashboard.components.forms import typed
from dashboard.components.forms.market import fields, values
from dashboard.components.forms.market.review import review
from dashboard.library import Library, drafts, markets
from dashboard.library.drafts import Editing
from dashboard.library.editable import EditableMarket
from dashboard.library.market_draft import TABS, MarketDraft
from sim.scenario.loading import dotted, parse_scenario, shipped
from sim.scenario.validated import as_given
from wsp_core import InputError

SEGMENT = {"count": 3, "unit_value": 50, "bundles": "menu"}
NORDIC = {
    "weeks": 10,
    "slots": {"Masthead": 1.5, "side": 1.0},
    "sites": {"Helsinki": {"units": {"Masthead": 1, "default": 3}}, "Oslo": {"units": 2}},
    "auction": {"reserve": {"default": 1, "helsinki": 2, "Helsinki/side": 3, "Masthead": 4}},
    "providers": {
        "north": {"sites": ["Helsinki"], "auction": {"reserve": {"Helsinki": {"side": 7}}}},
        "west": {"sites": ["Oslo"]},
    },
    "advertisers": {
        "local": SEGMENT | {"home": ["Helsinki"], "budget": 400},
        "roaming": SEGMENT | {"home": ["Helsinki", "Oslo"]},
    },
    "shocks": {"strike": {"week": 3, "supply": 0, "sites": ["Helsinki"]}},
}


def draft_of(scenario):
    return MarketDraft.start("", "", EditableMarket.of(as_given(sim.load_scenario(scenario))))


@pytest.fixture
def draft():
    return draft_of(NORDIC)


def show(draft, tab, name=None):
    things = {name: key for key, name in draft.market.things(tab).items()}
    draft.show(tab, things[name] if name else "")


def field(draft, label):
    return next(each for each in fields.open_fields(draft) if each.label == label)


def enter(draft, label, held):
    """As the browser does, it sends what every control holds."""
    now = {each.key: each.shown for each in fields.open_fields(draft)}
    fields.take(draft, now | {field(draft, label).key: held})


@pytest.mark.parametrize("name", [*shipped(), pytest.param(NORDIC, id="nordic")])
def test_every_key_has_a_field_that_reads_back_what_it_shows(name):
    draft, reached = draft_of(name), set()
    before, names = draft.market.validated(), draft.market.names()
    for tab in TABS.keys() - {"toml"}:
        for item in draft.market.things(tab) or [""]:
            draft.show(tab, item)
            for each in fields.open_fields(draft):
                reached.add(".".join(names.get(part, part) for part in each.path))
                if each.control != "menu" and each.shown not in (True, "", []):
                    old = fields.settings.at(draft.data, each.path)
                    draft.market.put(each.path, each.read(each.shown, old))
    assert draft.market.validated() == before
    for key, _ in dotted(before.to_dict()):
        assert any(f"{key}.".startswith(f"{path}.") for path in reached), key


@pytest.mark.parametrize("name", shipped())
def test_a_market_that_is_not_edited_runs_as_its_file_does(name):
    assert draft_of(name).market.validated() == sim.load_scenario(name)


@pytest.mark.parametrize(
    ("tab", "name"), [("sites", "helsinki-sport"), ("sites", "Masthead 2"), ("slots", "side-2")]
)
def test_typing_a_name_through_anothers_moves_nothing(draft, tab, name):
    before = draft.market.scenario()
    show(draft, tab)
    draft.add()
    for length in [0, *range(1, len(name) + 1)]:
        enter(draft, "Name", name[:length])
        if name[:length] in ("helsinki", "Masthead", "side"):
            assert "this name" in review(draft.market).faults[0].text
    after = draft.market.scenario()
    del after[tab][name]
    assert after == before


def test_what_names_a_site_follows_it_but_never_comes_to_mean_all_sites(draft):
    show(draft, "sites", "Helsinki")
    enter(draft, "Name", "Espoo")
    renamed = draft.market.validated()
    assert renamed.auction.reserve == {"default": 1, "Espoo": 2, "Espoo/side": 3, "Masthead": 4}
    assert renamed.providers["north"].auction == {"reserve": {"Espoo/side": 7}}
    assert renamed.shocks["strike"].sites == renamed.advertisers["local"].home == ["Espoo"]
    draft.remove()
    left = draft.market.scenario()
    assert left["auction"]["reserve"] == {"default": 1, "Masthead": 4}
    assert left["advertisers"]["roaming"]["home"] == ["Oslo"]
    assert {fault.way for fault in review(draft.market).faults} == {
        "Providers › north › Sites",
        "Segments › local › Home",
        "Shocks › strike › Sites",
    }
    draft.undo()
    assert draft.market.validated() == renamed


def test_every_step_can_be_undone_and_done_again(draft):
    states = [draft.market.scenario()]
    for step in (
        lambda: [enter(draft, "Weeks", text) for text in ("", "2", "20")],
        lambda: [show(draft, "advertisers", "local"), draft.duplicate()],
        draft.remove,
        draft.discard,
    ):
        step()
        states.append(draft.market.scenario())
    assert (states[1]["weeks"], states[-1]) == (20, states[0])
    for move, expected in [(draft.undo, states[-2::-1]), (draft.redo, states[1:])]:
        for state in expected:
            move()
            assert MarketDraft.loads(draft.dumps()).market.scenario() == state


@pytest.mark.parametrize("tab", ["slots", "sites", "advertisers", "shocks"])
def test_what_is_added_or_copied_is_valid_and_can_be_removed(tab):
    draft = draft_of("outage")
    before = draft.market.validated()
    draft.show(tab)
    draft.duplicate()
    draft.add()
    assert len(getattr(draft.market.validated(), tab)) == len(getattr(before, tab)) + 2
    draft.remove()
    draft.remove()
    assert draft.market.validated() == before


@pytest.mark.parametrize(
    ("text", "whole", "read"),
    [
        ("0,5", False, 0.5),
        ("0,125", False, 0.125),
        ("1.500", False, 1.5),
        ("1 500", False, 1500),
        ("1,500,000", False, 1_500_000),
        ("1.500,25", False, 1500.25),
        ("−0.3", False, -0.3),
        ("1e-07", False, 1e-7),
        ("1,500", True, 1500),
        ("12.000", True, 12_000),
        ("60,000", False, 60_000),
        (str(2**62 + 1), True, 2**62 + 1),
    ],
)
def test_a_number_is_read_as_its_typist_meant(text, whole, read):
    assert typed.number(text, whole) == read


@pytest.mark.parametrize(
    ("text", "whole"),
    [("1,500", False), ("5%", False), ("nan", False), ("1,2,3", False)],
)
def test_a_number_that_may_mean_two_things_is_refused(text, whole):
    with pytest.raises(InputError):
        typed.number(text, whole)


@pytest.mark.parametrize(
    ("tab", "name", "label", "text", "said"),
    [
        ("run", None, "Weeks", "many", "Must be a number"),
        ("run", None, "Weeks", "100001", "limit"),
        ("auction", None, "Reserve", "-1", "0"),
        ("auction", None, "Reserve", "1,500", "may mean 1.5 or 1500"),
        ("auction", None, "Reserve", "Masthead=1,500", "Must be a number"),
        ("slots", "side", "Attention", "", "Give a number"),
        ("sites", "Oslo", "Units", "2.5", "whole"),
        ("sites", "Oslo", "Name", "a/b", "no '/'"),
        ("providers", "west", "Increment", "0", "greater than 0"),
        ("advertisers", "roaming", "Synergy", "nan", "Must be a number"),
        ("advertisers", "roaming", "Value", "-5", "0"),
        ("shocks", "strike", "Until", "2", "before"),
        ("toml", None, "Scenario as TOML", "extends = '../other'", "shipped"),
    ],
)
def test_a_fault_stands_at_its_field(draft, tab, name, label, text, said):
    show(draft, tab, name)
    enter(draft, label, text)
    found = review(draft.market)
    (fault,) = found.faults
    assert (found.scenario, fault[:3]) == (None, (tab, draft.item, field(draft, label).key))
    assert said in fault.text


def test_a_cell_of_the_grid_is_one_number_for_one_good(draft):
    show(draft, "auction")
    grid = field(draft, "Reserve by site and slot")
    masthead, _ = draft.market.things("slots")
    grid.shown[2][masthead] = "1,500"
    enter(draft, grid.label, grid.shown)
    (fault,) = review(draft.market).faults
    assert (fault.field, fault.text[:32]) == (grid.key, "Oslo/Masthead: '1,500' may mean ")
    grid.shown[2][masthead] = "1 500"
    enter(draft, grid.label, grid.shown)
    enter(draft, "Reserve", "0,5")
    expected = {"default": 0.5, "Helsinki": 2, "Helsinki/side": 3, "Masthead": 4}
    assert draft.market.validated().auction.reserve == expected | {"Oslo/Masthead": 1500}


def test_a_ring_is_chosen_and_a_constant_budget_has_its_field():
    draft = draft_of({key: value for key, value in NORDIC.items() if key != "providers"})
    show(draft, "advertisers", "local")
    assert field(draft, "Ring").control == "menu"
    for chosen, ring in [("on", True), ("named", "ring"), ("off", False)]:
        enter(draft, "Ring", chosen)
        assert draft.market.validated().advertisers["local"].ring == ring
    (budget,) = (f for f in fields.open_fields(draft) if f.path[2:] == ("budget", "value"))
    assert budget.shown == "400"
    enter(draft, "Budget", "uniform")
    assert draft.market.scenario()["advertisers"]["local"]["budget"] == {
        "dist": "uniform",
        "low": 200,
        "high": 600,
    }


def test_a_providers_rules_are_fields_that_fall_back_on_the_markets(draft):
    show(draft, "providers", "west")
    for label, held in [("Payment rule", "vcg"), ("Reserve learning", "on"), ("Steps", "4")]:
        enter(draft, label, held)
    own = {"payment": "vcg", "reserve_learning": {"steps": 4}}
    assert draft.market.validated().providers["west"].auction == own
    enter(draft, "Payment rule", fields.UNSET)
    enter(draft, "Reserve learning", "off")
    assert draft.market.validated().providers["west"].auction == {"reserve_learning": False}


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("advertisers.local.synergy", 0.3),
        ("advertisers.local.overlap", 0.3),
        ("advertisers.local.reach_km", 500),
        ("advertisers.roaming.budget_weeks", 2),
        ("shocks.strike.week", 11),
        ("auction.increment", 0.5),
        ("auction.posted_price", 30),
        ("demand.peak_week", 3),
    ],
)
def test_a_setting_is_said_to_have_no_effect_and_has_none(draft, key, value):
    assert review(draft.market).cautions == []
    changed = sim.load_scenario(NORDIC, {key: value})
    (caution,) = review(draft_of(changed).market).cautions
    assert key.rpartition(".")[2] in caution.field
    without = NORDIC | {"shocks": {}} if key.startswith("shocks") else NORDIC
    np.testing.assert_allclose(sim.run(changed).rounds.revenue, sim.run(without).rounds.revenue)


def test_a_reserve_for_all_goods_is_said_to_reach_none_that_the_grid_covers():
    draft = draft_of("publisher")
    draft.show("auction")
    assert review(draft.market).cautions == []
    enter(draft, "Reserve", "2")
    assert [each.field for each in review(draft.market).cautions] == [field(draft, "Reserve").key]


def test_a_market_of_impressions_has_fields_for_them_and_prices_in_cpms(draft):
    show(draft, "sites", "Oslo")
    assert "Impressions" not in [each.label for each in fields.open_fields(draft)]
    draft.show("run")
    enter(draft, "Currency", "EUR")
    enter(draft, "Impressions per unit", "500,000")
    show(draft, "sites", "Oslo")
    enter(draft, "Impressions", "2 000 000")
    assert "“Units”, not both" in review(draft.market).faults[0].text
    enter(draft, "Units", "")
    assert field(draft, "Impressions").shown == "2,000,000"
    enter(draft, "Cost", "40")
    show(draft, "advertisers", "local")
    enter(draft, "Budget factors", ["0,8 1,4"])
    draft.show("auction")
    for label, held in [("Remnant", "0,8"), ("Colony", True), ("Ants", "7")]:
        enter(draft, label, held)
    assert field(draft, "Remnant").unit == "EUR CPM"
    built = review(draft.market).scenario
    assert (built.sites["Oslo"].impressions, built.sites["Oslo"].cost) == ({"default": 2e6}, 40)
    assert (built.auction.remnant, built.auction.colony.ants) == ({"default": 0.8}, 7)
    assert built.advertisers["local"].budget_factors == [0.8, 1.4]


def test_toml_keeps_its_comments_until_a_field_changes(draft):
    draft.show("toml")
    enter(draft, "Scenario as TOML", text := f"# mine\n{draft.market.toml()}")
    assert draft.market.toml() == text
    draft.show("run")
    enter(draft, "Seed", str(2**62 + 1))
    assert parse_scenario(MarketDraft.loads(draft.dumps()).market.toml()).seed == 2**62 + 1


def test_a_saved_scenario_opens_under_its_files_name_or_as_text_to_mend():
    opened = markets.draft_of_file("mine.toml", 'extends = "paper"\nweeks = 3\n')
    assert opened.market.validated().weeks == 3
    assert opened.market.validated().name == "mine"
    broken = markets.draft_of_file("mine.toml", "weeks = three")
    assert (broken.tab, broken.market.toml()) == ("toml", "weeks = three")
    assert "line 1" in review(broken.market).faults[0].text


def test_the_plot_of_values_follows_the_formula(results):
    changes = {"unit_value": 10, "synergy": 0.5, "max_units": 2, "arrives": 3}
    changes = {f"advertisers.rivals.{key}": value for key, value in changes.items()}
    curves = values.curves(sim.load_scenario(results / "unsold", changes), "rivals")
    np.testing.assert_allclose(curves, [[0, 20 * 0.5**1.5, 20, 20]] * values.SAMPLE)


def test_two_tabs_on_one_draft_each_keep_their_own_through_a_restart(tmp_path):
    shelf = Library(tmp_path).drafts["markets"]
    key = shelf.save(first := Editing.of(None), "", "one")
    second = Editing.of(shelf.find(key))
    assert shelf.save(first, "", "one, later") == key
    copy = shelf.save(second, "", "two")
    assert shelf.save(second, "", "two, later") == copy
    shelf.save(second, "", "overtaken", stamp=1)
    restarted = Library(tmp_path).drafts["markets"]
    assert [restarted.find(each).content for each in (key, copy)] == ["one, later", "two, later"]


def test_only_the_oldest_drafts_give_way_and_none_is_kept_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr(drafts, "MAX_DRAFTS", 2)
    shelf = Library(tmp_path / "results").drafts["markets"]
    for number in range(3):
        shelf.save(Editing.of(None), "", number)
    assert [draft.content for draft in shelf.newest()] == [2, 1]
    with pytest.raises(InputError):
        shelf.save(Editing("../../../mine"), "", "")
    assert [path.name for path in tmp_path.iterdir()] == ["results"]


@pytest.mark.parametrize("source", ["fit:0123456789ab", "draft:0123456789ab", "run:gone"])
def test_a_link_to_what_is_gone_says_so(results, source):
    market, trouble = markets.first_of(Library(results), source, "market")
    assert (market.source, "no longer" in trouble) == (markets.DEFAULT, True)
