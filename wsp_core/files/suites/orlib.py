"""Multidimensional knapsack files of J. E. Beasley's OR-Library, in its own form and SAC-94's."""

import re
from itertools import islice

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats
from wsp_core.errors import InputError
from wsp_core.files.book import BidBook
from wsp_core.files.cells.source import Source, quote
from wsp_core.files.suites.job import Job

_START = re.compile(r"\s*\d+\s+\d+\s+\d[\d.]*(?:\s|$)|\s*\d+\s*(?:\d+\s*)?$")
_CHUNK = re.compile(r".{1,1000000}\S*", re.DOTALL)
_TITLE = re.compile(r"^[^\S\n]*problem[^\S\n]+\S+[^\S\n]*(?://.*)?$", re.IGNORECASE | re.MULTILINE)
_TITLED = re.compile(_TITLE.pattern + r"[\s+]*\d+[^\S\n]+\d+\s", _TITLE.flags)
_REMARK = re.compile(r"//.*|^[^\S\n]*(?:[+%#]|```).*", re.MULTILINE)

Problem = tuple[Floats, Floats, Floats]  # prices, goods × bids of quantities, capacities


def is_knapsacks(text: str) -> bool:
    head = _REMARK.sub("", text[:10_000]).lstrip()[:1000]
    first_line = head.partition("\n")[0]
    bare = bool(_START.match(head)) and "#" not in head and not any(map(str.isalpha, first_line))
    return bare or bool(_TITLED.search(text[:100_000]))


def holds_knapsacks(text: str) -> bool:
    """Whether the file's counts add up as those of knapsack problems."""
    try:
        return is_knapsacks(text) and bool(_problems(text, Source(""))[1])
    except InputError:
        return False


def read_knapsacks(text: str, job: Job) -> BidBook:
    """Read one problem, counted from 1, after checking that the whole file is there."""
    source, problem = job.source, job.problem
    layout, problems = _problems(text, source)
    if problem is None and len(problems) > 1:
        source.warn(
            f"{source.name} holds {len(problems)} problems, and the first is read. "
            "Choose another with --problem."
        )
    if problem is not None and not 1 <= problem <= len(problems):
        raise source.error(f"there is no problem {problem}. Give --problem 1 to {len(problems)}.")
    prices, demand, capacities = problems[(problem or 1) - 1]
    goods = [str(good) for good in range(1, len(capacities) + 1)]
    ids = [str(bid) for bid in range(1, len(prices) + 1)]
    return job.book(layout, goods, ids, prices, demand.T, job.terms(goods, capacities))


def _problems(text: str, source: Source) -> tuple[str, list[Problem]]:
    if titles := list(_TITLE.finditer(text)):
        return "SAC-94 file", _titled(text, titles, source)
    text = _REMARK.sub("", text)
    numbers = _numbers(text, source)
    width = len(text.lstrip()[:200].partition("\n")[0].split())
    if width == 2 and (found := _sac94(numbers)):
        return "SAC-94 file", found
    try:
        starts = _starts(numbers, width == 3, source)
    except InputError:
        if width == 2 and len(numbers) > 2:
            raise _incomplete(source, None) from None
        raise
    problems = []
    for at in starts:
        n, m = int(numbers[at]), int(numbers[at + 1])
        prices, demand, capacities, _ = np.split(numbers[at + 3 :], np.cumsum([n, n * m, m]))
        problems.append((prices, demand.reshape(m, n), capacities))
    return "OR-Library file", problems


def _titled(text: str, titles: list[re.Match[str]], source: Source) -> list[Problem]:
    """Problems under lines such as `problem WEING1.DAT`. What comes before them is a preface."""
    problems, line, last = [], 0, 0
    for title, end in zip(titles, [*(t.start() for t in titles[1:]), len(text)], strict=True):
        line, last = line + text.count("\n", last, title.end()), title.end()
        found = _sac94(_numbers(_REMARK.sub("", text[last:end]), source, line))
        if len(found) != 1:
            raise _incomplete(source, line + 1)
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


def _incomplete(source: Source, line: int | None) -> InputError:
    return source.error(
        "this reads as a knapsack problem in SAC-94 form, but is cut off or has numbers left over. "
        "It needs m and n, n prices, m capacities, m rows of n quantities and the optimum. If it "
        "is a bid table, give it a header.",
        line,
    )


def _numbers(text: str, source: Source, lines_before: int = 0) -> Floats:
    parts = [np.zeros(0)]
    for chunk in _CHUNK.finditer(text):
        words = chunk[0].split()
        try:
            parts.append(np.array(words, dtype=np.float64))
        except ValueError:
            index = next(at for at, word in enumerate(words) if not _is_number(word))
            word = next(islice(re.finditer(r"\S+", chunk[0]), index, None))
            line = lines_before + text.count("\n", 0, chunk.start() + word.start()) + 1
            raise source.error(
                f"{quote(word[0])} is not a number. An OR-Library file holds numbers only.", line
            ) from None
    return np.concatenate(parts)


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _starts(numbers: Floats, countless: bool, source: Source) -> list[int]:
    """Find where each problem begins. A file of one problem may leave out the count."""
    head = numbers[:2].tolist()
    if countless and 3 + head[0] + head[0] * head[1] + head[1] == len(numbers):
        count, at = 1, 0
    else:
        limits.check(f"{source.name}: the number of problems", head[0], limits.BIDS)
        count, at = int(head[0]), 1
    starts = []
    for problem in range(1, count + 1):
        size = 3
        if at + size <= len(numbers):
            n, m = numbers[at : at + 2].tolist()
            if not (n >= 0 and m >= 0 and n.is_integer() and m.is_integer()):
                raise source.error(
                    f"problem {problem} should begin with its numbers of bids and goods, not "
                    f"{n:g} and {m:g}. Check for a missing or an extra number before it."
                )
            limits.check(f"{source.name}, problem {problem}: the number of bids", n, limits.BIDS)
            limits.check(f"{source.name}, problem {problem}: the number of goods", m, limits.GOODS)
            size += int(n + n * m + m)
        if at + size > len(numbers):
            raise source.error(
                f"this OR-Library file is cut off: problem {problem} of {count} has "
                f"{len(numbers) - at:,} of its {size:,} numbers. Get a whole copy or, if it is a "
                "bid table, give it a header."
            )
        starts.append(at)
        at += size
    if at < len(numbers) or not starts:
        raise source.error(
            f"this reads as an OR-Library file of {count} problems, with {len(numbers) - at:,} "
            "numbers left over. Correct its counts or, if it is a bid table, give it a header."
        )
    return starts
