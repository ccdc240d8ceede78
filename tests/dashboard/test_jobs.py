"""Questions, background work, its limits and the trash, without a browser."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

import sim
from dashboard.components.forms import levers
from dashboard.components.forms.question import AskForm
from dashboard.jobs import housekeeping, limits, manager, questions, repeats
from dashboard.jobs.worker import Replay, Shared
from dashboard.library import Library, markets
from dashboard.library.editable import EditableMarket
from dashboard.library.notes import Notes, read_notes, write_notes
from dashboard.library.trash import Trash
from sim.results.locks import locked
from sim.scenario.fields import SettingsError
from sim.scenario.inventory import Inventory
from sim.studies.running import carry_out
from wsp_core import InputError

RESERVES = "first auction.reserve"


@pytest.fixture
def jobs(results, tmp_path):
    """Those of a results folder that may be changed."""
    for name in ("market", "dearer", "unsold"):
        shutil.copytree(results / name, tmp_path / "results" / name)
    library = Library(tmp_path / "results")
    library.scan()
    yield (found := manager.Jobs(library))
    found.close()


def form_of(library, id):
    return AskForm(library, markets.load(library, f"run:{id}"))


@pytest.fixture(scope="module")
def form(results):
    return form_of(Library(results), "market")


def test_every_setting_that_a_study_offers_is_one_that_it_can_vary(form):
    assert {"auction.payment", "advertisers.shops.strategy", "sites.uk.units"} <= set(form.levers)
    reserves = levers.suggested(form.levers["auction.reserve"], form.scenario, 40)
    assert form.levers["auction.reserve.uk"].label == "reserve of uk"
    assert reserves == ["2", "0", "20", "30", "40", "50"]
    for lever in form.levers.values():
        if lever.now is not None:
            same = sim.load_scenario(form.scenario, {lever.key: lever.now})
            floors = [Inventory(s).by_good(s.auction.reserve) for s in (same, form.scenario)]
            assert list(floors[0]) == list(floors[1])
            assert same == form.scenario or lever.group == "Reserves", lever.key


@pytest.mark.parametrize(
    ("tags", "read"),
    [(["0,5 0,6"], [0.5, 0.6]), (["0,", "20,", "40"], [0, 20, 40]), (["1;2", "2.0"], [1, 2])],
)
def test_by_default_the_values_are_tried_before_and_after_advertisers_adapt(form, tags, read):
    asked = form.inquiry(form.opening({}) | {RESERVES: tags})
    assert asked.faults == {}
    assert asked.question["vary"] == {"auction.reserve": read, "respond": [False, True]}
    assert f"reserve ({', '.join(map(str, read))})" in asked.title


@pytest.mark.parametrize(
    ("name", "held"),
    [
        *((RESERVES, [text]) for text in ("5", "5 5.0", "0 -1", "0 lots", "0 1,500", "0,20,40")),
        *(("replications", text) for text in ("0", "few", "", "2.5", "5000")),
        ("warmup_weeks", "16"),
        ("weeks", "200000"),
        ("second", "auction.reserve"),
    ],
)
def test_a_question_that_cannot_be_asked_is_marked_at_its_field(form, name, held):
    assert list(form.inquiry(form.opening({}) | {name: held}).faults) == [name]


def test_the_first_question_of_a_market_with_floors_by_slot_changes_a_floor(results):
    library = Library(results)
    form = AskForm(library, markets.load(library, "shipped:publisher"))
    asked = form.inquiry(form.opening({}) | {"adapting": "before"})
    assert "gives the highest profit" in asked.title
    planned = map(sim.load_scenario, questions.plan_of(asked.question).scenarios.values())
    floors = [tuple(Inventory(each).by_good(each.auction.reserve)) for each in planned]
    assert len(set(floors)) == asked.combinations
    assert floors[0] == tuple(Inventory(form.scenario).by_good(form.scenario.auction.reserve))
    assert "auction.reserve.default" not in form.levers


def test_a_value_that_can_change_nothing_is_pointed_out_before_it_is_run(results):
    form, key = form_of(Library(results), "unsold"), "advertisers.rivals.synergy"
    assert form.inquiry(form.opening({})).caution == ""
    asked = form.inquiry(form.opening({}) | {"first": key, f"first {key}": ["0", "0.2"]})
    assert asked.caution.endswith("0.2. This has no effect: a campaign has only one unit.")


def test_what_the_first_release_stored_can_be_asked_about_and_edited():
    library = Library(Path(__file__).parent.parent / "fixtures" / "format1")
    simulated = [e for e in library.scan().values() if e.simulated or e.kind == "study"]
    assert {entry.kind for entry in simulated} == {"run", "study"}
    for entry in simulated:
        form = form_of(library, entry.id)
        assert form.inquiry(form.opening({})).faults == {}
        assert EditableMarket.of(form.market.scenario).validated() == form.scenario


def test_a_study_is_asked_again_of_its_own_market(results):
    library = Library(results)
    again = form_of(library, "grid")
    assert again.opening({})["adapting"] == "both"
    asked = again.inquiry(again.opening({}) | {"adapting": "before"})
    assert asked.title.startswith("Which reserve (0, 30, 60) and advertisers of rivals (3, 5) give")
    planned = questions.plan_of(asked.question).manifest
    stored = library.open("grid").manifest
    assert (planned["combinations"], planned["seeds"]) == (stored["combinations"], stored["seeds"])


def test_a_study_is_started_once_and_doubled_once_however_often_that_is_asked(jobs):
    form = form_of(jobs.library, "unsold")
    fields = {RESERVES: ["0", "9"], "replications": "2", "adapting": "before"}
    asked = form.inquiry(form.opening({}) | fields)
    first = jobs.study(asked.question, asked.title)
    assert jobs.study(asked.question, asked.title) is first
    first.over.wait()
    (id,) = first.kept
    stopped = jobs.resume(id, 4)
    stopped.cancelled.set()
    stopped.over.wait()
    jobs.resume(id, 4).over.wait()
    assert jobs.library.open(id).progress == (8, 8)
    assert form_of(jobs.library, id).opening({})["adapting"] == "before"
    second = jobs.study(asked.question, asked.title)
    assert read_notes(jobs.library.root / second.ids[0]).title == f"{asked.title} (2)"


def test_paired_repeats_are_found_from_either_side(jobs):
    library = jobs.library
    other = sim.load_scenario(library.root / "unsold", {"auction.reserve": 0, "seed": 9})
    sim.run(other, library.root / "free")
    runs = {id: library.open(id) for id in ("unsold", "free")}
    assert repeats.find(library, runs) is None
    carry_out(questions.plan_of(repeats.question(runs)), library.root / "paired", workers=1)
    study, swapped = library.open("paired"), dict(reversed(runs.items()))
    for order in (runs, swapped):
        found = repeats.find(library, order)
        combinations = found.manifest(study)["combinations"]
        assert (found.id, [each["label"] for each in combinations]) == ("paired", list(order))


def test_a_run_past_the_limits_is_refused_before_it_starts(tmp_path, results):
    scenario = sim.load_scenario(results / "market", {"advertisers.shops.count": 6000})
    with pytest.raises(SettingsError, match="limit"):
        manager.Jobs(Library(tmp_path)).run(scenario)
    assert list(tmp_path.iterdir()) == []


def test_only_so_many_jobs_go_at_once_and_a_failed_one_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_AT_ONCE", 1)
    running = manager.Jobs(Library(tmp_path))
    upload = running.uploads.keep("b.csv", b"bid,price,top\na,3,1\n")
    job = running.replay(upload, [Replay("b", {}, {})])
    with pytest.raises(InputError, match="under way"):
        running.replay(upload, [Replay("c", {}, {})])
    job.over.wait()
    assert "supply" in job.error
    running.close()
    assert (list(tmp_path.iterdir()), upload.path.exists()) == ([], False)


def test_a_pipe_that_breaks_as_on_windows_ends_the_job(tmp_path):
    reader = Mock(**{"poll.side_effect": BrokenPipeError})
    shared = Shared(*(SimpleNamespace(value=0) for _ in Shared._fields))
    job = manager.BrowserJob("key", "lost", "", ["lost"], shared)
    manager._watch(job, Mock(), reader, Library(tmp_path))
    assert job.over.is_set()
    assert "ended without a word" in job.error


def test_keeping_order_touches_nothing_outside_the_results_folder(jobs, tmp_path):
    root, outside = jobs.library.root, shutil.copytree(jobs.library.root, tmp_path / "outside")
    (root / "linked").symlink_to(outside / "market")
    (root / "market" / ".notes.json").symlink_to(outside / "market" / "manifest.json")
    (root / "dearer" / "more").symlink_to(outside)
    before = {path: path.read_bytes() for path in outside.rglob("*.*")}
    for id in ("../outside/market", str(outside / "market"), "linked", "", ".", ".."):
        with pytest.raises(InputError):
            housekeeping.annotate(jobs.library, id, Notes("mine"))
        with pytest.raises(InputError):
            housekeeping.delete(jobs, id)
        with pytest.raises(InputError):
            Trash(root).restore(id)
    housekeeping.annotate(jobs.library, "market", Notes("mine"))
    assert read_notes(root / "market").title == "mine"
    dearer, market = (housekeeping.delete(jobs, id) for id in ("dearer", "market"))
    (root / ".trash" / market / "deleted.json").write_text(json.dumps({"id": "../moved"}))
    assert Trash(root).restore(market).parent == root
    Trash(root).empty([dearer, "../../outside"])
    assert list((root / ".trash").iterdir()) == []
    assert {path: path.read_bytes() for path in outside.rglob("*.*")} == before


def test_a_run_comes_back_beside_one_that_has_taken_its_place(jobs):
    root, key = jobs.library.root, housekeeping.delete(jobs, "market")
    with locked(root / "market"):  # as a run that has just begun does
        assert Trash(root).restore(key).name == "market-2"
    assert len(sim.load_run(root / "market-2").rounds) == 16


def test_a_result_that_a_command_is_writing_is_neither_deleted_nor_restored(jobs):
    root, trash = jobs.library.root, Trash(jobs.library.root)
    with locked(root / "market"):
        with pytest.raises(InputError, match="under way"):
            housekeeping.delete(jobs, "market")
        with pytest.raises(InputError, match="Another command"):
            trash.put(root / "market", "market")
    assert list(trash.place.iterdir()) == []
    key = housekeeping.delete(jobs, "market")
    with locked(trash.place / key / "results"):
        with pytest.raises(InputError, match="Another command"):
            trash.restore(key)
        with pytest.raises(InputError, match="Another command"):
            trash.empty([key])
    assert trash.restore(key) == root / "market"


def test_a_run_that_is_overwritten_loses_its_name_and_note(jobs):
    folder = jobs.library.root / "unsold"
    write_notes(folder, Notes("First try", "of the old run"))
    assert jobs.library.scan()["unsold"].label == "First try"
    sim.run(sim.load_scenario(folder, {"seed": 2}), folder, overwrite=True)
    assert jobs.library.scan()["unsold"].notes == Notes()
