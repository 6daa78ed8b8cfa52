"""A report as a notebook shows it."""

from collections.abc import Sequence
from html import escape

from ..report import Report, Section

_MOST_ROWS = 60  # of one table


def _row(cells: Sequence[str], tag: str) -> str:
    inner = (f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells)
    return f"<tr>{''.join(inner)}</tr>"


def _table(section: Section) -> str:
    rows = [_row(section.header, "th")] * bool(section.header)
    rows += (_row(row, "td") for row in section.rows[:_MOST_ROWS])
    rest = len(section.rows) - _MOST_ROWS
    return f"<table>{''.join(rows)}</table>" + f"<p>and {rest} more rows</p>" * (rest > 0)


def as_html(report: Report) -> str:
    tables = (_table(x) for x in (*report.sections(False), Section(report.about)) if x.rows)
    more = f" to_dict() also gives {report.more}." * bool(report.more)
    sentences = report.legend + more, *(f"Note: {note}" for note in report.notes)
    closing = (f"<p>{escape(each)}</p>" for each in sentences if each)
    title = f"<p><b>{escape(report.title)}</b></p>" if report.title else ""
    # Jupyter would read text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{title}{"".join([*tables, *closing])}</div>'
