"""The orders past alpha^3, binding energies, and what experiments extract from a line."""

import json
import math
from decimal import Decimal
from functools import cache

import numpy as np
import pytest

import bipolar_gpu as bp
from bipolar_gpu.analysis.shifts.higher_orders import higher_orders
from bipolar_gpu.analysis.shifts.scope import scope_for
from bipolar_gpu.analysis.structure.pair import PairMeans
from tests.support.compare import close_to
from tests.support.references import CASES, number, numbers

MEGAHERTZ, ELECTRONVOLTS, WAVENUMBERS = 6579683920.4999, 27.211386245981, 219474.63136314


@cache
def solved(system, state, digits=11):
    return bp.solve(system, state, digits=digits)


def assert_within_estimate(total, omitted, unit, exact, limit, slack=0.0):
    missed, error = float(total.value) * unit - exact, float(omitted) * unit
    print(f"\n{float(total.value) * unit:.13g}: off by {missed:.2g}, left out {error:.2g}", end="")
    print(f", numerically +- {float(total.uncertainty) * unit:.1g}")
    assert abs(missed) < error + float(total.uncertainty) * unit + slack and error < limit


def assert_line(line, exact, limit):
    assert_within_estimate(line["total_MHz"], line["omitted_MHz"].value, 1, exact, limit)
    assert line["total_MHz"].uncertainty < limit / 3


@pytest.mark.parametrize(
    "ion",
    [
        *("4He", "20Ne8+"),
        *(pytest.param(x, marks=pytest.mark.long) for x in ("7Li+", "9Be2+", "12C4+", "16O6+")),
    ],
)
def test_ionisation_energies_up_to_neon(ion):
    """The estimate covers the error, and the new orders are larger than it."""
    binding, name = bp.corrections(solved(ion, "1^1S"))["binding"], f"{ion}_ionisation"
    limit = abs(float(binding["higher_order"].value)) * ELECTRONVOLTS
    slack = float(CASES[name]["uncertainty"])
    assert_within_estimate(
        binding["total"], binding["omitted"], ELECTRONVOLTS, number(name), limit, slack
    )


@pytest.mark.parametrize("Z", [1, 7])
def test_a_threshold_has_hydrogen_s_coefficients(Z):
    """In hartree, (alpha / pi)(Z alpha)^n m is alpha^(n - 1) Z^n / pi."""
    system = bp.System([1, 1, "inf"], [-1, -1, Z])
    scope = scope_for(system, bp.State(exchange="symmetric"))
    found, alpha = higher_orders(PairMeans(system, 1), scope), scope.alpha
    fourth = Z**5 * sum(numbers("H_1S_A50")) / math.pi + Z**4 * number("H_1S_B40") / math.pi**2
    assert found["alpha4"].best == close_to(alpha**4 * fourth, rel=2e-7)
    fifth = np.polyval(numbers("H_1S_A6"), -2 * math.log(Z * alpha))
    assert found["alpha5"].best == close_to(alpha**5 * Z**6 * fifth / math.pi, rel=1e-5)


def test_helium_s_radiative_terms_of_order_alpha4(quick_logarithm):
    """The term between the electrons is 3% of the whole, and its two loops are 0.07%."""
    found = bp.corrections(solved("He", "1^1S"))
    fourth = found["higher_order_terms"]["alpha4"].value / found["alpha"] ** 4
    assert float(fourth) == close_to(sum(numbers("He_1_1S_alpha4_radiative")), rel=1e-7)


def test_the_ionisation_energy_of_metastable_helium():
    binding = bp.corrections(solved("4He", "2^3S", 15))["binding"]
    exact = number("He4_2_3S_ion_Drake2025")
    assert_within_estimate(binding["total"], binding["omitted"], MEGAHERTZ, exact, 30)


def test_the_dissociation_energy_of_h2_plus():
    binding = bp.corrections(solved("H2+", "v=0,L=0"))["binding"]["total"]
    assert float(binding.value) * WAVENUMBERS == close_to(number("H2p_D_0_0"), abs=2e-4)


@pytest.mark.slow
def test_sensitivities_to_the_masses_by_a_finite_difference():
    """The same bases serve the moved masses, so that their own errors cancel."""
    ends = [bp.solve("HD+", f"v={v},L={v}", size=700) for v in (0, 1)]
    found = bp.transition(*ends).sensitivities["mass"]

    def frequency(mass, factor):
        energies = []
        for end in ends:
            masses = [m * factor if round(m) == mass else m for m in end.system.masses]
            matrices = bp.build_matrices(
                bp.System(masses, end.system.charges), end.state, end.basis
            )
            energies.append(bp.solve_matrices(*matrices, root=end.state.root).energy)
        return energies[1] - energies[0]

    for name, mass in (("1H", 1836), ("2H", 3670)):
        high, low = (frequency(mass, 1 + sign * Decimal("1e-6")) for sign in (1, -1))
        assert float(found[name].value) == close_to(math.log(high / low) / 2e-6, rel=3e-6)


