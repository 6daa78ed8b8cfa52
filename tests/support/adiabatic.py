"""Quasi-bound levels of H2+ in the adiabatic approximation, which shares nothing with the product.

The electron is solved at fixed R in spheroidal coordinates, the nuclei's recoil is added as a
diagonal correction, and the radial equation is integrated to an outgoing wave.
"""

from functools import cache

import numpy as np
import scipy.linalg
from numpy.polynomial import laguerre, legendre
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import newton
from scipy.special import hankel1

PROTON = 1836.152673426
_RADIAL, _ANGULAR, _STEP, _FARTHEST = 9, 17, 1e-4, 24.0


def _grid(R):
    """Points (r_a, r_b) and their weights in an integral over the electron's position."""
    (x, wx), (eta, w_eta) = laguerre.laggauss(24), legendre.leggauss(60)
    xi, eta = np.meshgrid(1 + x / (R + 1), eta, indexing="ij")
    weights = np.outer(wx * np.exp(x) / (R + 1), w_eta) * (xi**2 - eta**2) * np.pi * R**3 / 4
    return (R * (xi + eta) / 2).ravel(), (R * (xi - eta) / 2).ravel(), weights.ravel()


def _functions(R, a, b):
    x, eta = (R + 1) * ((a + b) / R - 1), (a - b) / R
    radial = laguerre.lagvander(x, _RADIAL) * np.exp(-x / 2)[:, None]
    angular = legendre.legvander(eta, 2 * _ANGULAR)[:, ::2]
    return (radial[:, :, None] * angular[:, None, :]).reshape(len(a), -1)


def _slopes(function, a, b):
    h = _STEP
    return (
        (function(a + h, b) - function(a - h, b)) / (2 * h),
        (function(a, b + h) - function(a, b - h)) / (2 * h),
    )


def _electron(R):
    """The lowest energy with the nuclei at rest, and its function of (r_a, r_b)."""
    a, b, weights = _grid(R)
    f, (da, db) = _functions(R, a, b), _slopes(lambda *r: _functions(R, *r), a, b)
    mixed = (da.T * weights * (a**2 + b**2 - R**2) / (2 * a * b)) @ db
    kinetic = ((da.T * weights) @ da + (db.T * weights) @ db + mixed + mixed.T) / 2
    potential = (f.T * weights * (1 / R - 1 / a - 1 / b)) @ f
    values, vectors = scipy.linalg.eigh(kinetic + potential, (f.T * weights) @ f)
    vector = vectors[:, 0] * np.sign(weights @ f @ vectors[:, 0])
    return values[0], lambda *r: _functions(R, *r) @ vector


def _curve(R):
    """The adiabatic potential: E(R), plus |grad_A psi|^2 / M for the two nuclei together."""
    (a, b, weights), (energy, psi), h = _grid(R), _electron(R), 10 * _STEP
    along = (_electron(R + h)[1](a, b) - _electron(R - h)[1](a, b)) / (2 * h)
    da, cosine = _slopes(psi, a, b)[0], (a**2 + R**2 - b**2) / (2 * a * R)
    return energy + weights @ (da**2 + along**2 + 2 * da * along * cosine) / PROTON


@cache
def _potential():
    """From the atom's own adiabatic energy. Far out it is the atom's polarisation."""
    R = np.geomspace(0.5, _FARTHEST, 90)
    spline = CubicSpline(np.log(R), [_curve(each) + 0.5 - 0.5 / PROTON for each in R])
    return lambda r: spline(np.log(r)) if r < _FARTHEST else -2.25 / r**4 - 7.5 / r**6


def quasi_bound(L, guess):
    """The complex energy above H(1s) + p nearest a guess, in hartree."""
    potential, mass, end = _potential(), PROTON * (PROTON + 1) / (2 * PROTON + 1), 120.0

    def mismatch(energy):
        def equation(r, u):
            return u[1], (L * (L + 1) / r**2 + 2 * mass * (potential(r) - energy)) * u[0]

        u, slope = solve_ivp(equation, (0.5, end), [0j, 1e-6], "DOP853", rtol=1e-9, atol=1e-20).y[
            :, -1
        ]
        x = np.sqrt(2 * mass * energy) * end
        wave, lower = hankel1(L + 0.5, x), hankel1(L - 0.5, x)
        return slope * wave - u * (x * lower - L * wave) / end

    return newton(mismatch, guess + 0j, x1=1.01 * guess + 0j, tol=1e-11)
