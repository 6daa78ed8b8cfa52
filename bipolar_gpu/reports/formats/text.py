"""A report as the screen shows it."""

import shutil
import textwrap
from collections.abc import Iterator
from itertools import zip_longest

from ...model.numbers import printable
from ..report import Report, Section

_WIDTH = 100  # of a sentence's lines, at most


def _width(cell: str) -> int:
    if cell.isascii():
        return len(cell)
    from rich.cells import cell_len

    return cell_len(cell)


def _aligned(section: Section) -> Iterator[str]:
    """Yield aligned columns, never wrapped or cut: a number broken across lines is hard to copy."""
    table = [list(map(printable, row)) for row in (section.header, *section.rows) if row]
    widths = [max(map(_width, column)) for column in zip_longest(*table, fillvalue="")]
    for row in table:
        cells = (c + " " * (width - _width(c)) for c, width in zip(row, widths, strict=False))
        yield "  ".join(cells).rstrip()


def _wrapped(sentence: str, heading: str = "") -> list[str]:
    width = min(shutil.get_terminal_size((_WIDTH, 0)).columns, _WIDTH)
    lines = textwrap.TextWrapper(max(width, 40), heading, " " * len(heading))
    lines.break_long_words = lines.break_on_hyphens = False
    return lines.wrap(printable(sentence))


def as_text(report: Report, everything: bool = False, hint: str = "`to_dict()`") -> str:
    """Return a report's title, sections, subject and notes. The `hint` says how to get the rest."""
    sections = [*report.sections(everything), Section(report.about)]
    more = f" {hint} also gives {report.more}." if report.more and not everything else ""
    closing = _wrapped((report.legend + more).strip())
    closing += (line for note in report.notes for line in _wrapped(note, "Note  "))
    blocks = [printable(report.title), *("\n".join(_aligned(x)) for x in sections if x.rows)]
    return "\n\n".join(filter(None, [*blocks, "\n".join(closing)]))
