"""A fitted scenario as commented TOML. Users' names appear only as quoted keys and strings."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sim.fitting.draft import Estimates

WIDTH = 100
_TOP = {  # the top-level keys that only some fits have, with their notes
    "currency": "from the book",
    "impressions_per_unit": "with it, reserves and values are CPMs",
    "respond": "assumed",
}
_NOTES = {  # each stands beside the first use of its key
    "count": "advertisers in an average week",
    "max_units": "the size of a full campaign",
    "max_impressions": "the size of a full campaign, a week",
    "synergy": "above 0, units are worth more together",
    "taste": "each one's own factor on each site",
    "overlap": "how much less each further unit on a site counts",
    "coverage": "the share of value lost without a unit on each of `markets`",
    "bundles": "how it names bundles",
    "bids": "the most in a week, as in the book",
    "interest": "a factor on the weight of goods",
    "strategy": "assumed",
}


def toml(draft: Estimates, name: str, assumptions: Sequence[str], verdict: Sequence[str]) -> str:
    """`assumptions` and `verdict` become comments, so they must hold none of the book's names."""
    e, keys = draft.evidence, draft.keys()
    counted_in, price = ("impressions", "CPM") if e.grain.impressions else ("units", "per unit")
    lines = [
        *_comment(
            f"A market fitted by `wsp fit` to {counted(len(e.prices), 'bid')} in "
            f"{counted(e.weeks, 'week')}. Edit it as you would any scenario."
        ),
        "#",
        f"# Taken from the book: sites, slots, {counted_in} and reserves.",
        "# Estimated from the bids: attention, audience, and the segments but for their strategy.",
        "# Assumed:",
        *(line for text in assumptions for line in _comment(text, "- ")),
        *_comment(
            f"Calibrated: every `unit_value` is {draft.level:.3f} times its estimate, so that "
            "simulated revenue meets the book's."
            if draft.level != 1
            else "Calibrated: nothing. Every `unit_value` is as estimated."
        ),
        "# Checked:",
        *(line for text in verdict for line in _comment(text, "- ")),
        "",
        *_pairs({"name": name, "description": "Fitted to a bid book", "weeks": keys["weeks"]}),
        "seed = 1",
        *_pairs({key: keys[key] for key in _TOP if key in keys}, dict(_TOP)),
        "",
        "[slots]  # estimated: the attention that each draws, relative to 1",
        *_pairs(keys["slots"]),
        "",
        f"[sites]  # audience is estimated, relative to 1; {counted_in} are per slot and week",
        *_pairs(keys["sites"]),
        "",
        "[auction]",
        *_pairs(keys["auction"], {"payment": "assumed", "reserve": price}),
    ]
    if "demand" in keys:
        lines += ["", "[demand]  # estimated; week 1 is the book's first", *_pairs(keys["demand"])]
    if "shocks" in keys:
        lines += ["", "[shocks]  # the book's unusual weeks", *_pairs(keys["shocks"])]
    notes = dict(_NOTES)
    for title, segment in draft.segments.items():
        about = f"Stands for {counted(segment.advertisers, 'bidder' if e.named else 'bid')}"
        if segment.changing:
            about += ", whose values or presence change from week to week."
        elif "redraw" in keys["advertisers"][title]:
            about += " with steady values, redrawn weekly so that no seed is lucky."
        else:
            about += " with steady values." if e.weeks > 1 else "."
        lines += ["", *_comment(about), f"[advertisers.{_key(title)}]"]
        lines += _pairs(keys["advertisers"][title], notes)
    return "\n".join(lines) + "\n"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _comment(text: str, bullet: str = "") -> list[str]:
    indent = "# " + " " * len(bullet)
    return textwrap.wrap(
        text, WIDTH, initial_indent=f"# {bullet}", subsequent_indent=indent, break_on_hyphens=False
    )


def _pairs(
    table: Mapping[str, Any], notes: dict[str, str] | None = None, within: str = ""
) -> Iterator[str]:
    """A line for each key, or for each part of a table that is too long for one."""
    for key, value in table.items():
        line = f"{within}{_key(key)} = {_value(value)}"
        if len(line) > WIDTH and isinstance(value, Mapping):
            yield from _pairs(value, None, f"{within}{_key(key)}.")
        elif notes and key in notes and len(line) + len(notes[key]) + 4 <= WIDTH:
            yield f"{line}  # {notes.pop(key)}"
        else:
            yield line


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    """JSON spells numbers, lists and printable strings as TOML does."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(k)} = {_value(v)}" for k, v in value.items()) + " }"
    if type(value) is int and value >= 10_000:
        return f"{value:_}"
    return json.dumps(value, ensure_ascii=False)
