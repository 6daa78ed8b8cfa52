"""Proved bounds: on any root, from both sides, and on files that were altered."""

import json
import logging
import os
import signal
import subprocess
import time
from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache, partial
from itertools import product

import psutil
import pytest

import bipolar_gpu as bp
from bipolar_gpu.algebra import plan
from bipolar_gpu.analysis.proofs import blocks, separation, summing, sums, upper as upper_bounds
from bipolar_gpu.notation.systems import named_system
from tests.conftest import COMMAND
from tests.support.printed import in_one_line
from tests.support.references import problem, value
from tests.support.waiting import assert_end, wait_until

FREE = bp.System([1, 1, "inf"], [-1, -1, 2], potentials={"21": bp.Potential()})


@cache
def solved(system, state, size):
    return bp.solve(system, state, size=size)


def assert_encloses(proof, name, width):
    exact, slack = value(name)
    assert proof.consistent and proof.upper_bound - proof.lower_bound < width
    assert proof.lower_bound <= exact + slack and exact - slack <= proof.upper_bound


def test_the_saved_energy_is_certified(small, small_complex):
    for result in (small, small_complex):
        proof = bp.verify(result)
        assert proof.consistent and 0 < result.energy - proof.upper_bound < 1e-19
        assert proof.lower_bound is None


def test_verify_fails_an_altered_file(bipolar, small):
    c = small.coefficients
    altered = [
        replace(small, energy=Decimal(str(float(small.energy)))),
        replace(small, energy=small.energy + Decimal("1e-18")),
        replace(small, coefficients=(*c[:-1], c[-1] * Decimal("1.000001"))),
        replace(small, coefficients=tuple(2 * x for x in c)),
        replace(small, coefficients=(Decimal(0),) * len(c)),
    ]
    for result in altered:
        bp.save(result, "a.json")
        assert bipolar("verify", "a.json").returncode == 1


@pytest.mark.parametrize(
    ("system", "state"), [("He", "2^1S"), ("He", "6^3D"), ("HD+", "v=2,L=1"), ("H2+", "v=1,L=1")]
)
def test_an_excited_root_is_bounded_by_its_own_energy(system, state):
    result = solved(system, state, 110)
    proof = bp.verify(result)
    assert proof.consistent and f"Root {result.state.root} of" in proof.statement
    assert abs(proof.upper_bound - result.energy) < result.uncertainty / 10**5


def test_a_degenerate_root():
    """Without repulsion or exchange symmetry, 1s2s and 2s1s have the energy -5/2."""
    for root in (1, 2):
        proof = bp.verify(bp.solve(FREE, bp.State(0, root=root), size=70))
        assert proof.consistent and 0 <= proof.upper_bound + Decimal("2.5") < 1e-4


@pytest.mark.parametrize(("true", "named"), [(0, 1), (1, 0), (1, 2), (2, 1), (2, 0), (0, 3)])
def test_a_file_that_names_the_wrong_root(bipolar, true, named):
    """The bound is then still one on the root that is named."""
    result, other = (solved("He", f"{k + 1}^1S", 80) for k in (true, named))
    bp.save(replace(result, state=replace(result.state, root=named)), "a.json")
    run = bipolar("verify", "a.json", "--json")
    proof = json.loads(run.stdout)
    assert run.returncode == 1 and f"is not root {named}" in proof["statement"]
    assert Decimal(proof["upper_bound"]) > other.energy - other.uncertainty
    assert "lower_bound" not in proof and "assumption" not in proof


def test_a_basis_too_small_for_its_root():
    result = bp.solve("He", "1^1S", size=2)
    proof = bp.verify(replace(result, state=replace(result.state, root=4)))
    assert not proof.consistent and proof.upper_bound.is_infinite()


def test_poor_trial_functions_cannot_make_a_bound_false(monkeypatch):
    """The ground state is named root 1, and offered as its own lower root."""
    result = solved("He", "1^1S", 80)
    nearly = [Fraction(c) + Fraction(n == 0, 10**6) for n, c in enumerate(result.coefficients)]
    for offered in ([result.coefficients] * 2, [nearly, result.coefficients], [[1], [0, 1]]):
        monkeypatch.setattr(upper_bounds, "lower_roots", lambda *_, offered=offered: offered)
        proof = bp.verify(replace(result, state=replace(result.state, root=1)))
        assert not proof.consistent and proof.upper_bound > value("He_2_1S")[0]


def test_the_lowest_root_is_enclosed_even_without_the_solver_s_plans(monkeypatch):
    def refuse(*_):
        raise bp.PrecisionError("no plan")

    result = solved("He", "1^1S", 30)
    monkeypatch.setattr(plan.Plan, "__init__", refuse)
    proof = bp.verify(result, lower=True)
    assert_encloses(proof, "He_1_1S", 0.01)
    assert "could not be searched" in proof.statement


