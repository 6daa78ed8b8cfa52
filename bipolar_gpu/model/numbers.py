"""Exact numbers: reading them from what people type, and writing them as decimals."""

import math
import operator
import re
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from .errors import InputError

Number = int | float | str | Decimal

_MAX_TEXT = 200
_SIGNS = str.maketrans("−–‐‑⁻⁺", "-----+")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
# As tables and Fortran print them: 1 836.152 673 426(32), 1.836D3, 1.836 x 10^3.
_PRINTED = re.compile(
    r"(?P<sign>[-+]?)(?P<whole>\d{1,3}(?:\s\d{3})+|\d*)"
    r"(?P<rest>\.(?:(?:\d{3}\s)+\d{1,4}|(?:\d{5}\s)+\d{1,5}|\d*))?\s?(?:\(\d+\))?\s*"
    r"(?:[deqDEQ](?P<power>[-+]?\d+)|[x×*·]\s*10(?:\^|\*\*|(?=[-+]?[⁰¹²³⁴-⁹]))"
    r"\{?(?P<ten>[-+]?[\d⁰¹²³⁴-⁹]+)\}?)?(?:_[dq]p)?"
)


def plain_signs(text: str) -> str:
    """Return the text with typeset minus and plus signs replaced by those of ASCII."""
    return text.translate(_SIGNS)


def _decimal(text: str) -> Decimal:
    """Return the number that a text spells, plainly or as tables and Fortran print it."""
    printed = _PRINTED.fullmatch(text)
    if not printed:
        return Decimal(text)
    digits = re.sub(r"\s", "", printed["sign"] + printed["whole"] + (printed["rest"] or ""))
    power = printed["power"] or printed["ten"] or "0"
    return Decimal(f"{digits}e{power.translate(_SUPERSCRIPTS)}")


def held_digits(words: int) -> int:
    """Return how many digits carry every bit of a number made of that many float64 words."""
    return 16 * words + 2


_TWO_WORDS = held_digits(2)


def shown(value: object) -> str:
    """Quote a user's value for a message, cut to a readable length."""
    try:
        text = repr(value if isinstance(value, str) else str(value))
    except ValueError:  # an integer too long to print
        return "a huge number"
    return text if len(text) <= 60 else text[:57] + "..."


def printable(value: object) -> str:
    """Return a value as text with its control characters escaped, or a terminal would obey them."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(value))


def exact(
    value: Any,
    what: str,
    *,
    infinite: bool = False,
    max_exponent: int = 60,
    remedy: str = "give a decimal number such as 1.5",
) -> Decimal:
    """Read a number exactly as typed; a float stands for its shortest decimal text."""
    try:
        text = plain_signs(str(value).strip()).replace("∞", "inf")
        if len(text) > _MAX_TEXT:
            raise InputError(f"{what} has over {_MAX_TEXT} characters; give fewer digits")
        number = _decimal(text)
    except InputError:
        raise
    except (InvalidOperation, ValueError):
        raise InputError(f"{what} is {shown(value)}; {remedy}") from None
    if number.is_nan() or (number.is_infinite() and not infinite):
        raise InputError(f"{what} is {shown(value)}; give a finite number")
    if not number:
        return Decimal(0)
    if number.is_finite() and abs(number.adjusted()) > max_exponent:
        raise InputError(
            f"{what} is {shown(value)}; keep it between 1e-{max_exponent} and 1e{max_exponent}"
        )
    return number


def whole(value: Any, what: str, low: int, high: int) -> int:
    """Return the value as an integer from `low` to `high`, or refuse it by the name `what`."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or not low <= number <= high:
        raise InputError(f"{what} is {shown(value)}; give a whole number from {low} to {high}")
    return number


def to_decimal(
    value: Fraction | float, digits: int = _TWO_WORDS, rounding: str = ROUND_HALF_EVEN
) -> Decimal:
    """Round to significant digits, whatever the caller's decimal context is."""
    if isinstance(value, float) and value in (float("inf"), float("-inf")):
        return Decimal(value)
    ratio = Fraction(value)
    context = Context(prec=digits, rounding=rounding)
    return context.divide(Decimal(ratio.numerator), Decimal(ratio.denominator))


def round_up(value: Fraction | float) -> Decimal:
    """Return an uncertainty rounded up to two digits, so that it is never understated."""
    return to_decimal(value, 2, ROUND_CEILING)


def square_root(value: Fraction) -> Fraction:
    """Return the square root to 60 digits."""
    return Fraction(Context(prec=60).sqrt(to_decimal(value, 60)))


def concise(value: Decimal, uncertainty: Decimal) -> str:
    """Return a value with the uncertainty of its last digits in brackets, as -2.90330456(13)."""
    if uncertainty.is_infinite():
        return "unknown"
    if not uncertainty:
        return str(value).replace("E", "e")
    wide, place = Context(prec=400), uncertainty.adjusted() - 1
    rounded = value.quantize(Decimal((0, (1,), place)), context=wide)
    units = math.ceil(
        (Fraction(uncertainty) + abs(Fraction(rounded) - Fraction(value))) / Fraction(10) ** place
    )
    if place <= 0 and -5 < max(rounded.adjusted(), place + 1) < 13:
        return f"{rounded:f}({units})"
    digits, power = f"{rounded:e}".split("e")
    return f"{digits}({units})e{int(power)}"
