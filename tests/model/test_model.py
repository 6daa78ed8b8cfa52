from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from hypothesis import given, strategies as st

import bipolar_gpu as bp
from bipolar_gpu.model.numbers import backed, backed_with_error
from bipolar_gpu.notation.states import parse_state
from bipolar_gpu.notation.systems import named_system

SINGLET_P = bp.State(1, "odd", "symmetric", 0)


@pytest.mark.parametrize(
    ("system", "label", "state"),
    [
        *(
            ("He", label, SINGLET_P)
            for label in ("2^1P", "2 1P", "21P", "2¹P", "2^1Po", "2^1p", "2 ¹P")
        ),
        ("He", "2^3S", bp.State(0, "even", "antisymmetric", 0)),
        ("He", "3^1S", bp.State(0, "even", "symmetric", 2)),
        ("He", "101P", bp.State(1, "odd", "symmetric", 8)),
        ("He", "2^3Pe", bp.State(1, "even", "antisymmetric", 0)),
        ("He", "2p^2 3Pe", bp.State(1, "even", "antisymmetric", 0)),
        ("He", "3^1Pe", bp.State(1, "even", "symmetric", 0)),
        ("He", "3^3Do", bp.State(2, "odd", "antisymmetric", 0)),
        ("He", "8^1K", bp.State(7, "odd", "symmetric", 0)),
        ("H2+", "v=2,L=1", bp.State(1, "odd", "antisymmetric", 2)),
        ("HD+", "L=1, v=0", bp.State(1, "odd", None, 0)),
    ],
)
def test_labels(system, label, state):
    assert parse_state(label, named_system(system)) == state


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("dtμ", "dtmu"),
        ("tdµ", "dtmu"),
        ("DH+", "HD+"),
        ("⁴He", "4He"),
        ("H₂⁺", "H2+"),
        ("li+", "Li+"),
    ],
)
def test_names(typed, name):
    assert named_system(typed).name == name


def test_masses_stay_exact():
    text = "1836.15267342600000000000000000000001"
    assert bp.System([text, 0.1, "inf"]).inverse_masses == (1 / Fraction(text), 10, 0)


@given(digits=st.integers(-(10**25), 10**25), error=st.integers(1, 99), place=st.integers(5, 22))
def test_a_printed_digit_is_the_same_throughout_the_uncertainty(digits, error, place):
    value, uncertainty = Decimal(f"{digits}e-24"), Decimal(f"{error}e-{place}")
    if not (text := backed(value, uncertainty)).startswith("about"):
        half = Fraction(10) ** Decimal(text).as_tuple().exponent / 2
        assert abs(Fraction(text) - Fraction(value)) + Fraction(uncertainty) <= half
        printed = Fraction(backed_with_error(value, uncertainty)[1])
        assert abs(Fraction(text) - Fraction(value)) + Fraction(uncertainty) <= printed


def test_the_callers_decimal_context_does_not_matter():
    expected = bp.solve("4He", "1^1S", size=20, screening="0.123456")
    with localcontext(prec=3):
        assert bp.solve("4He", "1^1S", size=20, screening="0.123456").energy == expected.energy


def test_every_public_name_exists():
    assert all(getattr(bp, name) for name in bp.__all__)
