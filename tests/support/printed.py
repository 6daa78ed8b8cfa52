"""Numbers read back from printed text, so that tests compare values and not digits."""

import re
from fractions import Fraction

_NUMBER = re.compile(
    r"(?<![\w^.])(?<!\^-)([-+]?\d+\.?(\d*))(?:\((\d+)\))?([eE][-+]?\d+)?(?![\w^(])"
)


def numbers_after(text, label=""):
    """The numbers from the first occurrence of the label to the end of its line.

    One with brackets counts as two: its value, and its error.
    """
    assert label in text, f"{label!r} was not printed in:\n{text}"
    line, found = text[text.index(label) + len(label) :].split("\n")[0], []
    for digits, decimals, error, power in _NUMBER.findall(line):
        found.append(Fraction(digits + power))
        found += [Fraction(error + power) / 10 ** len(decimals)] if error else []
    return found


def in_one_line(text):
    """Text without the breaks at which its sentences were wrapped."""
    return " ".join(text.split())
