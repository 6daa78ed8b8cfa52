"""The lower bound on a saved state's own root, from the variance of one function."""

from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal
from fractions import Fraction

from flint import arb_mat

from ...model.errors import InputError
from ...model.findings import Certificate
from ...model.numbers import held_digits, round_up, to_decimal, whole
from ...model.result import Result
from ...solvers.trials import energy_scale, leading_roots
from .separation import separation_of
from .sums import Trials, is_sharp
from .theorems import mean_and_variance, temple_bound
from .upper import root_name
from .waves import Vector

_SIZE = 850  # functions in the variance of a lowest S state, by default
_SHARP = Fraction(1, 10**20)  # a relative radius, far below any variance that is within reach
_NO_BOUND = "No lower bound follows, since {} does not lie clearly below the next level; {}."


class LowerBound:
    """The `trials` have one function: the saved one, or its root in the first `size` functions.

    There are none if the state is not bound, or the next level cannot be told from it.
    """

    def __init__(self, result: Result, size: int | None) -> None:
        if not result.system.is_coulomb:
            raise InputError(
                "a lower bound needs plain Coulomb forces; ask for the upper one alone"
            )
        if size is None:
            size = int(_SIZE * (1 + result.state.root / 10) / (1 + result.state.L / 8))
        size = whole(size, "the lower bound's size", result.state.root + 1, 10**6)
        self._result, self._size = result, min(size, result.size)
        self._separation, self.trials = (
            separation_of(result) if result.bound else None,
            list[Trials](),
        )
        if self._separation:
            vector: Vector = (
                leading_roots(result, size)[-1] if size < result.size else result.coefficients
            )
            self.trials = [Trials(result.system, result.state, result.basis[:size], [vector], True)]

    def can_judge(self, matrices: list[arb_mat]) -> bool:
        """Return whether the balls are narrow, apart from an <H^2> of which nothing is known."""
        scale = Fraction(energy_scale(self._result))
        return all(
            is_sharp(each, scale**power, _SHARP) or (power == 2 and not each[0, 0].is_finite())
            for power, each in enumerate(matrices)
        )

    def added_to(self, proof: Certificate, matrices: list[arb_mat]) -> Certificate:
        """Return a certificate with what follows from the function's <1>, <H> and <H^2>."""
        proof = replace(proof, lower_bound=Decimal("-inf"), lower_size=self._size)
        sentence = _NO_BOUND.format("the saved energy", "solve further, unless the two coincide")
        if not self._result.bound:
            sentence = "No lower bound follows, since this result is no bound state."
        if self._separation and not (matrices[0][0, 0] > 0 and matrices[2][0, 0].is_finite()):
            sentence = "No lower bound follows, since the variance could not be enclosed."
        elif self._separation:
            b, assumption = self._separation
            means, (_, variance) = mean_and_variance(*(x[0, 0] for x in matrices))
            sentence = _NO_BOUND.format("its function", "solve further, or raise the lower size")
            if (bound := temple_bound(means, variance, Fraction(b))) is not None:
                proof = replace(
                    proof,
                    lower_bound=to_decimal(bound, held_digits(self._result.words), ROUND_FLOOR),
                    assumption=assumption,
                    separation=b,
                    variance=round_up(variance),
                )
                sentence = (
                    f"The lower bound holds only under an assumption. {assumption}"
                    if assumption
                    else f"{root_name(self._result)} is proved to be at least the lower bound, "
                    "with no assumption."
                )
        return replace(proof, statement=f"{proof.statement} {sentence}")
