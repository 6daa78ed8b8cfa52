"""Each example runs, and the numbers that it prints are right.

A seeded run takes different paths on different CPUs, so a printed number is held to the precision
that the example asks for, and never to the digits of one run.
"""

import math
import runpy
from fractions import Fraction
from pathlib import Path

import pytest

from tests.support.compare import close_to
from tests.support.printed import numbers_after
from tests.support.references import CASES, value

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))
DEBYE_HELIUM = "-2.61485"  # recalled: Kar and Ho (2005), for a screening length of 10 bohr


def assert_near(printed, exact, tolerance):
    assert abs(printed - Fraction(exact)) <= tolerance


def assert_within_its_uncertainty(printed, name, limit):
    """The first two numbers are a value and its uncertainty, which must be below the limit."""
    exact, slack = value(name)
    assert_near(printed[0], exact, printed[1] + slack)
    assert printed[1] < limit


def check_01(out):
    assert_within_its_uncertainty(numbers_after(out), "Li+_2_1P", 5e-20)


def check_02(out):
    """Relativity and QED, which the example leaves out, add 0.03 cm^-1; it prints one decimal."""
    assert_near(numbers_after(out, "v = 1:")[0], value("H2p_fundamental")[0], 0.08)


def check_03(out):
    assert numbers_after(out)[0] == Fraction(-729, 256)


def check_04(out):
    assert_near(numbers_after(out)[0], "0.13008789710134042682", 1e-20)


def check_05(out):
    assert_near(numbers_after(out)[0], DEBYE_HELIUM, 5e-6)


def check_06(out):
    assert_within_its_uncertainty(numbers_after(out, "r31^1"), "He_1_1S_<r31>", 1e-10)
    assert_within_its_uncertainty(numbers_after(out, "polarisability"), "He_1_1S_alpha", 1e-8)


def check_07(out):
    assert_near(numbers_after(out, "f, length form")[0], value("He_f_1_1S-2_1P")[0], 2e-6)
    assert_near(numbers_after(out, "lifetime:")[0], 1 / 1.799, 1e-3)


def check_08(out):
    lower, upper = numbers_after(out)[:2]
    assert upper - Fraction("1e-4") < lower < value("He_1_1S")[0] < upper


def check_09(out):
    assert_within_its_uncertainty(numbers_after(out.splitlines()[1]), "He_2_3S", 2e-16)


def check_10(out):
    """1s2p, with the inner electron at Z = 2 and the outer at Z = 1, is good to some per cent."""
    inner = math.sqrt(8 / math.pi) * math.exp(-2 * 0.5)
    outer = 4 * math.exp(-4 / 2) / math.sqrt(32 * math.pi)
    assert abs(complex(out)) == close_to(inner * outer / math.sqrt(2), rel=0.02)


def check_11(out):
    assert 0 < numbers_after(out, "Li+ 2^3P 0")[0] - value("tableIII_Li+_2_3P")[0] < 5.1e-8


def check_12(out):
    """The five levels of dt-mu in eV, recalled from the literature, to the three digits printed."""
    bindings = [numbers_after(line, ":")[0] for line in out.splitlines()]
    assert bindings == close_to([319.14, 232.47, 102.65, 34.83, 0.660], rel=5e-3, abs=0.03)


def check_13(out):
    for line, name in zip(out.splitlines(), ("He_2s2_1S", "Hm_2s2_1S"), strict=False):
        assert_within_its_uncertainty(numbers_after(line), name, 1e-6)
        width, uncertainty = numbers_after(line, "width")[:2]
        assert_near(width, 2 * Fraction(CASES[name]["half_width"]), uncertainty)


def check_14(out):
    """The higher orders are 83 MHz, so the line would be far outside its estimate without them."""
    total, omitted = (numbers_after(out, key)[0] for key in ("total", "omitted"))
    assert abs(total - value("4He_2_3S-2_3P")[0] / 1000) < omitted < 30


def check_15(out):
    """The reference's uncertainty, and half of the last digit printed."""
    exact, slack = value("He_2_3S_tune_out")
    assert_near(numbers_after(out)[0], exact, slack + Fraction("5e-6"))


def check_16(out):
    """The levels that the published coefficients give."""
    shifts = [float(numbers_after(line, "shift")[0]) for line in out.splitlines()[:5]]
    assert shifts == close_to([-930.433, -910.758, 385.399, 474.106, 481.954], abs=0.03)
    assert -15 < numbers_after(out, "(1,1):")[0] < -10  # half the fall of bF, which is 24 MHz


def check_17(out):
    for key, name in (("two_photons", "2gamma"), ("three_photons", "3gamma")):
        assert_near(numbers_after(out, key)[0], value(f"Psm_decay_{name}")[0] / 10**9, 1e-6)


def marked(script):
    is_slow = script.name[:2] in ("05", "08", "12", "13", "14", "15", "16")
    return pytest.param(script, marks=[pytest.mark.slow] * is_slow, id=script.stem)


@pytest.mark.parametrize("script", list(map(marked, EXAMPLES)))
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    globals()[f"check_{script.name[:2]}"](capsys.readouterr().out)


@pytest.mark.slow
def test_the_notebook(tmp_path):
    nbformat, nbclient = map(pytest.importorskip, ("nbformat", "nbclient"))
    (path,) = EXAMPLES[0].parent.glob("*.ipynb")
    book = nbformat.read(path, as_version=4)
    nbclient.execute(book, cwd=tmp_path)
    state, line, _, yellow, frame, figure = (
        cell.outputs[-1] for cell in book.cells if cell.cell_type == "code"
    )
    assert all("<table" in each.data["text/html"] for each in (state, line, frame))
    printed = "".join(x.get("text", "") for x in book.cells[5].outputs)
    missed, error = numbers_after(printed, "less measured:")
    assert abs(missed) < error < 30 and "image/png" in figure.data
    # Helium's D3 line is at 587.56 nm in air; that value is recalled.
    assert_near(numbers_after(yellow.data["text/plain"], "Decimal('")[0], "587.56", 0.2)
