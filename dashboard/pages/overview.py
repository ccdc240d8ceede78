"""Overview: what the market earned, and from whom."""

from typing import Any

import dash

from dashboard import current
from dashboard.blocks import Toolbar
from dashboard.components.cards import cards, masthead
from dashboard.content import views
from dashboard.query import Query

dash.register_page(__name__, order=1, shows_results=True)


def layout(search: str = "", **_: Any) -> Any:
    view = views.view(current.library(), "overview", Query(search))
    blocks = [block for block in view.blocks if not isinstance(block, Toolbar)]
    return [masthead(view.title, view.description, view.actions, view.facts), cards(blocks)]
