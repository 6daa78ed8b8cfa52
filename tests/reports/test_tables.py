"""Tables through the command, and in the formats that others read."""

import csv
import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from exomole.read_data import states_chunks, trans_chunks

import bipolar_gpu as bp
from bipolar_gpu.model.numbers import concise
from bipolar_gpu.reports.formats.exomol import degeneracy
from tests.support.compare import close_to
from tests.support.references import DATA, assert_brackets

COLUMNS = ["i", "E", "g", "J", "unc", "tau", "parity", "exchange", "v", "limit"]


@pytest.fixture
def he(bipolar, helium_table):
    bp.save(helium_table, "he.json")
    return "he.json"


def test_levels_as_json_and_csv(bipolar):
    done = bipolar("levels", "Li", "II", "--n", 2, "--digits", 7, "--json", "-o", "li.csv")
    levels = json.loads(done.stdout)["levels"]
    assert done.returncode == 0 and [x["level"][:4] for x in levels[:2]] == ["1^1S", "2^3S"]
    alone = json.loads(bipolar("solve", "Li+", "2^1P", "--digits", 9, "--json").stdout)
    assert all(levels[-1][key] == alone[key] for key in ("level", "state", "converged"))
    assert (
        0
        < Decimal(levels[-1]["energy"]) - Decimal(alone["energy"])
        < Decimal(levels[-1]["uncertainty"])
    )
    rows = list(csv.DictReader(Path("li.csv").read_text().splitlines()))
    assert [row["energy"] for row in rows] == [x["energy"] for x in levels]


def test_lines_as_json_csv_and_latex(bipolar, he):
    record = json.loads(bipolar("lines", he, "--json", "-o", "a.csv").stdout)
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert len(rows) == len(record["lines"]) == 21
    for line, row in zip(record["lines"], rows, strict=True):
        upper, lower = (
            Fraction(record["levels"][line[end]]["energy"]) for end in ("upper", "lower")
        )
        assert abs(Fraction(line["energy"]["value"]) - (upper - lower)) < 1e-30
        assert float(row["wavelength_nm"]) * float(upper - lower) == close_to(45.56335253, rel=1e-6)
        assert row["einstein_a"] == line["einstein_a"]["value"]
    assert record["levels"][0]["lifetime"] is None and record["levels"][4]["lifetime_complete"]
    assert bipolar("lines", he, "-o", "a.tex").returncode == 0
    body = [row for row in Path("a.tex").read_text().splitlines() if row.endswith(r"\\")]
    assert len(body) == 12 + 22 and {row.count("&") for row in body} == {5, 6}
    assert all(row.count("$") % 2 == 0 and "+-" not in row for row in body)


@pytest.mark.parametrize("ending", ["", ".bz2"])
def test_exomol_files_are_read_by_exomole(molecule_table, tmp_path, ending):
    found = bp.lines(molecule_table)
    names = bp.write_table(found, tmp_path / f"h2p.states{ending}")
    (states,), (trans,) = states_chunks(names[0], COLUMNS), trans_chunks(names[1:])
    assert len(states) == len(molecule_table) and len(trans) == len(found.lines)
    # Para and ortho, times the electron's two spin states.
    assert list(states["g"].astype(int)[:3]) == [1 * 2, 3 * 3 * 2, 5 * 2]
    heights = states["E"].astype(float)
    assert list(heights[:3]) == close_to([0, 58.2319, 174.2316], abs=1e-3)
    gaps = heights[trans["i"]].to_numpy() - heights[trans["f"]].to_numpy()
    assert gaps == close_to(trans["v_if"].to_numpy(), abs=2e-6)
    for upper, rate in trans.groupby("i")["A_if"].sum().items():
        lifetime = found.lifetimes[upper - 1].seconds
        if lifetime.uncertainty < lifetime.value / 10**4:
            assert rate * float(states["tau"][upper]) == close_to(1, rel=3e-4)
    for line, rate in zip(found.lines, trans["A_if"], strict=True):
        value, error = map(float, line.values["einstein_a"])
        assert rate == close_to(value * (value > error), rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("spin", "symmetric", "antisymmetric"), [("1/2", 1, 3), (1, 6, 3), (0, 1, 0), ("3/2", 6, 10)]
)
def test_nuclear_spin_weights(spin, symmetric, antisymmetric):
    system, spins = bp.System([1, 900, 900], [-1, 1, 1]), list(map(Fraction, (0, spin, spin)))
    found = [
        degeneracy(system, bp.State(2, None, x), spins) for x in ("symmetric", "antisymmetric")
    ]
    assert found == [5 * symmetric, 5 * antisymmetric]


