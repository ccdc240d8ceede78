"""The forms, the limits and the background processes, without a browser."""

import json
import re
import shutil
from html import unescape
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

import sim
from dashboard import valuing
from dashboard.jobs import limits
from dashboard.jobs import manager as jobs
from dashboard.jobs.worker import Replay, Shared
from dashboard.library import settings
from dashboard.library.catalogue import Library
from dashboard.library.notes import read_notes
from dashboard.library.trash import Trash
from dashboard.query import Query
from dashboard.web.forms import bids, controls, knobs, market, question, typed
from dashboard.web.forms import results as order
from dashboard.web.forms.draft import RUN, TABLES, Draft
from dashboard.web.forms.replies import Posted
from sim.scenario.fields import SettingsError
from sim.scenario.loading import dotted, parse_scenario, shipped
from wsp_core import InputError


@pytest.fixture
def draft(results):
    return Draft("run:market", sim.load_scenario(results / "market").to_dict())


@pytest.fixture
def desk(results, tmp_path):
    """The jobs of a results folder that may be changed."""
    for name in ("market", "dearer"):
        shutil.copytree(results / name, tmp_path / "results" / name)
    library = Library(tmp_path / "results")
    library.scan()
    return jobs.Jobs(library)


def post(form, desk, action, search="", **values):
    desk.library.scan()
    return form.answer(desk, Posted(action, values, Query(search)))


def places(draft):
    for tab in (RUN, *TABLES):
        draft.open(tab)
        for item in range(max(len(draft.names), 1)):
            draft.open(tab, item)
            yield draft.fields()


@pytest.mark.parametrize("name", shipped())
def test_every_key_has_a_field_whose_text_reads_back_as_the_same(name):
    scenario = sim.load_scenario(name)
    draft, reached = Draft(name, scenario.to_dict()), []
    for fields in places(draft):
        for setting in fields.values():
            value = settings.at(draft.scenario, setting.path)
            if setting.kind not in ("table", "variant") and value not in (None, "", {}):
                assert typed.value_of(setting, typed.shown(setting, value), value) == value
            if setting.kind != "table":
                reached.append(".".join(setting.path))
        now = {k: typed.shown(s, settings.at(draft.scenario, s.path)) for k, s in fields.items()}
        assert draft.take(now) == {}
    assert draft.validated() == scenario
    for key, _ in dotted(scenario.to_dict()):
        assert any(f"{key}.".startswith(f"{path}.") for path in reached), key


def test_the_form_takes_its_choices_and_help_from_the_schema(draft):
    draft.open("auction")
    payment = draft.fields()["key.payment"]
    assert (payment.kind, "`vcg`" in payment.help) == ("choice", True)
    assert {"first_price", "vcg", "core"} <= set(payment.options)
    draft.open("advertisers")
    assert {"key.strategy.margin", "key.unit_value.median"} <= set(draft.fields())
    draft.take({"key.strategy": "shading", "key.strategy.margin": "0.3"})
    draft.take({"key.unit_value": "uniform", "key.strategy.factor": "0.7"})
    brands = draft.validated().advertisers["brands"]
    assert (brands.strategy.factor, brands.unit_value.low, brands.unit_value.high) == (0.7, 25, 75)


@pytest.mark.parametrize(
    ("tab", "item", "field", "text"),
    [
        (RUN, 0, "key.weeks", "many"),
        (RUN, 0, "key.weeks", "100001"),
        ("auction", 0, "key.reserve", "-1"),
        ("auction", 0, "key.reserve", "2,5"),
        ("auction", 0, "key.reserve", "2, mars=3"),
        ("slots", 1, "key", ""),
        ("sites", 1, "key.units", ""),
        ("advertisers", 1, "key.synergy", "nan"),
        ("advertisers", 1, "key.unit_value.sigma", "9"),
        ("advertisers", 1, "key.ring", "a/b"),
        ("advertisers", 1, "item", "brands"),
        ("shocks", 0, "key.until", "2"),
    ],
)
def test_an_error_stands_once_at_its_field_and_nothing_runs(desk, draft, tab, item, field, text):
    draft.open(tab, item)
    reply = post(market, desk, "start", state=draft.state, **{field: text})
    assert (list(reply.errors), reply.focus, desk.all) == ([field], field, {})
    assert reply.errors[field] not in unescape("".join(reply.parts.values()))


