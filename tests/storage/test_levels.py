"""A table's file: it opens whole, and a run goes on from it."""

import json
import pickle

import pytest

import bipolar_gpu as bp
from bipolar_gpu.api import tabulation
from bipolar_gpu.sharing import tasks
from bipolar_gpu.solvers import monitor
from bipolar_gpu.solvers.ladder.run import LadderRun
from tests.support.compare import close_to
from tests.support.references import DATA, assert_brackets


def numbers(table):
    return [(level.state, level.energy, level.uncertainty, level.coefficients) for level in table]


def test_round_trip(molecule_table, tmp_path):
    bp.save(molecule_table, tmp_path / "a.json")
    assert numbers(bp.load(tmp_path / "a.json")) == numbers(molecule_table)
    assert numbers(pickle.loads(pickle.dumps(molecule_table))) == numbers(molecule_table)


def test_what_shifts_leave_out_is_saved_and_unpickled_as_in_release_0_3_0(tmp_path):
    def kept(path):
        ladders = json.loads(path.read_text())["ladders"]
        shifts = [root["shifts"] for each in ladders for root in each["roots"] if "shifts" in root]
        return [(each["left_out"], each["shares"]) for each in shifts]

    table = bp.load(sample := DATA / "version3-levels.json")
    bp.save(table, tmp_path / "a.json")
    assert kept(tmp_path / "a.json") == kept(sample) != []
    old = pickle.loads((DATA / "shifts-0.3.0.pickle").read_bytes())  # of the sample's first level
    assert old.budget == table.places[0].level.shifts.budget
    assert old.budget.omitted == close_to(float(old.values["omitted"]), rel=0.05)


def test_the_sample_of_version_3():
    table = bp.load(DATA / "version3-levels.json")
    assert len(table) == 2 and table.converged
    assert_brackets(bp.take(table, "2^3P"), "He_2_3P")
    assert table.corrections[0]["total"].value < table[0].energy
    assert len(bp.lines(table).lines) == 1
    assert bp.resume(table, digits=5)[0].energy == table[0].energy


@pytest.mark.parametrize("rounds", [12, 30, 55])
def test_ctrl_c_keeps_what_is_known_and_a_second_run_goes_on(rounds, tmp_path, monkeypatch):
    path, seen, report = tmp_path / "a.json", [], monitor.Monitor.report

    def interrupt(self, stage, *more):
        seen.extend([stage] * stage.startswith("the levels"))
        self.interrupted |= len(seen) == rounds
        return report(self, stage, *more)

    with monkeypatch.context() as patch, pytest.raises(bp.Interrupted) as stop:
        patch.setattr(monitor.Monitor, "report", interrupt)
        bp.levels("He", n=2, digits=12, threads=1, save=path)
    first = bp.load(path)
    assert numbers(first) == numbers(stop.value.result) and not first.converged
    assert_brackets(first[0], "He_1_1S")
    table = bp.resume(path, threads=1)
    assert table.converged and len(table) == 5
    for level in first:
        later = bp.take(table, level.state)
        assert later.energy <= level.energy and later.uncertainty <= level.uncertainty
    assert_brackets(bp.take(table, "2^1P"), "He_2_1P")


def test_every_checkpoint_is_a_whole_table_and_changes_no_result(tmp_path, monkeypatch):
    plain, kept = bp.levels("He", n=2, L=0, digits=9, threads=1), []
    for module, name in (
        (tasks, "CHECKPOINT_SECONDS"),
        (tabulation, "CHECKPOINT_SECONDS"),
        (monitor, "_CHECKPOINT_SECONDS"),
    ):
        monkeypatch.setattr(module, name, 0)
    monkeypatch.setattr(tabulation, "_WRITING_SHARE", 1e9)
    path = tmp_path / "a.json"
    table = bp.levels(
        "He",
        n=2,
        L=0,
        digits=9,
        threads=1,
        save=path,
        progress=lambda _: path.exists() and kept.append(bp.load(path)),
    )
    assert numbers(table) == numbers(plain) and not kept[0].converged
    for each in kept:
        assert_brackets(each[0], "He_1_1S")


@pytest.mark.slow
def test_more_digits_grow_the_saved_bases_and_fewer_change_nothing(monkeypatch):
    table = bp.levels("pdmu", digits=5, threads=1)
    tighter = bp.resume(table, digits=8, threads=1)
    assert tighter.converged and len(tighter) == len(table) == 2
    for level, later in zip(table, tighter, strict=True):
        assert 0 < level.energy - later.energy < level.uncertainty
        assert (later.basis.exponents[: level.size] == level.basis.exponents).all()
    monkeypatch.setattr(LadderRun, "execute", None)
    assert numbers(bp.resume(tighter, digits=6)) == numbers(tighter)


@pytest.mark.slow
def test_processes_give_what_one_core_gives(molecule_table):
    assert numbers(bp.levels("H2+", L="0-2", roots="0-1", digits=9, threads=2)) == numbers(
        molecule_table
    )


@pytest.mark.parametrize(
    "damage",
    [
        lambda r: r["ladders"][0]["roots"][0].update(coefficients="AAAA"),
        lambda r: r["ladders"][0]["basis"].pop(),
        lambda r: r["ladders"].append(r["ladders"][0]),
        lambda r: r["ladders"][1]["system"].update(charges=["-1", "-1", "3"]),
        lambda r: r["selection"].update(digits="many"),
        lambda r: r["ladders"][0]["roots"][0]["shifts"]["values"].pop("qed"),
        lambda r: r["ladders"][0].update(power=r["ladders"][0]["power"] + 1),
    ],
)
def test_damage_is_refused(damage, tmp_path):
    damage(record := json.loads((DATA / "version3-levels.json").read_text()))
    (tmp_path / "a.json").write_text(json.dumps(record))
    with pytest.raises(bp.InputError, match=r"damaged|altered"):
        bp.lines(tmp_path / "a.json")
