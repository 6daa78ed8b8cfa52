from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings, strategies as st

import bipolar_gpu as bp


def exactly(matrix):
    if isinstance(matrix, bp.DoubleDouble):
        return mpmath.matrix(matrix.hi.tolist()) + mpmath.matrix(matrix.lo.tolist())
    ratios = [[Fraction(x).as_integer_ratio() for x in row] for row in matrix]
    return mpmath.matrix([[mpmath.mpf(p) / q for p, q in row] for row in ratios])


def assert_encloses(h, s, root):
    found = bp.solve_matrices(h, s, root)
    with mpmath.workdps(120):
        h, s = exactly(h), exactly(s)
        unit = mpmath.diag([s[i, i] ** -0.5 for i in range(s.rows)])
        frame = mpmath.cholesky(unit * s * unit) ** -1 * unit
        roots = sorted(mpmath.eigsy(frame * h * frame.T, eigvals_only=True))
        assert found.rounding.is_finite()
        assert 0 <= mpmath.mpf(str(found.energy)) - roots[root] <= mpmath.mpf(str(found.rounding))
        return found.rounding / Decimal(str(max(map(abs, roots)) or 1))


def third_of(kind):
    with mpmath.workdps(50):
        return {
            "Fraction": Fraction(1, 3),
            "Decimal": Decimal("0." + "3" * 40),
            "mpf": mpmath.mpf(1) / 3,
            "mpc": mpmath.mpc(1) / 3,
            "sympy": sympy.Rational(1, 3),
            "text": "0." + "3" * 40,
        }[kind]


@pytest.mark.parametrize("kind", ["Fraction", "Decimal", "mpf", "mpc", "sympy", "text"])
def test_exact_numbers_keep_every_digit(kind):
    found = bp.solve_matrices([[third_of(kind), 0], [0, 1.0]], np.eye(2))
    assert 0 <= Fraction(found.energy) - Fraction(1, 3) <= found.rounding < 1e-27


def test_wide_floats_large_integers_and_matrix_classes():
    third, large = np.longdouble(1) / 3, 2**60 + 1
    for h, exact in (
        (np.diag([third, 1]), Fraction(*third.as_integer_ratio())),
        (np.diag([large, 2 * large]), large),
        ([[large, 0.0], [0.0, 1e19]], large),
        ([[10**400 + 10**378, 0], [0, 10**401]], 10**400 + 10**378),
        (mpmath.matrix([[2, 1], [1, 2]]), 1),
        (sympy.Matrix([[2, 1], [1, 2]]) / 3, Fraction(1, 3)),
        (np.array([[2, 1], [1, 2]], complex), 1),
    ):
        found = bp.solve_matrices(h, np.eye(2))
        assert (
            0
            <= Fraction(found.energy) - exact
            <= Fraction(found.rounding)
            < Fraction(exact) / 10**26
        )


@pytest.mark.parametrize("wrap", [np.array, list, mpmath.matrix, sympy.Matrix])
def test_an_imaginary_part_is_never_dropped(wrap):
    with pytest.raises(bp.InputError, match="imaginary"):
        bp.solve_matrices(wrap([[1, 1j], [-1j, 2]]), np.eye(2))


@pytest.mark.parametrize(("size", "place"), [(20, 17), (400, 397), (400, 201)])
def test_an_indefinite_overlap_is_refused_at_any_size(size, place):
    s = np.eye(size)
    s[place : place + 3, place : place + 3] = [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]
    for overlap in (s, bp.DoubleDouble.from_floats(s)):
        with pytest.raises(bp.PrecisionError, match="not positive definite"):
            bp.solve_matrices(np.diag(np.arange(1.0, size + 1)), overlap)


def test_rounding_covers_an_asymmetry_in_the_low_words():
    found = bp.solve_matrices(
        bp.DoubleDouble([[2, 1], [1, 2]], [[0, 5e-17], [-5e-17, 0]]), np.eye(2)
    )
    assert 0 <= found.energy - 1 < 1e-26 and 5e-17 < found.rounding < 5e-16


@settings(max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    size=st.integers(1, 9),
    kind=st.sampled_from(["plain", "degenerate", "dependent", "low words", "graded", "sparse"]),
    bits=st.sampled_from([(0, 0), (0, 0), (-1060, 0), (-1040, -1040), (900, -900), (0, 1000)]),
)
def test_rounding_is_a_true_bound(seed, size, kind, bits):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(-9, 10, (2, size, size)).astype(object) * Fraction(1, 7)
    h, s = a + a.T, b @ b.T + np.eye(size, dtype=int)
    if kind == "degenerate":
        frame = np.triu(b, 1) + np.eye(size, dtype=int)
        levels = rng.integers(-1, 2, size) + Fraction(1, 10**20) * rng.integers(2, size=size)
        h, s = frame.T @ np.diag(levels) @ frame, frame.T @ frame
    elif kind == "dependent":
        s = np.array([[Fraction(1, i + j + 40) for j in range(size)] for i in range(size)])
        s += np.eye(size, dtype=int) * Fraction(1, 10**24)
    elif kind == "graded":
        grades = np.array([Fraction(10) ** int(n) for n in rng.integers(-12, 12, size)])
        h = h * grades * grades[:, None]
    elif kind == "sparse":
        h, s = np.sign(h) * (abs(h) > 1), np.eye(size, dtype=int).astype(object)
    h, s = h * Fraction(2) ** bits[0], s * Fraction(2) ** bits[1]
    if kind == "low words":
        h, s = (bp.DoubleDouble(x.astype(float) / 3, x.astype(float) * 0.7) for x in (h, s))
    elif kind == "plain":
        h, s = h.astype(float), s.astype(float)
    assert assert_encloses(h, s, int(rng.integers(size))) < (1e-3 if kind == "dependent" else 1e-12)


def test_no_bound_is_claimed_where_the_overlap_is_singular_to_its_rounding(caplog):
    exponents = np.random.default_rng(1).uniform([1, 1, 0], [1.2, 1.2, 0.1], (200, 3))
    found = bp.solve_matrices(*bp.build_matrices("He", "1^1S", bp.Basis((0, 0), exponents)))
    assert found.rounding.is_infinite() and "no lower bound" in caplog.text
