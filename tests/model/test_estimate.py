"""Arithmetic, formats and units of the number in every answer."""

import math
import operator
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import constants

import bipolar_gpu as bp
from bipolar_gpu import Estimate
from tests.support.compare import close_to

VALUES, ERRORS = st.decimals(-9, 9, places=3).filter(bool), st.decimals(0, 1, places=3)
ESTIMATES, SHARES = st.builds(Estimate.of, VALUES, ERRORS, ERRORS), st.fractions(-1, 1)
FORMULAS = operator.add, operator.sub, operator.mul, operator.truediv, lambda a, b: a**2 * b**-1


@given(ESTIMATES, ESTIMATES, SHARES, SHARES, st.sampled_from(FORMULAS))
def test_errors_cover_whatever_the_operands_may_be(a, b, s, t, formula):
    found = formula(a, b)
    for reach in (lambda x: x.uncertainty, lambda x: x.uncertainty + x.omitted):
        x, y = (Fraction(e.value) + share * Fraction(reach(e)) for e, share in ((a, s), (b, t)))
        assert not y or abs(formula(x, y) - Fraction(found.value)) <= reach(found)


def test_plain_numbers_are_exact_and_no_digit_is_lost():
    x = Estimate.of("-2.9037243770341195983111592451944044466969", "2e-35")
    for doubled in (2 * x, x * 2.0, x + x, np.float64(2) * x, x / Decimal("0.5"), sum([x, x])):
        assert Fraction(doubled.value) == 2 * Fraction(x.value) and doubled.omitted is None
        assert doubled.uncertainty == Decimal("4e-35")
    assert (1 - x).value == abs(x - 1).value and (x * Fraction(1, 3)).uncertainty < 1e-35
    root = Estimate.of(4, "0.04") ** 0.5
    assert root.value == 2 and float(root.uncertainty) == close_to(0.01, rel=0.11)
    assert (
        (1 / Estimate.of(1, 1)).uncertainty == (2 * Estimate.of(1, "inf")).uncertainty == math.inf
    )


@pytest.mark.parametrize(
    ("unit", "name", "scale"),
    [("eV", "electron volt", 1), ("THz", "hertz", 1e-12), ("cm^-1", "inverse meter", 1e-2)],
)
def test_a_hartree_against_scipy_s_constants(unit, name, scale):
    found = Estimate.of(1, unit="hartree").to(unit)
    assert float(found) == close_to(
        constants.value(f"hartree-{name} relationship") * scale, rel=1e-13
    )
    assert 1e-12 < found.uncertainty / found.value < 2e-12 and found.unit == unit


def test_reciprocal_and_mixed_units():
    photon = Estimate.of(500, "0.5", 5, "nm")
    frequency = photon.to("THz")
    assert float(frequency) == close_to(constants.c / 500e3, rel=1e-13)
    assert [frequency.uncertainty, frequency.omitted] == [Decimal("0.61"), Decimal("6.1")]
    assert photon.to("Å")[:] == (5000, 5)
    assert float(frequency + Estimate.of(1000, unit="GHz")) == close_to(
        float(frequency) + 1, rel=1e-15
    )
    assert (frequency / frequency.to("eV")).unit is None
    rate = Estimate.of("2e9", unit="1/s")
    assert rate.to("ns").value == (1 / rate).to("ns").value == Decimal("0.5")
    for wrong in (
        lambda: photon + frequency,
        lambda: rate.to("eV"),
        lambda: (photon * rate).to("nm"),
    ):
        with pytest.raises(bp.InputError):
            wrong()


def test_it_stays_a_pair_and_keeps_its_unit_in_a_pickle():
    value, uncertainty = x = Estimate.of("1.25", "0.03", "0.5", "MHz")
    again = pickle.loads(pickle.dumps(x))
    assert (again, again.omitted, again.unit) == ((value, uncertainty), Decimal("0.5"), "MHz")
    assert (f"{x:6.1e}", f"{x:>9u}", str(x)) == ("1.2e+0", " 1.25(53)", "1.25(53) MHz")
    assert f"{x.numerical:u}" == "1.250(30)"


def test_order_rounding_and_what_is_refused():
    x = Estimate.of("0.083", "0.001", unit="hartree")
    assert x.to("eV") < 2 * x and 0.08 < x < 1 and round(x, 2) == Decimal("0.08")
    assert f"{x:.2u}" == f"{x:u}" and "unit='hartree'" in repr(x)
    for wrong in (lambda: f"{x:.1u}", lambda: Estimate.of("1.2(3)"), lambda: Estimate.of(1, -1)):
        with pytest.raises(bp.InputError):
            wrong()


def test_a_line_s_numbers_convert_to_each_other():
    line = bp.transition(*(bp.solve("He", term, digits=7) for term in ("2^3S", "2^3P")))
    assert float(line["energy"].to("nm")) == close_to(float(line["wavelength_nm"]), rel=1e-15)
    assert float(line["einstein_a"].to("ns")) == close_to(97.9, rel=0.01)


def test_ordinary_input_and_the_case_of_a_unit():
    x = Estimate(1.5, "0.1")
    assert x == (Decimal("1.5"), Decimal("0.1")) and (int(+x), str(2 * x)) == (1, "3.00(20)")
    assert Estimate.of(2, unit="1/ns").to("s^-1").value == 2 * 10**9
    for unit in ("Ms", "pHz"):
        with pytest.raises(bp.InputError, match="not known"):
            Estimate.of(1, unit="s").to(unit)
