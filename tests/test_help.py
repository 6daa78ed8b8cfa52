"""help() of each public call explains every argument, and has an example that works."""

import doctest
import inspect
import re
from operator import attrgetter

import pytest

import bipolar_gpu as bp

RETURNED = {"Answer", "Levels", "Resonance", "Result"}  # users get these, and do not construct them
SHORTHANDS = ["Potential.yukawa", "Potential.exponential", "Potential.morse"]
SLOW = {"corrections", "isotope_shift", "plot", "resonance"}


def is_call(found):
    return callable(found) and not (inspect.isclass(found) and issubclass(found, BaseException))


CALLS = [
    *(name for name in bp.__all__ if is_call(getattr(bp, name)) and name not in RETURNED),
    *(f"integrals.{name}" for name in bp.integrals.__all__),
    *SHORTHANDS,
]


def section(name, title):
    """Return the indented lines under a title, in the text that help() shows."""
    text = inspect.getdoc(attrgetter(name)(bp)) + "\n"
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)*)", text, re.MULTILINE)
    return found[1] if found else ""


@pytest.mark.parametrize("name", CALLS)
def test_every_argument_is_explained(name):
    explained = re.findall(r"^    \**(\w+): \S", section(name, "Args"), re.MULTILINE)
    assert explained == list(inspect.signature(attrgetter(name)(bp)).parameters)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in CALLS]
)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(section(name, "Example"), {"bp": bp}, name, None, 0)
    assert any(f"bp.{name}" in step.source for step in test.examples), "no example uses it"
    assert any(step.want for step in test.examples), "the example shows no output"
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert not outcome.failed, "".join(report)
