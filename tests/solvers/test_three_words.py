import json
import math
from fractions import Fraction

import numpy as np
import pytest

import bipolar_gpu as bp
from bipolar_gpu.backends.cpu import limits
from bipolar_gpu.solvers.bound import root
from bipolar_gpu.solvers.request import bytes_needed
from tests.support.references import assert_brackets, problem, value

FREE = bp.System([1, 1, "inf"], [-1, -1, 2], potentials={"21": bp.Potential()})


@pytest.fixture(scope="module")
def widened(small):
    """A small result that moved to three words early."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(root.RootGrowth, "is_held_back", lambda *_: True)
        return bp.resume(small, size=150)


def test_more_digits_than_two_words_hold(tmp_path):
    """Without repulsion, 1s2p lies at -5/2."""
    first = bp.solve(FREE, "2^1P", digits=14, save=tmp_path / "a.json")
    seen = []
    result = bp.resume(tmp_path / "a.json", digits=31, progress=seen.append)
    assert (first.words, result.words, result.converged) == (2, 3, True)
    assert 0 <= Fraction(result.energy) + Fraction(5, 2) <= result.uncertainty < 2.5e-31
    assert len(seen[-1]) == 4 and any(math.isfinite(step.seconds_left) for step in seen)


@pytest.mark.parametrize("max_size", [None, 190, 400])
@pytest.mark.parametrize("resumed", [False, True])
def test_a_size_that_can_use_three_words_takes_them(resumed, max_size):
    """Without repulsion, two words run out near 100 functions, at an error of 1e-29 or more."""
    goal = {"size": 190, "max_size": max_size}
    if resumed:
        first = bp.solve(FREE, "2^1P", size=90)
        assert first.words == 2
    result = bp.resume(first, **goal) if resumed else bp.solve(FREE, "2^1P", **goal)
    assert (result.size, result.words) == (190, 3)
    assert 0 <= Fraction(result.energy) + Fraction(5, 2) <= min(result.uncertainty, 1e-32)


def test_a_size_that_cannot_use_three_words_keeps_two():
    """The error here is near 1e-18, so rounding is looked at, and is found to be far smaller."""
    result = bp.solve("He", "2^3S", size=800, max_size=800)
    assert result.words == 2 and result.uncertainty < 1e-15


@pytest.mark.slow
def test_many_digits_take_three_words_before_the_penalty_slows_growth():
    """Two words would go on to about 3000 functions, and leave an error of over 5e-21 here."""
    result = bp.solve(*problem("He_1_1S"), digits=25, max_size=2200)
    assert result.words == 3 and 0 < Fraction(result.energy) - value("He_1_1S")[0] < 5e-21


def test_a_size_that_fits_the_memory_in_two_words_only_says_so():
    token = limits.memory_allowance.set(bytes_needed(200, 2))
    try:
        result = bp.solve(FREE, "2^1P", size=190)
    finally:
        limits.memory_allowance.reset(token)
    assert (result.size, result.words) == (190, 2)
    assert "could use three; the worker's memory limit allows no more" in result.notes[0]


def test_files_keep_every_digit_and_verify(widened, tmp_path):
    bp.save(widened, tmp_path / "a.json")
    loaded = bp.load(tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["version"] == 2
    assert (loaded.words, loaded.energy, loaded.coefficients) == (
        3,
        widened.energy,
        widened.coefficients,
    )
    proof = bp.verify(loaded)
    assert proof.consistent and 0 < loaded.energy - proof.upper_bound < proof.tolerance < 1e-30
    assert bp.resume(loaded, size=160).words == 3
    assert_brackets(loaded, "He_2_3P")


def test_the_analysis_and_the_export_take_three_words(widened, small, tmp_path):
    found = bp.properties(widened, singular=False)
    total = Fraction(found["kinetic"].value) + Fraction(found["potential"].value)
    assert abs(total - Fraction(widened.energy)) < 1e-31
    lower = bp.solve("He", "2^3S", size=100)
    assert (
        abs(
            bp.transition(lower, widened)["f_length"].value
            - bp.transition(lower, small)["f_length"].value
        )
        < 1e-4
    )
    bp.export_matrices(widened, tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as saved:
        h, s = (bp.TripleDouble(*(saved[f"{n}_{w}"] for w in ("hi", "lo", "tail"))) for n in "HS")
    pair = bp.solve_matrices(h, s)
    assert pair.rounding < 1e-30 and abs(pair.energy - widened.energy) < 1e-18


def test_own_matrices_in_three_words():
    basis = bp.Basis((0, 0), [[27 / 16, 27 / 16, 0]])
    assert isinstance(bp.build_matrices("He", "1^1S", basis).H, bp.DoubleDouble)
    for pair, exact in (
        (bp.solve_matrices(*bp.build_matrices("He", "1^1S", basis, words=3)), Fraction(-729, 256)),
        (bp.solve_matrices([[Fraction(1, 3), 0], [0, 1]], np.eye(2), words=3), Fraction(1, 3)),
    ):
        assert 0 <= Fraction(pair.energy) - exact <= pair.rounding < 1e-40


def test_a_request_beyond_reach_returns_the_best(bipolar):
    run = bipolar("solve", "He", "1^1S", "--digits", 32, "--max-size", 200, "--json")
    record = json.loads(run.stdout)
    assert run.returncode == 3 and "size limit" in record["notes"][0] and record["words"] == 2
