"""Multidimensional knapsack files of J. E. Beasley's OR-Library, in its own form and SAC-94's."""

import re
from itertools import accumulate, islice

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats
from wsp_core.files.book import BidBook
from wsp_core.files.cells.source import Source, quote
from wsp_core.files.notes import Cure
from wsp_core.files.request import Request
from wsp_core.files.suites.building import book_of, terms_of, unknown_format

_CHUNK = re.compile(r".{1,1000000}\S*", re.DOTALL)
_TITLE = re.compile(r"^[^\S\n]*problem[^\S\n]+\S+[^\S\n]*(?://.*)?$", re.IGNORECASE | re.MULTILINE)
_TITLED = re.compile(_TITLE.pattern + r"[\s+]*\d+[^\S\n]+\d+\s", _TITLE.flags)
REMARK = re.compile(r"//.*|^[^\S\n]*(?:[+%#]|```).*", re.MULTILINE)

Problem = tuple[Floats, Floats, Floats]  # prices, goods × bids of quantities, capacities


def is_titled(text: str) -> bool:
    return bool(_TITLED.search(text[:100_000]))


def read_knapsacks(text: str, request: Request) -> BidBook | None:
    """Read one problem, counted from 1, or give None if the file's counts do not add up."""
    source, problem = request.source, request.problem
    layout, problems = _problems(text, source)
    if not problems:
        return None
    if problem is None and len(problems) > 1:
        source.warn(
            f"{source.name} holds {len(problems)} problems, and the first is read.",
            Cure("you want another", {"problem": None}),
        )
    if problem is not None and not 1 <= problem <= len(problems):
        raise source.error(
            f"there is no problem {problem}.",
            Cure(f"you meant one from 1 to {len(problems)}", {"problem": None}),
        )
    prices, demand, capacities = problems[(problem or 1) - 1]
    goods = [str(good) for good in range(1, len(capacities) + 1)]
    ids = [str(bid) for bid in range(1, len(prices) + 1)]
    return book_of(
        request, layout, goods, ids, prices, demand.T, terms_of(request, goods, capacities)
    )


def _problems(text: str, source: Source) -> tuple[str, list[Problem]]:
    if titles := list(_TITLE.finditer(text)):
        return "SAC-94 file", _titled(text, titles, source)
    text = REMARK.sub("", text)
    numbers = _numbers(text, source)
    widths = [len(line.split()) for line in text.split("\n") if line.strip()]
    if not len(numbers):
        return "", []
    if widths[0] == 2 and (found := _sac94(numbers)):
        return "SAC-94 file", [] if _in_another_order(widths, found, True) else found
    problems = []
    for at in _starts(numbers, widths, source):
        n, m = int(numbers[at]), int(numbers[at + 1])
        prices, demand, capacities, _ = np.split(numbers[at + 3 :], np.cumsum([n, n * m, m]))
        problems.append((prices, demand.reshape(m, n), capacities))
    reordered = widths[0] == 3 and _in_another_order(widths, problems, False)
    return "OR-Library file", [] if reordered else problems


def _in_another_order(widths: list[int], problems: list[Problem], capacities_first: bool) -> bool:
    """Whether the line ends show as many numbers as one problem has, but laid out otherwise."""
    if len(problems) != 1:
        return False
    ends, (goods, bids) = {*accumulate(widths[1:])}, problems[0][1].shape

    def fits(m: int, n: int, first: bool) -> bool:
        return {*accumulate([n, m, *[n] * m] if first else [n, *[n] * m, m])} <= ends

    if goods == bids:  # line ends show nothing, but in the wrong order no bid may fit
        return bool((problems[0][2] < problems[0][1].T).any(axis=1).all())
    others = (
        fits(m, n, first) for m, n in ((goods, bids), (bids, goods)) for first in (True, False)
    )
    return not fits(goods, bids, capacities_first) and any(others)


def _titled(text: str, titles: list[re.Match[str]], source: Source) -> list[Problem]:
    """Problems under lines such as `problem WEING1.DAT`. What comes before them is a preface."""
    problems, line, last = [], 0, 0
    for title, end in zip(titles, [*(t.start() for t in titles[1:]), len(text)], strict=True):
        line, last = line + text.count("\n", last, title.end()), title.end()
        found = _sac94(_numbers(REMARK.sub("", text[last:end]), source, line))
        if len(found) != 1:
            raise source.error(
                "this SAC-94 problem is cut off or has numbers left over. It needs m and n, n "
                "prices, m capacities, m rows of n quantities and the optimum.",
                line=line + 1,
            )
        problems += found
    return problems


def _sac94(numbers: Floats) -> list[Problem]:
    """Each is `m n`, n prices, m capacities, m rows of n, and the optimum, which one may lack."""
    problems: list[Problem] = []
    at = 0
    while at < len(numbers):
        m, n = [*numbers[at : at + 2].tolist(), 0.0][:2]
        if not (m >= 1 and n >= 1 and m.is_integer() and n.is_integer()):
            return []
        if (end := at + 2 + n + m + m * n) + bool(problems) > len(numbers):
            return []
        prices, capacities, demand = np.split(numbers[at + 2 : int(end)], [int(n), int(n + m)])
        problems.append((prices, demand.reshape(int(m), int(n)), capacities))
        at = int(end) + 1
    return problems


def _numbers(text: str, source: Source, lines_before: int = 0) -> Floats:
    parts = [np.zeros(0)]
    for chunk in _CHUNK.finditer(text):
        words = chunk[0].split()
        try:
            parts.append(np.array(words, dtype=np.float64))
        except ValueError:
            index = next(at for at, word in enumerate(words) if not _is_number(word))
            if "," in words[index]:  # it may yet be a list of bids
                return np.zeros(0)
            word = next(islice(re.finditer(r"\S+", chunk[0]), index, None))
            line = lines_before + text.count("\n", 0, chunk.start() + word.start()) + 1
            hint = f"See line {line}: {quote(word[0])} is not a number."
            raise unknown_format(source, hint) from None
    return np.concatenate(parts)


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _starts(numbers: Floats, widths: list[int], source: Source) -> list[int]:
    """Find where each problem begins. A file of one problem may leave out the count."""
    head = numbers[:2].tolist()
    countless = widths[0] == 3 and 3 + head[0] + head[0] * head[1] + head[1] == len(numbers)
    count, at = (1, 0) if countless else (head[0], 1)
    starts: list[int] = []
    while len(starts) < count and at + 3 <= len(numbers):
        n, m = numbers[at : at + 2].tolist()
        if not (n >= 0 and m >= 0 and n.is_integer() and m.is_integer()):
            return []
        size = 3 + n + n * m + m
        if at + size <= len(numbers) or (count == 1 and widths[:2] == [1, 3]):
            place = f"{source.name}, problem {len(starts) + 1}"
            limits.check(f"{place}: the number of bids", n, limits.BIDS)
            limits.check(f"{place}: the number of goods", m, limits.GOODS)
        if at + size > len(numbers):
            break
        starts.append(at)
        at += int(size)
    if len(starts) == count and at == len(numbers):
        return starts
    if widths[:2] != [1, 3] or len({*widths[1:-1]}) == 1 or not (starts or count == 1):
        return []
    left = f"{len(numbers) - at:,} numbers"
    fault = (
        f"has {left} left over" if len(starts) == count else f"ends in problem {len(starts) + 1}"
    )
    raise unknown_format(source, f"As an OR-Library file, it {fault}.")
