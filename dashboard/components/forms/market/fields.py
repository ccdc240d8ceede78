"""The fields of the market form: for each key a control of its type, and how that is read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from dashboard.components.forms import typed
from dashboard.components.forms.market import goods_grid
from dashboard.library import settings
from dashboard.library.editable import NAMES, REFERENCES, TOML, EditableMarket, is_by_good
from dashboard.library.market_draft import RUN, TABLES, MarketDraft
from dashboard.library.settings import Path, Setting, plain_help
from sim.figures.names import capital, noun, singular, word
from sim.scenario.schema import Rules

UNSET = "(unset)"  # the option of a menu that leaves its key out
_INHERIT = {UNSET: "As the market's"}
_NO_FIXED_DEFAULT = ("bids",)  # left out, its meaning rests on another key
# A distribution's first parameters, as multiples of the level of the one that it replaces.
_LEVELS = {"value": 1, "median": 1, "mean": 1, "low": 0.5, "high": 1.5, "sd": 0.25}
_FIRST_LEVEL, _FIRST_SIGMA = 50.0, 0.25


class FormField(NamedTuple):
    """`read` takes what the control holds and the key's old value. None leaves the key out."""

    path: Path
    control: str  # text, number, numbers, switch, menu, ticks, grid or toml
    label: str
    shown: Any
    read: Callable[[Any, Any], Any]
    help: str = ""
    hint: str = ""
    options: Any = None  # of a menu or ticks; a grid's `GoodsGrid`
    unit: str = ""
    whole: bool = False

    @property
    def key(self) -> str:
        return " ".join([*self.path, self.control])


Band = Sequence[Any]  # fields, and the bands of those that belong together


def bands(market: EditableMarket, tab: str, item: str) -> Band:
    """The fields of a tab or, if it holds named things, of one of them."""
    if tab == TOML:
        help = "The same scenario as a file. The form has every key, so you need not come here."
        return [FormField((TOML,), "toml", "Scenario as TOML", market.toml(), _as_typed, help)]
    if tab == RUN:
        return _all(market, [key for key in settings.TOP if key.path[0] not in TABLES])
    table = TABLES[tab]
    if table.kind == "table":
        return _all(market, settings.below(table, market.data))
    if not item:
        return []
    help = f"Whatever names this {singular(tab)} follows it."
    name = FormField((NAMES, item), "text", "Name", market.data[NAMES][item], _as_typed, help)
    if table.model:
        return [name, *_all(market, settings.of(table.model, (tab, item)))]
    attention = _number(market, Setting((tab, item), "number", table.help), market.data[tab][item])
    return [name, attention._replace(label="Attention", read=_number_or_blank)]


def flattened(band: Band) -> Iterator[FormField]:
    for each in band:
        yield from [each] if isinstance(each, FormField) else flattened(each)


def open_fields(draft: MarketDraft) -> list[FormField]:
    return list(flattened(bands(draft.market, draft.tab, draft.item)))


def take(draft: MarketDraft, held: Mapping[str, Any]) -> None:
    """Take in what the controls of the open place hold, by key. Only what differs is read."""
    replaced: list[Path] = []
    for field in open_fields(draft):
        stale = any(field.path[: len(path)] == path for path in replaced)
        if stale or (now := held.get(field.key)) is None or now == field.shown:
            continue
        market = draft.copy_of_market()
        if field.control == "toml":
            market.write(now, market.data.get("name", ""))
        else:
            market.put(field.path, field.read(now, settings.at(market.data, field.path)))
        draft.commit(f"the change to {field.label}", market, typing=field.control != "menu")
        if field.control in ("menu", "switch"):  # which decide what the fields after them mean
            replaced.append(field.path)


def _all(market: EditableMarket, keys: Sequence[Setting]) -> Band:
    """Each key has a band, so that a menu stays in place, with the focus, as fields join it."""
    found: list[Any] = []
    for key in (key for key in keys if settings.applies(key, market.data)):
        own = _BY_KIND[key.kind](market, key, settings.at(market.data, key.path))
        group = [
            *([own] if isinstance(own, FormField) else own),
            *_all(market, settings.below(key, market.data)),
        ]
        found += group if key.model is Rules else [group]
    return found


def _field(key: Setting, control: str, shown: Any, read: Any, **more: Any) -> FormField:
    label = capital(noun(key.path[-1]))
    return FormField(key.path, control, label, shown, read, key.help, **more)


def _as_typed(held: Any, _old: Any) -> Any:
    return held


def _number_or_blank(text: str, _old: Any) -> Any:
    """For a key that must not be left out, as a slot would then be gone."""
    value = typed.number_or_text(text)
    return "" if value is None else value


def _text(_market: EditableMarket, key: Setting, value: Any) -> FormField:
    hint = typed.written(key.default)
    return _field(key, "text", value or "", lambda text, _: text.strip() or None, hint=hint)


def _number(market: EditableMarket, key: Setting, value: Any) -> FormField:
    default = key.default.get("default") if isinstance(key.default, Mapping) else key.default
    hint = "" if key.path[-1] in _NO_FIXED_DEFAULT else typed.written(default)
    return _field(
        key,
        "number",
        typed.written(value, key.whole),
        lambda text, _: typed.number_or_text(text, key.whole),
        hint="as the market's" if key.inherited else hint,
        unit=settings.unit_of(key.path, market.data),
        whole=key.whole,
    )


def _numbers(_market: EditableMarket, key: Setting, value: Any) -> FormField:
    def read(tags: list[str], _old: Any) -> Any:
        return [typed.number_or_text(piece) for piece in typed.pieces(tags)] or None

    return _field(key, "numbers", [typed.written(each) for each in value or ()], read)


