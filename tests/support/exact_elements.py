"""Matrix elements by a route that shares nothing with the product's.

Harmonics come from Clebsch-Gordan sums; rotations are averaged by summing over M in a body frame;
the kinetic energy is in its gradient form; and the integrals are the paper's sum for Gamma.
Square roots are rational to 80 digits, and the rest is exact or in 300-bit arithmetic.
"""

from fractions import Fraction
from functools import cache
from itertools import product
from math import comb, factorial

import sympy
from flint import acb, ctx, fmpq, fmpq_mpoly_ctx
from sympy.physics.wigner import clebsch_gordan

RING = fmpq_mpoly_ctx.get(("i", "x1", "y1", "z1", "x2", "y2", "z2", "r32", "r31", "r21"), "lex")
I, X1, Y1, Z1, X2, Y2, Z2, R32, R31, R21 = RING.gens()
VECTORS = (X1, Y1, Z1), (X2, Y2, Z2)
VOLUME = R32 * R31 * R21


def q(value):
    value = Fraction(str(sympy.N(value, 80)) if isinstance(value, sympy.Expr) else value)
    return fmpq(value.numerator, value.denominator)


def solid(l, m, x, y, z):
    total = RING.constant(0)
    for k in range(max(0, -m), (l - m) // 2 + 1):
        divisor = 2 ** (2 * k + m) * factorial(k + m) * factorial(k) * factorial(l - m - 2 * k)
        total += (-x - I * y) ** (k + m) * (x - I * y) ** k * z ** (l - m - 2 * k) / divisor
    return total * q(sympy.sqrt((2 * l + 1) * factorial(l + m) * factorial(l - m) / (4 * sympy.pi)))


@cache
def harmonic(l1, l2, L, M, swapped):
    first, second = VECTORS[::-1] if swapped else VECTORS
    total = sum(
        q(clebsch_gordan(l1, l2, L, m, M - m, M)) * solid(l1, m, *first) * solid(l2, M - m, *second)
        for m in range(max(-l1, M - l2), min(l1, M + l2) + 1)
    )
    return total % (I**2 + 1)


def value_and_gradients(channel, L, M, exponents, swapped, conjugate):
    """Y, and the volume element times each gradient of Y exp(..) over the exponential."""
    a, b, c = (q(e.real) + I * q(e.imag) for e in exponents)
    angular = harmonic(*channel, L, M, swapped)
    if conjugate:
        angular = angular.compose(-I, *RING.gens()[1:])
    gradients = []
    for n, (decay, others, sign) in enumerate(((b, R32 * R21, 1), (a, R31 * R21, -1))):
        for k in range(3):
            slope = decay * VECTORS[n][k] * others
            slope += sign * c * (VECTORS[0][k] - VECTORS[1][k]) * R32 * R31
            gradients.append(angular.derivative(1 + 3 * n + k) * VOLUME - angular * slope)
    return [p.subs({"x1": 0, "y1": 0, "y2": 0}) for p in (angular, *gradients)]


def gamma(k, l, n, alpha, beta, gamma):
    x, y, z = (
        [factorial(i) / s ** (i + 1) for i in range(k + l + n + 1)]
        for s in (alpha + beta, alpha + gamma, beta + gamma)
    )
    return 2 * sum(
        comb(k, k1) * comb(l, l1) * comb(n, n1) * x[l - l1 + k1] * y[k - k1 + n1] * z[n - n1 + l1]
        for k1, l1, n1 in product(range(k + 1), range(l + 1), range(n + 1))
    )


def integrate(polynomial, exponents):
    """Over the distances, after dividing by the volume element. r31 lies along z."""
    polynomial %= I**2 + 1
    depth = int(polynomial.total_degree())
    height = (R31**2 + R32**2 - R21**2) / 2  # z2 r31
    total = RING.constant(0)
    for (i, _, _, z1, x2, _, z2, k, l, n), value in polynomial.terms():
        if x2 % 2 == 0:
            sides = R32**k * R31 ** (l + z1 + depth - x2 - z2) * R21**n
            total += value * I**i * sides * height**z2 * (R31**2 * R32**2 - height**2) ** (x2 // 2)
    largest = max(map(abs, total.coeffs()), default=0)
    return sum(
        acb(0, 1) ** int(p[0])
        * value
        * gamma(int(p[7]) - 1, int(p[8]) - depth - 1, int(p[9]) - 1, *exponents)
        for p, value in total.terms()
        if abs(value) * 10**65 > largest
    )


def plain_elements(system, L, bra, ket, swapped):
    """(H, S) between two exponentials, of which neither is conjugated."""
    (left, first), (right, second) = bra, ket
    if swapped:
        first = first[1], first[0], first[2]
    w1, w2, w3 = (q(w) for w in system.inverse_masses)
    overlap = kinetic = RING.constant(0)
    for M in range(-L, L + 1):
        f, *df = value_and_gradients(left, L, M, first, swapped, True)
        g, *dg = value_and_gradients(right, L, M, second, False, False)
        overlap += f * g * VOLUME**2
        for k in range(3):
            kinetic += w1 * df[k] * dg[k] + w2 * df[3 + k] * dg[3 + k]
            kinetic += w3 * (df[k] + df[3 + k]) * (dg[k] + dg[3 + k])
    sums = [acb(a) + acb(b) for a, b in zip(first, second, strict=True)]
    energy = integrate(kinetic / 2, sums)
    for d, (side, potential) in enumerate(zip((R32, R31, R21), system.potentials, strict=True)):
        for c, n, mu in potential.terms:
            decays = [s + q(mu) * (e == d) for e, s in enumerate(sums)]
            energy += integrate(overlap / side * side ** (n + 1) * q(c), decays)
    rotations = 8 * acb.pi() ** 2 / (2 * L + 1)
    return energy * rotations, integrate(overlap, sums) * rotations


def elements(system, state, basis, i, j):
    """(H_ij, S_ij) as fractions."""

    def exponentials(n):
        channel, exponents = tuple(basis.channels[n].tolist()), basis.exponents[n].tolist()
        if not any(e.imag for e in exponents):
            return [(1, (channel, exponents))]
        weight = -0.5j if basis.imaginary[n] else 0.5 + 0j
        mirror = channel, [e.conjugate() for e in exponents]
        return [(weight, (channel, exponents)), (weight.conjugate(), mirror)]

    images = [(1, False), (state.exchange_sign, True)][: 1 + bool(state.exchange)]
    with ctx.workprec(300):
        totals = [acb(0), acb(0)]
        for (a, bra), (b, ket), (sign, swapped) in product(
            exponentials(i), exponentials(j), images
        ):
            for n, value in enumerate(plain_elements(system, state.L, bra, ket, swapped)):
                totals[n] += value * acb(a * b * sign)
        return [Fraction(total.real.mid().str(60, radius=False)) for total in totals]
