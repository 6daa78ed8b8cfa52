"""The one kind of number in an answer: a value, its two kinds of error, and its unit."""

from __future__ import annotations

import contextlib
import math
import numbers
import operator
import re
from collections.abc import Callable
from decimal import Context, Decimal
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple, Self

from . import constants
from .errors import InputError
from .numbers import concise, held_digits, round_up, shown, to_decimal
from .units import RECIPROCAL, unit_named

_LAYOUT = r"(.?[<>^])?([1-9]\d*)?"  # a format that has only an alignment and a width
_PLAIN = 'an estimate needs plain numbers, and no negative error, as in "1.2", "0.3"'


def _decimal(number: Any) -> Decimal:
    """Return a number or its text as a decimal. A float stands for its shortest one."""
    with contextlib.suppress(ArithmeticError):
        if not (found := number if isinstance(number, Decimal) else Decimal(str(number))).is_nan():
            return found
    raise InputError(_PLAIN)


class _Pair(NamedTuple):
    """These are the two items that an `Estimate` unpacks to."""

    value: Decimal
    uncertainty: Decimal


class Estimate(_Pair):
    """An estimate is a `value` and its numerical `uncertainty`, and unpacks as that pair.

    `omitted` estimates the physics that the value leaves out, or is None if that was not asked.
    `unit` is None for a plain number, and for one in atomic units that has no other.

    Arithmetic keeps every digit. The errors are bounds, and so they add: a result's are the most
    that it changes within those of its operands, which are taken to be independent.

    Args:
        value: The number, or its text. `Estimate.of` also takes `omitted` and `unit`.
        uncertainty: Its numerical uncertainty, likewise.

    Example:
        >>> line = bp.Estimate.of("0.0420", "0.0001", unit="hartree")
        >>> f"{2 * line:u}", f"{line.to('nm'):.1f}", float(line)
        ('0.08400(20)', '1084.8', 0.042)
    """

    omitted: Decimal | None = None
    unit: str | None = None
    __array_ufunc__ = None  # so that NumPy's scalars leave the arithmetic to this class

    def __new__(cls, value: Any, uncertainty: Any = 0) -> Self:
        return super().__new__(cls, _decimal(value), _decimal(uncertainty))

    @classmethod
    def of(
        cls, value: Any, uncertainty: Any = 0, omitted: Any = None, unit: str | None = None
    ) -> Estimate:
        """Return an estimate with what it leaves out, and with its unit."""
        found = cls(value, uncertainty)
        found.omitted, found.unit = None if omitted is None else _decimal(omitted), unit
        if found.uncertainty < 0 or (found.omitted or 0) < 0:
            raise InputError(_PLAIN)
        return found

    def lacking(self, omitted: float | Decimal | None) -> Estimate:
        """Return this estimate with what it leaves out."""
        return Estimate.of(
            *self, round_up(omitted) if isinstance(omitted, float | int) else omitted, self.unit
        )

    def given_in(self, unit: str) -> Estimate:
        """Return the same numbers, with the unit that they are in."""
        return Estimate.of(*self, self.omitted, unit)

    @property
    def numerical(self) -> Estimate:
        """Return this as the solution of the equation that was solved, which leaves nothing out."""
        return self.lacking(None)

    @property
    def error(self) -> float:
        """Return how far the value may be from nature's: its uncertainty, and what it omits."""
        return float(self.uncertainty) + float(self.omitted or 0)

    @property
    def is_known(self) -> bool:
        """Return whether the numbers give a positive value so much as one digit."""
        return self.uncertainty < self.value

    def to(self, unit: str) -> Estimate:
        """Return this in another unit, such as "eV", "MHz", "cm^-1", "nm", "ns" or "1/s".

        An energy converts to its photon's wavelength in vacuum, a rate to a lifetime, and back.
        """
        old, new = unit_named(self.unit or ""), unit_named(unit)
        if not new:
            raise InputError(f"the unit {shown(unit)} is not known; give one such as eV, nm or s")
        if not old or new.dimension not in (old.dimension, RECIPROCAL[old.dimension]):
            own = f"in {self.unit}" if self.unit else "without a unit"
            raise InputError(f"a number {own} cannot be given in {unit}; ask for another unit")
        error = constants.UNIT_ERROR * (old.family != new.family)
        ratio = Estimate(Decimal(1), Decimal(error))
        if new.dimension == old.dimension:
            return _combined(
                lambda x, r: x * r * new.per_atomic / old.per_atomic, unit, self, ratio
            )
        return _combined(
            lambda x, r: r * new.per_atomic * old.per_atomic / x, unit, self, ratio, divisor=self
        )

    def _alike(self, other: Estimate) -> Estimate:
        """Return another estimate in this one's unit, or as it is if either has none."""
        if not (self.unit and other.unit) or self.unit == other.unit:
            return other
        units = unit_named(self.unit), unit_named(other.unit)
        if not (units[0] and units[1]) or units[0].dimension != units[1].dimension:
            raise InputError(f"{self.unit} and {other.unit} do not go together; convert one first")
        return other.to(self.unit)

    def __add__(self, other: Any) -> Any:
        if (term := _operand(other)) is None:
            return NotImplemented
        return _combined(operator.add, self.unit or term.unit, self, self._alike(term))

    def __sub__(self, other: Any) -> Any:
        return NotImplemented if (term := _operand(other)) is None else self + -term

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        if (factor := _operand(other)) is None:
            return NotImplemented
        unit = f"({self.unit}) ({factor.unit})" if self.unit and factor.unit else None
        return _combined(operator.mul, unit or self.unit or factor.unit, self, factor)

    def __truediv__(self, other: Any) -> Any:
        if (divisor := _operand(other)) is None:
            return NotImplemented
        unit = self.unit
        if below := divisor.unit:
            try:
                divisor, unit = self._alike(divisor), None if self.unit else _inverse(below)
            except InputError:
                unit = f"({self.unit}) / ({below})"
        return _combined(operator.truediv, unit, self, divisor, divisor=divisor)

    def __rtruediv__(self, other: Any) -> Any:
        return NotImplemented if (dividend := _operand(other)) is None else dividend / self

    def __pow__(self, power: Any) -> Any:
        if isinstance(power, Estimate) or (exact := _operand(power)) is None:
            return NotImplemented
        exponent = exact.value
        unit = self.unit and (self.unit if exponent == 1 else f"({self.unit})^{power}")
        if exponent == (whole := int(exponent)):
            return _combined(lambda x: x**whole, unit, self, divisor=self if whole < 0 else None)
        if self.value < 0:
            raise InputError("a negative number has no such power; take its abs first")
        context = Context(prec=60)

        def raised(x: Fraction) -> Fraction:
            return Fraction(context.power(to_decimal(max(x, Fraction(0)), 60), exponent))

        return _combined(raised, unit, self, divisor=self if exponent < 0 else None)

    def __neg__(self) -> Estimate:
        return Estimate.of(self.value.copy_negate(), self.uncertainty, self.omitted, self.unit)

    def __pos__(self) -> Estimate:
        return self

    def __abs__(self) -> Estimate:
        return -self if self.value < 0 else self

    __radd__, __rmul__ = __add__, __mul__

    def _ordered(self, other: Any, relation: Callable[[Any, Any], bool]) -> Any:
        """Compare the values in one unit. Estimates of equal value go by their uncertainties."""
        if isinstance(other, tuple):
            return relation(
                self[:], (self._alike(other) if isinstance(other, Estimate) else other)[:]
            )
        return relation(self.value, other)

    def __lt__(self, other: Any) -> bool:
        return self._ordered(other, operator.lt)

    def __le__(self, other: Any) -> bool:
        return self._ordered(other, operator.le)

    def __gt__(self, other: Any) -> bool:
        return self._ordered(other, operator.gt)

    def __ge__(self, other: Any) -> bool:
        return self._ordered(other, operator.ge)

    def __round__(self, places: int | None = None) -> Any:
        return round(self.value) if places is None else round(self.value, places)

    def __int__(self) -> int:
        return int(self.value)

    def __float__(self) -> float:
        return float(self.value)

    def __format__(self, specification: str) -> str:
        """Format the value as a number would be. The letter u adds its `error`: 1083.3(44)."""
        if specification.endswith("u"):
            layout = specification.removesuffix("u").removesuffix(".2")
            if not re.fullmatch(_LAYOUT, layout):
                raise InputError("the format u takes only a width and an alignment, as in >20u")
            error = round_up(_exact_sum(self.uncertainty, self.omitted or Decimal(0)))
            return format(concise(self.value, error), layout)
        return format(
            str(self) if re.fullmatch(_LAYOUT, specification) else self.value, specification
        )

    def __repr__(self) -> str:
        more = (f", {key}={x!r}" for key in ("omitted", "unit") if (x := getattr(self, key)))
        return f"{super().__repr__()[:-1]}{''.join(more)})"

    def __str__(self) -> str:
        return f"{self:u} {self.unit or ''}".rstrip()


