"""The tutorial's commands run, and print the numbers that it shows."""

import re
from fractions import Fraction
from pathlib import Path

import pytest

from bipolar_gpu.model.estimate import Estimate
from tests.support.compare import close_to
from tests.support.printed import numbers_after
from tests.support.references import assert_brackets, assert_covers, value

DOCS = Path(__file__).parents[1] / "docs"
TUTORIAL = (DOCS / "tutorial.md").read_text(encoding="utf-8")
ROW = re.compile(r"(\S+(?: \S+)*) {2,}-?\d[\d.]*\(")


def blocks(language, page=TUTORIAL):
    return re.findall(rf"```{language}\n(.*?)```", page, re.S)


def assert_shown(line, output):
    """Two runs' values agree within their brackets, and those are of one size."""
    if not (row := ROW.match(line)):
        assert line in output
    else:
        shown, allowed, *_ = numbers_after(line, row[1])
        printed, error, *_ = numbers_after(output, f"\n{row[1]}  ")
        assert abs(shown - printed) <= allowed + error and error < 30 * allowed, line


@pytest.mark.slow
def test_the_tutorial(bipolar, capsys):
    for command in "".join(blocks("console")).split("$ bipolar ")[1:]:
        arguments, *shown = command.splitlines()
        run = bipolar(*arguments.split())
        assert run.returncode == 0
        for line in shown:
            assert_shown(line, run.stdout)

    (script,), (shown,) = blocks("python"), blocks("text")
    exec(script, {})
    printed = numbers_after(capsys.readouterr().out)
    assert abs(printed[0] - numbers_after(shown)[0]) <= 1 and printed[1] == numbers_after(shown)[1]

    pictures = re.findall(r"\]\(pictures/(.+?)\)", TUTORIAL)
    assert len(pictures) == 2
    for name in pictures:
        assert (
            Path(name).read_bytes()[:4] == (DOCS / "pictures" / name).read_bytes()[:4] == b"\x89PNG"
        )


@pytest.mark.slow
def test_the_python_of_the_readme_and_of_its_numbers(capsys):
    exec(*blocks("python", (DOCS.parent / "README.md").read_text(encoding="utf-8")), names := {})
    assert_brackets(names["state"], "Li+_2_1P")
    rough = numbers_after(capsys.readouterr().out.splitlines()[1])[0]
    assert 0 < rough - Fraction(names["state"].energy) < 0.01
    page = (DOCS / "python.md").read_text(encoding="utf-8").split("## Answers")[1]
    for script in blocks("python", page)[:2]:
        exec(script, names)
    assert float(names["energy"].to("nm")) == close_to(1083.3, abs=0.5)


def test_the_new_operator_of_the_method():
    (script,) = blocks("python", (DOCS / "method.md").read_text(encoding="utf-8"))
    exec(script, names := {})
    size = Estimate(abs(names["value"]), names["uncertainty"])
    exact, slack = value("H2p_E2_0_0-0_2")
    assert_covers(size, exact, 1e-3, slack)
