"""Small terms and estimates, each in a limit where it is known in closed form or was measured.

In a comparison of whole energies these would hide behind the larger terms.
"""

import math
from decimal import Decimal
from fractions import Fraction

import pytest

import bipolar_gpu as bp
from bipolar_gpu.analysis.proofs.theorems import temple_bound
from bipolar_gpu.analysis.radiation.decays import beside_quadrupole
from bipolar_gpu.analysis.radiation.multipoles import E1, E2
from bipolar_gpu.analysis.shifts.scope import scope_for
from bipolar_gpu.analysis.shifts.sketch import Sketch
from bipolar_gpu.analysis.shifts.terms import budget_of
from bipolar_gpu.analysis.spin.omissions import next_contact
from bipolar_gpu.analysis.structure.pair import PairMeans
from bipolar_gpu.model.estimate import Estimate
from bipolar_gpu.model.particles import POINT, Particle
from bipolar_gpu.notation.problems import read_problem
from tests.support.compare import close_to
from tests.support.references import number, numbers

ALPHA, MEGAHERTZ, BOHR = 0.0072973525643, 6579683920.4999, 52917.7210544
LOGARITHM = 2.984128556  # hydrogen's Bethe logarithm in 1S


def one_electron(name, logarithm=True):
    """The terms of the ion that is left at a system's threshold, with its Z, M and reduced mass."""
    system, state = read_problem(name, "1^1S")
    pair, scope = PairMeans(system, 1), scope_for(system, state)
    bethe = (pair.bethe_logarithm, 0.0) if logarithm else None
    budget, _ = budget_of(Estimate(Decimal(0), Decimal(0)), pair, scope, bethe)
    return budget, float(system.charges[2]), float(system.masses[2]), float(system.reduced_mass(1))


@pytest.mark.parametrize(("name", "spin"), [("Mu-", 1 / 2), ("1H-", 1 / 2), ("4He", 0)])
def test_breit_s_energy_of_two_particles(name, spin):
    """A nucleus without spin lacks Darwin's term."""
    budget, Z, M, mu = one_electron(name)
    exact = -mu / 8 - mu**2 / (8 * (1 + M)) - (not spin) * mu**3 / (2 * M**2)
    assert float(budget.terms["relativistic"]) == close_to(ALPHA**2 * Z**4 * exact, rel=1e-12)


@pytest.mark.parametrize("name", ["Mu-", "4He", "20Ne8+"])
def test_the_lamb_shift_of_1s_with_salpeter_s_recoil(name):
    """These are the textbook's forms. They differ from ours in the second order of 1 / M."""
    budget, Z, M, mu = one_electron(name)
    l = -2 * math.log(Z * ALPHA)
    own = 4 / 3 * (l - math.log(mu) - LOGARITHM + 5 / 6) - 4 / 15
    recoil = Z / M * (l / 3 - 8 / 3 * LOGARITHM - 1 / 9 + 14 / 3 * (math.log(2) + 3 / 2))
    found = float(budget.terms["qed"]) / (ALPHA**3 * Z**4 * mu**3 / math.pi)
    assert found == close_to(own + recoil, abs=3 * Z / M**2 + 1e-9)


def test_the_size_shift_of_1s():
    budget, Z, _, mu = one_electron("4He")
    exact = 2 / 3 * Z**4 * mu**3 * (1.6785 / BOHR) ** 2
    assert float(budget.terms["nuclear_size"]) == close_to(exact, rel=1e-12)


def test_both_estimates_of_the_next_relativistic_order_are_dirac_s():
    budget, Z, *_ = one_electron("C4+")
    square = (Z * ALPHA) ** 2
    rest = (1 - math.sqrt(1 - square) - square / 2 - square**2 / 8) / ALPHA**2
    assert budget.omitted_terms()["relativistic"] == close_to(2 * rest, rel=0.01)


def test_what_positronium_s_hyperfine_interval_has_past_its_leading_order():
    budget, *_ = one_electron("Ps-", logarithm=False)
    found = sum(value for key, value in budget.left_out.items() if "annihilation" in key.cause)
    beyond = number("Ps_hyperfine") * 1000 / MEGAHERTZ - 7 / 12 * ALPHA**2
    assert found == close_to(3 / 4 * beyond, rel=0.02)