def test_an_excited_level_of_a_table(helium_table):
    level = bp.take(helium_table, "3^3S")
    proof = bp.verify(level)
    assert proof.consistent and abs(proof.upper_bound - level.energy) < level.uncertainty


def test_exponents_far_apart_are_summed_exactly():
    """The variance of exp(-27/16 (r31 + r32)) in helium, with gamma as good as 0."""
    result = solved("He", "1^1S", 30)
    found = [
        bp.verify(
            replace(result, basis=bp.Basis((0, 0), [[27 / 16, 27 / 16, gamma]]), coefficients=(c,)),
            lower=True,
        )
        for gamma, c in ((0, Decimal(1)), (1e-90, Decimal("1e700")))
    ]
    assert abs(found[0].lower_bound - found[1].lower_bound) < 1e-25 and found[0].lower_bound < -3


def test_an_integral_that_fails_gives_no_bound(monkeypatch):
    def failing(functions, pair_sums):
        return dict.fromkeys(functions, pair_sums[0] * sums.arb("nan"))

    monkeypatch.setattr(blocks, "values_of", failing)
    result = solved("He", "1^1S", 30)
    huge = tuple(c.scaleb(1500) for c in result.coefficients)
    assert bp.verify(replace(result, coefficients=huge), lower=True).lower_bound == -float("inf")


def test_a_result_that_the_theorems_do_not_cover_is_refused():
    result = solved("He", "2^3S", 30)
    for change, message in (
        ({"system": bp.System([1, "0.5", "inf"], [-1, -1, 2])}, "exchange"),
        ({"coefficients": result.coefficients[1:]}, "do not fit"),
    ):
        with pytest.raises(bp.InputError, match=message):
            bp.verify(replace(result, **change))


def test_a_state_that_is_not_bound_has_an_upper_bound_alone():
    proof = bp.verify(bp.solve("H-", "2^3S", size=30), lower=True)
    assert proof.upper_bound > Decimal("-0.5") and proof.lower_bound.is_infinite()
    assert "above the threshold" in proof.statement and "no bound state" in proof.statement


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
@pytest.mark.parametrize("pause", [0.1, 1.5])
def test_ctrl_c_ends_all_the_processes_quietly(tmp_path, pause):
    bp.save(solved("He", "1^1S", 850), tmp_path / "a.json")
    line = [*COMMAND, "verify", tmp_path / "a.json", "--lower", "--processes", "2"]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(
        line, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=heed
    ) as run:
        next(text for text in run.stderr if "will take" in text)
        time.sleep(pause)
        helpers = psutil.Process(run.pid).children()
        os.killpg(run.pid, signal.SIGINT)
        rest = run.communicate(timeout=60)[1]
    assert run.returncode == 3 and "Traceback" not in rest
    assert_end(helpers)


@pytest.mark.slow
def test_killing_the_command_ends_its_helpers(tmp_path):
    bp.save(solved("He", "1^1S", 850), tmp_path / "a.json")
    line = [*COMMAND, "verify", tmp_path / "a.json", "--lower", "--processes", "3"]
    with psutil.Popen(line, stderr=subprocess.DEVNULL) as run:
        try:
            wait_until(lambda: sum(each.cpu_times().user > 3 for each in run.children()) == 2)
            helpers = run.children()
        finally:
            run.kill()
    assert_end(helpers)


def test_without_a_gap_to_the_next_level_there_is_no_lower_bound():
    excited = solved("He", "2^1S", 30)
    misnamed = replace(excited, state=replace(excited.state, root=0))
    for result in (misnamed, bp.solve(FREE, bp.State(0, root=1), size=30)):
        proof = bp.verify(result, lower=True)
        assert proof.lower_bound.is_infinite() and "No lower bound" in proof.statement


def test_helium_is_enclosed_by_the_command(bipolar):
    bp.save(solved("He", "1^1S", 120), "a.json")
    run = bipolar("verify", "a.json", "--lower", "--lower-size", 60, "--processes", 1, "--json")
    proof = json.loads(run.stdout)
    assert run.returncode == 0 and "The proof will take about" in run.stderr
    assert proof["assumption"] is None and "no assumption" in proof["statement"]
    assert (Decimal(proof["separation"]), proof["lower_size"]) == (Decimal("-2.5"), 60)
    lower, upper = (Decimal(proof[f"{side}_bound"]) for side in ("lower", "upper"))
    assert upper - Decimal("1e-3") < lower < value("He_1_1S")[0] < upper


@pytest.mark.slow
def test_an_assumption_is_stated_and_never_called_proved(bipolar):
    bp.save(solved("He", "2^1S", 50), "a.json")
    with localcontext(prec=3):  # the caller's precision must not matter
        proof = bp.verify("a.json", lower=True)
    run = bipolar("verify", "a.json", "--lower")
    assert_encloses(proof, "He_2_1S", 0.01)
    # The next level, 3^1S, is recalled to lie at -2.06127.
    assert -2.08 < proof.separation < -2.06128 and str(proof.separation) in proof.assumption
    assert run.stdout.count("proved") == 1 and "Rigorous lower" not in run.stdout
    assert "Conditional lower bound" in run.stdout and proof.assumption in in_one_line(run.stdout)


