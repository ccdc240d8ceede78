"""A scenario while it is being edited: plain data that need not be valid yet."""

import copy
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from itertools import count
from typing import Any

import tomli_w

from dashboard.library import settings
from dashboard.library.settings import Path, Setting
from dashboard.web.forms import typed
from sim.scenario.fields import SettingsError, validate
from sim.scenario.loading import MAX_FILE_BYTES, parse_scenario
from sim.scenario.validated import Scenario, as_given
from wsp_core.errors import InputError

RUN, TOML = "run", "toml"  # the tabs that are not tables of the scenario
NAME = "item"  # the field that names a site, a segment or the like
TABLES = {s.path[0]: s for s in settings.TOP if s.kind in ("table", "items")}
_STARTS: dict[str, Any] = {  # what is added runs as it is
    "slots": 1.0,
    "sites": {"units": 5},
    "advertisers": {
        "count": 10,
        "bundles": "menu",
        "unit_value": {"dist": "lognormal", "median": 50, "sigma": 0.25},
    },
    "shocks": {"week": 1},
}


@dataclass
class Draft:
    """One `tab` is open and, if it holds named things, the one at position `item`."""

    source: str
    scenario: dict[str, Any]
    toml: str = ""  # with its comments, until a field is changed
    tab: str = RUN
    item: int = 0

    @classmethod
    def of(cls, state: str) -> "Draft | None":
        """None if it was kept by a version that wrote it otherwise."""
        try:
            draft = cls(**json.loads(state))
            return draft if draft.tab in (RUN, TOML, *TABLES) and draft.scenario.keys() else None
        except (ValueError, TypeError, AttributeError):
            return None

    @property
    def state(self) -> str:
        return json.dumps(asdict(self))

    @property
    def text(self) -> str:
        return self.toml or tomli_w.dumps(self.scenario)

    @property
    def names(self) -> list[str]:
        """Those of the open tab's things."""
        return list(self.scenario.get(self.tab, ())) if self.tab in settings.collections() else []

    @property
    def place(self) -> Path:
        if self.tab in (RUN, TOML):
            return ()
        return (self.tab, self.names[self.item]) if self.names else (self.tab,)

    def open(self, tab: str, item: int = 0) -> None:
        self.tab = tab
        self.item = max(min(item, len(self.names) - 1), 0)

    def top(self) -> list[Setting]:
        """The keys of the open place, but for those within its tables."""
        if self.tab in (RUN, TOML):
            return [s for s in settings.TOP if s.path[0] not in TABLES and self.tab == RUN]
        table = TABLES[self.tab]
        if table.kind == "table":
            return [table] if table.optional else settings.below(table, self.scenario)
        if not self.names:
            return []
        item = settings.below(table, self.scenario)[self.item]
        return (
            settings.below(item, self.scenario) if item.model else [item._replace(help=table.help)]
        )

    def fields(self) -> dict[str, Setting]:
        """By a name that stays the same while the open thing is renamed."""
        found = filter(typed.has_field, settings.walk(self.top(), self.scenario))
        return {self.name_of(setting): setting for setting in found}

    def name_of(self, setting: Setting) -> str:
        return ".".join(["key", *setting.path[len(self.place) :]])

    def take(self, values: Mapping[str, Any]) -> dict[str, str]:
        """Take in what was changed in the open place. Return what could not be taken, by field."""
        if self.tab == TOML:
            return self._take_toml(str(values.get(TOML, self.text)))
        replaced: list[Path] = []
        for name, setting in self.fields().items():
            old, path = settings.at(self.scenario, setting.path), setting.path
            new, was = values.get(name), typed.shown(setting, old)
            new = new.strip() if isinstance(new, str) else new
            gone = any(path[: len(outer)] == outer for outer in replaced)
            if type(new) is not type(was) or gone:
                continue
            if sorted(new or ()) != sorted(was) if isinstance(was, list) else new != was:
                value = typed.value_of(setting, new, old)
                is_thing = bool(self.names) and path == self.place  # a slot, which must not vanish
                self._set(path, "" if value is None and is_thing else value)
                replaced.append(path)
        return self._rename(str(values[NAME]).strip()) if self.names and NAME in values else {}

    def _take_toml(self, text: str) -> dict[str, str]:
        if text == self.text and not self.toml:  # the form's own, whose faults it shows better
            return {}
        self.toml = text or " "
        try:
            if len(text) > MAX_FILE_BYTES:
                raise InputError("This scenario is too long. Save it as a file, and use wsp run.")
            self.scenario = as_given(parse_scenario(text))
        except InputError as error:
            return {TOML: str(error).removeprefix("scenario: ").strip()}
        return {}

    def _set(self, path: Path, value: Any) -> None:
        table, self.toml = self.scenario, ""
        for key in path[:-1]:
            table = table.setdefault(key, {})
        if value is None:
            table.pop(path[-1], None)
        else:
            table[path[-1]] = value

    def add(self, copied: bool) -> None:
        """Add a thing to the open tab, and open it."""
        things = self.scenario.get(self.tab, {})
        stem = self.place[1] if copied else settings.singular(self.tab)
        name = next(n for k in count(1) if (n := stem + f"-{k}" * (k > 1)) not in things)
        thing = things[stem] if copied else _STARTS.get(self.tab, {})
        self._set((self.tab, name), copy.deepcopy(thing))
        self.open(self.tab, len(self.names))

    def remove(self) -> None:
        self._redirect(self.place[1], None)
        self._set(self.place, None)
        if not self.names and TABLES[self.tab].optional:
            self._set((self.tab,), None)
        self.open(self.tab, self.item)

    def _rename(self, new: str) -> dict[str, str]:
        old = self.place[1]
        if new == old:
            return {}
        if not new or "/" in new or len(new) > 200 or new.casefold() in ("default", "none"):
            return {NAME: "A name needs 1 to 200 characters, no '/', and not 'default' or 'none'."}
        if new in self.names:
            return {NAME: f"Another {settings.singular(self.tab)} has this name. Choose a new one."}
        things = self.scenario[self.tab].items()
        self._redirect(old, new)
        self._set((self.tab,), {new if name == old else name: thing for name, thing in things})
        return {}

    def _redirect(self, old: str, new: str | None) -> None:
        """Make whatever names the open thing follow it.

        A list of it alone stays as it is, to be marked: without the list, its key would mean all.
        """
        for setting in list(settings.walk(settings.TOP, self.scenario)):
            value, key = settings.at(self.scenario, setting.path), setting.path[-1]
            if isinstance(value, list) and typed.REFERENCES.get(key) == self.tab:
                names = [new if name.casefold() == old.casefold() else name for name in value]
                self._set(setting.path, [name for name in names if name] or value)
            elif isinstance(value, dict) and setting.kind == "amounts":
                self._set(setting.path, dict(self._amounts(value, key, old, new)) or None)

    def _amounts(
        self, table: dict[str, Any], key: str, old: str, new: str | None
    ) -> Iterator[tuple[str, Any]]:
        """Amounts are by slot, or also by site and by site/slot."""
        side = {"slots": -1, "sites": None if key == "units" else 0}.get(self.tab)
        for name, amount in table.items():
            parts = name.split("/")
            if side is not None and parts[side].casefold() == old.casefold():
                if new is None:
                    continue
                parts[side] = new
            yield "/".join(parts), amount

    def validated(self) -> Scenario:
        return validate(Scenario, self.scenario, "scenario")

    def locate(self, error: SettingsError) -> dict[tuple[str, int, str], str]:
        """The first problem of each field, by tab, item and field. The field "" is the place."""
        found: dict[tuple[str, int, str], str] = {}
        for key, text in error.problems:
            tab = key.partition(".")[0]
            there = Draft(self.source, self.scenario, tab=tab if tab in TABLES else RUN)
            things = {at: (tab, name) for at, name in enumerate(there.names)}
            item = _closest(key, things)
            there.item = item or 0
            paths = {name: setting.path for name, setting in there.fields().items()}
            found.setdefault((there.tab, there.item, _closest(key, paths) or ""), text)
        return found


def _closest(key: str, paths: Mapping[Any, Path]) -> Any:
    """Of the paths that lead to a dotted key, the longest."""
    leading = [at for at, path in paths.items() if f"{key}.".startswith(".".join(path) + ".")]
    return max(leading, key=lambda at: len(".".join(paths[at])), default=None)
