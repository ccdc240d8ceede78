"""Reading scenarios: shipped names, files, `extends` and overrides."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from sim.scenario.fields import SettingsError, validate
from sim.scenario.impressions import PRICES_BY_GOOD
from sim.scenario.manifest import MANIFEST, read_manifest
from sim.scenario.validated import Scenario, as_given
from wsp_core.errors import InputError, suggest
from wsp_core.files.cells.text import read_text

MAX_FILE_BYTES = 5_000_000
_HERE = Path(__file__).parent.parent
SHIPPED = _HERE / "scenarios" if (_HERE / "scenarios").is_dir() else _HERE.parent / "scenarios"
_CHOICES = ("strategy", "valuation")
_SHORTHANDS = dict.fromkeys(_CHOICES, "name") | dict.fromkeys(
    (*PRICES_BY_GOOD, "units", "impressions", "interest"), "default"
)
# A no-break space outside quotes, as in text pasted from a web page.
_PASTED_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|\xa0""")
_NAMED = {
    "slots": "slot",
    "sites": "site",
    "advertisers": "segment",
    "shocks": "shock",
    "providers": "provider",
}


def shipped(kind: str = "scenarios") -> dict[str, Path]:
    """The shipped "scenarios" or "studies", by name."""
    folder = SHIPPED if kind == "scenarios" else SHIPPED / kind
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_scenario(
    source: str | Path | Mapping[str, Any] | Scenario, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Load a shipped scenario, a TOML file, a stored run's scenario, or a dict of the same keys.

    `overrides` changes keys by their dotted paths, as in {"auction.reserve": 20}.
    """
    if isinstance(source, Scenario):
        label, data = source.name, as_given(source)
    elif isinstance(source, Mapping):
        label, data = "scenario", _extended(source, "scenario", Path(), ())
    else:
        label, data = str(source), _read(locate(str(source), Path()), ())
    for key, value in (overrides or {}).items():
        data = _override(data, key, value, label)
    return validate(Scenario, data, label)


def parse_scenario(text: str, label: str = "scenario") -> Scenario:
    """Load a scenario from untrusted text. It may extend a shipped scenario, but no file."""
    return validate(Scenario, _extended(parse_toml(text, label), label, None, ()), label)


def locate(name: str, folder: Path | None, kind: str = "scenarios") -> Path:
    """Find a file or run relative to `folder`, or else a shipped name."""
    if folder is not None and ((folder / name).is_file() or (folder / name / MANIFEST).is_file()):
        return folder / name
    known = shipped(kind)
    if name.lower() in known:
        return known[name.lower()]
    if folder is not None and (folder / f"{name}.toml").is_file():
        return folder / f"{name}.toml"
    what = "is not" if folder is None else "is neither a file nor"
    raise InputError(
        f"'{name}' {what} one of the shipped {kind}. {suggest(Path(name).stem, known)}"
    )


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file in any usual encoding."""
    return parse_toml(read_text(path, limit=MAX_FILE_BYTES), str(path))


def parse_toml(text: str, label: str) -> dict[str, Any]:
    """Parse TOML. An error names its line and shows it."""
    text = _PASTED_SPACE.sub(lambda found: found[1] or " ", text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines = text.split("\n")
        at = re.search(r" \(at (?:line (\d+)|end of document).*", str(error))
        number = min(int(at[1]), len(lines)) if at and at[1] else len(text.rstrip().split("\n"))
        reason = str(error)[: at.start()] if at else "Cannot be read"
        problem = (
            f"{reason}: {lines[number - 1].strip()[:80]}\n"
            'Write TOML: key = value, with text in "straight quotes" and a point in decimals.'
        )
        raise SettingsError(label, [(f"line {number}", problem)]) from None


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Turn KEY=VALUE texts into overrides. A value that is not TOML is taken as text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in auction.reserve=20.")
        try:
            overrides[key] = tomllib.loads(f"value = {text}")["value"]
        except ValueError:
            if text[0] in "[{":
                raise InputError(
                    f"--set {assignment}: the value is not TOML. Quote the text in it, as in "
                    """'home=["uk", "us"]'."""
                ) from None
            overrides[key] = text
    return overrides


def _read(path: Path, within: tuple[Path, ...]) -> dict[str, Any]:
    if path.is_dir():
        manifest = read_manifest(path, "run")
        if manifest["source"] != "simulation":
            raise InputError(f"{path} holds cleared bids, which have no scenario to run.")
        return manifest["scenario"]
    data = {"name": path.stem, **read_toml(path)}
    if "scenario" in data and "slots" not in data:
        raise InputError(f"{path} is a study, not a scenario. Run it with: wsp study")
    return _extended(data, str(path), path.parent, (*within, path.resolve()))


def _extended(
    data: Mapping[str, Any], label: str, folder: Path | None, within: tuple[Path, ...]
) -> dict[str, Any]:
    """Lay `data` over the scenario that it extends."""
    own = {key: value for key, value in data.items() if key != "extends"}
    if "extends" not in data:
        return _merged({}, own)
    try:
        path = locate(str(data["extends"]), folder)
    except InputError as error:
        raise SettingsError(label, [("extends", str(error))]) from None
    if path.resolve() in within or len(within) > 50:
        loop = " → ".join(step.name for step in (*within, path))
        raise SettingsError(label, [("extends", f"This makes a loop: {loop}. Break it.")])
    return _merged(_read(path, within) | {"description": ""}, own)


def _merged(base: Mapping[str, Any], change: Mapping[str, Any], depth: int = 0) -> dict[str, Any]:
    """Tables merge key by key, unless they name another strategy, valuation or distribution.

    The value "none" takes a key away.
    """
    merged = dict(base)
    for key, new in change.items():
        old = merged.get(key)
        if new is None or (isinstance(new, str) and new.lower() == "none" and key != "name"):
            merged.pop(key, None)
            continue
        if key in _CHOICES and isinstance(new, str):
            new = {"name": new}
        if not isinstance(new, Mapping) or depth > 10:
            merged[key] = new
            continue
        if not isinstance(old, Mapping):
            old = {_SHORTHANDS[key]: old} if key in _SHORTHANDS and old is not None else {}
        kind = "name" if key in _CHOICES else "dist"
        if kind in new and str(new[kind]).lower() != str(old.get(kind)).lower():
            old = {}
        merged[key] = _merged(old, new, depth + 1)
    return merged


def dotted(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of nested tables, with its dotted key."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def split_key(key: str) -> list[str]:
    """The parts of a dotted key. A part that holds a dot goes in double quotes."""
    return [a or b for a, b in re.findall(r'"([^"]+)"|([^."]+)', key)]


def _override(data: dict[str, Any], key: str, value: Any, label: str) -> dict[str, Any]:
    path = split_key(key)
    if not path:
        raise SettingsError(label, [(key, "Name a key to set, such as auction.reserve.")])
    whole_table = len(path) == 2 and isinstance(value, Mapping)
    if path[0] in _NAMED and len(path) > 1 and not whole_table:
        known = data[path[0]] if isinstance(data.get(path[0]), Mapping) else {}
        if path[1] not in known:  # or a slip of the finger would add a site
            problem = f"Unknown {_NAMED[path[0]]} '{path[1]}'. {suggest(path[1], known)}"
            raise SettingsError(label, [(key, problem)])
    for part in reversed(path):
        value = {part: value}
    return _merged(data, value)