def test_what_names_a_site_follows_it_but_never_comes_to_mean_all_sites(draft):
    draft.scenario["auction"]["reserve"] = {"default": 1.0, "uk": 2.0, "uk/top": 3.0, "us": 4.0}
    draft.scenario["advertisers"]["shops"]["home"] = ["uk", "us"]
    draft.scenario["shocks"]["closed"]["sites"] = ["uk"]
    draft.open("sites", 1)
    draft.take({"item": "wales"})
    renamed = draft.validated()
    assert list(renamed.sites) == ["us", "wales", "india"]
    assert renamed.auction.reserve == {"default": 1, "wales": 2, "wales/top": 3, "us": 4}
    draft.remove()
    assert draft.scenario["auction"]["reserve"] == {"default": 1, "us": 4}
    assert draft.scenario["advertisers"]["shops"]["home"] == ["us"]
    with pytest.raises(SettingsError) as refusal:
        draft.validated()
    assert list(draft.locate(refusal.value)) == [("shocks", 0, "key.sites")]


@pytest.mark.parametrize("tab", ["slots", "sites", "advertisers", "shocks"])
def test_what_is_added_or_copied_is_valid_and_can_be_removed(draft, tab):
    before = draft.validated()
    draft.open(tab)
    draft.add(copied=True)
    draft.add(copied=False)
    assert len(getattr(draft.validated(), tab)) == len(getattr(before, tab)) + 2
    draft.remove()
    draft.remove()
    assert draft.validated() == before


def test_toml_keeps_its_comments_until_a_field_changes_and_reads_no_file(desk, draft, results):
    draft.open("toml")
    text = f"# mine\n{draft.text}"
    assert draft.take({"toml": text}) == {}
    assert draft.text == text
    assert "toml" in draft.take({"toml": f"extends = '{results / 'market'}'"})
    draft.take({"toml": text})
    draft.open(RUN)
    draft.take({"key.seed": str(2**62 + 1)})
    assert parse_scenario(Draft.of(draft.state).text).seed == 2**62 + 1


def test_the_plot_of_values_follows_the_formula(results):
    changes = {"unit_value": 10, "synergy": 0.5, "max_units": 2, "arrives": 3}
    changes = {f"advertisers.rivals.{key}": value for key, value in changes.items()}
    curves = valuing.curves(sim.load_scenario(results / "unsold", changes), "rivals")
    np.testing.assert_allclose(curves, [[0, 20 * 0.5**1.5, 20, 20]] * valuing.SAMPLE)


def test_every_setting_that_a_study_offers_is_one_that_it_can_vary(draft):
    offered = knobs.knobs_of(draft.scenario)
    assert {"auction.payment", "advertisers.shops.strategy", "sites.uk.units"} <= set(offered)
    assert knobs.suggested(offered["auction.reserve"], draft.scenario, 40) == "2, 0, 20, 30, 40, 50"
    for knob in offered.values():
        if knob.now is not None:
            same = sim.load_scenario(draft.scenario, {knob.key: knob.now})
            assert same == draft.validated(), knob.key


ASKED = {"source": "run:market", "key1": "auction.reserve", "values1": "0, 9", "key2": ""}
ASKED |= {"weeks": "4", "warmup_weeks": "0", "replications": "2"}
ASKED |= {"measure": "revenue", "goal": "highest"}


@pytest.mark.parametrize(
    ("field", "text"),
    [
        *(("values1", text) for text in ("5", "5, 5.0", "0, -1", "0, lots", "1,000")),
        *(("replications", text) for text in ("0", "few", "5000")),
        ("warmup_weeks", "4"),
        ("weeks", "200000"),
        ("key2", "auction.reserve"),
    ],
)
def test_a_question_that_cannot_be_asked_is_marked_at_its_field(desk, field, text):
    reply = post(question, desk, "start", **ASKED | {field: text})
    assert (list(reply.errors), desk.all) == ([field], {})


