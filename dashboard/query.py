"""What a URL asks for. Anything out of range is moved to the nearest thing that exists."""

import re
from collections.abc import Collection
from urllib.parse import parse_qs, urlencode

from sim.figures.periods import Periods


def address(page: str, /, **params: object) -> str:
    """A page's address. It is relative, so that it holds under any base path."""
    return f"{page}?{urlencode(params, doseq=True)}".removesuffix("?")


class Query:
    def __init__(self, search: str = "") -> None:
        self._params = parse_qs(search.removeprefix("?"), keep_blank_values=True)

    def __contains__(self, name: str) -> bool:
        return name in self._params

    @property
    def search(self) -> str:
        """As an address ends."""
        return address("", **self._params)

    def changed(self, **params: str) -> "Query":
        return Query(address("", **self._params | params))

    def all(self, name: str) -> list[str]:
        return [value for value in self._params.get(name, []) if value]

    def get(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def one_of(self, name: str, known: Collection[str], default: str) -> str:
        return self.get(name) if self.get(name) in known else default

    def week(self, last: int, default: int | None = None) -> int:
        """The chosen week. With no `default` that is the last, when the market has settled."""
        return next(iter(self._weeks("week", last)), default or last)

    def periods(self, last: int) -> Periods:
        """The chosen span of weeks. By default all."""
        ends = self._weeks("weeks", last)
        return Periods(min(ends), max(ends)) if ends else Periods(1, last)

    def _weeks(self, name: str, last: int) -> list[int]:
        numbers = [int(text) for text in self.all(name) if re.fullmatch("[0-9]{1,12}", text)]
        return [min(max(number, 1), last) for number in numbers]
