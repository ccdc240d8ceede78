"""A scenario while it is being edited: plain data that need not be valid yet.

Each slot, site, segment, provider and shock has an identity, such as `sites#3`, and everything
that refers to it holds that. Its name is one more value, under `names`, so typing a name can
neither move nor merge anything. Names take the place of identities only in `scenario()`.
"""

import copy
from collections import Counter
from collections.abc import Callable, Mapping
from itertools import count, product
from typing import Any

import tomli_w

from dashboard.library import settings
from dashboard.library.settings import Path, Setting
from sim.figures.names import singular
from sim.scenario.fields import find, validate
from sim.scenario.loading import MAX_FILE_BYTES, parse_scenario, parse_toml
from sim.scenario.validated import Scenario, as_given
from wsp_core.errors import InputError

NAMES, TOML = "names", "toml"  # what is held beside the scenario's own keys
# The keys that list things, and the table in which the things are.
REFERENCES = {
    **dict.fromkeys(["home", "sites", "markets"], "sites"),
    **{"slots": "slots", "segments": "advertisers"},
}
STARTS: dict[str, Any] = {  # what is added runs as it is
    "slots": 1.0,
    "sites": {"units": 5},
    "advertisers": {
        "count": 10,
        "bundles": "menu",
        "unit_value": {"dist": "lognormal", "median": 50, "sigma": 0.25},
    },
    "shocks": {"week": 1},
}
# Given a table of things and the key of one, the keys that it is to have: none if it is gone.
Rekey = Callable[[str, str], list[str]]


class EditableMarket:
    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data

    @classmethod
    def of(cls, scenario: Mapping[str, Any], toml: str = "") -> "EditableMarket":
        """`toml` is the same scenario with its comments, which last until a field is changed."""
        things = [(table, name) for table in _tables() for name in scenario.get(table) or ()]
        identities = {thing: f"{thing[0]}#{number}" for number, thing in enumerate(things)}

        def identity(table: str, name: str) -> list[str]:
            known = find(name, scenario.get(table) or ())
            return [] if known is None else [identities[table, known]]

        names = {key: name for (_, name), key in identities.items()}
        return cls(_rekeyed(_written_out(scenario), identity) | {NAMES: names, TOML: toml})

    def things(self, table: str) -> dict[str, str]:
        """Their names, by identity."""
        keys = self.data.get(table) or () if table in _tables() else ()
        return {key: self.data[NAMES].get(key, "").strip() for key in keys}

    def put(self, path: Path, value: Any) -> None:
        """Set a key, or with None leave it out."""
        if value == settings.at(self.data, path):
            return
        table, self.data[TOML] = self.data, ""
        for key in path[:-1]:
            table = table.setdefault(key, {})
        if value is None:
            del table[path[-1]]
        else:
            table[path[-1]] = value

    def write(self, toml: str, name: str = "") -> None:
        """Take the whole scenario as text. Text that is no scenario is kept, to be mended.

        `name` is for a scenario that gives itself none.
        """
        try:
            scenario = _parsed(toml)
            if name and "name" not in parse_toml(toml, name):
                toml = tomli_w.dumps({"name": name}) + toml
                scenario = _parsed(toml)
            self.data = self.of(as_given(scenario), toml).data
        except InputError:
            self.data[TOML] = toml or " "

    def add(self, table: str, like: str = "") -> str:
        """Add a thing, or a copy of the one whose identity is `like`. Return its identity."""
        things = self.things(table)
        stem = things[like] if like else singular(table)
        taken = {name.casefold() for name in things.values()}
        names = (stem + f"-{number}" * (number > 1) for number in count(1))
        key = f"{table}#{len(self.data[NAMES])}"  # names are never taken out, so this is new
        self.put((NAMES, key), next(name for name in names if name.casefold() not in taken))
        self.put((table, key), copy.deepcopy(self.data[table][like] if like else self._new(table)))
        return key

    def _new(self, table: str) -> Any:
        if table != "providers":
            return STARTS[table]
        owned = {
            site for owner in self.data.get(table, {}).values() for site in owner.get("sites", ())
        }
        return {"sites": [site for site in self.things("sites") if site not in owned]}

    def remove(self, table: str, gone: str) -> None:
        """A list that named it alone stays, empty, to be marked: with no list its key means all."""
        kept = {table: set(self.things(table)) - {gone} for table in _tables()}
        self.data = _rekeyed(self.data, lambda table, key: [key] * (key in kept[table]))
        self.data[TOML] = ""
        if not kept[table] and settings.collections()[table].optional:
            del self.data[table]

    def faulty_names(self) -> dict[str, str]:
        """What is wrong with names, by identity."""
        faults = {}
        for table in _tables():
            things = self.things(table)
            uses = Counter(name.casefold() for name in things.values())
            for key, name in things.items():
                if (
                    not 0 < len(name) <= 200
                    or "/" in name
                    or name.casefold() in ("default", "none")
                ):
                    faults[key] = (
                        "Give 1 to 200 characters, with no '/', and not 'default' or 'none'."
                    )
                elif uses[name.casefold()] > 1:
                    faults[key] = f"Another {singular(table)} has this name."
        return dict.fromkeys(self._confused(), "A site and a slot have this name.") | faults

    def _confused(self) -> list[str]:
        """A site and a slot of one name, which a table by good could not tell apart."""
        slots = {name.casefold(): key for key, name in self.things("slots").items()}
        sites = self.things("sites").items()
        pairs = [(key, slots[name.casefold()]) for key, name in sites if name.casefold() in slots]
        keys = settings.walk(settings.TOP, self.data) if pairs else ()
        tables = [settings.at(self.data, key.path) for key in keys if is_by_good(key)]
        return [
            key
            for site, slot in pairs
            if any(isinstance(t, Mapping) and t.get(site) != t.get(slot) for t in tables)
            for key in (site, slot)
        ]

    def names(self) -> dict[str, str]:
        """The name of each identity in `scenario()`. One with a faulty name stands for itself."""
        faulty = self.faulty_names()
        things = {key: name for table in _tables() for key, name in self.things(table).items()}
        return {key: key if key in faulty else name for key, name in things.items()}

    def scenario(self) -> dict[str, Any]:
        names, own = self.names(), {k: v for k, v in self.data.items() if k not in (NAMES, TOML)}
        return _rekeyed(own, lambda table, key: [names[key]] if key.startswith(f"{table}#") else [])

    def toml_fault(self) -> str:
        try:
            if self.data[TOML]:
                _parsed(self.data[TOML])
        except InputError as error:
            return str(error).removeprefix("scenario: ").strip()
        return ""

    def validated(self) -> Scenario:
        if self.faulty_names() or self.toml_fault():
            raise InputError("This draft has a fault. Open it on New run, and mend what is marked.")
        return validate(Scenario, self.scenario(), "scenario")

    def toml(self) -> str:
        if self.data[TOML]:
            return self.data[TOML]
        try:
            return tomli_w.dumps(as_given(self.validated()))
        except InputError:
            return tomli_w.dumps(self.scenario())


