"""The market form's draft: the market, where it came from, and the steps that can be undone."""

import copy
import json
from dataclasses import dataclass, field
from typing import Any

from dashboard.library import settings
from dashboard.library.editable import TOML, EditableMarket
from sim.figures.names import capital

RUN = "run"  # the tab of the keys that are in no table
TABLES = {s.path[0]: s for s in settings.TOP if s.kind in ("table", "items")}
TABS = {RUN: "The run", **{key: capital(key) for key in TABLES}, TOML: "TOML"}
TABS |= {"auction": "Rules", "advertisers": "Segments"}
MAX_UNDO = 20  # steps, which travel with every edit


@dataclass
class MarketDraft:
    """One `tab` is open and, if it holds named things, the one whose identity is `item`."""

    source: str  # one of `markets.options`
    source_label: str
    origin: dict[str, Any]  # this and `data` are those of an EditableMarket
    data: dict[str, Any]
    tab: str = RUN
    item: str = ""
    past: list[dict[str, Any]] = field(default_factory=list)  # each has `what`, `data` and a place
    future: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def start(cls, source: str, label: str, market: EditableMarket) -> "MarketDraft":
        return cls(source, label, copy.deepcopy(market.data), market.data)

    @classmethod
    def loads(cls, text: str) -> "MarketDraft":
        return cls(**json.loads(text))

    def dumps(self) -> str:
        """As text, since a browser would round a long seed."""
        return json.dumps(vars(self))

    @property
    def market(self) -> EditableMarket:
        return EditableMarket(self.data)

    @property
    def edited(self) -> bool:
        return self.data != self.origin

    @property
    def label(self) -> str:
        return f"{self.data.get('name', 'scenario')}, edited from {self.source_label}"

    def show(self, tab: str, item: str = "") -> None:
        things = self.market.things(tab)
        self.tab, self.item = tab, item if item in things else next(iter(things), "")

    def copy_of_market(self) -> EditableMarket:
        """One to change, and then to `commit`."""
        return EditableMarket(copy.deepcopy(self.data))

    def commit(self, what: str, market: EditableMarket, typing: bool = False) -> None:
        """Make a step, unless nothing has changed. `typing` on in one field is one step."""
        if market.data == self.data:
            return
        step = self._step(what)
        same = self.past and all(self.past[-1][key] == step[key] for key in ("what", "tab", "item"))
        if not (typing and same):
            self.past = [*self.past, step][-MAX_UNDO:]
        self.data, self.future = market.data, []

    def add(self, like: str = "") -> None:
        market = self.copy_of_market()
        key = market.add(self.tab, like)
        self.commit(f"adding {market.things(self.tab)[key]}", market)
        self.show(self.tab, key)

    def duplicate(self) -> None:
        self.add(self.item)

    def remove(self) -> None:
        market, things = self.copy_of_market(), self.market.things(self.tab)
        market.remove(self.tab, self.item)
        self.commit(f"removing {things[self.item]}", market)
        self.show(self.tab, list(things)[max(list(things).index(self.item) - 1, 0)])

    def discard(self) -> None:
        self.commit("discarding your edits", EditableMarket(copy.deepcopy(self.origin)))
        self.show(self.tab, self.item)

    def undo(self) -> None:
        self._move(self.past, self.future)

    def redo(self) -> None:
        self._move(self.future, self.past)

    def _move(self, away: list[dict[str, Any]], onto: list[dict[str, Any]]) -> None:
        if away:
            step = away.pop()
            onto.append(self._step(step["what"]))
            self.data = step["data"]
            self.show(step["tab"], step["item"])

    def _step(self, what: str) -> dict[str, Any]:
        return {"what": what, "data": self.data, "tab": self.tab, "item": self.item}
