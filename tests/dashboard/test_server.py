"""What the server gives and refuses, through Flask's test client, which opens no socket."""

import ast
import io
import json
import mimetypes
import re
import shutil
import socket
from pathlib import Path

import pandas as pd
import pytest

import dashboard
from dashboard.app import create_app
from dashboard.library import Library
from wsp_core import InputError


@pytest.fixture(scope="module")
def client(results):
    return create_app(results).server.test_client()


def test_a_csv_is_filtered_and_sorted_as_its_grid_is(client, results):
    grid = {
        "filterModel": {"c4": {"type": "greaterThan", "filter": 60}},
        "sortModel": [{"colId": "c4", "sort": "asc"}],
    }
    query = {"run": "market", "week": 2, "grid": json.dumps(grid)}
    saved = pd.read_csv(io.BytesIO(client.get("/csv/week/bid-book", query_string=query).data))
    bids = pd.read_parquet(results / "market/bids.parquet").query("week == 2 and price > 60")
    assert list(saved.price) == pytest.approx(sorted(bids.price))


@pytest.mark.parametrize(
    ("asked", "opened"),
    [("/?run=market", "overview?run=market"), ("/week?run=grid&week=2", "compare?run=grid&week=2")],
)
def test_an_address_leads_to_a_page_that_suits_its_result(client, asked, opened):
    assert client.get(asked).location == opened


@pytest.mark.parametrize("grid", ["{", "[]", '{"sortModel": [{"colId": "x"}]}'])
def test_a_malformed_order_of_rows_is_refused(client, grid):
    answer = client.get("/csv/week/bid-book", query_string={"run": "market", "grid": grid})
    assert answer.status_code == 400


def test_a_name_like_a_formula_stays_text_in_csv(client):
    sites = pd.read_csv(io.BytesIO(client.get("/csv/overview/sites?run=odd").data)).site
    assert "'=1+1" in set(sites)


def test_no_run_outside_the_results_folder_can_be_named(results, tmp_path):
    inside, outside = tmp_path / "results", tmp_path / "outside"
    shutil.copytree(results / "market", outside)
    shutil.copytree(results / "market", inside / "partly")
    (inside / "partly/rounds.parquet").unlink()
    (inside / "partly/rounds.parquet").symlink_to(outside / "rounds.parquet")
    (inside / "linked").symlink_to(outside)
    for id in ("../outside", str(outside), "linked", "partly", "partly/../../outside"):
        with pytest.raises(InputError):
            Library(inside).open(id)


def test_other_web_pages_cannot_use_the_dashboard(client):
    assert client.get("/results").status_code == 200
    assert client.get("/", headers={"Host": "other.invalid"}).status_code == 403
    posted = client.post("/_dash-update-component", headers={"Origin": "http://other.invalid"})
    assert posted.status_code == 403


def test_scripts_keep_their_type_where_the_system_has_it_wrong(client, monkeypatch):
    mimetypes.init()
    for ending in (".js", ".css", ".svg"):
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
    addresses = re.findall('(?:src|href)="(/.+?)"', client.get("/results").text)
    kinds = {address.partition("?")[0].rpartition(".")[2]: set() for address in addresses}
    for address in addresses:
        kinds[address.partition("?")[0].rpartition(".")[2]].add(client.get(address).mimetype)
    assert kinds == {"js": {"text/javascript"}, "css": {"text/css"}, "svg": {"image/svg+xml"}}


@pytest.mark.parametrize("beyond", [{"host": "0.0.0.0"}, {"proxy_hosts": ["hub.invalid"]}])
def test_beyond_this_machine_no_job_can_start_without_the_flag(tmp_path, beyond):
    assert create_app(tmp_path, **beyond).server.extensions["jobs"] is None
    assert create_app(tmp_path, allow_runs=True, **beyond).server.extensions["jobs"]


def test_a_proxy_may_pass_on_or_strip_the_base_path_and_the_host(results):
    app = create_app(results, base_path="/user/zoë/", proxy_hosts=["https://Hub.invalid/"])
    client, hub = app.server.test_client(), {"Host": "hub.invalid"}
    for address in ("/user/zo%C3%AB/results", "/results"):
        links = re.findall('(?:src|href)="(.+?)"', client.get(address, headers=hub).text)
        assert links
        assert all(link.startswith("/user/zoë/") for link in links)
    assert client.get("/", headers={"Host": "other.invalid"}).status_code == 403
    for origin, site, status in [
        ("https://hub.invalid", "same-origin", 405),
        ("https://hub.invalid:444", "same-site", 403),
        ("https://other.invalid", "same-origin", 403),
        ("http://localhost:9", "same-site", 403),
    ]:
        headers = {"Origin": origin, "Sec-Fetch-Site": site}
        asked = client.post("/alive", headers=headers)  # which takes no POST, if it is reached
        assert asked.status_code == status


@pytest.mark.parametrize("path", ["https://hub.invalid/x", "/a/../b", "/a?b", '/a"b'])
def test_a_base_path_that_is_no_path_is_explained(wsp, path):
    done = wsp("dashboard", "--base-path", path)
    assert (done.code, "such as /user/me/" in done.err) == (2, True)


def test_no_private_name_of_dash_is_used():
    for file in Path(dashboard.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "dash":
                names = [*node.module.split("."), *(alias.name for alias in node.names)]
                assert not any(name.startswith("_") for name in names), file


def test_a_port_that_is_taken_is_explained(wsp):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = wsp("dashboard", "--no-browser", "--port", taken.getsockname()[1])
    assert done.code == 2
    assert "another --port" in done.err


def test_a_folder_that_is_missing_is_explained(wsp):
    done = wsp("dashboard", "nowhere")
    assert (done.code, "nowhere does not exist" in done.err) == (2, True)
