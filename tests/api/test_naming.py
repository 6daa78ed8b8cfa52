"""Questions take names, and solve far enough by themselves."""

import json
from pathlib import Path

import pytest

import bipolar_gpu as bp
from bipolar_gpu.api.naming import Named, read_states
from bipolar_gpu.api.sufficing import Goal, far_enough
from bipolar_gpu.model.findings import Values, estimates_in
from bipolar_gpu.reports.subject import level_name
from tests.support.compare import close_to
from tests.support.printed import in_one_line, numbers_after
from tests.support.references import assert_covers, value


def spelt(states):
    labels = (x.label if isinstance(x, Named) else x.state for x in states)
    pairs = zip(states, labels, strict=True)
    return [f"{x.system.name} {level_name(x.system, label)}" for x, label in pairs]


@pytest.mark.parametrize(
    ("source", "meant"),
    [
        ("3He 2^3P", ["3He 2^3P"]),
        ("He 3 1P", ["He 3^1P"]),
        ("4He 3He", ["4He 6^3He"]),
        ("Li II 1s2s 3S 1s2p 3P", ["Li+ 2^3S", "Li+ 2^3P"]),
        ("H2+ v=0 L=2", ["H2+ v=0,L=2"]),
        ("H2+ L=0 L=2", ["H2+ v=0,L=0", "H2+ v=0,L=2"]),
        (("HD+", (0, 1), bp.State(L=2, root=1)), ["HD+ v=0,L=1", "HD+ v=1,L=2"]),
        ("4He 3He 2^3S", ["4He 2^3S", "3He 2^3S"]),
        ("4He 2^3S 3He 2^3S", ["4He 2^3S", "3He 2^3S"]),
        ("4He 3He 2^3S 2^3P", ["4He 2^3S", "4He 2^3P", "3He 2^3S", "3He 2^3P"]),
        ("pbar4He n=36,L=34", ["pbar4He n=36,L=34"]),
    ],
)
def test_how_words_are_read(source, meant):
    assert spelt(read_states(source, len(meant))) == meant


def test_files_tables_and_labels_mix(small, helium_table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bp.save(small, "my state")
    bp.save(helium_table, "t.json")
    Path("He").mkdir()
    assert spelt(read_states(["my state", "2^3S"], 2)) == ["He 2^3P", "He 2^3S"]
    assert spelt(read_states("He 2^3S", 1)) == ["He 2^3S"]
    found = read_states(["t.json", "1s2s", "3S", "3^3P"], 2)
    assert read_states(["t.json", "1", 3], 2)[1].energy == helium_table["2^3P"].energy
    assert [x.energy for x in found] == [helium_table[x].energy for x in ("2^3S", "3^3P")]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("hyperfine 3He", "the state is missing"),
        ("hyperfine 3He 2^3?", "cannot read the state '2^3?'"),
        ("hyperfine 3Hx 2^3P", "there is no file '3Hx'"),
        ("hyperfine missing.json", "cannot read missing.json"),
        ("hyperfine 3He 2^3S 2^3P", "takes 1 state, and not 2"),
        ("hyperfine 3He 2^3P --field 1furlong", "the field is"),
        ("hyperfine 3He 2^3P -o a.txt", "cannot tell the format"),
        ("transition He 2^3S", "takes 2 states, and not 1"),
        ("transition HD+ v=1 L=1", "takes 2 states, and not 1"),
        ("transition He 2^3S Li+ 2^3P", "different systems"),
        ("isotope-shift 4He 2^3S 2^3P", "not one level of two isotopes"),
        ("hyperfine a.json --masses 1,1,100", "its own masses"),
        ("transition He 2^3S 2^3P --digits 0", "digits is"),
        ("isotope-shift 4He 3He", "takes 2 or 4 states"),
        ("polarisability pbar4He n=36,L=34", "a resonance"),
        ("lines He", "levels without end"),
        ("lines He --n 2 --between 400nm", "give two energies"),
        ("lines He --n 2 --between=-1,1", "not negative"),
        ("properties He" + " 2^3P" * 40, "so many"),
    ],
)
def test_bad_names_are_refused_before_any_solve(bipolar, monkeypatch, line, cause):
    monkeypatch.setattr("bipolar_gpu.api.supervision.Monitor", None)
    run = bipolar(*line.split())
    assert (run.returncode, run.stdout) == (2, "") and cause in run.stderr


def test_a_state_that_is_not_bound_is_said_to_be(bipolar):
    run = bipolar("properties", "H-", "2^3S", "--digits", 4)
    assert (run.returncode, run.stdout) == (3, "") and "H- 2^3S" in run.stderr


def test_a_line_by_name_and_by_masses(bipolar):
    named = json.loads(bipolar("transition", "He", "2^1P", "1^1S", "--digits", 8, "--json").stdout)
    own = "--masses", "1,1,inf", "--charges=-1,-1,2", "--digits", 8, "--json"
    typed = json.loads(bipolar("transition", "1^1S", "2^1P", *own).stdout)
    assert typed["f_length"] == named["f_length"] == named["dipole_f_length"]
    assert [level["digits"] for level in named["subject"]["levels"]] == [8, 8]
    f = bp.Estimate.of(named["f_length"]["value"], named["f_length"]["uncertainty"])
    assert_covers(f, value("He_f_1_1S-2_1P")[0], 1e-4, 1e-7)


def test_digits_take_a_saved_state_further_and_leave_its_file(small, tmp_path):
    bp.save(small, path := tmp_path / "a.json")
    before, found = path.read_bytes(), bp.properties(path, digits=11, singular=False)
    assert found.states[0].uncertainty < 3e-11 < small.uncertainty and path.read_bytes() == before


