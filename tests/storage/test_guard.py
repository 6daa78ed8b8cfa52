"""No output destroys a saved result, and whatever is of the wrong kind is refused, untouched."""

import json
import os
import shutil
from pathlib import Path

import pytest
import typer

import bipolar_gpu as bp
from bipolar_gpu.cli import app
from bipolar_gpu.storage import disk
from tests.support.references import DATA

SAMPLES = {
    "bound": "version1-real.json",
    "resonance": "version2-resonance.json",
    "window": "version2-window-from-ground.json",
    "empty": "version2-window.json",
    "table": "version3-levels.json",
}
JOBS = '[[job]]\nsystem = "He"\nstate = "1^1S"\nsize = 5\n'
OTHERS = {"jobs": JOBS, "output": '{"levels": []}', "cut": '{"format": "bipolar-gpu", "ver'}
KINDS = [*SAMPLES, *OTHERS, "folder", "missing"]
BOUND, STATE, TABLE = {"bound"}, {"bound", "resonance"}, {"table"}

# Each way to give a command a file, with the kinds that it takes.
COMMANDS = {
    "solve --resume FILE": BOUND,
    "resonance --resume FILE": {"resonance", "window", "empty"},
    "levels --resume FILE": TABLE,
    "lines FILE": TABLE,
    "take FILE 0 --save new.json": TABLE,
    "properties FILE": STATE,
    "corrections FILE": STATE,
    "hyperfine FILE": STATE,
    "isotope-shift FILE bound.json": BOUND,
    "isotope-shift bound.json FILE": BOUND,
    "transition FILE bound.json": BOUND,
    "transition bound.json FILE": BOUND,
    "polarisability FILE": BOUND,
    "verify FILE": BOUND,
    "wavefunction FILE --at 1,0,0,0,1,0": BOUND,
    "export FILE": BOUND,
    "plot FILE": set(SAMPLES),
    "plot FILE --field 1mT": STATE,
    "scan FILE": {"jobs"},
    "solve FILE": set(),
    "resonance FILE": set(),
    "levels FILE": set(),
}
CALLS = {
    "resume": (bp.resume, set(SAMPLES)),
    "levels": (lambda x: bp.levels(resume=x), TABLE),
    "lines": (bp.lines, TABLE | {"system"}),
    "take": (lambda x: bp.take(x, 0), TABLE),
    "write_table": (lambda x: bp.write_table(x, "new.csv"), {*SAMPLES, "lines", "answer"}),
    "properties": (bp.properties, STATE),
    "corrections": (bp.corrections, STATE),
    "hyperfine": (bp.hyperfine, STATE),
    "isotope_shift": (lambda x: bp.isotope_shift("bound.json", x), BOUND),
    "transition": (lambda x: bp.transition(x, "bound.json"), BOUND),
    "polarisability": (bp.polarisability, BOUND),
    "verify": (bp.verify, BOUND),
    "wavefunction": (lambda x: bp.wavefunction(x, [[1, 0, 0]], [[0, 1, 0]]), BOUND),
    "pair_distribution": (lambda x: bp.pair_distribution(x, "21"), BOUND),
    "export_matrices": (lambda x: bp.export_matrices(x, "new.npz"), BOUND),
    "plot": (bp.plot, {*SAMPLES, "lines", "system"}),
    "scan": (bp.scan, {"jobs"}),
    "solve": (lambda x: bp.solve(x, "1^1S"), set()),
}
WRITERS = {
    "write_table": (".json", lambda path: bp.write_table("table.json", path)),
    "export_matrices": (".json", lambda path: bp.export_matrices(bp.load("bound.json"), path)),
    "plot": (".png", lambda path: bp.plot("bound.json", path)),
    "scan": (".json", lambda path: bp.scan("jobs.json", path)),
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, name in SAMPLES.items():
        shutil.copyfile(DATA / name, f"{kind}.json")
    for kind, text in OTHERS.items():
        Path(f"{kind}.json").write_text(text)
    os.mkdir("folder.json")


@pytest.fixture(scope="module")
def objects():
    found = {kind: bp.load(DATA / name) for kind, name in SAMPLES.items()}
    found |= {"answer": bp.properties(found["bound"], singular=False)}
    found |= {"lines": bp.lines(found["table"]), "system": bp.System([1, 1, 1], [-1, -1, 1])}
    return found | {"number": 5, "bytes": b"bound.json", "list": [[]], "dict": {}}


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def assert_refused(call, *arguments, match=None):
    before = contents()
    with pytest.raises(bp.InputError, match=match):
        call(*arguments)
    assert contents() == before


def assert_exits_2(bipolar, line, cause=""):
    before, run = contents(), bipolar(*line.split())
    assert (run.returncode, run.stdout) == (2, "") and cause in run.stderr, line
    assert "Usage" not in run.stderr and contents() == before, line


def test_every_command_is_tried():
    names = set(typer.main.get_command(app).commands) - {"systems", "devices"}
    assert {line.split()[0] for line in COMMANDS} == names


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_refuses_every_wrong_kind_of_file(bipolar, line):
    for kind in set(KINDS) - COMMANDS[line]:
        assert_exits_2(bipolar, line.replace("FILE", f"{kind}.json"))


@pytest.mark.parametrize("name", CALLS)
def test_a_call_refuses_every_wrong_kind_of_file_or_object(objects, name):
    call, taken = CALLS[name]
    for kind in set(KINDS) - taken:
        assert_refused(call, f"{kind}.json")
    for kind in set(objects) - taken - ({"system"} if name == "solve" else set()):
        assert_refused(call, objects[kind])


def test_only_a_result_is_saved(objects):
    for kind in set(objects) - set(SAMPLES):
        assert_refused(bp.save, objects[kind], "bound.json", match="cannot be saved")
    assert_refused(bp.save, "bound.json", objects["bound"], match="and then the path")


def test_what_is_no_path_is_refused(objects):
    calls = [bp.load, *(write for _, write in WRITERS.values())]
    calls += [
        lambda path: bp.save(objects["bound"], path),
        lambda path: bp.solve("He", "1^1S", save=path),
        lambda path: bp.solve_roots("He", "1^1S", [0], save=path),
        lambda path: bp.resume("resonance.json", save=path),
        lambda path: bp.levels("He", n=1, save=path),
    ]
    for call in calls:
        for wrong in (5, objects["bound"], b"a.json"):
            assert_refused(call, wrong, match="is no path")


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("alias", [shutil.copyfile, os.symlink, os.link])
def test_no_writer_replaces_a_saved_result(name, alias):
    suffix, write = WRITERS[name]
    for kind in SAMPLES:
        alias(f"{kind}.json", path := f"{kind}-again{suffix}")
        assert_refused(write, path, match="overwrite")
        if suffix == ".json":
            assert_refused(write, f"folder.json/../{kind}.json", match="overwrite")


@pytest.mark.parametrize(
    "line",
    [
        "levels He --n 1 -o bound.json",
        "levels --resume table.json -o table.json",
        "levels He --n 1 --save new.json -o ./new.json",
        "lines table.json -o bound.json",
        "lines table.json -o saved.states",
        "export bound.json -o table.json",
        "plot bound.json -o saved.png",
        "plot saved.png",
        "scan jobs.json -o window.json",
        "scan jobs.json -o jobs.json",
        "scan jobs.json -o saved.csv",
        "scan jobs.tex",
        "take table.json 0 --save folder.json/../table.json",
    ],
)
def test_no_command_replaces_a_saved_result_or_its_input(bipolar, line):
    for suffix in ("trans", "png", "tex"):
        shutil.copyfile("bound.json", f"saved.{suffix}")
    Path("jobs.tex").write_text(JOBS)
    assert_exits_2(bipolar, line, "overwrite")


@pytest.mark.parametrize("kind", ["table", "window"])
def test_a_state_does_not_replace_the_file_that_it_was_taken_from(kind):
    state = bp.load(path := f"{kind}.json")[0]
    assert_refused(bp.save, state, path, match="one of its own states")
    assert_refused(lambda: bp.resume(state, digits=8, save=path), match="one of its own states")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_result_that_another_program_rewrote_is_still_known(encoding, monkeypatch):
    text = json.dumps(json.loads(Path("bound.json").read_text()), sort_keys=True, indent=4)
    Path("bound.json").write_text(text, encoding)
    assert bp.load("bound.json").bound
    monkeypatch.setattr(disk, "_BLOCK", 16)  # so that the format's name spans blocks
    assert_refused(disk.write_text, "bound.json", "", match="a saved result")


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=[pytest.mark.slow] * (x == "plot")) for x in WRITERS]
)
def test_an_output_replaces_an_earlier_one(name):
    suffix, write = WRITERS[name]
    write(path := Path(f"output{suffix}"))
    first = path.stat().st_ino
    write(path)
    assert path.stat().st_ino != first


def test_a_save_replaces_any_other_result(bipolar):
    assert bipolar("take", "table.json", 0, "--save", "window.json").returncode == 0
    bp.save(bp.load("bound.json"), "resonance.json")
    assert bp.load("window.json").energy == bp.load("table.json")[0].energy
    assert isinstance(bp.load("resonance.json"), bp.Result)
    bp.solve("He", "1^1S", size=5, save="table.json")
    assert bp.load("table.json").size == 5
