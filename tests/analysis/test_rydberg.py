"""The corrections of levels 1s nl, whose outer electron is far from the core."""

import json
import math
from fractions import Fraction
from functools import cache

import pytest

import bipolar_gpu as bp
from bipolar_gpu.analysis.shifts.bethe.full import full_logarithm
from bipolar_gpu.analysis.shifts.bethe.hydrogen import hydrogen_logarithm
from bipolar_gpu.analysis.shifts.bethe.rydberg import rydberg_logarithm
from bipolar_gpu.analysis.shifts.scope import scope_of
from bipolar_gpu.analysis.spin.polarised import PolarisedSpatial
from bipolar_gpu.analysis.spin.spatial import Spatial
from bipolar_gpu.analysis.structure.identities import CoulombMeans
from bipolar_gpu.analysis.structure.orbit import Orbit, orbit_of
from bipolar_gpu.analysis.structure.polarised import PolarisedMeans, surest_means
from bipolar_gpu.analysis.structure.relativity import relativistic_shift
from bipolar_gpu.analysis.symmetries import for_responses
from bipolar_gpu.backends.cpu.backend import CpuBackend
from bipolar_gpu.solvers.solved import Solved
from tests.support.compare import close_to
from tests.support.references import assert_covers, number, numbers, value

MEGAHERTZ = 6579683920.4999  # in a hartree


@cache
def level(system, n, multiplicity, L, digits=12):
    exchange, first = (
        ("symmetric", L + 1) if multiplicity == 1 else ("antisymmetric", max(L, 1) + 1)
    )
    return bp.solve(system, bp.State(L, None, exchange, n - first), digits=digits)


def means_of(result):
    result = for_responses(result)
    means = CoulombMeans(Solved(result, CpuBackend()))
    return means, orbit_of(result.system, result.state)


def numerical(found):
    """The uncertainty in MHz of a total's terms, without the size and so without the radius."""
    terms = "nonrelativistic", "relativistic", "qed", "higher_order"
    return MEGAHERTZ * float(sum(found[key].uncertainty for key in terms))


def test_hydrogen_s_logarithms():
    levels = (1, 0), (2, 0), (8, 0), (2, 1), (4, 1), (3, 2), (12, 2)
    found = [hydrogen_logarithm(*each) for each in levels]
    assert found == close_to(numbers("H_bethe"), abs=1e-11)


def test_an_orbit_has_hydrogen_s_means():
    """The closed forms are for Z = 3, and so for an orbit about the charge 2."""
    orbit = Orbit(7, 4, 3.0, 0.0)
    fourth = 16 * (3 * 7**2 - 20) / (2 * 7**5 * 5.5 * 5 * 4.5 * 4 * 3.5)
    assert orbit.inverse_power(4) == close_to(fourth, rel=1e-13)
    inside = 32 / 24 * (3 * 24 / 8**5 + 6 / 8**4)
    assert Orbit(2, 1, 3.0, 0.0).penetration == close_to(inside / 9, rel=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("term", "limit"),
    [("4^3S", 1e-4), ("3^1P", 4e-5), ("4^3P", 2e-5), ("3^3D", 1.2e-5), ("4^1F", 3e-7)],
)
def test_the_expansion_covers_helium_s_logarithms(term, limit):
    found, error = rydberg_logarithm(*means_of(bp.solve("He", term)))
    assert abs(found - number(f"He_{term.replace('^', '_')}_bethe")) < error < limit


def assert_expansion_covers_full(result, tolerance, limit):
    means, orbit = means_of(result)
    found, error = rydberg_logarithm(means, orbit)
    full, own = full_logarithm(means, tolerance, limit)
    print(f"\n{orbit}: {found - full:.1e}, allowed {error:.1e}, the full calculation's {own:.1e}")
    assert abs(found - full) < error + own and own < error


@pytest.mark.slow
@pytest.mark.parametrize(("system", "multiplicity"), [("7Li+", 1), ("Ne8+", 3)])
def test_the_expansion_covers_the_full_logarithm(system, multiplicity):
    assert_expansion_covers_full(level(system, 4, multiplicity, 0, 13), 1e-5, 800)


@pytest.mark.long
@pytest.mark.parametrize(
    ("system", "n", "L"),
    [
        *((system, n, 0) for system in ("4He", "Be2+", "Ne8+") for n in (3, 6)),
        *((system, 3, 1) for system in ("4He", "Be2+", "Ne8+")),
        ("Ne8+", 3, 2),
    ],
)
@pytest.mark.parametrize("multiplicity", [1, 3])
def test_the_expansion_covers_the_full_logarithm_along_the_series(system, n, multiplicity, L):
    assert_expansion_covers_full(level(system, n, multiplicity, L, 15), 3e-6, 1500)


