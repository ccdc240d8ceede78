"""A study's tables as Markdown and as LaTeX. Whatever a user has named stays text in both."""

import math
import re
from collections.abc import Callable, Iterable

from sim.studies.analysis.answers import Answers
from sim.studies.reporting.tables import shown_tables
from wsp_core.display import TextTable

# An underscore within a word is no emphasis, and `first_price` is easier to read without a mark.
_MARKDOWN = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_LATEX = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}  # after \\, these would be read as its options
    | {"÷": r"\textdiv{}", "×": r"\texttimes{}", "−": r"\textminus{}"}
)


def to_markdown(study: Answers) -> str:
    return _document(study, _markdown_table, _markdown)


def to_latex(study: Answers) -> str:
    return _document(study, _latex_table, _latex)


def _document(study: Answers, table: Callable[[TextTable], str], text: Callable[[str], str]) -> str:
    """The tables, and the cautions that must not be parted from them."""
    cautions = [*study.manifest.get("warnings", ()), *study.cautions.values()]
    if not study.manifest["complete"]:
        cautions.append("The study is incomplete: these are the runs that have finished.")
    parts = [*map(table, shown_tables(study, math.inf)), *(text(f"Caution: {c}") for c in cautions)]
    return "\n\n".join(parts) + "\n"


def _one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", re.sub(r"`(\w+)`", r"\1", text)).split())


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", _one_line(text)).translate(_ENTITIES)


def _markdown_table(table: TextTable) -> str:
    def row(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    rule = row(["---", *["---:"] * (len(table.header) - 1)])
    head, *body = (row(map(_markdown, cells)) for cells in [table.header, *table.rows])
    parts = [f"**{_markdown(table.title)}**", "\n".join([head, rule, *body]), _markdown(table.note)]
    return "\n\n".join(filter(None, parts))


def _latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", _one_line(text).translate(_LATEX))  # or two would be a dash


def _latex_table(table: TextTable) -> str:
    """It needs no package."""
    head, *body = (" & ".join(map(_latex, cells)) + r" \\" for cells in [table.header, *table.rows])
    caption = _latex(f"{table.title}. {table.note}")
    columns = "l" + "r" * (len(table.header) - 1)
    opening = [r"\begin{table}", r"\centering\small", rf"\caption{{{caption}}}"]
    rows = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*opening, *rows, r"\end{tabular}", r"\end{table}"])
