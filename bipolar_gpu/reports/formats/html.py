"""A report as a notebook shows it."""

from collections.abc import Sequence
from html import escape

from ...model.estimate import Estimate
from ..report import Report, Row, Section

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
    title = f"<p><b>{escape(report.title)}</b></p>"
    # Jupyter would read text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{title}{"".join([*tables, *closing])}</div>'


def rows_as_html(rows: Sequence[Row]) -> str:
    def cell(value: object) -> str:
        return f"{value:u}" if isinstance(value, Estimate) else "" if value is None else str(value)

    header = list(dict.fromkeys(key for row in rows for key in row))
    return _table(Section([[cell(row.get(key)) for key in header] for row in rows], header))
