"""The classes that a scenario may choose by name. The folders that define them fill the tables."""

from typing import Any

from sim.scenario.fields import Settings


class Choice(Settings):
    """A name from one of the tables, with the settings of the class that it names."""

    name: str = ""


STRATEGIES: dict[str, Any] = {}
