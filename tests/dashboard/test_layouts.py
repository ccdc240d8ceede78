"""Each page's layout, as Dash Pages calls it, with no browser."""

from pathlib import Path

import dash
import pytest
from plotly.io.json import to_json_plotly

from dashboard.app import create_app

FIRST_RELEASE = Path(__file__).parent.parent / "fixtures" / "format1"


def layouts(folder, ids=None):
    """What each page of results shows for each of them, as JSON."""
    server = create_app(folder).server
    pages = [page for page in dash.page_registry.values() if page.get("shows_results")]
    assert len(pages) == 5
    with server.test_request_context():
        for id in ids or server.extensions["library"].entries:
            for page in pages:
                yield to_json_plotly(page["layout"](search=f"?run={id}"))


def test_results_of_the_first_release_are_laid_out_on_every_page():
    shown = list(layouts(FIRST_RELEASE))
    assert len(shown) >= 10
    assert not any("cannot be shown" in page for page in shown)


@pytest.mark.parametrize("id", ["weekly", "unsold", "stopped", "book", "sobol"])
def test_an_unusual_result_is_laid_out_on_every_page(results, id):
    assert not any("cannot be shown" in page for page in layouts(results, [id]))


def test_a_missing_result_and_an_empty_folder_are_explained(tmp_path):
    assert all("has no 'gone'" in page for page in layouts(tmp_path, ["gone"]))
    assert all("No results yet" in page for page in layouts(tmp_path, [""]))
