"""The building blocks of validated settings, and errors that name their key."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from wsp_core.errors import InputError, choose, suggest


class SettingsError(InputError):
    """Invalid settings. `problems` pairs each dotted key with what is wrong there."""

    def __init__(self, source: str, problems: list[tuple[str, str]]) -> None:
        self.source, self.problems = source, problems
        lines = [f"{key}: {text}" if key else text for key, text in problems[:10]]
        super().__init__(f"{source}: " + ("\n  " if len(lines) > 1 else "") + "\n  ".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.source, self.problems)


def fault(key: str, text: str) -> PydanticCustomError:
    """An error for a validator to raise about `key`, a dotted path below what it validates."""
    return PydanticCustomError("fault", "{text}", {"key": key, "text": text})


class Settings(BaseModel):
    """A table of settings. Unknown keys, NaN and infinity are errors."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise fault(str(key), f"Unknown key. {suggest(str(key), cls.model_fields)}")
        return data


S = TypeVar("S", bound=Settings)


def validate(schema: type[S], data: Any, source: str) -> S:
    """Check `data`, read from `source`, against a schema."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        raise SettingsError(source, [explain(details) for details in error.errors()]) from None


# Keys that users may give as a bare number, and so should hear of by that name alone.
_SHORTHANDS = [
    ["reserve", "default"],
    ["remnant", "default"],
    ["units", "default"],
    ["impressions", "default"],
    ["unit_value", "value"],
    ["budget", "value"],
    ["taste", "value"],
    ["quality", "value"],
    ["interest", "default"],
    ["posted_price", "default"],
]


def explain(error: ErrorDetails) -> tuple[str, str]:
    """The dotted key of one of pydantic's errors, and what is wrong there."""
    path, context = [str(part) for part in error["loc"] if part != "[key]"], error.get("ctx", {})
    if path[-2:] in _SHORTHANDS:
        path.pop()
    found = repr(error["input"])
    found = found if len(found) <= 40 else found[:37] + "..."
    match error["type"]:
        case "fault":
            path, text = [*path, context["key"]], context["text"]
        case "value_error":
            text = str(context["error"])
        case "missing":
            text = "This key is required. Add it."
        case "model_type" | "dict_type":
            text = f"Must be a table of keys and values, not {found}."
        case "too_short":
            text = "Must not be empty. Add at least one."
        case "too_long":
            text = f"{context['actual_length']:,} is past the limit of {context['max_length']:,}."
        case "int_from_float" | "int_parsing" | "int_type":
            text = f"Must be a whole number, not {found}."
        case "float_parsing" | "float_type":
            text = f"Must be a number, not {found}."
        case _:
            text = f"{error['msg'].replace('Input should', 'Must')}, not {found}."
    return ".".join(part for part in path if part), text


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"Must be a number, not {str(value).lower()}.")
    return value


def _plain_name(name: str) -> str:
    if not name.strip() or "/" in name or len(name) > 200:
        raise ValueError("A name needs 1 to 200 characters, and no '/'.")
    return name


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Name = Annotated[str, AfterValidator(_plain_name)]


def find(name: str, known: Collection[str]) -> str | None:
    """The known name that `name` spells, in any letter case."""
    if name in known:
        return name
    matches = [other for other in known if other.casefold() == name.strip().casefold()]
    return matches[0] if len(matches) == 1 else None


def require(key: str, what: str, names: Iterable[str] | None, known: Collection[str]) -> None:
    """Raise a fault at `key` for the first name that is not known."""
    for name in names or ():
        if find(name, known) is None:
            raise fault(key, f"Unknown {what} '{name}'. {suggest(name, known)}")


def one_of(what: str, known: Iterable[str]) -> BeforeValidator:
    """Accept one of the known words, in any letter case."""
    return BeforeValidator(lambda word: choose(what, str(word), known))


def by_name(
    key: str, what: str, schemas: Callable[[], Mapping[str, type[Settings]]]
) -> BeforeValidator:
    """Validate a table against the schema that its `key` names."""

    def dispatch(data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = schemas()
        if key not in data:
            raise fault(key, f"This key is required. Choose from: {', '.join(known)}.")
        try:
            name = choose(what, str(data[key]), known)
        except InputError as error:
            raise fault(key, str(error)) from None
        return known[name].model_validate({**data, key: name})

    return BeforeValidator(dispatch)


def shorthand(key: str) -> BeforeValidator:
    """Accept a bare value in place of the table that holds it under `key`."""
    return BeforeValidator(lambda v: v if isinstance(v, Mapping | Settings) else {key: v})
