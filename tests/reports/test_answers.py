"""Every call gives one kind of answer, and every format holds the same numbers."""

import csv
import json
import pickle
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import bipolar_gpu as bp
from bipolar_gpu.model.findings import estimates_in
from bipolar_gpu.model.progress import listening, report, within
from tests.support.compare import close_to
from tests.support.printed import numbers_after
from tests.support.references import DATA

pytest.importorskip("pandas")

# Each command, and the call that is to give the same.
QUESTIONS = {
    "solve --resume p.json": lambda: bp.load("p.json"),
    "resonance --resume pole.json": lambda: bp.load("pole.json"),
    "resonance --resume window.json": lambda: bp.load("window.json"),
    "levels --resume t.json": lambda: bp.load("t.json"),
    "lines t.json": lambda: bp.lines("t.json"),
    "properties s.json": lambda: bp.properties("s.json"),
    "corrections p.json": lambda: bp.corrections("p.json"),
    "hyperfine p.json --field 1mT": lambda: bp.hyperfine("p.json", field="1mT"),
    "isotope-shift s.json s4.json": lambda: bp.isotope_shift("s.json", "s4.json"),
    "transition s.json p.json": lambda: bp.transition("s.json", "p.json"),
    "transition s.json p.json --corrected": lambda: bp.transition(
        "s.json", "p.json", corrected=True
    ),
    "transition p.json p.json --corrected": lambda: bp.transition(
        "p.json", "p.json", corrected=True
    ),
    "polarisability p.json --digits 2": lambda: bp.polarisability("p.json", digits=2),
    "verify s.json": lambda: bp.verify("s.json"),
    "scan jobs.toml": lambda: bp.scan("jobs.toml", "out.json"),
}


@pytest.fixture(scope="module")
def saved():
    names = {"s": ("3He", "2^3S"), "p": ("3He", "2^3P"), "s4": ("4He", "2^3S")}
    found = {key: bp.solve(*name, size=60) for key, name in names.items()}
    samples = {"pole": "version2-resonance.json", "window": "version2-window-from-ground.json"}
    found |= {key: bp.load(DATA / name) for key, name in samples.items()}
    return found | {"t": bp.levels("He", n=2, digits=7, threads=1)}


@pytest.fixture(autouse=True)
def _files(saved, bipolar, quick_logarithm):
    for key, found in saved.items():
        bp.save(found, f"{key}.json")
    Path("jobs.toml").write_text('system = "He"\nstate = "2^3P"\nsize = 40')


@pytest.mark.parametrize("line", QUESTIONS)
def test_the_command_and_python_give_one_answer_in_every_form(bipolar, line):
    run, found = bipolar(*line.split(), "--json", "-o", "out.json"), QUESTIONS[line]()
    record = json.loads(run.stdout)
    assert isinstance(found, bp.Answer) and record == found.to_dict()
    assert record == json.loads(Path("out.json").read_text())
    assert all(hasattr(found, key) for key in record if key != "jobs")
    assert (
        not hasattr(found, "no_such_key") and pickle.loads(pickle.dumps(found)).to_dict() == record
    )
    assert len(repr(found)) < 130 and ("NOT converged" in repr(found)) != found.converged
    assert ElementTree.fromstring(found._repr_html_()).find("table") is not None

    shown = bipolar(*line.split(), "-o", "out.tex").stdout
    assert len(shown.splitlines()) < 42 and max(map(len, shown.splitlines())) < 125
    assert "+-" not in shown and "Decimal" not in shown
    latex = Path("out.tex").read_text()
    assert latex.count(r"\begin") == latex.count(r"\end{") > 0 and latex.count("$") % 2 == 0
    bp.write_table(found, "out.csv")
    rows, frame = list(csv.DictReader(Path("out.csv").read_text().splitlines())), found.to_pandas()
    assert 0 < len(frame) <= len(rows) and set(frame.columns) <= set(rows[0])