def test_take_and_plot(bipolar, he, helium_table):
    assert bipolar("take", he, "1s2p", "3P", "--save", "p.json").returncode == 0
    assert_brackets(bp.load("p.json"), "He_2_3P")
    assert json.loads(bipolar("take", he, 3, "--json").stdout)["energy"] == str(
        helium_table[3].energy
    )
    diagram, sticks = bp.plot(he, "he.png").axes
    assert sum(len(each.get_segments()) for each in diagram.collections) == 11
    assert {"1¹S", "3³D", "3¹P"} < {x.get_text() for x in diagram.texts} and len(
        diagram.texts
    ) == 11
    # The two 2S levels lie only 3% of the whole span of energies apart.
    to_axes = diagram.transScale + diagram.transLimits
    assert abs(to_axes.transform((0, 4.768))[1] - to_axes.transform((0, 3.972))[1]) > 0.055
    heights = [segment[1, 1] for each in sticks.collections for segment in each.get_segments()]
    assert math.isclose(max(heights), 1.799e9, rel_tol=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("levels He", "without end"),
        ("levels He --roots 0-3", "without end"),
        ("levels H2+ --n 3", "no shells"),
        ("levels H2+ --L 3-1", "cannot read"),
        ("levels H2+ --L 81", "0 to 80"),
        ("levels H2+ --digits 19", "ends at 18"),
        ("levels H2+ --parity left", "natural"),
        ("levels HD+ --exchange symmetric", "no exchange"),
        ("levels He --n 2 --L 5", "no state"),
        ("levels H2+ --radius 1", "corrected"),
        ("levels --masses 3,4,5 --charges=1,1,-1 --corrected", "need electrons or muons"),
        ("levels H2+ -o a.states", "format"),
        ("levels H2+ --save a.json -o a.json", "overwrite"),
        ("levels H2+ --save nowhere/a.json", "cannot write"),
        ("levels --resume he.json --n 4", "keeps its"),
        ("levels", "system is missing"),
        ("lines he.json -o he.json", "overwrite"),
        ("lines he.json -o a.states --spins 1/2,1,0", "like pair"),
        ("lines he.json -o a.states --spins 1/3,1/3,0", "halves"),
        ("take he.json 9^1P", "no level"),
        ("take he.json 11", "0 to 10"),
        ("take he.json 1 --save he.json", "overwrite"),
        ("properties he.json", "bipolar take"),
        (f"lines {DATA / 'version1-real.json'}", "no table"),
    ],
)
def test_bad_input(bipolar, he, arguments, cause):
    before, done = Path(he).read_bytes(), bipolar(*arguments.split())
    assert done.returncode == 2 and cause in done.stderr and Path(he).read_bytes() == before


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        ("-2.9033045577", "1.3e-7", "-2.90330456(14)"),
        ("1798298123", "51", "1798298123(51)"),
        ("1798298123", "510", "1.79829812(52)e9"),
        ("9.79715904e-8", "4.0e-15", "9.79715904(40)e-8"),
        ("42", "0", "42"),
    ],
)
def test_brackets_hold_the_uncertainty_and_the_rounding(value, uncertainty, text):
    assert concise(Decimal(value), Decimal(uncertainty)) == text