def is_by_good(setting: Setting) -> bool:
    """A site's own amounts, such as its units, are by slot alone."""
    return setting.kind == "amounts" and setting.path[0] != "sites"


def _tables() -> list[str]:
    return list(settings.collections())


def _parsed(toml: str) -> Scenario:
    if len(toml) > MAX_FILE_BYTES:
        raise InputError("This scenario is too long. Save it as a file, and use wsp run.")
    return parse_scenario(toml)


def _written_out(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """Without the shorthands of a file, so that each key has one form."""
    data = copy.deepcopy(dict(scenario))
    for setting in settings.walk(settings.TOP, data):
        value, table = settings.at(data, setting.path), settings.at(data, setting.path[:-1])
        if setting.kind == "variant" and isinstance(value, int | float):
            table[setting.path[-1]] = {"dist": "constant", "value": value}
        elif setting.kind == "amounts" and isinstance(value, Mapping):
            inner = {k: v if isinstance(v, Mapping) else {"default": v} for k, v in value.items()}
            table[setting.path[-1]] = {
                site if slot == "default" else f"{site}/{slot}": amount
                for site, slots in inner.items()
                for slot, amount in slots.items()
            }
    return data


def _rekeyed(scenario: Mapping[str, Any], rekey: Rekey) -> dict[str, Any]:
    """A copy in which every thing, and every reference to one, has its new key."""
    data = copy.deepcopy(dict(scenario))
    for setting in settings.walk(settings.TOP, scenario):
        value, key = settings.at(scenario, setting.path), setting.path[-1]
        if isinstance(value, list) and key in REFERENCES:
            value = [new for old in value for new in rekey(REFERENCES[key], old)]
        elif isinstance(value, Mapping) and setting.kind == "amounts":
            goods = {old: _places(old, is_by_good(setting), rekey) for old in value}
            value = {new: value[old] for old, places in goods.items() for new in places}
        else:
            continue
        holder = settings.at(data, setting.path[:-1])
        if value == {}:
            del holder[key]
        else:
            holder[key] = value
    for table in _tables():
        if things := data.get(table):
            data[table] = {new: things[old] for old in things for new in rekey(table, old)}
    return data


def _places(key: str, by_good: bool, rekey: Rekey) -> list[str]:
    """The new keys of an entry in a table of amounts."""
    site, both, slot = key.partition("/")
    if both:
        return ["/".join(good) for good in product(rekey("sites", site), rekey("slots", slot))]
    if key.casefold() == "default":
        return ["default"]
    return [*(rekey("sites", key) if by_good else []), *rekey("slots", key)]
