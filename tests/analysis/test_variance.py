"""The variance in ball arithmetic, against quadrature and against exact eigenfunctions."""

from fractions import Fraction

import numpy as np
import pytest
import sympy

import bipolar_gpu as bp
from bipolar_gpu.algebra.balls import working_bits
from bipolar_gpu.analysis.proofs.summing import summed
from bipolar_gpu.analysis.proofs.sums import Trials, matrices_of
from bipolar_gpu.analysis.proofs.theorems import mean_and_variance
from tests.support.compare import close_to

R1, R2 = (sympy.Matrix(sympy.symbols(f"x{n} y{n} z{n}", real=True)) for n in (1, 2))
UNLIKE, LIKE = bp.System([1, 3, 2], [-1, -2, 3]), bp.System([5, 5, 1], [1, 1, -1])
REAL = [[1.0, 1.5, 0.25], [0.75, 0.5, -0.125]]
WAVES = [[1 + 0.5j, 0.75, 0.5 - 0.25j], [0.5, 1.25, 0.25 + 0.5j]]


def in_balls(system, state, basis, coefficients):
    """The middle of the mean's enclosure, and the two ends of the variance's."""
    (total,) = summed([Trials(system, state, basis, [coefficients], True)], 1)
    with working_bits(256):
        means, variances = mean_and_variance(*(each[0, 0] for each in matrices_of(total)))
    return sum(means) / 2, *variances


def tensor(channel, a, b):
    """Cartesian components that stand for the 2L + 1 harmonics, up to a factor for each L."""
    if channel == (1, 1):
        return list(a.cross(b))
    r = a if channel[0] else b
    return [[1], list(r), list(3 * r * r.T - r.dot(r) * sympy.eye(3))][sum(channel)]


def by_quadrature(system, state, basis, coefficients):
    """H acts in six Cartesian coordinates. The perimetric ones have a double-exponential rule."""
    exponents = sympy.symbols("alpha beta gamma")
    sides = [sympy.sqrt(r.dot(r)) for r in (R2, R1, R1 - R2)]
    (w1, w2, w3), (q1, q2, q3) = system.inverse_masses, map(int, system.charges)
    potential = q2 * q3 / sides[0] + q1 * q3 / sides[1] + q1 * q2 / sides[2]

    def functions(channel):
        frame = (R1, R2) if basis.frame.value == "centred" else (R1 - R2, (R1 + R2) / 2)
        wave = sympy.exp(-sum(e * r for e, r in zip(exponents, sides, strict=True)))
        plain, acted = [wave * each for each in tensor(channel, *frame)], []
        for f in plain:
            kinetic = sum(
                (w1 + w3) * f.diff(a, 2) + (w2 + w3) * f.diff(b, 2) + 2 * w3 * f.diff(a, b)
                for a, b in zip(R1, R2, strict=True)
            )
            acted.append(potential * f - kinetic / 2)
        return sympy.lambdify([*R1, *R2, *exponents], [plain, acted], cse=True)

    t = np.arange(-3.1, 4.2, 0.15)
    u = np.exp(t - np.exp(-t))
    u1, u2, u3 = (x.ravel() for x in np.meshgrid(u, u, u))
    weights = np.prod(np.meshgrid(*[u * (1 + np.exp(-t))] * 3), axis=0).ravel()
    weights *= (u2 + u3) * (u1 + u3) * (u1 + u2)
    first, zero = u1 + u3, 0 * u1
    along = (u3 * (u1 + u2 + u3) - u1 * u2) / first
    points = [first, zero, zero], [along, 2 * np.sqrt(u1 * u2 * u3 * (u1 + u2 + u3)) / first, zero]
    total, channels = 0, list(map(tuple, basis.channels.tolist()))
    compiled = {channel: functions(channel) for channel in set(channels)}
    for channel, row, imaginary, c in zip(
        channels, basis.exponents, basis.imaginary, coefficients, strict=True
    ):
        values = np.array(compiled[channel](*points[0], *points[1], *row))
        if state.exchange:
            values += state.exchange_sign * np.array(
                compiled[channel](*points[1], *points[0], *row)
            )
        total += float(c) * (values.imag if imaginary else values.real)
    norm, energy, square = (
        (total[i] * total[j]).sum(0) @ weights for i, j in ((0, 0), (0, 1), (1, 1))
    )
    return energy / norm, square / norm - (energy / norm) ** 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "state", "basis"),
    [
        (UNLIKE, bp.State(0), bp.Basis((0, 0), [*REAL, [1, 1, 0], [1, 1 + 2.0**-40, 1]])),
        (UNLIKE, bp.State(1), bp.Basis([(1, 0), (0, 1)], REAL)),
        (UNLIKE, bp.State(1, "even"), bp.Basis((1, 1), WAVES, [False, True])),
        (
            LIKE,
            bp.State(0, exchange="symmetric"),
            bp.Basis((0, 0), [*WAVES, WAVES[0], REAL[0]], [0, 0, 1, 0]),
        ),
        (
            LIKE,
            bp.State(1, exchange="antisymmetric"),
            bp.Basis([(1, 0), (0, 1)], WAVES, frame="midpoint"),
        ),
        (LIKE, bp.State(2, exchange="antisymmetric"), bp.Basis([(2, 0), (0, 2)], REAL)),
    ],
)
def test_against_quadrature(system, state, basis):
    coefficients = [Fraction(n, 7) for n in (7, -3, 5, 2)][: len(basis)]
    mean, low, high = in_balls(system, state, basis, coefficients)
    expected = by_quadrature(system, state, basis, coefficients)
    assert (float(mean), float(high)) == close_to(expected, rel=1e-8)
    assert 0 < high - low < 2e-45


@pytest.mark.parametrize(
    ("L", "exchange"), [(0, "symmetric"), (1, "antisymmetric"), (3, None), (9, "symmetric")]
)
def test_an_exact_function_has_no_variance(L, exchange):
    """Without repulsion, 1s and the circular orbit of n = L + 1 = Z have the exponents Z and 1."""
    system = bp.System([1, 1, "inf"], [-1, -1, L + 1], potentials={"21": bp.Potential()})
    basis = bp.Basis((L, 0), [[L + 1, 1, 0]])
    mean, low, high = in_balls(system, bp.State(L, exchange=exchange), basis, [Fraction(1)])
    assert low <= 0 <= high and high - low < 2e-50
    assert float(mean) == -((L + 1) ** 2 + 1) / 2
