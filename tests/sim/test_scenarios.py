import random
import re

import pytest

from sim import load_scenario
from sim.scenario.loading import parse_assignments, parse_scenario, shipped
from wsp_core import InputError


@pytest.mark.parametrize("name", shipped())
def test_a_scenario_survives_being_written_out(name):
    scenario = load_scenario(name)
    assert parse_scenario(scenario.to_toml()) == scenario == load_scenario(scenario.to_dict())


def test_extends_merges_tables_and_replaces_a_strategy_of_another_name(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "world"\n[advertisers.brands]\ncount = 2')
    (tmp_path / "b.toml").write_text(
        'extends = "a.toml"\nauction.reserve.uk = 9\n'
        'advertisers.brands = { strategy = "random", reach_km = "none", unit_value.sigma = 1 }'
    )
    scenario = load_scenario(tmp_path / "b.toml")
    brands = scenario.advertisers["brands"]
    assert (scenario.name, brands.count, brands.reach_km) == ("b", 2, None)
    assert (brands.strategy.name, brands.unit_value.median, brands.unit_value.sigma) == (
        ("random", 70, 1)
    )
    assert scenario.auction.reserve == {"default": 5, "uk": 9}


def test_a_number_replaces_a_table_of_reserves():
    by_site = load_scenario("world", {"auction.reserve.uk": 9})
    assert load_scenario(by_site, {"auction.reserve": 1}).auction.reserve == {"default": 1}


def test_a_loop_of_extends_is_named(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "b.toml"')
    (tmp_path / "b.toml").write_text('extends = "a"')
    with pytest.raises(InputError, match=r"extends: .*a.toml → b.toml → a.toml"):
        load_scenario(tmp_path / "a.toml")


def test_a_file_may_extend_the_shipped_scenario_of_its_own_name(tmp_path):
    (tmp_path / "world.toml").write_text('extends = "world"\nweeks = 3')
    assert load_scenario(tmp_path / "world.toml").weeks == 3


def test_untrusted_text_cannot_extend_a_file(examples):
    with pytest.raises(InputError, match="not one of the shipped"):
        parse_scenario(f"extends = '{examples / 'regions.toml'}'")


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("weks=3", "weks: Unknown key. Did you mean 'weeks'?"),
        ("auction.reserv=3", "auction.reserv: Unknown key. Did you mean 'reserve'?"),
        ("auction.payment=vgc", "auction.payment: Unknown payment rule 'vgc'. Did you mean 'vcg'?"),
        ("auction.reserve=nan", "auction.reserve: Must be a finite number"),
        ("auction.reserve=-1", "auction.reserve: Must be greater than or equal to 0"),
        ("auction.reserve.mars=1", "auction.reserve: Unknown site, slot or good 'mars'"),
        ("auction.identical_bundles=highest_only", "auction.identical_bundles: highest_only needs"),
        ("sites.indai.units=1", "Unknown site 'indai'. Did you mean 'india'?"),
        ("sites.uk.units=2.5", "sites.uk.units: Must be a whole number"),
        ("sites.uk.units.tpo=2", "sites.uk.units: Unknown slot 'tpo'"),
        ("sites.uk.lat=none", "sites.uk: Give both"),
        ("advertisers.brands.home=mars", "advertisers.brands.home: Unknown site 'mars'"),
        ("advertisers.brands.synergy=-1", "advertisers.brands.synergy: Must be greater than -1"),
        ("advertisers.brands.count=true", "advertisers.brands.count: Must be a number"),
        ("advertisers.brands.count=100000", "past the limit of 100,000"),
        ("advertisers.brands.unit_value=-3", "advertisers.brands.unit_value: Must be greater"),
        ("advertisers.brands.unit_value.dist=zipf", "unit_value.dist: Unknown distribution"),
        ("advertisers.brands.strategy=shade", "Did you mean 'shading'?"),
        ("advertisers.brands.strategy=pacing", "advertisers.brands.budget: The pacing strategy"),
        ("advertisers.brands.strategy.factor=2", "advertisers.brands.strategy.factor: Must be"),
        ("shocks.a={week=5,until=2}", "shocks.a.until: Must not be before"),
        ("shocks.a={week=5,values=2,sites='uk'}", "shocks.a: `sites` and `slots` limit"),
        ("weeks=1e12", "weeks: Must be less than or equal to 10000000"),
        ("weeks", "write KEY=VALUE"),
    ],
)
def test_a_bad_setting_names_its_key_and_the_cure(assignment, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario("world", parse_assignments([assignment]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.filterwarnings("ignore:.*read as Windows-1252")
def test_scenarios_are_read_as_saved_and_typed(tmp_path, encoding, newline):
    text = 'extends = "World"\nname = "café"\nweeks = 52.0\n[auction]\npayment = "VCG"\n'
    (tmp_path / "a.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    scenario = load_scenario(tmp_path / "a.toml")
    assert (scenario.name, scenario.weeks, scenario.auction.payment) == ("café", 52, "vcg")


def test_no_break_spaces_from_a_web_page_are_spaces_except_in_text():
    scenario = parse_scenario('extends = "world"\nweeks\xa0=\xa03\nname = "a\xa0b"')
    assert (scenario.weeks, scenario.name) == (3, "a\xa0b")


def test_a_syntax_error_names_its_line():
    with pytest.raises(InputError, match=r"line 3: .*payment = vcg"):
        parse_scenario("weeks = 3\n[auction]\npayment = vcg\n")


def test_a_damaged_scenario_loads_or_gets_our_own_error():
    rng, refused = random.Random(1), 0
    junk = ["[]", "{}", '""', "-1", "1e400", "true", "[[1]]", "{ a = {} }", "2020-01-01", '"none"']
    texts = [load_scenario(name).to_toml() for name in ("outage", "holiday")]
    for _ in range(600):
        lines = rng.choice(texts).split("\n")
        at = rng.randrange(len(lines))
        key = lines[at].partition("=")[0].strip("[] ").split(".")[-1]
        lines[at] = rng.choice([f"{key} = {rng.choice(junk)}", lines[at][:-2], "", f"[[{key}]]"])
        try:
            parse_scenario("\n".join(lines))
        except InputError:
            refused += 1
    assert 200 < refused < 600
