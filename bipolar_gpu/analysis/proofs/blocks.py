"""Sum the quotients F N(p, q) / (s0^I s1^J s2^K) over a block of kets and bras.

Let Q and P hold the monomials of each ket and each bra, so that N = Q C P^T, and let the matrix R
hold the rest of the quotient for each pair. With weights w, the sum over the pairs is

    w_ket^T [R o (Q C P^T)] w_bra  =  the sum of the entries of (w_ket Q C) o (R w_bra P),

where o multiplies entry by entry. The left side serves any number of trial functions. The right
side is for one, and does less for each pair. Q C is kept for all the bras of a channel.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import mul
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from ...algebra.balls import working_bits
from .logarithms import values_of
from .quotients import Powers, Quotient
from .waves import Wave, to_ball

_EXACT_BITS = 2200  # these hold any sum of float64 numbers


class _Powers:
    """The powers of three arrays. Each is made once, from two lower ones."""

    def __init__(self, bases: np.ndarray) -> None:
        self._found = {(axis, 1): base for axis, base in enumerate(bases)}

    def _power(self, axis: int, n: int) -> np.ndarray:
        if (axis, n) not in self._found:
            self._found[axis, n] = self._power(axis, n // 2) * self._power(axis, n - n // 2)
        return self._found[axis, n]

    def product(self, powers: Powers, *factors: np.ndarray) -> np.ndarray:
        """Return a product of powers, times any other factors."""
        return reduce(mul, [*factors, *(self._power(*x) for x in enumerate(powers) if x[1])])


class _Side:
    """The kets of a block, or its bras."""

    def __init__(self, waves: Sequence[Wave]) -> None:
        self.matrix: Any = acb_mat if isinstance(waves[0].exponents[0], acb) else arb_mat
        self.weights = self.matrix([wave.weights for wave in waves])
        with working_bits(_EXACT_BITS):
            self.sums = np.array([wave.sums for wave in waves]).T
        self.is_single = self.weights.ncols() == 1
        first = [wave.weights[0] if self.is_single else arb(1) for wave in waves]
        self._monomials: dict[Powers, np.ndarray] = {(0, 0, 0): np.array(first)}

    def _monomial(self, powers: Powers) -> np.ndarray:
        if powers not in self._monomials:
            axis = next(n for n in range(3) if powers[n])
            lower = tuple(power - (n == axis) for n, power in enumerate(powers))
            self._monomials[powers] = self._monomial(lower) * self.sums[axis]
        return self._monomials[powers]

    def monomials(self, powers: Sequence[Powers]) -> Any:
        """Return Q or P, with the weights in it if there is a single trial function."""
        return self.matrix([self._monomial(each).tolist() for each in powers]).transpose()


def _rests(quotients: Sequence[Quotient], sums: np.ndarray) -> Iterator[np.ndarray]:
    """Yield F / (s0^I s1^J s2^K) of each quotient, given three rows of exact pair sums."""
    functions = [x.kind.function for x in quotients if x.kind.function]
    values = values_of(functions, sums) if functions else {}
    inverses: dict[tuple, _Powers] = {}
    for kind, denominator, *_ in quotients:
        if kind.decay not in inverses:
            shifts = [[to_ball(x)] for x in kind.shifts]
            inverses[kind.decay] = _Powers(arb(1) / (sums + shifts if any(kind.decay) else sums))
        factors = [values[kind.function]] if kind.function else []
        yield inverses[kind.decay].product(denominator, *factors)


class Block:
    """Some kets of one channel, and their quotients with the bras of another, or of the same."""

    def __init__(self, quotients: Sequence[Quotient], kets: Sequence[Wave]) -> None:
        self._quotients, self._kets = quotients, _Side(kets)
        self._folded = [self._fold(each) for each in quotients]

    def _fold(self, quotient: Quotient) -> dict[int, Any]:
        """Return Q C for each operator. For a single trial function it is laid out as one row."""
        kets = self._kets
        monomials = kets.monomials(quotient.kets)
        found = {n: monomials * each for n, each in quotient.matrices.items()}
        return {n: kets.matrix([x.entries()]) if kets.is_single else x for n, x in found.items()}

    def summed(self, waves: Sequence[Wave], halves: np.ndarray) -> dict[int, Any]:
        """Return each operator's matrix between the trial functions, as far as these bras make it.

        `halves` has a row for each ket, and says whether a pair counts not at all, half, or whole.
        """
        kets, bras, counted = self._kets, _Side(waves), halves > 0
        rows, columns = np.nonzero(counted)
        with working_bits(_EXACT_BITS):
            sums = kets.sums[:, rows] + bras.sums[:, columns]

        def spread(values: np.ndarray) -> Any:
            """Return the matrix of the whole block, given the pairs that count."""
            whole = np.full(halves.shape, arb(0))
            whole[counted] = values
            whole[halves == 1] /= 2
            return bras.matrix(whole.tolist())

        totals: dict[int, Any] = defaultdict(int)
        monomials = (bras.monomials(each.bras) for each in self._quotients)
        parts = zip(self._folded, monomials, _rests(self._quotients, sums), strict=True)
        if kets.is_single:
            for folded, P, rest in parts:
                moments = bras.matrix([(spread(rest) * P).entries()]).transpose()
                for n, QC in folded.items():
                    totals[n] += QC * moments
            return totals
        for folded, P, rest in parts:
            for n, QC in folded.items():
                numerators = np.fromiter((QC * P.transpose()).entries(), object)
                totals[n] += numerators[counted.ravel()] * rest
        return {n: kets.weights.transpose() * (spread(x) * bras.weights) for n, x in totals.items()}