def test_a_line_has_every_digit_in_csv_and_covers_the_rounding_in_pandas():
    line = bp.transition("s.json", "p.json", corrected=True)
    bp.write_table(line, "a.csv")
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    named = {row["quantity"]: row for row in rows if row["table"] == "quantities"}
    for key, x in estimates_in(dict(line)):
        assert (Fraction(named[key]["value"]), Fraction(named[key]["uncertainty"])) == x
    assert Fraction(named["total_MHz"]["omitted"]) == line.omitted_MHz.value
    own = [Fraction(row["MHz"]) for row in rows if row["table"] == "components"]
    assert own == [x.MHz.value for x in line.components] and len(own) == 9
    assert list(line.to_pandas("components").strength) == [
        float(x.strength) for x in line.components
    ]

    state = bp.solve("He", "1^1S", digits=17)
    (row,) = state.to_pandas().itertuples()
    missed = abs(Fraction(row.energy) - Fraction(state.energy)) + Fraction(state.uncertainty)
    assert missed <= row.energy_uncertainty < 1e-15


def test_a_scan_and_a_proof_stay_true_in_float64():
    Path("jobs.toml").write_text('system = "He"\nstate = "1^1S"\ndigits = 17')
    (job,) = rows = bp.scan("jobs.toml")
    (row,) = rows.to_pandas().itertuples()
    assert (
        abs(Fraction(row.energy) - Fraction(job.energy)) + Fraction(job.uncertainty)
        <= row.uncertainty
    )
    for name in ("s.json", "p.json", "s4.json"):
        proof = bp.verify(name)
        assert 0 <= Fraction(proof.to_pandas().upper_bound[0]) - Fraction(proof.upper_bound) < 1e-15


def test_each_rate_of_annihilation_has_its_own_omission():
    rates = bp.corrections("Ps-", "1^1S", digits=7).annihilation_per_s
    assert float(rates.two_photons.omitted + rates.three_photons.omitted) == close_to(
        float(rates.total.omitted), rel=0.1
    )
    assert 0.01 < rates.three_photons.omitted / rates.three_photons.value < 0.05


def test_the_answer_comes_first_with_all_its_error_and_all_gives_the_rest(bipolar):
    line, words = bp.transition("s.json", "p.json", corrected=True), "transition s.json p.json"
    brief, whole = (bipolar(*words.split(), "--corrected", *x).stdout for x in ([], ["--all"]))
    assert brief.splitlines()[2].startswith("Frequency") and "--all" in brief
    heading, _, unit = brief.splitlines()[2].split()
    printed, error = numbers_after(brief, heading)
    total = line.total_MHz.to(unit)
    assert abs(printed - Fraction(total.value)) + Fraction(total.error) <= error * 1.001
    assert (brief.count("S=1 J="), whole.count("S=1 J=")) == (6, 9) and "--all" not in whole
    kept = [x for x in line.components if f"{x.offset_MHz:u}" in brief]
    assert min(x.strength for x in kept) == sorted(x.strength for x in line.components)[3]


def test_tables_are_sequences_that_take_labels(saved):
    table, found = saved["t"], bp.lines(saved["t"])
    level = table["2^3P"]
    assert level is table[3] is table["1s2p 3P"] is table[level.state] is table[-2]
    assert level in table and table.index(level) == 3 and list(reversed(table))[::-1] == table[:]
    assert level.level.startswith("2^3P") and float(level.binding_eV) == close_to(3.6236, abs=1e-4)
    assert all(hasattr(level, key) for key in table.to_dict()["levels"][3])
    assert isinstance(found, Sequence) and list(found) == list(found.lines) and len(found) == 3
    line = found["2^3P", "2^3S"]
    assert line is found["2^3S - 2^3P"] is found.lines["2^3S", "2^3P"] and line.upper == 3
    assert all(hasattr(line, key) for key in found.to_dict()["lines"][0])
    assert float(found.lifetimes["2^3P"].lifetime * line.einstein_a) == close_to(1, rel=1e-12)
    assert table[level.level] is level and "2^3P" in table and "9^3P" not in table
    assert found.levels["2^3P"].lifetime is found.lifetimes[3].seconds and len(repr(line)) < 90
    assert line["energy_cm^-1"] is line.values["energy_cm^-1"] and line[0] == line.upper
    assert table.levels[3] is level and type(level) is bp.Result
    assert list(found.lifetimes.to_pandas().lifetime_complete) == [
        x.complete for x in found.lifetimes
    ]
    assert list(found.lines.to_pandas().einstein_a) == list(found.to_pandas().einstein_a)
    for label in ("7^1D", "nonsense", 2.5):
        with pytest.raises(KeyError, match="no level"):
            table[label]
    with pytest.raises(IndexError):
        table[5]


