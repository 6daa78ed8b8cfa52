"""The transcendental functions in <H f|H g>, as arrays of balls with an entry for each pair.

Let the perimetric coordinates t, u and v have the pair sums S, a and b. The integrals against
exp(-S t - a u - b v) that are not rational are

    phi_n(S, a) = S^n / (n - 1)!  integral of t^(n-1) / (t + u) dt du,    as in `algebra.singular`,
    J_n         = S^(n+1) / n!    integral of t^n / ((t + u) (t + v)) dt du dv.

Each follows from the one before it, J_n by an integration by parts in t:

    (1 - a / S) phi_(n+1) = phi_n - 1 / n,      (1 - a / S) phi_1 = ln(S / a),
    G J_n = [phi_n(S, a) + phi_n(S, b)] / n - J_(n-1),      G = (a + b - S) / S,
    G J_0 = pi^2 / 6 + ln^2(a / b) / 2 + Li2(1 - S / a) + Li2(1 - S / b).

So all of them share two logarithms and three dilogarithms. Pair sums have positive real parts, and
that keeps every argument off the branch cuts. The recurrences cancel where S is near a or a + b.
Where it is equal, their left sides vanish, and the right sides give the values.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from ...algebra.balls import working_bits
from ...model.system import MEMBERS
from .dilogarithm import dilogarithm, inverted

_LOSS, _MOST_BITS = 1 / 3, 2**15  # the share of its bits that a value may lose; where retrying ends


class Function(NamedTuple):
    """This names phi_n, or J_n if `far` is None. The pair sums `near` and `far` are S and a."""

    near: int
    far: int | None
    n: int


class _Shared:
    """The functions at some pair sums. What they have in common is computed once."""

    def __init__(self, sums: np.ndarray) -> None:
        self._sums = sums
        first, second = np.log(sums[:2] / sums[2])
        self._logs = {(0, 1): first - second, (0, 2): first, (1, 2): second}  # of s_i / s_j
        self._dilogarithms: dict[tuple[int, int], np.ndarray] = {}
        self._phis: dict[tuple[int, int], list[np.ndarray]] = {}

    def _li2(self, i: int, j: int) -> np.ndarray:
        """Return Li2(1 - s_i / s_j)."""
        if i > j:
            return inverted(self._li2(j, i), self._logs[j, i])
        if (i, j) not in self._dilogarithms:
            self._dilogarithms[i, j] = dilogarithm(self._sums[i], self._sums[j], self._logs[i, j])
        return self._dilogarithms[i, j]

    def phis(self, near: int, far: int, count: int) -> list[np.ndarray]:
        """Return phi_1 to phi_count, or further."""
        if len(self._phis.get((near, far), ())) < count:
            S, a = self._sums[near], self._sums[far]
            log = self._logs[near, far] if near < far else -self._logs[far, near]
            step, is_equal = S / (S - a), a == S
            found = [np.where(is_equal, arb(1), log * step)]
            for n in range(1, count):
                found.append(np.where(is_equal, 1 / arb(n + 1), (found[-1] - 1 / arb(n)) * step))
            self._phis[near, far] = found
        return self._phis[near, far]

    def J(self, near: int, n: int) -> np.ndarray:
        """Return J_n. Where G is 0, that takes one more of each phi."""
        i, j = sorted(MEMBERS[near])
        S, a, b, log = self._sums[near], self._sums[i], self._sums[j], self._logs[i, j]
        total = a + b
        step, is_equal = S / (total - S), total == S
        left, right = (self.phis(near, far, n + is_equal.any()) for far in (i, j))
        found = log * log / arb(2) + arb.pi() ** 2 / 6 + self._li2(near, i) + self._li2(near, j)
        found *= step
        for m in range(n):
            found = ((left[m] + right[m]) / arb(m + 1) - found) * step
        if is_equal.any():
            found[is_equal] = (left[n][is_equal] + right[n][is_equal]) / (n + 1)
        return found


def _values(
    functions: Sequence[Function], sums: np.ndarray, bits: int, wanted: float
) -> dict[Function, np.ndarray]:
    """Return the functions, the highest n first. Pairs without `wanted` good bits are retried."""
    found, highest = {}, dict[tuple, np.ndarray]()  # the highest n of a recurrence loses the most
    with working_bits(bits):
        shared = _Shared(sums)
        for near, far, n in functions:
            values = shared.J(near, n) if far is None else shared.phis(near, far, n)[n - 1]
            found[Function(near, far, n)] = values
            highest.setdefault((near, far), values)
    accuracy = np.min([[x.rel_accuracy_bits() for x in row] for row in highest.values()], axis=0)
    if (is_wide := accuracy < wanted).any() and bits <= _MOST_BITS:
        for function, again in _values(functions, sums[:, is_wide], 2 * bits, wanted).items():
            found[function][is_wide] = again
    return found


def values_of(functions: Iterable[Function], sums: np.ndarray) -> dict[Function, np.ndarray]:
    """Return the functions at three rows of exact pair sums, with more bits where much cancels."""
    highest_first = sorted(functions, key=lambda function: -function.n)
    return _values(highest_first, sums, ctx.prec, (1 - _LOSS) * ctx.prec)