def _amounts(market: EditableMarket, key: Setting, value: Any) -> Band:
    """One number for all, and a grid of the exceptions."""

    def merged(usual: Any, exceptions: Mapping[str, Any]) -> Any:
        if not exceptions:
            return usual
        return dict(exceptions) if usual is None else {"default": usual, **exceptions}

    def read_usual(text: str, old: Any) -> Any:
        return merged(typed.number_or_text(text, key.whole), goods_grid.split(old)[1])

    def read_grid(rows: Any, old: Any) -> Any:
        return merged(goods_grid.split(old)[0], grid.amounts(rows, key.whole))

    usual, exceptions = goods_grid.split(value)
    sites = market.things("sites") if is_by_good(key) else None
    grid = goods_grid.GoodsGrid(sites, market.things("slots"))
    help = plain_help(key, market.data)
    number = _number(market, key, usual)._replace(read=read_usual, help=help)
    label = f"{number.label} by {'site and slot' if is_by_good(key) else 'slot'}"
    rows = grid.rows(exceptions, key.whole)
    cells = FormField(key.path, "grid", label, rows, read_grid, options=grid, whole=key.whole)
    return [number, cells]


def _menu(key: Setting, shown: str, options: Mapping[str, str], read: Any) -> FormField:
    unset = _INHERIT if key.inherited else {UNSET: "None"} if key.optional else {}
    options = {**unset, **options}
    options.setdefault(shown, shown)  # such as a plugin's strategy, for validation to explain

    def read_option(chosen: str, old: Any) -> Any:
        return None if chosen == UNSET else read(chosen, old)

    return _field(key, "menu", shown, read_option, options=options)


def _spoken(words: Any) -> dict[str, str]:
    return {each: capital(word(each)) for each in words}


def _choice(_market: EditableMarket, key: Setting, value: Any) -> FormField:
    shown = value or (None if key.inherited else key.default) or UNSET
    return _menu(key, shown, _spoken(key.options), _as_typed)


def _flag(_market: EditableMarket, key: Setting, value: Any, on: Any = True) -> FormField:
    """`on` is the value that the key is given."""
    if key.inherited:
        shown = UNSET if value is None else "off" if value is False else "on"
        values = {"on": on, "off": False}
        return _menu(key, shown, _spoken(values), lambda chosen, _: values[chosen])
    if on is True:
        return _field(key, "switch", bool(key.default if value is None else value), _as_typed)
    return _field(key, "switch", value is not None, lambda held, _: on if held else None)


def _table(market: EditableMarket, key: Setting, value: Any) -> Band:
    return [_flag(market, key, value, on={})] if key.optional else []


def _variant(_market: EditableMarket, key: Setting, value: Any) -> FormField:
    def read(name: str, old: Any) -> dict[str, Any]:
        sizes = [(old or {}).get(each) for each in _LEVELS if each != "sd"]
        known = [size for size in sizes if isinstance(size, int | float)]
        level = sum(known) / len(known) if known else _FIRST_LEVEL
        first = {each: round(level * share, 6) for each, share in _LEVELS.items()}
        first["sigma"] = _FIRST_SIGMA
        keys = key.options[name].model_fields if name in key.options else {}
        return {key.switch: name} | {
            k: first[k] for k in keys if k in first and keys[k].is_required()
        }

    shown = settings.variant_of(key, key.default if value is None else value) or UNSET
    return _menu(key, shown, _spoken(key.options), read)


def _names(market: EditableMarket, key: Setting, value: Any) -> FormField:
    things = market.things(REFERENCES[key.path[-1]])

    def read(ticked: list[str], _old: Any) -> Any:
        return [each for each in ticked if each in things] or None

    return _field(key, "ticks", list(value or ()), read, options=things)


def _flag_or_name(_market: EditableMarket, key: Setting, value: Any) -> Band:
    """A ring: none, one of the segment alone, or one that several segments share by its name."""
    options = {"off": "None", "on": "Its advertisers collude", "named": "With other segments"}
    values = {"off": None, "on": True, "named": key.path[-1]}
    shown = "named" if isinstance(value, str) else "on" if value else "off"
    menu = _menu(key, shown, options, lambda chosen, _: values[chosen])
    menu = menu._replace(help="A ring's members do not bid against each other.")
    if shown != "named":
        return [menu]
    help = "Segments that give the same name form one ring."
    return [menu, FormField(key.path, "text", f"{menu.label}'s name", value, _as_typed, help)]


def _names_or_number(market: EditableMarket, key: Setting, value: Any) -> Band:
    """The sites of a campaign: so many of its weightiest, or these."""
    options = {"number": "Its weightiest sites", "names": "Chosen sites"}
    shown = UNSET if value is None else "names" if isinstance(value, list) else "number"
    menu = _menu(key, shown, options, lambda chosen, _: 1 if chosen == "number" else [])
    menu = menu._replace(help="The sites on which a campaign must appear.")
    if shown == "number":
        detail = _number(market, key, value)._replace(read=_number_or_blank)
        return [menu, detail._replace(label="How many sites", help="")]
    ticks = _names(market, key, value)._replace(label="Which sites", help="", read=_as_typed)
    return [menu, ticks] if shown == "names" else [menu]


_BY_KIND: dict[str, Callable[[EditableMarket, Setting, Any], FormField | Band]] = {
    "text": _text,
    "number": _number,
    "numbers": _numbers,
    "amounts": _amounts,
    "choice": _choice,
    "flag": _flag,
    "table": _table,
    "variant": _variant,
    "names": _names,
    "flag or name": _flag_or_name,
    "names or number": _names_or_number,
}
