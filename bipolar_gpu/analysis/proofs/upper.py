"""The upper bound on a saved state's own root, and whether its file agrees with its function."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction

import numpy as np
from flint import arb_mat

from ...algebra import operators
from ...algebra.surd import to_fraction
from ...model.errors import InputError, PrecisionError
from ...model.findings import Certificate
from ...model.numbers import held_digits, round_up, to_decimal
from ...model.result import Result
from ...search.scales.landscape import survey
from ...solvers.solved import rounding_bounds
from ...solvers.trials import energy_scale, lower_roots
from .elements import diagonal_terms
from .sums import Trials, is_sharp
from .theorems import largest_ritz_value
from .waves import Vector

_SAME_ROOT = 1e-13, 1e-6  # relative: roots count as one within the uncertainty, held to these ends
_SHARP = {2: 1e-34, 3: 1e-46}  # relative radii, by the words: far below the solver's rounding
_UNKNOWN = Decimal("inf")


def root_name(result: Result) -> str:
    return f"Root {result.state.root}" if result.state.root else "The lowest energy"


def _term_sizes(result: Result, operator: operators.Operator) -> np.ndarray:
    """Return how large the terms are that cancel in the mean of an operator."""
    terms = diagonal_terms(operator, result.state, result.basis, result.coefficients)
    return np.array([float(min(value, Fraction(10**200))) for value in terms])


class UpperBound:
    """The `trials` are the saved function, and then any roots that the solver proposes."""

    def __init__(self, result: Result) -> None:
        least, most = (share * energy_scale(result) for share in _SAME_ROOT)
        self._result, self._blur = result, min(max(float(result.uncertainty), least), most)
        self._remarks: list[str] = []
        try:
            proposed = lower_roots(result, float(result.energy) - self._blur)
        except (InputError, PrecisionError) as error:
            if result.state.root:
                raise
            proposed = []  # the saved function alone bounds root 0
            self._remarks.append(f"Its basis could not be searched for a lower root: {error}.")
        vectors: list[Vector] = [result.coefficients, *proposed]
        self.trials = Trials(result.system, result.state, result.basis, vectors)

    def can_judge(self, s: arb_mat, h: arb_mat) -> bool:
        """Return whether the balls are so narrow that their widths cannot sway the verdict."""
        share, scale = Fraction(_SHARP[self._result.words]), Fraction(energy_scale(self._result))
        return is_sharp(s, Fraction(1), share) and is_sharp(h, scale, share)

    def _choices(self, s: arb_mat) -> Iterator[Sequence[int]]:
        """Yield sets of root + 1 functions. The saved one stands in for the root most like it."""
        proposed, root = range(1, s.nrows()), self._result.state.root
        if not root:
            yield [0]
        if len(proposed) > root:
            yield proposed
            twin = max(
                proposed, key=lambda n: to_fraction(s[0, n]) ** 2 / (to_fraction(s[n, n]) or 1)
            )
            yield [n for n in (*proposed, 0) if n != twin]

    def _sentences(self, bound: Fraction | None, is_its_root: bool, agrees: bool) -> Iterator[str]:
        result, root = self._result, self._result.state.root
        if bound is None:
            yield f"This basis gives no upper bound on root {root}."
            return
        yield f"{root_name(result)} of this symmetry is proved to be at most the upper bound."
        if bound >= survey(result.system, result.state).threshold:
            yield "That is above the threshold, and so does not show that such a level exists."
        if not is_its_root:
            yield f"The saved function is not root {root} of its own basis."
        if not agrees:
            yield "The saved energy or norm is not that of the saved function."
        yield from self._remarks

    def certificate(self, s: arb_mat, h: arb_mat) -> Certificate:
        """Return what follows from the matrices of 1 and H between the trial functions."""
        result = self._result
        if not s[0, 0] > 0:
            statement = "The function is zero."
            return Certificate(_UNKNOWN, False, _UNKNOWN, Decimal(0), Decimal(-1), statement)
        bounds = (largest_ritz_value(s, h, places) for places in self._choices(s))
        bound = min((each for each in bounds if each is not None), default=None)
        norm_rounding, energy_rounding = rounding_bounds(
            result,
            _term_sizes(result, operators.overlap),
            _term_sizes(result, operators.potential_size(result.system)),
        )
        norm = to_fraction(s[0, 0])
        mean, excess = to_fraction(h[0, 0]) / norm, norm - 1
        difference, tolerance = Fraction(result.energy) - mean, 4 * energy_rounding
        is_its_root = bound is not None and abs(bound - mean) <= self._blur + tolerance
        agrees = abs(difference) <= tolerance and abs(excess) <= 4 * norm_rounding
        digits = held_digits(result.words)
        return Certificate(
            _UNKNOWN if bound is None else to_decimal(bound, digits, ROUND_CEILING),
            bool(is_its_root and agrees),
            to_decimal(difference, 2),
            round_up(tolerance),
            to_decimal(excess, 2),
            " ".join(self._sentences(bound, is_its_root, agrees)),
        )
