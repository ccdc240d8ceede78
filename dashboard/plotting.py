"""Plotly's script, without the kinds of trace that no page draws.

Its Python package ships only the whole, with some fifty kinds, WebGL and a map engine. That is a
bundle of modules, each of which runs when another calls it by name, so those that nothing calls
can be left out. Loading the whole took most of a first visit.
"""

import re
from functools import cache

from plotly.offline import get_plotlyjs

TRACES = ("bar", "heatmap", "scattergeo")  # besides scatter. Add a kind here to draw it
_REGISTER = re.compile(r"\.register\(\[((?:[\w$]+\(\),){30,}[\w$]+\(\))\]\)")
_CALL = re.compile(r"\(\)")
_LAST_NAME = re.compile(r"[\w$]+$")


@cache
def script() -> str:
    return lightened(get_plotlyjs())


def lightened(whole: str) -> str:
    """A release that is not laid out as expected is left whole: slower, but right."""
    listed = _REGISTER.search(whole)
    calls = {_kind(whole, call[:-2]): call for call in listed[1].split(",")} if listed else {}
    if not (listed and calls.keys() >= set(TRACES)):
        return whole
    wrapper = re.search(rf"var {re.escape(calls['bar'][:-2])}=([\w$]+)\(", whole)
    assert wrapper  # or `_kind` would not have found it
    wanted = ",".join(call for kind, call in calls.items() if kind in TRACES)
    text = whole[: listed.start(1)] + wanted + whole[listed.end(1) :]
    return "".join(_called(text, wrapper[1]))


def _kind(whole: str, module: str) -> str:
    """A listed module only hands on another, which stands just before it and has the name."""
    named = whole.rfind('moduleType:"', 0, max(whole.find(f";var {module}="), 0))
    found = re.match(r'moduleType:"trace",name:"(\w+)"', whole[named : named + 60])
    return found[1] if found else ""


def _called(text: str, wrapper: str) -> list[str]:
    """The bundle's head, and the modules that its last one leads to."""
    start = rf"var ([\w$]+)={re.escape(wrapper)}\((?:\([\w$,]*\)|[\w$]+)=>"
    starts = [found for found in re.finditer(start, text) if text[found.start() - 1] == ";"]
    ends = [found.start() for found in starts[1:]] + [len(text)]
    pieces = [text[found.start() : end] for found, end in zip(starts, ends, strict=True)]
    owners: dict[str, list[int]] = {}
    for at, (found, piece) in enumerate(zip(starts, pieces, strict=True)):
        # ES modules have another wrapper, and stay with the piece in which they stand.
        inner = [_name_before(piece, m.start()) for m in re.finditer(r"=[\w$]+\(\(\)=>", piece)]
        for name in [found[1], *inner]:
            owners.setdefault(name, []).append(at)
    kept, waiting = set(), [len(pieces) - 1]
    while waiting:
        if (at := waiting.pop()) not in kept:
            kept.add(at)
            names = {_name_before(pieces[at], call.start()) for call in _CALL.finditer(pieces[at])}
            waiting += [owner for name in names for owner in owners.get(name, ())]
    return [text[: starts[0].start()], *(pieces[at] for at in sorted(kept))]


def _name_before(text: str, at: int) -> str:
    found = _LAST_NAME.search(text, max(at - 8, 0), at)
    return found[0] if found else ""