def test_the_threshold_serves_where_no_next_level_is_found():
    proof = bp.verify(solved("Ps-", "1^1S", 50), lower=True)
    assert_encloses(proof, "Psm_1S_long", 0.01)
    assert -0.252 < proof.separation < -0.25 and "none was found" in proof.assumption


def test_a_function_above_the_next_level_gives_no_lower_bound(bipolar):
    bp.save(solved("H2+", "v=0,L=0", 100), "a.json")
    run = bipolar("verify", "a.json", "--lower", "--lower-size", 1)
    assert run.returncode == 3 and "No lower bound follows" in in_one_line(run.stdout)


@pytest.mark.parametrize(
    ("state", "least"), [("1^1S", 2), ("2^3S", 3), ("2^3P", 3), ("2^1P", 4), ("2^1S", 3)]
)
def test_from_which_charge_the_separation_is_proved(state, least):
    for Z in (least - 1, least):
        system = bp.System([1, 1, "inf"], [-1, -1, Z])
        result = bp.solve(system, state, size=40)
        (b,) = separation.proved_separations(result.system, result.state)
        assert (b > result.energy) == (least == Z)


@pytest.mark.parametrize(
    ("L", "parity"), [(0, "even"), (1, "odd"), (1, "even"), (2, "even"), (2, "odd")]
)
@pytest.mark.parametrize(
    ("exchange", "mass"), [("symmetric", 1), ("antisymmetric", 1), (None, 1), (None, 2), (None, 5)]
)
def test_the_separation_by_counting_product_states(L, parity, exchange, mass):
    """A level of one L is a state at M = L that M = L + 1 lacks."""
    orbitals = [(n, l, m) for n in range(1, 9) for l in range(min(n, 5)) for m in range(-l, l + 1)]
    counts = {}
    for a, b in product(orbitals, repeat=2):
        is_kept = not exchange or a < b or (a == b and exchange == "symmetric")
        if is_kept and (a[1] + b[1]) % 2 == (parity == "odd") and a[2] + b[2] in (L, L + 1):
            energy = -Fraction(2, a[0] ** 2) - Fraction(2 * mass, b[0] ** 2)
            counts[energy] = counts.get(energy, 0) + (1 if a[2] + b[2] == L else -1)
    levels = [energy for energy in sorted(counts) for _ in range(counts[energy])]
    system = bp.System([1, mass, 100], [-1, -1, 2])
    for root in range(3):
        state = bp.State(L, parity, exchange, root)
        assert list(separation.proved_separations(system, state)) == [levels[root + 1]]


def test_a_molecule_has_no_useful_separation():
    (b,) = separation.proved_separations(named_system("H2+"), bp.State(0, exchange="symmetric"))
    assert b < -1000


@pytest.mark.slow
def test_processes_change_nothing_and_progress_rises(monkeypatch, caplog):
    monkeypatch.setattr(summing, "_WORTH_SHARING", 0)
    result, shares = solved("He", "2^3S", 70), []
    with caplog.at_level(logging.INFO, "bipolar_gpu"):
        proof = bp.verify(result, lower=True, processes=2, progress=shares.append)
    assert proof == bp.verify(result, lower=True) and "in 2 processes" in caplog.text
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1) and len(shares) > 3


@pytest.mark.parametrize(
    ("options", "solving", "message"),
    [
        ({"lower": True}, {"screening": "0.1"}, "plain Coulomb"),
        ({"lower_size": 10}, {}, "with --lower"),
        ({"lower": True, "lower_size": 0}, {}, "size"),
    ],
)
def test_refusals(options, solving, message):
    with pytest.raises(bp.InputError, match=message):
        bp.verify(bp.solve("He", "1^1S", size=20, **solving), **options)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "digits", "width", "is_proved"),
    [
        ("He_1_1S", 20, 1e-11, True),
        ("tableIII_Li+_2_3P", 16, 1e-7, True),
        ("tableIII_Be2+_2_1P", 16, 1e-7, True),
        ("H2p_v0_L0_long", 16, 1e-6, False),
        ("He_2_1S", 16, 1e-6, False),
        ("He_5_1G", 16, 1e-6, False),
    ],
)
def test_enclosures(name, digits, width, is_proved):
    result, began = bp.solve(*problem(name), digits=digits), time.monotonic()
    proof = bp.verify(result, lower=True, processes=2)
    print(f"\n{name}: N = {result.size}, {time.monotonic() - began:.0f} s, {proof}")
    assert_encloses(proof, name, width)
    assert (proof.assumption is None) == is_proved
