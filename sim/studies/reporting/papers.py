"""A study's tables as Markdown and as LaTeX. Whatever a user has named stays text in both."""

import math
import re
from collections.abc import Iterable

from sim.studies.analysis.answers import Answers
from sim.studies.reporting.tables import shown_tables
from wsp_core.display import TextTable

MAX_UNWRAPPED = 24  # letters of a row's name that fit beside two intervals in an article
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
    parts = [*map(_markdown_table, _tables(study)), *map(_markdown, _cautions(study))]
    return "\n\n".join(parts) + "\n"


def to_latex(study: Answers) -> str:
    """Its tables have the labels tab:NAME-1, tab:NAME-2, ..."""
    name = re.sub(r"[^A-Za-z0-9]+", "-", study.name).strip("-") or "study"
    tables = (_latex_table(t, f"tab:{name}-{n}") for n, t in enumerate(_tables(study), 1))
    return "\n\n".join([*tables, *map(_latex, _cautions(study))]) + "\n"


def _tables(study: Answers) -> list[TextTable]:
    """Every row, and the solver's gap only if there is one."""
    return shown_tables(study, math.inf, gaps=not study.runs.optimal.eq(1).all())


def _cautions(study: Answers) -> list[str]:
    """They must not be parted from the tables."""
    cautions = [*study.manifest.get("warnings", ()), *study.cautions.values()]
    if not study.manifest["complete"]:
        cautions.append("The study is incomplete: these are the runs that have finished.")
    return [f"Caution: {caution}" for caution in cautions]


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


def _latex_table(table: TextTable, label: str) -> str:
    """It needs no package. Long names wrap, so that the figures stay on the page."""
    wraps = max(len(cells[0]) for cells in table.rows) > MAX_UNWRAPPED

    def row(name: str, *figures: str) -> str:
        signed = (re.sub(r"(?<![^ (])-(?=\d)", "$-$", _latex(figure)) for figure in figures)
        return " & ".join([r"\raggedright " * wraps + _latex(name), *signed]) + r" \\"

    head, *body = (row(*cells) for cells in [table.header, *table.rows])
    caption = _latex(f"{table.title}. {table.note}")
    columns = (r"p{0.25\linewidth}" if wraps else "l") + "r" * (len(table.header) - 1)
    opening = [r"\begin{table}", r"\centering\footnotesize", rf"\caption{{{caption}}}"]
    rows = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*opening, rf"\label{{{label}}}", *rows, r"\end{tabular}", r"\end{table}"])