def _inverse(unit: str) -> str:
    """Return the name of a unit's reciprocal."""
    is_time = (known := unit_named(unit)) and known.family == "s"
    return (unit[2:] if unit.startswith("1/") else f"1/{unit}") if is_time else f"1 / ({unit})"


def _operand(other: Any) -> Estimate | None:
    """Return a number as an exact estimate, or None if it is no finite real number."""
    if isinstance(other, Estimate):
        return other
    if isinstance(other, numbers.Rational):
        return Estimate.of(to_decimal(Fraction(int(other.numerator), int(other.denominator)), 80))
    if isinstance(other, numbers.Real | Decimal) and math.isfinite(other):
        return Estimate.of(str(other))  # a float stands for its shortest decimal, as in any input
    return None


def _exact_sum(*errors: Decimal) -> Fraction | float:
    if not all(map(Decimal.is_finite, errors)):
        return math.inf
    return sum(map(Fraction, errors), Fraction(0))


def _combined(
    formula: Callable[..., Fraction],
    unit: str | None,
    *operands: Estimate,
    divisor: Estimate | None = None,
) -> Estimate:
    """Return a formula's value, with the most that it changes at the ends of its operands' errors.

    It has no bound if the error of its `divisor` reaches 0.
    """
    value = formula(*(Fraction(x.value) for x in operands))

    def change(error_of: Callable[[Estimate], Fraction | float]) -> Fraction | float:
        if math.inf in (errors := [error_of(x) for x in operands]):
            return math.inf
        if divisor and error_of(divisor) >= abs(Fraction(divisor.value)):
            return math.inf
        centres = (Fraction(x.value) for x in operands)
        ends = [(x - error, x + error) for x, error in zip(centres, errors, strict=True)]
        return max(abs(formula(*corner) - value) for corner in product(*ends))

    digits = max(held_digits(2), *(len(x.value.as_tuple().digits) for x in operands))
    rounded = to_decimal(value, min(digits, held_digits(3)))
    numerical = change(lambda x: _exact_sum(x.uncertainty))
    found = Estimate.of(rounded, round_up(numerical + abs(Fraction(rounded) - value)), None, unit)
    if all(x.omitted is None for x in operands):
        return found
    whole = change(lambda x: _exact_sum(x.uncertainty, x.omitted or Decimal(0)))
    return found.lacking(round_up(math.inf if whole == math.inf else whole - numerical))
