"""The sums of a proof, against Arb's dilogarithm, another recurrence, and exact rationals."""

from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest
from flint import acb, arb, fmpq

import bipolar_gpu as bp
from bipolar_gpu.algebra import operators
from bipolar_gpu.algebra.balls import working_bits
from bipolar_gpu.algebra.logarithms import over_two
from bipolar_gpu.algebra.radial import monomial
from bipolar_gpu.algebra.surd import rational
from bipolar_gpu.algebra.symmetry import Space, element
from bipolar_gpu.analysis.proofs import dilogarithm, sums, variance
from bipolar_gpu.analysis.proofs.logarithms import values_of
from bipolar_gpu.analysis.proofs.summing import summed

TINY = 2.0**-45
REAL = [(1, 1, 1), (2, 1, 1), (3, 1, 2), (1, 1 + TINY, 2), (0.3, 1.7, 1.1), (1e-5, 4e3, 0.7)]
COMPLEX = [(1 + 2j, 1 + 2j, 3), (3 + 1j, 1 - 1j, 2 + 2j), (0.01 + 9j, 0.02 - 8j, 1 + TINY * 1j)]


def assert_same(found, exact, bits):
    """`exact` is a far narrower ball, so the two meet only if the radius of `found` is honest."""
    assert acb(found).overlaps(acb(exact)) and abs(found - exact) <= abs(exact) / 2**bits


@pytest.mark.parametrize("bits", [30, 256, 1000, 1100])
@pytest.mark.parametrize("angles", [[0], [0, 0.3, 1.04, -1.05, 2, 3.1415, -3.1415]])
def test_the_dilogarithm(bits, angles):
    """A complex ball is a rectangle, so it may lose half a bit in each of up to bits / 5 terms."""
    sizes = [1e-40, 0.01, 0.4999, 0.5, 0.9, 1, 1 + 2.0**-20, 2, 2.0001, 77, 1e40]
    ratios = [r * np.exp(1j * angle) for r, angle in product(sizes, angles)]
    top = np.array([acb(r) if any(angles) else arb(r.real) for r in ratios])
    with working_bits(bits):
        found = dilogarithm.dilogarithm(top, top * 0 + 1, np.log(top))
    with working_bits(2 * bits + 200):
        for value, r in zip(found, top, strict=True):
            assert_same(value, (1 - r).polylog(2), bits - 10 - any(angles) * bits // 10)


@pytest.mark.parametrize("count", [1, 2, 7])
@pytest.mark.parametrize("u", [0.25, -1.99, 1.99j, 1.4 + 1.4j, 1.9 + 0.4j])
def test_a_short_series_still_holds_the_dilogarithm(count, u):
    with working_bits(200):
        u = acb(u) if isinstance(u, complex) else arb(u)
        found = u * dilogarithm._polynomial(count, isinstance(u, acb))(u * u) - u * u / 4
        assert found.contains((1 - (-u).exp()).polylog(2))


def test_the_series_is_not_used_beyond_its_bound():
    assert not dilogarithm._series(np.array([arb(2.5)]))[0].is_finite()


@pytest.mark.parametrize(("ball", "cases"), [(arb, REAL), (acb, COMPLEX)])
@pytest.mark.parametrize(("k", "n"), [(0, 0), (0, 5), (1, 7), (2, 4), (2, 13)])
def test_two_singular_distances_by_another_recurrence(ball, cases, k, n):
    """`over_two` differentiates by an exponent. The cases have S at or near a, and at a + b."""
    parts = list(variance._integrated(monomial([(n + 1) * (d == k) for d in range(3)])))
    pair_sums = np.array([[ball(x) for x in case] for case in cases]).T
    with working_bits(256), np.errstate(all="ignore"):
        values = values_of([function for function, _ in parts if function], pair_sums)
    with working_bits(4000):
        x, y, z = 1 / pair_sums
        found = sum(
            values.get(function, 1) * x ** int(a) * y ** int(b) * z ** int(c) * arb(value)
            for function, polynomial in parts
            for (a, b, c), value in polynomial.terms()
        )
        for value, case in zip(found, pair_sums.T, strict=True):
            assert_same(value, over_two(list(case), n + 1)[k][n], 150)


def random_trials(system, state, size, count, oscillation=0):
    random = np.random.default_rng(1)
    exponents = random.uniform(0.2, 3, (size, 3)) + oscillation * random.normal(size=(size, 3))
    channels = [state.channels[n] for n in random.integers(len(state.channels), size=size)]
    vectors = [[Fraction(int(c), 7) for c in random.integers(-9, 9, size)] for _ in range(count)]
    return sums.Trials(system, state, bp.Basis(channels, exponents), vectors)


def matrices(trials):
    (total,) = summed([trials], 1)
    with working_bits(400):
        return sums.matrices_of(total)


def exact_element(pieces, bra, ket):
    """An element in rationals, apart from the factors that hold pi and a square root."""
    total, weights = arb(0), [1, *ket, 0]
    for piece in pieces:
        left = (bra[1], bra[0], bra[2]) if piece.mirrored else bra
        added = [a + b + rational(mu) for a, b, mu in zip(left, ket, piece.decay, strict=True)]
        inverses = [1 / (sum(added) - each) for each in added]
        terms = piece.polynomials.items()
        value = sum(weights[p] * weights[q] * part(*inverses) for (p, q), part in terms)
        total += piece.factor.ball() * value
    return total


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(
    ("screening", "state"),
    [
        (0, bp.State(1, exchange="antisymmetric")),
        ("0.3", bp.State(0)),
        ("0.1", bp.State(3, "even")),
    ],
)
def test_the_overlap_and_the_energy_against_rationals(monkeypatch, screening, state, count):
    monkeypatch.setitem(sums._SIDES, False, 4)
    system = bp.System([2, 2, 5], [-1, -1, 3], screening=screening)
    trials, space = random_trials(system, state, 7, count), Space(state)
    channels = list(map(tuple, trials.basis.channels.tolist()))
    rows = [[fmpq(*e.as_integer_ratio()) for e in x] for x in trials.basis.exponents.real.tolist()]
    first, last = ([rational(c) for c in trials.vectors[n]] for n in (0, -1))
    both = operators.overlap, operators.hamiltonian(system)
    for operator, found in zip(both, matrices(trials), strict=True):
        pieces = cache(element(operator, space, space))
        with working_bits(600):
            exact = sum(
                exact_element(pieces(channels[i], channels[j]), rows[i], rows[j])
                * first[i]
                * last[j]
                for i, j in product(range(7), repeat=2)
            )
            assert_same(found[0, count - 1], exact, 220)


@pytest.mark.parametrize(("L", "oscillation"), [(0, 1j), (1, 0)])
def test_the_variance_does_not_depend_on_how_it_is_summed(monkeypatch, L, oscillation):
    """One function in whole blocks, against two functions in small blocks with other quotients."""
    system, state = bp.System([2, 2, 5], [-1, -1, 3]), bp.State(L, exchange="symmetric")
    trials = random_trials(system, state, 6, 2, oscillation)._replace(squared=True)
    whole = matrices(trials._replace(vectors=trials.vectors[1:]))
    monkeypatch.setitem(sums._SIDES, True, 5)
    monkeypatch.setitem(sums._WIDTHS, L, 1)
    for one, two in zip(whole, matrices(trials), strict=True):
        with working_bits(400):
            assert_same(one[0, 0], two[1, 1], 165)