def made_up(uncertainty_at):
    """A question whose one value leaves out 1, and the digits that it was asked at."""
    asked = []

    def answer_at(digits):
        asked.append(digits)
        return Values({"x": bp.Estimate.of(5, uncertainty_at(digits), 1)})

    return answer_at, asked


def test_the_solve_goes_on_until_the_answer_suffices_and_no_further():
    answer_at, asked = made_up(lambda digits: 10 ** (9.5 - digits / 2) * 0.9)
    found = far_enough(answer_at, Goal())
    assert asked[0] == 12 and asked[-2] < 19 <= asked[-1] and len(asked) <= 4
    assert found.converged and not found.notes and found.x.uncertainty < 1


def test_an_uncertainty_that_digits_do_not_narrow_ends_it_with_a_note():
    answer_at, asked = made_up(lambda digits: 3 + 1 / digits)
    found = far_enough(answer_at, Goal())
    assert len(asked) == 2 and found.converged and "of x stays above" in found.notes[0]


@pytest.mark.parametrize("uncertainty_at", [lambda digits: 10.0 ** (30 - digits), lambda _: "inf"])
def test_running_out_of_digits_is_a_shortfall(uncertainty_at):
    answer_at, asked = made_up(uncertainty_at)
    found = far_enough(answer_at, Goal(last=17))
    assert asked[-1] == 17 and not found.converged and "NOT converged" in repr(found)


def test_a_failed_longer_solve_keeps_the_rougher_answer():
    def uncertainty_at(digits):
        if digits > 12:
            raise bp.PrecisionError("rounding")
        return 7

    found = far_enough(made_up(uncertainty_at)[0], Goal())
    assert found.x.uncertainty == 7 and not found.converged and "rounding" in found.notes[0]


def test_a_poor_saved_state_is_the_limit_and_is_said_to_be():
    line = bp.transition(bp.solve("He", "2^3S", size=32), "2^3P")
    assert line.energy.uncertainty > line.energy.omitted or line.f_velocity.uncertainty > 1e-3
    assert line.states[1].digits == 12 and not line.converged and "saved state" in line.notes[-1]


def test_ctrl_c_keeps_the_rougher_answer():
    def uncertainty_at(digits):
        if digits > 12:
            raise KeyboardInterrupt
        return 7

    with pytest.raises(bp.Interrupted) as stop:
        far_enough(made_up(uncertainty_at)[0], Goal())
    assert stop.value.result.x.uncertainty == 7 and not stop.value.result.converged


@pytest.mark.slow
def test_a_molecule_is_solved_until_its_smallest_coefficient_suffices():
    found = bp.hyperfine("H2+", "v=0,L=1")
    errors = [x for _, x in estimates_in(found) if x.omitted]
    assert len(errors) > 10 and all(x.uncertainty <= x.omitted for x in errors)
    assert found.converged and float(found.coefficients.ce) == close_to(42.4163, abs=2e-3)


def test_the_command_and_python_agree_on_a_polarisability(bipolar, small):
    bp.save(small, "a.json")
    for digits in ({}, {"digits": 12}, {"digits": 2}):
        run = bipolar(
            "polarisability", "a.json", "--json", *(f"--digits={x}" for x in digits.values())
        )
        found = bp.polarisability("a.json", **digits)
        assert json.loads(run.stdout) == found.to_dict()
        assert found.converged == (digits != {"digits": 12}) == (run.returncode == 0)


@pytest.mark.slow
def test_a_named_state_is_solved_for_the_digits_of_its_polarisability():
    found = bp.polarisability("He", "1^1S", digits=9)
    assert found.converged and found.states[0].digits > 12
    assert_covers(found, value("He_1_1S_alpha")[0], 1.4e-9, 1e-12)


def test_lines_between_two_wavelengths(bipolar, helium_table):
    every, found = bp.lines(helium_table), bp.lines(helium_table, between="700nm,400nm")
    assert list(found) == [x for x in every if 400 < x.wavelength_nm < 700] and len(found) > 2
    assert found.lifetimes == every.lifetimes
    run = bipolar("lines", "He", "--n", 2, "--between", "1um,1.5um", "--save", "t.json")
    assert "with 1 line between" in in_one_line(run.stdout) and len(bp.load("t.json")) == 5
    wavelength, error = numbers_after(run.stdout, " E1 ")[:2]
    assert abs(wavelength - 1083.331) < error < 2  # measured


@pytest.mark.slow
def test_every_other_command_takes_a_name(bipolar):
    for line, file in [
        ("verify He 1^1S --digits 5 -o v.csv", "v.csv"),
        ("wavefunction He 2^1P --digits 5 --at 1,0,0,0,1,0 -o w.tex", "w.tex"),
        ("take He 2^3S --save s.json", "s.json"),
        ("export He 2^3S --digits 5", "He-23S.npz"),
        ("plot He 2^3S --digits 5", "He-23S.png"),
        ("plot 3He 2^3S --digits 5 --field 1T -o f.png", "f.png"),
        ("plot He --n 2 --digits 6", "He.png"),
        ("corrections Ps- 1^1S --digits 8 -o c.json", "c.json"),
    ]:
        assert bipolar(*line.split()).returncode == 0 and Path(file).stat().st_size > 100, line


@pytest.mark.long
def test_the_first_rotational_line_of_HD_from_its_name():
    line = bp.transition("HD+", "v=0,L=0", "v=0,L=1", corrected=True)
    assert line.converged and line.total_MHz.uncertainty < line.total_MHz.omitted < 0.01
    assert abs(float(line.total_MHz) - 1314925.75291) < line.total_MHz.error  # measured, recalled
