"""Write the tables of docs/scenarios.md from the scenario schema: python docs/reference.py"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo

from sim.scenario import schema as scenario
from sim.scenario.choices import STRATEGIES, is_built_in
from sim.scenario.fields import Settings

PAGE = Path(__file__).parent / "scenarios.md"
MARK = "<!-- reference.py writes the rest of this page from the schema. -->"
TABLES = {
    "Top level": scenario.Keys,
    "`[sites.NAME]`": scenario.Site,
    "`[auction]`": scenario.Rules,
    "`[auction.colony]`": scenario.ColonySettings,
    "`[auction.reserve_learning]`": scenario.ReserveLearning,
    "`[providers.NAME]`": scenario.Owner,
    "`[advertisers.NAME]`": scenario.Segment,
    "`[demand]`": scenario.Demand,
    "`[shocks.NAME]`": scenario.Shock,
}


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value: Any = field.default
    if isinstance(value, dict):
        value = value.get("default")
    return "" if value in (None, "") or isinstance(value, Settings) else f"`{json.dumps(value)}`"


def _table(title: str, settings: type[Settings]) -> Iterator[str]:
    fields = {key: field for key, field in settings.model_fields.items() if field.description}
    if fields:
        yield f"\n### {title}\n\n| key | default | meaning |\n| --- | --- | --- |"
    for key, field in fields.items():
        meaning = re.sub(r"\s+", " ", str(field.description))
        yield f"| `{key}` | {_default(field)} | {meaning} |"


def page() -> str:
    """The page as it should be."""
    tables = TABLES | {
        f"Strategy `{name}`": strategy.Settings
        for name, strategy in sorted(STRATEGIES.items())
        if is_built_in(strategy)
    }
    lines = [line for title, settings in tables.items() for line in _table(title, settings)]
    return PAGE.read_text("utf-8").split(MARK)[0] + "\n".join([MARK, *lines, ""])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
