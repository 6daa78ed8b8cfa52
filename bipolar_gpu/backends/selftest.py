"""Run each of a device's kernels on a small problem, so that broken arithmetic gives no digits.

The results are compared with the CPU's. Singular elements are compared with their closed form in
ball arithmetic instead, since the CPU's kernels for them are slow to compile and seldom needed.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from math import prod

import numpy as np
from flint import acb, fmpq

from ..algebra import operators
from ..algebra.balls import accurate
from ..algebra.plan import Plan
from ..algebra.radial import R21, R31, R32
from ..algebra.scaling import Scaling
from ..algebra.singular import NO_PHI, collapse_singular
from ..algebra.surd import Surd, to_fraction
from ..algebra.symmetry import Space, element, grouped
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble, MultiFloat
from ..model.errors import DeviceError
from ..model.state import State
from ..model.system import System
from . import linalg
from .cpu.backend import CpuBackend
from .interface import Backend

_SIZE = 75  # rows: more than one block of the factorisation, and no multiple of a tile
_TOLERANCES = {2: 1e-28, 3: 1e-41}  # relative to the largest value, by the number of words
_SINGULAR_TOLERANCES = {2: 1e-26, 3: 1e-41}  # the recurrence of the phis loses some bits

Answers = Iterator[tuple[str, MultiFloat]]  # results, each with a name for what it tests


def _elements(backend: Backend) -> Answers:
    rng, state = np.random.default_rng(0), State(1, exchange="symmetric")
    hamiltonian = operators.hamiltonian(System([1, 1, 3], [-1, -1, 2]))
    plan = Plan(element(hamiltonian, Space(state), Space(state)), Scaling(), backend.words)
    exponents = rng.uniform(0.9, 1.1, (11, 3))
    bases = {
        "real elements": Basis((1, 0), exponents),
        "complex elements": Basis((1, 0), exponents[np.arange(11) // 2] + 0.3j, np.arange(11) % 2),
    }
    for name, basis in bases.items():
        yield name, linalg.download(backend, linalg.build(backend, plan, basis, -2.0))


def _linear_algebra(backend: Backend) -> Answers:
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(_SIZE, _SIZE))
    values = DoubleDouble.from_floats(noise + noise.T + np.diag(rng.choice([-60.0, 60.0], _SIZE)))
    full = backend.number.from_floats(noise) * Fraction(1, 3)  # so that every word counts
    matrix, other = (linalg.upload(backend, each, upper=True) for each in (values, full))
    backend.shifted(matrix, matrix, other, 0.1)
    yield "shifted matrices", linalg.download(backend, matrix)
    backend.add_diagonal(matrix, noise[0])
    yield "diagonals", linalg.download(backend, matrix)
    copies, columns = backend.matrix(_SIZE, 11), rng.permutation(_SIZE)[:11]
    backend.copy(copies, rng.permutation(11), matrix, columns, 43, 2)  # rows of two blocks
    yield "copies", linalg.download(backend, copies)
    yield "products", (product := backend.multiply(matrix, values[0]))
    signs = linalg.factor(backend, matrix, _SIZE)
    yield "factors", linalg.download(backend, matrix)
    yield "solutions", linalg.apply_inverse(backend, matrix, signs, product)
    backend.accumulate(sums := backend.matrix(2, 11), copies, full[0], 0, signs)
    yield "sums of squares", linalg.download(backend, sums)
    yield "several solutions", backend.substitute_each(matrix, full[:2], False)
    yield "several products", backend.project_each(copies, full[:2], 0, 11)


@cache
def _singular_parts() -> list[operators.Part]:
    """Return the integral of a polynomial over the cube of each distance; it has phi_0 to phi_4."""
    integrand, weight = R31 * R32 * R21 * (1 + R31), (operators.ONE, operators.ONE)
    return [
        operators.Part(polynomial, Surd(), weight, singular=distance, branch=branch)
        for distance in range(3)
        for branch, polynomial in collapse_singular(integrand, distance, 3)
    ]


def _singular_integral(bra: np.ndarray, ket: np.ndarray) -> acb:
    """Return the sum of those parts for two exponentials, as `algebra.singular` defines it."""
    exponents = [acb(a) + acb(b) for a, b in zip(bra.tolist(), ket.tolist(), strict=True)]
    sums, total = [sum(exponents) - each for each in exponents], acb(0)
    for part in _singular_parts():
        near, index = part.branch
        (far,) = (axis for axis in range(3) if axis not in (near, part.singular))
        if near < far:  # both branches have the same value, so one serves for every pair
            phi = acb(1) if index == NO_PHI else -sums[far].log()
            if index > 0:
                rho = 1 - sums[far] / sums[near]
                start = sum(rho**k * fmpq(1, k) for k in range(1, index))
                phi = (phi + sums[near].log() - start) / rho**index
            for powers, value in part.polynomial.terms():
                total += phi * value / prod(s ** int(n) for s, n in zip(sums, powers, strict=True))
    return total


def _singular_element(bra: Basis, ket: Basis, i: int, j: int) -> Fraction:
    """Return an element between the real or imaginary parts of two exponentials."""

    def with_whole_ket() -> acb:
        own, conjugate = (
            _singular_integral(each, ket.exponents[j])
            for each in (bra.exponents[i], bra.exponents[i].conj())
        )
        return (own - conjugate) / acb(2j) if bra.imaginary[i] else (own + conjugate) / 2

    value = accurate(with_whole_ket, bits=200, guard=200)
    return to_fraction(value.imag if ket.imaginary[j] else value.real)


def _singular_comparisons(backend: Backend) -> Iterator[tuple[str, MultiFloat, MultiFloat]]:
    """Yield (name, found, exact) for real and for complex singular elements.

    The first functions have nearly equal exponents, for which the phis recur downwards.
    """
    pieces = grouped((False, part) for part in _singular_parts())
    plan = Plan(lambda *_: pieces, Scaling(), backend.words)
    exponents = np.random.default_rng(0).uniform(0.5, 2, (11, 3))
    exponents[:2] = 1 + exponents[:2] / 1000
    bases = {
        "real": Basis((0, 0), exponents),
        "complex": Basis((0, 0), exponents + 0.3j * exponents**2, np.arange(11) % 2),
    }
    for kind, kets in bases.items():
        found = linalg.download(backend, linalg.block(backend, plan, bras := kets[1:3], kets))
        exact = (_singular_element(bras, kets, i, j) for i, j in np.ndindex(found.shape))
        yield f"singular {kind} elements", found.each(np.ravel), backend.number.from_exact(exact)


def self_test(backend: Backend) -> None:
    """Raise DeviceError unless all the backend's results are right."""

    def compare(name: str, found: MultiFloat, expected: MultiFloat, tolerance: float) -> None:
        if not abs((found - expected).hi).max() <= tolerance * abs(expected.hi).max():
            raise DeviceError(
                f"{backend.name} failed its self-test in {backend.words} words: its {name} differ "
                "from the CPU's; update the driver and the CUDA toolkit, or use the cpu"
            )

    cpu = CpuBackend(1, backend.words)
    for answers in (_elements, _linear_algebra):
        for (name, found), (_, expected) in zip(answers(backend), answers(cpu), strict=True):
            compare(name, found, expected, _TOLERANCES[backend.words])
    for name, found, exact in _singular_comparisons(backend):
        compare(name, found, exact, _SINGULAR_TOLERANCES[backend.words])
