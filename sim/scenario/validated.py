"""A scenario whose keys agree with each other."""

from typing import Any, Self

import tomli_w
from pydantic import model_validator

from sim.scenario.checks import check_scenario
from sim.scenario.schema import Keys


class Scenario(Keys):
    """A validated market. Get one from `load_scenario`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_scenario(self)
        return self

    def to_dict(self) -> dict[str, Any]:
        """Every setting as plain data, which `load_scenario` reads back."""
        data = self.model_dump(mode="json", exclude_none=True)
        for table, key in [
            (data["auction"], "reserve"),
            *((s, "units") for s in data["sites"].values()),
        ]:
            if list(table[key]) == ["default"]:
                table[key] = table[key]["default"]
        return data

    def to_toml(self) -> str:
        """Every setting as a scenario file."""
        return tomli_w.dumps(self.to_dict())
