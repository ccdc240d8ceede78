"""What Dash Pages shows at an address that no page has."""

import dash

from dashboard.blocks import Callout, Link
from dashboard.components.cards import cards

dash.register_page(__name__)

_TEXT = "Check the address, or choose a page at the top."
layout = cards([Callout("There is no such page", _TEXT, True, Link("Overview", "overview"))])