def assert_polarised_core_covers(result):
    means, orbit = means_of(result)
    polarised, particles = PolarisedMeans(means, orbit), scope_of(result).particles

    def check(ask, *sources):
        full, found = (ask(source).estimate() for source in sources)
        assert_covers(found, full.value, math.inf, full.uncertainty)

    check(lambda x: relativistic_shift(x, particles), means, polarised)
    for name in "contact", "inverse_cube", "orbit_orbit", "fourth_power":
        for d in 1, 2:
            check(lambda x, name=name, d=d: getattr(x, name)(d), means, polarised)
    both = (
        Spatial(result, means, particles, True),
        PolarisedSpatial(result, polarised, particles, True),
    )
    for part in 0, 1:
        check(lambda x, part=part: x.gaps[part], *both)
    for at in (0, 0), (0, 1), (1, 1):
        for ends in (1, 2, 1), (1, 2, 2), (1, 0, 1), (1, 0, 0), (2, 0, 0):
            check(lambda x, ends=ends, at=at: x.orbit(*ends, at), *both)
        for d in range(3):
            check(lambda x, d=d, at=at: x.tensor(d, at), *both)
        check(lambda x, at=at: x.contact(1, at), *both)


@pytest.mark.slow
def test_the_polarised_core_covers_the_wave_function_s_means():
    assert_polarised_core_covers(level("3He", 4, 3, 3, 13))


@pytest.mark.long
@pytest.mark.parametrize("case", [("4He", 10, 1, 3), ("7Li+", 6, 1, 4), ("20Ne8+", 6, 3, 5)])
def test_the_polarised_core_covers_the_means_of_other_levels(case):
    assert_polarised_core_covers(level(*case, 15))


@pytest.mark.slow
def test_a_precise_wave_function_keeps_its_own_means():
    for digits, is_expanded in (9, True), (15, False):
        result = level("4He", 4, 1, 3, digits)
        assert isinstance(surest_means(result, means_of(result)[0]), PolarisedMeans) == is_expanded


@pytest.mark.slow
def test_the_command_corrects_a_d_level(bipolar):
    bp.save(level("4He", 4, 1, 2), "d.json")
    run = bipolar("corrections", "d.json", "--json")
    found = json.loads(run.stdout)
    assert run.returncode == 0 and float(found["total"]["uncertainty"]) * MEGAHERTZ < 2
    logarithm, error = (float(found["bethe_logarithm"][key]) for key in ("value", "uncertainty"))
    reduced = number("He_4_1D_bethe") - math.log1p(1 / 7294.29954171)
    assert abs(logarithm - reduced) < error < 1e-5


@pytest.mark.parametrize(
    ("L", "name", "limit"),
    [
        pytest.param(2, "D-F", 2.5, marks=pytest.mark.long),
        pytest.param(4, "G-H", 0.2, marks=pytest.mark.slow),
    ],
)
def test_helium_s_lines_within_one_shell(L, name, limit):
    line = bp.transition(level("4He", 10, 1, L), level("4He", 10, 1, L + 1), corrected=True)
    print("\n{:.3f} +- {} MHz".format(*line["total_MHz"]))
    slack = Fraction(line["omitted_MHz"].value) + value(f"4He_10_{name}")[1]
    assert line.converged
    assert_covers(line["total_MHz"], number(f"4He_10_{name}"), limit, slack)


@pytest.mark.slow
def test_a_table_s_levels_of_high_l_are_corrected():
    table = bp.levels("4He", L=[5, 6], n=8, corrected=True)
    assert table.converged and len(table) == 10
    assert all(numerical(each) < 0.1 for each in table.corrections)


@pytest.mark.long
@pytest.mark.parametrize("system", ["4He", "7Li+", "20Ne8+"])
@pytest.mark.parametrize(
    "term",
    [(3, 3, 1), (5, 1, 0), (5, 3, 3), (8, 1, 2), (12, 3, 0), (20, 1, 1), (30, 3, 4), (30, 1, 20)],
)
def test_every_level_is_as_certain_as_its_physics(system, term):
    found = bp.corrections(level(system, *term))
    binding = MEGAHERTZ * float(found["binding"]["omitted"])
    print(f"\n{system} {term}: {numerical(found):.2g} MHz, and {binding:.2g} left out of binding")
    assert found.converged and found["total"].uncertainty < found["omitted"] / 30
    assert system != "4He" or numerical(found) < 3


def test_the_penetration_at_the_highest_L_does_not_overflow():
    assert all(0 <= Orbit(100, l, 2.0, 0.0).penetration < 1e-200 for l in (70, 80))
