from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from hypothesis import given, strategies as st

import bipolar_gpu as bp
from bipolar_gpu.model.numbers import concise
from tests.support.printed import numbers_after


def test_masses_stay_exact():
    text = "1836.15267342600000000000000000000001"
    assert bp.System([text, 0.1, "inf"]).inverse_masses == (1 / Fraction(text), 10, 0)


@given(digits=st.integers(-(10**25), 10**25), error=st.integers(1, 99), place=st.integers(5, 22))
def test_the_brackets_cover_the_uncertainty_and_little_more(digits, error, place):
    value, uncertainty = Decimal(f"{digits}e-24"), Decimal(f"{error}e-{place}")
    printed, brackets = numbers_after(concise(value, uncertainty))
    assert abs(printed - Fraction(value)) + Fraction(uncertainty) <= brackets
    assert brackets <= Fraction(uncertainty) * Fraction(11, 10)


def test_the_callers_decimal_context_does_not_matter():
    expected = bp.solve("4He", "1^1S", size=20, screening="0.123456")
    with localcontext(prec=3):
        assert bp.solve("4He", "1^1S", size=20, screening="0.123456").energy == expected.energy


def test_every_public_name_exists():
    assert all(getattr(bp, name) for name in bp.__all__)


@pytest.mark.parametrize(
    "typed",
    [
        *("1.836152673426D3", "1836152.673426d-3", "1.836152673426Q+03", "1836.152673426_dp"),
        *("1836.152 673 426", "1 836.152\u2009673\u202f426(32)", "1.836 152 673 426 e3"),
        *(
            "1.836152673426 × 10³",
            "1.836152673426(32)x10^3",
            "1836.15267 3426",
            "1_836.152_673_426",
        ),
    ],
)
def test_numbers_as_they_are_printed(typed):
    assert bp.System([1, 1, typed]).masses[2] == Decimal("1836.152673426")


@pytest.mark.parametrize("typed", ["1 1", "1.5 2", "1.83 6", "10³", "D3", "2x103", "1.0(", "."])
def test_what_is_no_single_number_is_refused(typed):
    with pytest.raises(bp.InputError, match="decimal number"):
        bp.System([1, 1, typed])
