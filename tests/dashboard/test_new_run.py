"""The form, the limits and the background process behind the New run page."""

import base64
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import tomli_w

import sim
from dashboard.library import Library
from dashboard.web import form, jobs, upload
from dashboard.worker import Shared
from sim.scenario.fields import SettingsError
from sim.scenario.loading import parse_scenario, shipped
from wsp_core import InputError


def edited(scenario, **by_label):
    fields, values = form.fields(scenario), form.current(scenario)
    for label, value in by_label.items():
        values[[field.label for field in fields].index(label)] = value
    return parse_scenario(tomli_w.dumps(form.filled(scenario, values)))


def book(text, **given):
    defaults = [None if f.kind is str else next(iter(f.kind)) for f in upload.FIELDS]
    values = [given.get(f.path[0], value) for f, value in zip(upload.FIELDS, defaults, strict=True)]
    return upload.task("data:," + base64.b64encode(text.encode()).decode(), "b.csv", values)


@pytest.mark.parametrize("name", shipped())
def test_the_form_changes_only_what_was_edited(name):
    scenario = sim.load_scenario(name)
    jobs.check_size(scenario)
    changed = edited(scenario.to_dict(), Seed=" 77 ", Synergy="0.125")
    first = next(iter(scenario.advertisers))
    assert changed == sim.load_scenario(name, {"seed": 77, f"advertisers.{first}.synergy": 0.125})


@pytest.mark.parametrize(
    ("label", "text"),
    [("Weeks", "many"), ("Weeks", ""), ("Reserve per unit", "-1"), ("Synergy", "nan")],
)
def test_an_error_is_shown_at_its_field(label, text):
    scenario = sim.load_scenario("world").to_dict()
    with pytest.raises(SettingsError) as refusal:
        edited(scenario, **{label: text})
    errors, rest = form.place(refusal.value.problems, form.fields(scenario))
    marked = [f.label for f, error in zip(form.fields(scenario), errors, strict=True) if error]
    assert (marked, rest) == ([label], [])


@pytest.mark.parametrize(
    "changes", [{"weeks": 100_001}, {"advertisers.locals.count": 6000}, {"weeks": 60_000}]
)
def test_a_run_past_the_limits_is_refused_before_it_starts(tmp_path, changes):
    with pytest.raises(SettingsError, match="limit"):
        jobs.Jobs(Library(tmp_path)).start(sim.load_scenario("world", changes))
    assert list(tmp_path.iterdir()) == []


def test_only_so_many_runs_go_at_once_and_a_failed_one_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "MAX_AT_ONCE", 1)
    running, task = jobs.Jobs(Library(tmp_path)), book("bid,price,top\na,3,1\n")
    job = running.all[running.start(task)]
    with pytest.raises(InputError, match="under way"):
        running.start(task)
    job.over.wait()
    assert "“Supply”" in upload.reworded(job.error)
    assert "--" not in upload.reworded(job.error)
    assert list(tmp_path.iterdir()) == []


def test_a_pipe_that_breaks_as_on_windows_ends_the_job(tmp_path):
    reader = Mock(**{"poll.side_effect": BrokenPipeError})
    job = jobs.Job("lost", "lost", Shared(*(SimpleNamespace(value=0) for _ in Shared._fields)))
    jobs._watch(job, Mock(), reader, tmp_path / "lost")
    assert job.over.is_set()
    assert "ended without a word" in job.error


def test_the_upload_form_becomes_the_options_of_the_reader():
    task = book("x", supply="top=2", ignore="Notes, Region", price="Offer", payment="vcg")
    assert task.reading == {
        "supply": "top=2",
        "bidding": "or",
        "ignore": ["Notes", "Region"],
        "columns": {"price": "Offer"},
    }
    assert (task.name, task.rules) == ("b", {"payment": "vcg", "solver": "aco"})
