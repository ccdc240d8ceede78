"""Summaries for Jupyter. Everything given here is text, and is shown as text."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

_LEFT = 'style="text-align: left"'


class TextTable(NamedTuple):
    """A table whose figures are already written out. The first column names the rows."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


def html_summary(title: str, parts: Iterable[str | TextTable]) -> str:
    """A heading, and then paragraphs and tables. A text of several lines keeps its layout."""
    body = (_table(part) if isinstance(part, TextTable) else _text(part) for part in parts)
    # The classes keep MathJax from reading two dollar signs as a formula.
    opening = f'<div class="tex2jax_ignore mathjax_ignore"><h4>{escape(title)}</h4>'
    return f"{opening}{''.join(body)}</div>"


def _text(text: str) -> str:
    tag = "pre" if "\n" in text else "p"
    return f"<{tag}>{escape(text)}</{tag}>" if text else ""


def _table(table: TextTable) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        first, *rest = map(escape, cells)
        return f"<tr><th {_LEFT}>{first}</th>{''.join(f'<{tag}>{c}</{tag}>' for c in rest)}</tr>"

    head = f"<thead>{row('th', table.header)}</thead>" if table.header else ""
    body = "".join(row("td", cells) for cells in table.rows)
    title = f"<p><b>{escape(table.title)}</b></p>" if table.title else ""
    return f"{title}<table>{head}<tbody>{body}</tbody></table>{_text(table.note)}"
