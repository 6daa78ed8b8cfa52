"""A report as LaTeX: its sections as tables, and a paragraph that says what they hold."""

import re

from ..report import Report, Section, Verbatim

_ESCAPED = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "μ": r"$\mu$",
    "¹": r"$^1$",
    "³": r"$^3$",
}
_TYPESET = {  # what a whole word is, and how it is set
    r"(\d+)\^([13])([A-Z])": r"$\1\\,^\2\\mathrm{\3}$",
    r"(\d+)\^([13])([A-Z])([eo])": r"$\1\\,^\2\\mathrm{\3}^{\\mathrm{\4}}$",
    r"([-+]?\d[\d.()]*)e\+?(-?)0*(\d+)": r"$\1\\times 10^{\2\3}$",
    r"[-+]?\d+(\.\d+)?(\(\d+\))?|v=\d+,L=\d+": r"$\g<0>$",
    r"(\(?[a-z]+)\^(-?\d)(\)?)": r"\1$^{\2}$\3",
    r"inf": r"$\\infty$",
}


def _escaped(text: str) -> str:
    return "".join(_ESCAPED.get(char, char if char.isprintable() else " ") for char in text)


def _word(word: str) -> str:
    for pattern, typeset in _TYPESET.items():
        if match := re.fullmatch(pattern, word.removesuffix(",")):
            return match.expand(typeset) + "," * word.endswith(",")
    return _escaped(word)


def _cell(cell: str) -> str:
    return _escaped(cell) if isinstance(cell, Verbatim) else " ".join(map(_word, cell.split(" ")))


def _table(section: Section, is_long: bool) -> str:
    """Return a `tabular`, or a `longtable`, which needs the package of that name."""
    head, *body = (" & ".join(map(_cell, x)) + " \\\\\n" for x in (section.header, *section.rows))
    head = f"{head}\\hline\n" + "\\endhead\n" * is_long if section.header else ""
    kind, columns = "longtable" if is_long else "tabular", "l" * max(map(len, section.rows))
    rows = f"\\hline\n{head}{''.join(body)}\\hline\n"
    return f"\\begin{{{kind}}}{{{columns}}}\n{rows}\\end{{{kind}}}\n"


def as_latex(report: Report) -> str:
    tables = [_table(each, report.is_long) for each in report.sections(True) if each.rows]
    if not report.about:
        return "\n".join(tables)
    subject = (f"{heading}: {value}." for heading, value in report.about)
    paragraph = "\n".join(
        map(_escaped, (f"{report.title}.", *subject, report.legend, *report.notes))
    )
    return "\n".join([*tables, f"\\noindent {paragraph}\n"])
