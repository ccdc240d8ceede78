"""A scenario's keys and values in the words of a label or a sentence."""

from collections.abc import Mapping, Sequence
from typing import Any

from sim.figures import formats

COLLECTIONS = ("slots", "sites", "advertisers", "shocks", "providers")  # tables of named things
PRICES = ("reserve", "remnant", "posted_price")  # keys that may differ by site and slot
# Where a key or a value would not read well with only its underscores taken out.
_NOUNS = {
    **{"advertisers": "segment", "count": "advertisers", "max_units": "most units"},
    **{"payment": "payment rule", "bids": "bids a week", "reach_km": "reach in km"},
    **{"lat": "latitude", "lon": "longitude", "sd": "standard deviation", "by": "learn by"},
}
_VALUES = formats.PAYMENTS | {"xor": "XOR", "or": "OR", "aco": "ACO", "acs": "ACS"}
SELF_EXPLAINING = ("payment", "bidding", "file")  # keys whose value needs no name beside it


def noun(key: str) -> str:
    return _NOUNS.get(key, key.replace("_", " "))


def singular(collection: str) -> str:
    return noun(collection).removesuffix("s")


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def in_sentence(label: str) -> str:
    """A label without its capital, unless it starts with an abbreviation."""
    return label if label[:2].isupper() else label[:1].lower() + label[1:]


def word(value: Any) -> str:
    """A value in a label or a sentence: "on", "VCG", "0.25", "shading (factor 0.8)"."""
    if isinstance(value, Mapping):
        kind = value.get("name") or value.get("dist")
        inner = [f"{noun(k)} {word(v)}" for k, v in value.items() if k not in ("name", "dist")]
        return (
            " ".join([word(kind)] * bool(kind) + [f"({', '.join(inner)})"] * bool(inner)) or "none"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(word, value))}]"
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, str):
        return _VALUES.get(value, value.replace("_", " ") if value.isidentifier() else value)
    return "none" if value is None else f"{value:.10g}"


def name_of(path: Sequence[str]) -> str:
    """A key in a sentence: "reserve", "shock outage", "synergy of brands"."""
    inner = [part for part in path if part not in ("auction", "reading", "default")]
    if len(inner) > 1 and inner[0] in PRICES:
        return f"{noun(inner[0])} of {'/'.join(inner[1:])}"
    if path[0] not in COLLECTIONS or len(path) == 1:
        return " ".join(map(noun, inner or path))
    owner = f"every {singular(path[0])}" if path[1] == "*" else path[1]
    if len(path) == 2:
        return owner if path[1] == "*" else f"{singular(path[0])} {owner}"
    return f"{' '.join(map(noun, inner[2:]))} of {owner}"