def test_a_contact_term_s_estimate_covers_dirac_s_factor():
    electron = Particle("electron", "e-", 1, -1, radius=POINT)
    nucleus, gamma = (
        Particle("nucleus", "", math.inf, 10, radius=POINT),
        math.sqrt(1 - 100 * ALPHA**2),
    )
    excess = 1 / (gamma * (2 * gamma - 1)) - 1
    assert excess < next_contact(electron, nucleus, 0, ALPHA) < 1.2 * excess


def test_p4_is_freed_of_the_error_in_the_cusps():
    """Without that, its error would be 8 pi times that of the direct density."""
    errors = {"p1^4": 0.0, "delta(r31)": 0.0}
    for seed in range(4):
        found = bp.properties(bp.solve("He", "1^1S", size=150, seed=seed))
        for key in errors:
            errors[key] += abs(float(found[key].value) - number(f"He_1_1S_<{key}>"))
    assert errors["p1^4"] < 8 * math.pi * errors["delta(r31)"] / 3


def test_a_quadrupole_shifts_the_stretched_level_alike_for_any_spin():
    """That level has Q <r^-3> / 10 in a p orbit, of which the core screens off about 1 / 3Z."""
    state = bp.solve("20Ne8+", "2^1P", digits=7)
    exact = 100 / BOHR**2 * 9**3 / 24 / 10 * (1 - 1 / 30) * MEGAHERTZ
    for spin in (1, 1.5, 2.5):
        levels = bp.hyperfine(state, spins=spin, moments=0, quadrupoles=1)["levels"]
        (top,) = (level for level in levels if level["F"] == spin + 1)
        assert float(top["shift_MHz"].value) == close_to(exact, rel=0.1)


def test_temple_s_bound_is_exact_for_a_mixture_of_two_levels():
    low, high, share = Fraction(-3), Fraction(-2), Fraction(1, 7)
    mean, variance = low + share * (high - low), share * (1 - share) * (high - low) ** 2
    assert temple_bound([mean, mean], variance, high) == low


def test_a_field_s_estimate_covers_helium_s_diamagnetism():
    (sublevel,) = bp.hyperfine(bp.solve("4He", "1^1S", digits=7), field=100)["sublevels"]
    shift = -number("He4_chi") / ALPHA**2 / 2 * (100 / 235051.757) ** 2 * MEGAHERTZ
    assert shift < sublevel["omitted_MHz"] < 2 * shift


def test_a_rotational_line_goes_inversely_as_the_mass(molecule_table):
    line = bp.transition(*(bp.take(molecule_table, f"0,{L}") for L in (0, 2)))
    assert float(line.sensitivities["mass"]["1H"].value) == close_to(-1, abs=0.02)


def test_the_estimate_of_a_muonic_threshold_covers_uehling_s_shift():
    """That of muonic hydrogen is recalled as 1.8988 eV."""
    sketch = Sketch(*read_problem("ppmu", "v=0,L=0"), -102.2235)
    assert 1 < sketch.threshold.omitted * 27.2114 / 1.8988 < 4


def test_the_estimate_of_a_rotational_line_covers_its_corrections():
    plain, *_, whole = (x / 1000 / MEGAHERTZ for x in numbers("HDp_0_0-0_1_by_order"))
    lower, upper = (
        Sketch(*read_problem("HD+", f"v=0,L={L}"), -0.5978979686 + L * plain) for L in (0, 1)
    )
    assert 1 < (upper.level - lower.level).omitted / (whole - plain) < 4


def test_a_level_held_by_its_barrier_keeps_its_shift_up_to_the_threshold():
    """At R = 2 the electron's shift is recalled as -0.1383 alpha^2, and in the atom it is -1/8."""
    system, state = read_problem("H2+", "v=9,L=20")
    sketch = Sketch(system, state, -float(system.reduced_mass(1)) / 2 - 1e-9)
    assert (sketch.level - sketch.threshold).omitted > (0.1383 - 1 / 8) * ALPHA**2


def test_a_dipole_element_beside_a_quadrupole_one_radiates_as_the_rates_say():
    lower, upper = (
        Sketch(*read_problem("H2+", f"v=0,L={L}"), energy)
        for L, energy in ((0, -0.597139), (2, -0.596345))
    )
    photon, element = upper.energy - lower.energy, 1420.4 / MEGAHERTZ / (8 * lower.binding)
    ratio = E1.emission(upper.state) * element**2 / (E2.emission(upper.state) * photon**2)
    found = beside_quadrupole(upper, lower, photon)
    assert found == close_to({"spin-forbidden lines": ratio}, rel=0.01)
