"""The markets that a form can start from.

Each has a source: `blank`, `shipped:NAME`, `run:ID` (of a run or a study), `fit:KEY` or
`draft:KEY`. A key is random and is never used again, so an old link cannot lead to another market.
"""

from datetime import UTC, datetime
from pathlib import PurePath
from typing import Any, NamedTuple

from dashboard.library.catalogue import Library
from dashboard.library.differences import comparable
from dashboard.library.drafts import SavedDraft
from dashboard.library.editable import STARTS, TOML, EditableMarket
from dashboard.library.market_draft import RUN, MarketDraft
from sim.scenario.loading import load_scenario, parse_scenario, shipped
from sim.scenario.validated import as_given
from sim.studies.results import Study
from wsp_core.errors import InputError

BLANK, DEFAULT = "blank", "shipped:world"
MAX_OFFERED = 12  # drafts, and as many fits
_BLANK_MARKET = {
    "name": "market",
    "slots": {"top": STARTS["slots"]},
    "sites": {"main": STARTS["sites"]},
    "advertisers": {"advertisers": STARTS["advertisers"]},
}


class StartingMarket(NamedTuple):
    source: str
    label: str
    scenario: dict[str, Any]  # a stored one may be invalid, for want of a plugin
    toml: str = ""  # if it has comments to keep


def load(library: Library, source: str) -> StartingMarket:
    kind, _, name = source.partition(":")
    if source == BLANK:
        return StartingMarket(source, "a blank market", as_given(load_scenario(_BLANK_MARKET)))
    if kind == "shipped" and (path := shipped().get(name)):
        return StartingMarket(source, name, as_given(load_scenario(path)), path.read_text("utf-8"))
    if kind == "fit" and (fit := library.drafts["fits"].find(name)):
        text = fit.content["text"]
        return StartingMarket(source, fit.label, as_given(parse_scenario(text)), text)
    if kind == "draft" and (saved := library.drafts["markets"].find(name)):
        scenario = MarketDraft.loads(saved.content).market.validated()
        return StartingMarket(source, scenario.name, as_given(scenario))
    if kind != "run":
        raise InputError("The market that this link names is no longer here.")
    if name not in library.scan() and name.rpartition("/runs/")[0] not in library.entries:
        raise InputError(f"The results folder no longer has '{name}'.")
    found = library.open(name)
    if isinstance(found, Study):
        stored = found.manifest["scenario"]
        return StartingMarket(source, stored["name"], comparable(stored, True))
    if not found.values_known:
        raise InputError(
            "A replay of bids has no market to run again. For other rules, use Bring bids."
        )
    return StartingMarket(source, library.label(name), comparable(found.scenario, True))


def draft_of_file(name: str, text: str) -> MarketDraft:
    """A saved scenario. One with a fault opens as its text, to be mended there."""
    market = EditableMarket.of(load_scenario(_BLANK_MARKET).to_dict())
    market.write(text, PurePath(name).stem)
    draft = MarketDraft.start(f"file:{name}", name, market)
    draft.show(TOML if market.toml_fault() else RUN)
    return draft


def first_of(library: Library, named: str, run: str) -> tuple[StartingMarket, str]:
    """The market that a link names, or else that of the run in view; and why not, if it is not."""
    run = run or library.default()
    try:
        return load(library, named or (f"run:{run}" if run else DEFAULT)), ""
    except InputError as error:
        return load(library, DEFAULT), str(error)


def options(library: Library, chosen: str, label: str) -> dict[str, dict[str, str]]:
    """Labels by source, in groups. The `chosen` one is among them, whatever has become of it."""

    def saved(kind: str, prefix: str) -> dict[str, str]:
        return {f"{prefix}:{d.key}": _dated(d) for d in library.drafts[kind].newest(MAX_OFFERED)}

    groups = {
        "New": {BLANK: "A blank market"},
        "Your drafts": saved("markets", "draft"),
        "Your runs": {
            f"run:{e.id}": library.label(e.id) for e in library.entries.values() if e.simulated
        },
        "Fitted": saved("fits", "fit"),
        "Shipped": {f"shipped:{name}": name for name in shipped()},
    }
    if not any(chosen in group for group in groups.values()):
        groups = {"This one": {chosen: label}} | groups
    return {title: group for title, group in groups.items() if group}


def _dated(draft: SavedDraft) -> str:
    return f"{draft.label} ({datetime.fromtimestamp(draft.stamp / 1e9, UTC):%d %b, %H:%M} UTC)"
