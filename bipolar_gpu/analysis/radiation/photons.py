"""A line's photon, and what its strengths leave out.

A strength goes as w^p d^2, for the photon's energy w and the reduced element d. If the levels are
corrected, w is too. Each level's relativity gives d the relative error s + shift / binding,
with s = (Z alpha)^2 in an atom, and each of an atom's terms may have a part of the other spin.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from ...model.budget import Budget
from ...model.estimate import Estimate
from ...model.levels import Level
from ...model.numbers import held_digits, to_decimal
from ...model.result import Result
from ..shifts.energies import uncorrected
from ..shifts.sketch import Sketch


class End(NamedTuple):
    """An end of a line is a level, with its `mixed` share of the other spin and any `shifts`.

    In a table, `partner` is the place of the term of that other spin, if the table has it. Shifts
    are those of the centroid, from which a J lies at most `fine` away.
    """

    sketch: Sketch
    mixed: float
    shifts: Budget | None = None
    partner: int | None = None
    fine: float = 0.0

    @property
    def distortion(self) -> float:
        """Return the relative error that the physics left out of this level gives an element."""
        sketch = self.sketch
        moved = (sketch.level - sketch.threshold).omitted / sketch.binding if sketch.core else 0.0
        return sketch.small_parameter + min(moved, 1.0)


class Photon(NamedTuple):
    """A photon has a `plain` energy, and the `best` one, which is corrected if the levels are.

    `orbital` and `spin` are the relative errors of the squared element, from either cause.
    A corrected line's components lie within `fine` of it.
    """

    plain: Estimate
    best: Estimate
    orbital: float
    spin: float
    fine: float

    @property
    def for_any_J(self) -> "Photon":
        """Return this photon with its fine structure counted as left out."""
        return self._replace(best=self.best.lacking(float(self.best.omitted or 0) + self.fine))

    def omitted(self, strength: float, power: int, *, spin: bool = True) -> float:
        """Return what is left out of a strength that goes as this power of the photon's energy."""
        if not strength:
            return 0.0
        wider = (
            1 + float((self.best.omitted or 0) / self.best.value) if self.best.value else math.inf
        )
        return strength * (wider**power * (1 + self.orbital + self.spin * spin) - 1)


def gap_between(a: Result | Level, b: Result | Level, words: int = 2) -> Estimate:
    """Return the distance of two levels. Both are upper bounds, so their errors do not add."""
    gap = abs(Fraction(a.energy) - Fraction(b.energy))
    return Estimate(to_decimal(gap, held_digits(words)), max(a.uncertainty, b.uncertainty))


def photon_between(lower: End, upper: End, gap: Estimate, weakness: float = 1.0) -> Photon:
    """Return the photon of two levels, given the size of their non-relativistic `gap`.

    An element that cancels by accident is `weakness` times smaller than its errors go with.
    """
    gap = gap.given_in("hartree")
    if upper.shifts and lower.shifts:
        best = (upper.shifts - lower.shifts).whole
        # The corrections may have swapped the two levels.
        is_swapped = upper.sketch.energy < lower.sketch.energy
        signed = -gap if is_swapped else gap
        plain = gap.lacking(uncorrected(signed, best).omitted)
    else:
        plain = best = gap.lacking((upper.sketch.level - lower.sketch.level).omitted)
    orbital = (1 + weakness * (lower.distortion + upper.distortion)) ** 2 - 1
    spin = min((math.sqrt(lower.mixed) + math.sqrt(upper.mixed)) ** 2, 1.0)
    return Photon(plain, best, orbital, spin, lower.fine + upper.fine)
