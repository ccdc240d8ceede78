"""The distributions from which advertisers draw values and budgets."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, model_serializer, model_validator

from sim.scenario.fields import Number, Settings, by_name, fault

Amount = Annotated[Number, Field(ge=0, le=1e12)]
_z = NormalDist().inv_cdf


class Distribution(Settings):
    dist: str

    def quantile(self, u: float) -> float:
        """The value that a share `u` of draws falls below."""
        raise NotImplementedError

    def times(self, factor: float) -> Self:
        """The distribution of a draw times `factor`."""
        amounts = {key: x * factor for key, x in self if key not in ("dist", "sigma")}
        return self.model_copy(update=amounts)


class Constant(Distribution):
    value: Amount

    def quantile(self, u: float) -> float:
        return self.value

    @model_serializer
    def _as_number(self) -> float:
        return self.value


class Uniform(Distribution):
    low: Amount
    high: Amount

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high < self.low:
            raise fault("high", f"Must be at least `low`, which is {self.low:g}.")
        return self

    def quantile(self, u: float) -> float:
        return self.low + u * (self.high - self.low)


class Lognormal(Distribution):
    median: Amount
    sigma: Annotated[Number, Field(ge=0, le=5)]

    def quantile(self, u: float) -> float:
        return self.median * math.exp(self.sigma * _z(u))


class Normal(Distribution):
    mean: Amount
    sd: Amount

    def quantile(self, u: float) -> float:
        return max(0.0, self.mean + self.sd * _z(u))


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "constant": Constant,
    "uniform": Uniform,
    "lognormal": Lognormal,
    "normal": Normal,
}


def _number_is_constant(value: Any) -> Any:
    if isinstance(value, Mapping | Distribution):
        return value
    return {"dist": "constant", "value": value}


Drawn = Annotated[
    SerializeAsAny[Distribution],
    by_name("dist", "distribution", lambda: DISTRIBUTIONS),
    BeforeValidator(_number_is_constant),
]
