"""What was computed from a state is used again, and nothing else ever is."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import bipolar_gpu as bp
from bipolar_gpu.analysis.shifts import corrections
from bipolar_gpu.solvers import solved
from bipolar_gpu.storage import ledger
from tests.conftest import COMMAND
from tests.support.compare import close_to


@pytest.fixture
def computed(monkeypatch):
    """The names of the means that are computed from now on. Even quick ones are kept."""
    names, original = [], solved.reduced_element

    def counted(bra, observable, ket):
        names.append(observable.name)
        return original(bra, observable, ket)

    monkeypatch.setattr(solved, "reduced_element", counted)
    monkeypatch.setattr(ledger, "WORTH_KEEPING", 0)
    monkeypatch.setattr(corrections, "_bethe", lambda *_: names.append("Bethe") or (3.01, 1e-6))
    return names


@pytest.mark.slow
@pytest.mark.parametrize("saved", [True, False])
def test_a_line_reuses_the_corrections_of_both_levels(computed, saved, tmp_path):
    """The S level of unlike nuclei has its particles renumbered on the way."""
    paths = [tmp_path / f"{L}.json" for L in (0, 1)]
    results = [bp.solve("HD+", f"v={L},L={L}", size=170, save=paths[L]) for L in (0, 1)]
    expected = bp.transition(*map(bp.load, paths), corrected=True)
    levels = paths if saved else results
    for level in levels:
        bp.corrections(level)
        bp.hyperfine(level)
    computed.clear()
    assert bp.transition(*reversed(levels), corrected=True) == expected and not computed
    assert bp.corrections(levels[0], radius=[0, 0])["nuclear_size"].value == 0 and not computed


def test_work_goes_on_after_ctrl_c(bipolar, small, computed, monkeypatch):
    bp.save(small, "a.json")
    before, expected = Path("a.json").read_bytes(), bp.corrections(bp.load("a.json"))
    whole, original = computed[:], solved.reduced_element
    computed.clear()

    def interrupted(*arguments):
        # Only the first mean is written at once, so the others have to be as the run ends.
        monkeypatch.setattr(ledger, "WORTH_KEEPING", 1e9 if computed else 0)
        if len(computed) == 5:
            raise KeyboardInterrupt
        return original(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(solved, "reduced_element", interrupted)
        assert bipolar("corrections", "a.json").returncode == 3
    found = json.loads(bipolar("corrections", "a.json", "--json").stdout)
    assert computed == whole and found["total"]["value"] == str(expected["total"].value)
    assert Path("a.json").read_bytes() == before


@pytest.mark.parametrize(
    "fault", ["another state", "cut", "altered", "binary", "program", "folder"]
)
def test_a_cache_that_does_not_fit_is_ignored(small, computed, fault, tmp_path, monkeypatch):
    path, cache = tmp_path / "a.json", tmp_path / ".a.json.cache"
    bp.save(bp.solve("He", "2^3P", size=120, seed=1) if fault == "another state" else small, path)
    bp.properties(path, singular=False)
    count, text = len(computed), cache.read_bytes()
    damaged = {"cut": text[:-9], "altered": text.replace(b"1", b"2"), "binary": bytes(range(256))}
    cache.write_bytes(damaged.get(fault, text))
    if fault == "program":
        monkeypatch.setattr(ledger, "_PROGRAM", b"a later release")
    if fault == "folder":  # which can be neither read nor replaced
        cache.unlink()
        cache.mkdir()
    bp.save(small, path)
    found = bp.properties(path, singular=False)
    assert len(computed) == 2 * count and found == bp.properties(bp.load(path), singular=False)


def test_a_cache_travels_with_its_file_and_quick_work_leaves_none(
    small, computed, tmp_path, monkeypatch
):
    (first := tmp_path / "first").mkdir()
    bp.save(small, first / "a.json")
    bp.properties(first / "a.json", singular=False)
    computed.clear()
    bp.properties(shutil.copytree(first, tmp_path / "second") / "a.json", singular=False)
    assert not any(computed)  # only the potential, which has no name, is computed again
    monkeypatch.setattr(ledger, "WORTH_KEEPING", 1e9)
    bp.save(small, tmp_path / "b.json")
    bp.properties(tmp_path / "b.json", singular=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.json", "first", "second"]


@pytest.mark.skipif(not os.path.exists("/dev/stdin"), reason="needs /dev/stdin")
def test_a_state_may_come_through_a_pipe(small, tmp_path):
    bp.save(small, path := tmp_path / "a.json")
    command = [*COMMAND, "properties", "/dev/stdin", "--no-singular", "--json"]
    found = json.loads(subprocess.check_output(command, input=path.read_bytes()))
    assert float(found["virial"]["value"]) == close_to(2, abs=1e-6)
