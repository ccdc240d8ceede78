"""A scenario whose keys agree with each other."""

from typing import Any, Self

import tomli_w
from pydantic import model_validator

from sim.scenario.checks import check_scenario
from sim.scenario.display import scenario_html
from sim.scenario.impressions import PRICES_BY_GOOD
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
        segments = data["advertisers"]
        for table, key in [
            *((data["auction"], key) for key in PRICES_BY_GOOD),
            *((site, key) for site in data["sites"].values() for key in ("units", "impressions")),
            *((segment, "interest") for segment in segments.values()),
        ]:
            if list(table.get(key, ())) == ["default"]:
                table[key] = table[key]["default"]
        for name, segment in self.advertisers.items():
            if segment.cap is None:
                del segments[name]["bids"]
            if segment.max_impressions:
                del segments[name]["max_units"]
        return data

    def to_toml(self) -> str:
        """Every setting as a scenario file."""
        return tomli_w.dumps(self.to_dict())

    def _repr_html_(self) -> str:
        return scenario_html(self)


def as_given(scenario: Scenario) -> dict[str, Any]:
    """Like `to_dict`, but without the defaults that mean something else once they are written."""
    data = scenario.to_dict()
    telling = {"bids", "bundles", *(["max_units"] if scenario.impressions_per_unit else [])}
    for name, segment in scenario.advertisers.items():
        for key in telling - segment.model_fields_set:
            data["advertisers"][name].pop(key, None)
    return data