def test_spin_levels_and_components_take_labels():
    levels = bp.hyperfine("p.json").levels
    assert levels["F=5/2"] is levels[0] and levels["J=1, F = 1/2"].labels.J == 1
    assert list(levels.to_pandas()["F"]) == [x["F"] for x in levels]
    with pytest.raises(bp.InputError, match="more than one level"):
        levels["F=1/2"]
    line = bp.transition("s.json", "p.json", corrected=True)
    stretched = line.components["F=3/2", "F=5/2"]
    assert stretched.upper["F"] == 2.5 and float(stretched.strength) == close_to(1 / 3, rel=1e-3)
    assert line.subject.levels[1].state.L == 1 and line.sensitivities.mass["3He"].value > 0
    assert line.by_J["J=1", "J=0"].upper_J == 0


def test_an_e2_line_has_keys_with_one_meaning(molecule_table):
    listed = bp.lines(molecule_table)["v=0,L=0", "v=0,L=2"]
    alone = bp.transition(molecule_table, "v=0,L=0", "v=0,L=2")
    for key in ("quadrupole_strength", "quadrupole_f_length"):
        assert float(listed.values[key]) == close_to(float(alone[key]), rel=1e-9)
    assert listed.line_strength == listed.quadrupole_strength and alone.line_strength.value == 0
    assert "dipole_strength" not in listed.values | alone


def test_a_user_s_text_stays_text_in_every_format():
    name = "=<b>&\x1b[2J 1e5 $x_1$"
    state = bp.solve(bp.System([1, 1, "inf"], [-1, -1, 2], name=name), "1^1S", size=40)
    found = bp.properties(state, singular=False)
    assert name.replace("\x1b", "") in "".join(
        ElementTree.fromstring(found._repr_html_().replace("\x1b", "")).itertext()
    )
    assert "\x1b" not in str(found) + repr(found) and r"\x1b[2J" in str(found)
    for path in ("a.csv", "a.tex"):
        bp.write_table(found, path)
    row = next(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert row["system"].startswith(f"'{name}") and row["subject"].startswith(f"'{name}")
    assert Path("a.tex").read_text().count(r"\& {[}2J 1e5 \$x\_1\$") == 2


@pytest.mark.parametrize("command", ["systems", "devices"])
def test_the_listings_are_written_too(bipolar, command):
    assert bipolar(command, "-o", "a.csv").returncode == 0
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert len(rows) == len(json.loads(bipolar(command, "--json").stdout)[command])


def test_export_and_plot_write_their_numbers(bipolar, saved):
    assert bipolar("export", "s.json", "-o", "m.json").returncode == 0
    record = json.loads(Path("m.json").read_text())
    c = [Fraction(each["c"]) for each in record["coefficients"]]
    terms = (
        c[x["i"]] * Fraction(x["H"]) * c[x["j"]] * (1 + (x["i"] < x["j"]))
        for x in record["elements"]
    )
    assert abs(sum(terms) - Fraction(saved["s"].energy)) < 1e-15

    for name in ("pole", "t", "s"):
        assert bipolar("plot", f"{name}.json", "-o", "p.csv").returncode == 0
    rows = csv.DictReader(Path("p.csv").read_text().splitlines())
    r, density = zip(
        *((float(x["x"]), float(x["y"])) for x in rows if "21" in x["label"]), strict=True
    )
    assert np.trapezoid(density, r) == close_to(1, abs=0.01)


def test_an_estimate_is_taken_as_an_energy(saved):
    wavelength = bp.lines(saved["t"])["2^3P", "2^3S"].wavelength_nm
    (line,) = bp.lines(saved["t"], between=(0.9 * wavelength, 1.1 * wavelength))
    assert line.wavelength_nm == wavelength and f"{wavelength:>20}" == str(wavelength).rjust(20)
    assert "read in hartree" in bp.lines(saved["t"], between="400,700").notes[-1]


def test_progress_reaches_its_listener_with_its_headings_and_no_further():
    seen, steps = [], []
    with listening(seen.append), within("outer"), within(lambda: "inner"):
        report("step", done=1, total=4)
    report("unheard")
    assert list(map(str, seen)) == ["outer: inner: step: 25%"]
    bp.properties("He 1^1S", digits=5, progress=steps.append)
    assert all(type(step) is str for step in steps) and "1/r^2" in steps
    assert steps[0].startswith("He 1^1S: ")
