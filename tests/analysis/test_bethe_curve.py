"""A molecule's Bethe logarithm from one curve, against exact limits and the full calculation."""

import math
from fractions import Fraction

import numpy as np
import pytest

import bipolar_gpu as bp
from bipolar_gpu.analysis.shifts.bethe import curve, full, spheroidal, vibration
from bipolar_gpu.analysis.shifts.scope import Scope
from bipolar_gpu.analysis.structure.identities import CoulombMeans
from bipolar_gpu.analysis.symmetries import for_responses
from bipolar_gpu.backends.cpu.backend import CpuBackend
from bipolar_gpu.model.constants import FINE_STRUCTURE
from bipolar_gpu.notation.particles import particles_of
from bipolar_gpu.solvers.solved import Solved
from tests.support.compare import close_to
from tests.support.references import assert_covers, value

HYDROGEN = 2.984128556  # the Bethe logarithm of its ground state, recalled
KILOHERTZ = 6579683920499.9  # in a hartree


def test_the_electron_s_energy_at_two_bohr():
    """The value is recalled from the literature."""
    centres = spheroidal.TwoCentres(2.0, spheroidal.axes_for(2.0))
    assert centres.energy == close_to(-1.1026342144949, abs=1e-11)
    assert centres.integral(centres.ground.values**2) == close_to(1, abs=1e-12)


@pytest.mark.slow
def test_far_apart_it_is_hydrogen_s_with_its_reduced_mass():
    logarithm, weight = vibration._interpolated(math.inf, 0.0)
    assert logarithm == close_to(HYDROGEN, abs=3e-7) and weight == close_to(2, abs=1e-6)
    point = curve.point_at(16.0)  # each nucleus has 1 / M = w / 2, and the density goes as mu^3
    assert (point.logarithm_slope, point.weight_slope) == close_to((-0.5, -3), abs=1e-3)


def test_gauss_s_rule_from_moments():
    points, weights = vibration.gauss_rule([Fraction(1, n + 1) for n in range(16)])
    expected = np.polynomial.legendre.leggauss(8)
    assert np.array([2 * points - 1, 2 * weights]) == close_to(np.array(expected), abs=1e-14)


@pytest.mark.slow
def test_the_molecular_ion_against_the_published_value():
    found = bp.corrections(bp.solve("H2+", "v=0,L=0", digits=11))["bethe_logarithm"]
    assert_covers(found, value("H2p_v0_L0_bethe")[0], 2e-5)
    assert abs(Fraction(found.value) - value("H2p_v0_L0_bethe")[0]) < 1.5e-6


@pytest.mark.long
@pytest.mark.parametrize(
    ("masses", "v", "L"),
    [
        *(((100, 100), v, L) for v, L in ((0, 0), (1, 0), (2, 0), (0, 2))),
        *(((300, 300), 0, 0), ((300, 300), 2, 0), ((100, 300), 0, 0)),
        ((1836.152673426,) * 2, 0, 0),  # from v = 1 on, the full calculation may end at 3e-4
    ],
)
def test_against_the_full_calculation(masses, v, L):
    """Light nuclei magnify what the curve leaves out, and their full calculation converges."""
    exchange = "symmetric" if masses[0] == masses[1] else None
    system, state = bp.System([*masses, 1], [1, 1, -1]), bp.State(L, None, exchange, v)
    result = for_responses(bp.solve(system, state, digits=14))
    means = CoulombMeans(Solved(result, CpuBackend()))
    particles = particles_of(result.system)
    scope = Scope(particles, [x for x in particles if x.mass > 1], True, FINE_STRUCTURE)
    quick, allowed = vibration.molecular_logarithm(means, scope)
    slow, error = full.full_logarithm(means, 1e-6, 1500 if L else 2400)
    print(f"\n{masses} ({v},{L}): off by {quick - slow:.1e} +- {error:.0e}, allowed {allowed:.1e}")
    assert abs(quick - slow) < allowed + error and error < 2e-5


@pytest.mark.long
@pytest.mark.parametrize(("system", "level"), [("H2+", "v=8,L=0"), ("HD+", "v=9,L=3")])
def test_overtones_to_200_kilohertz(system, level):
    found = bp.corrections(bp.solve(system, level))
    print(f"\n{found['bethe_logarithm']}, {float(found['total'].uncertainty) * KILOHERTZ:.0f} kHz")
    assert found.converged and float(found["total"].uncertainty) * KILOHERTZ < 200


@pytest.mark.long
@pytest.mark.parametrize(
    ("system", "state", "mass"),
    [
        ("H2+", "v=19,L=0", 1836.15),
        ("H2+", bp.State(0, exchange="antisymmetric"), 1836.15),
        ("HD+", "v=22,L=0", 3670.48),
    ],
)
def test_the_last_levels_are_nearly_an_atom_beside_an_ion(system, state, mass):
    found = bp.corrections(bp.solve(system, state, digits=9))["bethe_logarithm"]
    print(f"\n{found.value:.7f} +- {found.uncertainty:.1e}")
    atom = HYDROGEN - math.log1p(1 / mass)
    assert abs(float(found.value) - atom) < 1e-4 and found.uncertainty < 3e-4
