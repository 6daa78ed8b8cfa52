"""Numbers read back from printed text, so that tests compare values and not digits."""

import re
from fractions import Fraction

_NUMBER = re.compile(r"(?<![\w^.])(?<!\^-)[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?(?![\w^])")


def numbers_after(text, label=""):
    """The numbers from the first occurrence of the label to the end of its line."""
    assert label in text, f"{label!r} was not printed in:\n{text}"
    line = text[text.index(label) + len(label) :].split("\n")[0]
    return [Fraction(number) for number in _NUMBER.findall(line)]
