import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import bipolar_gpu as bp
from bench import commands, earlier, measure, peers
from bench.agreement import Answer, compare, require_agreement

CPU = "cpu", 1


def test_only_the_pairs_that_differ_are_named():
    answers = {
        "first": Answer(Fraction(1), 1e-21),
        "second": Answer(1 + Fraction("1.5e-21"), 1e-21),
        "third": Answer(1 + Fraction("3e-21"), 1e-21),
    }
    comparisons = list(compare("helium", answers))
    require_agreement([comparisons[0], comparisons[2]])
    with pytest.raises(SystemExit) as stop:
        require_agreement(comparisons)
    assert str(stop.value).splitlines()[1:] == [
        "helium: first and third differ by 3.0e-21; rounding allows 2.0e-21"
    ]


def test_the_bound_allows_rounding_and_catches_a_wrong_energy(small):
    """The order of the functions changes only the rounding; one function fewer is an error."""

    def answer(order):
        reordered = replace(small, basis=small.basis[order])
        return measure.steps(reordered, CPU, 1)["answer"]

    whole, backwards = answer(slice(None)), answer(slice(None, None, -1))
    assert whole.value != backwards.value and whole.rounding < 1e-22
    require_agreement(list(compare("helium", {"whole": whole, "backwards": backwards})))
    for wrong in (answer(slice(-1)), whole._replace(value=whole.value + Fraction("1e-21"))):
        with pytest.raises(SystemExit, match="whole and wrong differ"):
            require_agreement(list(compare("helium", {"whole": whole, "wrong": wrong})))


def test_the_bound_of_a_linear_solve_follows_its_basis(small):
    """A pruned basis has far more cancellation than a grown one."""
    for result in (small, bp.solve("Li+", "2^1P", size=200)):
        answers = peers.flint_solve(result, 1)["answers"]
        require_agreement(list(compare("a linear solve", answers)))
        assert answers["ours"].rounding < 1e-16 * abs(answers["ours"].value)


@pytest.mark.slow
def test_a_whole_command_is_timed_on_the_files_that_earlier_ones_make():
    line = "solve He 1^1S --size 20 --seed {seed} --save a.json; solve --resume a.json --size 30"
    row = commands.compare(earlier.CHECKOUT, [line], seeds=1, seconds=0).splitlines()[2]
    name, *_, then, now, ratio = row.strip("| ").split(" | ")
    assert "seed" not in name and abs(float(then) / float(now) / float(ratio) - 1) < 0.02
    with pytest.raises(SystemExit, match=r"(?s)failed in.*a\.json"):
        commands.compare(earlier.CHECKOUT, [line.partition(";")[2]], seeds=1, seconds=0)


@pytest.mark.slow
def test_the_benchmark_runs_and_its_answers_agree(tmp_path):
    command = [sys.executable, "-m", "bench", "--quick", "--out", tmp_path]
    subprocess.run(command, cwd=Path(__file__).parents[1], check=True, capture_output=True)
    data = json.loads((tmp_path / "results.json").read_text())
    assert len(data["comparisons"]) > 0 and data["devices"][0]["model"]
    assert all(each["difference"] <= each["allowed"] for each in data["comparisons"])
    assert all("factor" in row or row["skipped"] for row in data["headline"].values())
    assert (tmp_path / "results.png").exists() and "DGEMM" in (tmp_path / "results.md").read_text()