def test_values_are_listed_as_people_type_them():
    assert controls.listed("0,20 ,40  60") == ["0", "20", "40", "60"]
    assert controls.listed("a=1,b=2; a=3") == ["a=1,b=2", "a=3"]


def test_a_file_without_supply_asks_for_it_at_its_field(desk):
    key = desk.uploads.keep("C:\\mine\\b.csv", b"bid,price,top\na,3,1\n")
    reply = post(bids, desk, "upload", upload=key)
    assert "“Supply”" in reply.errors["supply"]
    assert "--" not in reply.errors["supply"]
    reply = post(bids, desk, "edit", upload=key, supply="2", payment=["vcg", "core"], name="b")
    assert (reply.errors, re.findall("<li>(.*?)<", reply.parts["verdict"])) == (
        {},
        ["b, VCG", "b, Core"],
    )


def test_a_run_past_the_limits_is_refused_before_it_starts(tmp_path, results):
    with pytest.raises(SettingsError, match="limit"):
        scenario = sim.load_scenario(results / "market", {"advertisers.shops.count": 6000})
        jobs.Jobs(Library(tmp_path)).run(scenario)
    assert list(tmp_path.iterdir()) == []


def test_only_so_many_jobs_go_at_once_and_a_failed_one_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_AT_ONCE", 1)
    running = jobs.Jobs(Library(tmp_path))
    upload = running.uploads.find(running.uploads.keep("b.csv", b"bid,price,top\na,3,1\n"))
    key = running.replay(upload, [Replay("b", {}, {})])
    with pytest.raises(InputError, match="under way"):
        running.replay(upload, [Replay("b", {}, {})])
    running.all[key].over.wait()
    assert "supply" in running.all[key].error
    running.close()
    assert (list(tmp_path.iterdir()), upload.path.exists()) == ([], False)


def test_a_pipe_that_breaks_as_on_windows_ends_the_job(tmp_path):
    reader = Mock(**{"poll.side_effect": BrokenPipeError})
    job = jobs.Job("lost", ["lost"], Shared(*(SimpleNamespace(value=0) for _ in Shared._fields)))
    jobs._watch(job, Mock(), reader, tmp_path)
    assert job.over.is_set()
    assert "ended without a word" in job.error


def test_keeping_order_touches_nothing_outside_the_results_folder(desk, tmp_path):
    root, outside = desk.library.root, shutil.copytree(desk.library.root, tmp_path / "outside")
    (root / "linked").symlink_to(outside / "market")
    (root / "market" / ".notes.json").symlink_to(outside / "market" / "manifest.json")
    (root / "dearer" / "more").symlink_to(outside)
    before = {path: path.read_bytes() for path in outside.rglob("*.*")}
    for id in ("../outside/market", str(outside / "market"), "linked", "", ".", ".."):
        for verb in ("save", "delete", "restore"):
            assert not post(order, desk, f"{verb}:{id}", title="mine").go
    assert post(order, desk, "save:market", title="mine").go
    assert read_notes(root / "market").title == "mine"
    post(order, desk, "delete:dearer")
    post(order, desk, "delete:market")
    market, dearer = Trash(root).contents()
    (root / ".trash" / market.key / "deleted.json").write_text(json.dumps({"id": "../moved"}))
    assert Trash(root).restore(market.key).parent == root
    post(order, desk, f"empty:{dearer.key} ../../outside")
    assert list((root / ".trash").iterdir()) == []
    assert {path: path.read_bytes() for path in outside.rglob("*.*")} == before


def test_a_run_comes_back_beside_one_that_has_taken_its_place(desk, results):
    root = desk.library.root
    post(order, desk, "delete:market")
    shutil.copytree(results / "unsold", root / "market")
    assert post(order, desk, f"restore:{Trash(root).contents()[0].key}").go.endswith("market-2")
    assert [len(sim.load_run(root / n).rounds) for n in ("market", "market-2")] == [1, 16]