def test_the_sensitivity_to_a_radius_by_a_finite_difference(quick_logarithm):
    ends = [bp.solve("4He", term, size=100) for term in ("1^1S", "2^1S")]
    low, line, high = (bp.transition(*ends, corrected=True, radius=r) for r in (1.99, 2, 2.01))
    slope = (high["total_MHz"].value - low["total_MHz"].value) / line["total_MHz"].value * 100
    assert float(line.sensitivities["radius"]["4He"].value) == close_to(float(slope), rel=1e-6)
    assert abs(line.sizes_MHz["4He"].value / line["nuclear_size_MHz"].value - 1) < 1e-12


def test_another_alpha_scales_each_order(quick_logarithm):
    state = bp.solve("4He", "2^3P", size=80)
    usual, other = (bp.corrections(state, alpha=alpha) for alpha in (None, "1/137"))
    ratio = float(other["relativistic"].value / usual["relativistic"].value)
    assert ratio == close_to((137.035999177 / 137) ** 2, rel=1e-11)
    assert bp.corrections(state, alpha=137)["total"] == other["total"]


def test_the_isotope_shift_of_a_level(bipolar, quick_logarithm):
    for name in ("4He", "3He"):
        bipolar("solve", name, "1^1S", "--size", 200, "--save", f"{name}.json")
    run = bipolar("isotope-shift", "4He.json", "3He.json", "--json")
    record = json.loads(run.stdout)
    found = {k: float(x["value"]) for k, x in record.items() if k.endswith("_MHz")}
    old, new = (bp.corrections(f"{name}.json") for name in ("4He", "3He"))
    for key, own in (("total", "total"), ("field_shift", "nuclear_size")):
        gap = float(new[own].value - old[own].value) * MEGAHERTZ
        assert found[f"{key}_MHz"] == close_to(gap, rel=1e-9)
    assert found["mass_shift_MHz"] + found["field_shift_MHz"] == close_to(
        found["total_MHz"], rel=1e-6
    )
    assert found["omitted_MHz"] < float(old["omitted"]) * MEGAHERTZ / 100
    assert "Field shift" in bipolar("isotope-shift", "4He.json", "3He.json").stdout


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (["4He 1^1S"], ["3He 2^1S"], "not one level of two isotopes"),
        (["4He 1^1S"], ["7Li+ 1^1S"], "not one level of two isotopes"),
        (["4He 1^1S"], ["3He 1^1S", "3He 2^1S"], "one level of each isotope"),
        (["4He 1^1S", "3He 2^1S"], ["3He 1^1S", "4He 2^1S"], "different systems"),
    ],
)
def test_what_is_no_isotope_shift(first, second, message):
    sides = ([solved(*text.split(), 5) for text in side] for side in (first, second))
    with pytest.raises(bp.InputError, match=message):
        bp.isotope_shift(*sides)


@pytest.mark.long
def test_the_isotope_shift_of_helium_s_line():
    sides = ([solved(name, term, 16) for term in ("2^3S", "2^3P")] for name in ("4He", "3He"))
    measured = (number("3He_2_3S-2_3P") - number("4He_2_3S-2_3P")) / 1000
    assert_line(bp.isotope_shift(*sides), measured, 1)


@pytest.mark.long
def test_the_fundamental_of_h2_plus_order_by_order():
    line = bp.transition(*(solved("H2+", f"v={v},L=0", 16) for v in "01"), corrected=True)
    print("", *(item for item in line.items() if item[0].endswith("MHz")), sep="\n")
    plain, second, third, *later, total = (x / 1000 for x in numbers("H2p_0_0-1_0_by_order"))
    mine = {key.removesuffix("_MHz"): float(x.value) for key, x in line.items()}
    # With the paper's older proton mass and Rydberg constant, the line is 6 kHz lower.
    assert mine["nonrelativistic"] == close_to(plain + 0.006, abs=0.002)
    assert mine["relativistic"] + mine["nuclear_size"] == close_to(second, abs=0.01)
    assert mine["qed"] == close_to(third, abs=0.01)
    assert mine["higher_order"] == close_to(sum(later), abs=mine["omitted"])
    assert_line(line, total, 0.15)


@pytest.mark.long
def test_the_fourth_overtone_of_hd_plus():
    """The proton's term is listed as -70.0 kHz. The deuteron's, scaled by R^2, gives -72.7."""
    line = bp.transition(solved("HD+", "v=0,L=0", 13), solved("HD+", "v=5,L=1", 13), corrected=True)
    assert_line(line, number("HDp_0_0-5_1_exp") / 1000, 1)
    proton, deuteron = (float(line.sizes_MHz[name].value) * 1000 for name in ("1H", "2H"))
    print(f"sizes: {proton:.1f} and {deuteron:.1f} kHz")
    assert deuteron == close_to(number("HDp_0_0-5_1_size_deuteron"), abs=1)
    assert proton == close_to(number("HDp_0_0-5_1_size_proton"), abs=4)
