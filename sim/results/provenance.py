"""Which of a user's strategies and valuations a result rests on, and whether they have changed."""

import hashlib
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sim.scenario.choices import STRATEGIES, VALUATIONS
from sim.scenario.manifest import MANIFEST, read_manifest
from sim.strategies.plugins import SOURCES
from wsp_core.errors import InputWarning

_VALUATION = "valuation:"  # sets its name apart from a strategy's, which format 1 stores bare


def chosen_by(scenario: Mapping[str, Any]) -> set[str]:
    """The strategies and valuations that a scenario names."""
    segments = scenario.get("advertisers", {}).values()
    valuations = {_VALUATION + s["valuation"]["name"] for s in segments if "valuation" in s}
    return valuations | {segment["strategy"]["name"] for segment in segments}


def spoken_plugin(plugin: str) -> str:
    table, name = table_entry(plugin)
    return f"the {'valuation' if table is VALUATIONS else 'strategy'} '{name}'"


def table_entry(plugin: str) -> tuple[dict[str, Any], str]:
    """The table that holds a class, and its name there."""
    table = VALUATIONS if plugin.startswith(_VALUATION) else STRATEGIES
    return table, plugin.removeprefix(_VALUATION)


def registered(plugin: str) -> Any:
    table, name = table_entry(plugin)
    return table.get(name)


def plugin_file(chosen: type) -> str | None:
    """The plugin that defined a class, unless that file has since been loaded with other text."""
    module = sys.modules.get(chosen.__module__)
    name = getattr(module, "__file__", None)
    current = name in SOURCES and chosen.__module__.endswith(text_digest(SOURCES[name]))
    return name if current else None


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def plugin_digests(scenario: Mapping[str, Any]) -> dict[str, str]:
    """A digest of the file behind each strategy or valuation that `load_plugin` gave a scenario."""
    files = {name: plugin_file(registered(name)) for name in sorted(chosen_by(scenario))}
    return {name: text_digest(SOURCES[file]) for name, file in files.items() if file}


def warn_of_changed_plugins(source: str | Path, scenario: Mapping[str, Any]) -> None:
    """If `source` is a stored run, say which of its plugins are no longer what they were."""
    if not Path(source, MANIFEST).is_file():
        return
    then = read_manifest(Path(source)).get("plugins")
    for name, digest in plugin_digests(scenario).items():
        if isinstance(then, dict) and then.get(name, digest) != digest:
            warnings.warn(
                f"The code of {spoken_plugin(name)} has changed since {source} was run, so the "
                "results may differ. To repeat that run, load the plugin as it was.",
                InputWarning,
                stacklevel=3,
            )
