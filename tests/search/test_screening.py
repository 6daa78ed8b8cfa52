"""Screening finds the good candidates, and changes nothing in how a chosen one joins the basis."""

from fractions import Fraction

import numpy as np
import pytest

import bipolar_gpu as bp
from bipolar_gpu.backends import linalg
from bipolar_gpu.search.choice import pool as pools, selection
from bipolar_gpu.search.choice.room import Reach
from bipolar_gpu.search.first.start import find_start
from bipolar_gpu.solvers.bound.root import RootGrowth
from tests.search.test_candidates import plain_proposer
from tests.support.references import assert_brackets, problem, value


@pytest.fixture
def early(monkeypatch):
    """Screen from a small size on, in several batches."""
    monkeypatch.setattr(selection, "SCREENED_FROM", 100)
    monkeypatch.setattr(pools, "_BATCH_ENTRIES", 0)
    monkeypatch.setattr(pools, "_LEAST_BATCH", 21)


@pytest.fixture(params=[("He", "3^1P"), ("H2+", "v=0,L=0")], ids=["real", "complex"])
def grown(request, early):
    """A proposer, and the factor and the pool after some screened rounds."""
    proposer = plain_proposer(*request.param, 0)
    start = find_start(proposer, lambda *_: True)
    growth = RootGrowth(proposer, start.basis, start.gap, {}, reach=Reach())
    for _ in growth.rounds(600):
        pool = growth.selector._pool
        if len(growth.basis) > 250 and len(pool.moves) > 30:
            return proposer, growth.factor, pool
    raise AssertionError("the pool never filled")


def assessed(factor, basis):
    return factor.assess(basis, factor.backend.matrix(len(factor.basis), len(basis)))


def test_the_screen_passes_the_candidates_that_gain_most(grown):
    proposer, factor, pool = grown
    basis = proposer.draw(300, factor.basis, factor.basis)[0]
    screen, exact = pool.screen(proposer.rng, 40), assessed(factor, basis)
    guess = screen.estimate(screen.unsolved(basis, factor.backend.matrix(screen.rows, len(basis))))
    sound = exact.complements.hi > 1e3 * exact.noise
    assert np.median(abs(guess.remainders.hi / exact.remainders.hi - 1)[sound]) < 1e-8
    assert np.log10(guess.complements.hi / exact.complements.hi)[sound].std() < 1  # d's is over 3
    gains = exact.merits().clip(0)
    passed = gains[np.argsort(-guess.merits())[:100]]
    assert passed.sum() > 0.7 * np.sort(gains)[-100:].sum() > gains.sum() / 2


def test_waiting_candidates_are_as_if_assessed_afresh(grown):
    """They have been screened, solved, moved into the places of picks, and caught up."""
    _, factor, pool = grown
    kept, rows = pool.kept, range(len(factor.basis))
    exact = assessed(factor, kept.basis)
    found, expected = (
        linalg.download(factor.backend, each.columns, rows, len(kept.basis))
        for each in (kept, exact)
    )
    assert (abs((found - expected).hi) < 1e-12 * np.sqrt(kept.magnitudes)).all()
    assert (abs((kept.complements - exact.complements).hi) < 1e-20 * kept.magnitudes).all()
    assert np.median(abs(kept.remainders.hi / exact.remainders.hi - 1)) < 1e-8
    assert len(kept.basis.without(factor.basis)) > 0.8 * len(kept.basis)


@pytest.mark.slow
def test_neither_threads_nor_a_limit_change_a_screened_solve(early):
    one = bp.solve(*problem("He_2_3P"), digits=11, threads=1)
    other = bp.solve(*problem("He_2_3P"), digits=11, threads=2, max_size=one.size + 40)
    assert one.size > 150 and one.converged
    assert (one.energy, one.coefficients) == (other.energy, other.coefficients)
    assert_brackets(one, "He_2_3P")


@pytest.mark.slow
def test_screened_rounds_lower_the_energy_as_plain_ones_do(monkeypatch):
    """Candidates that passed at random would leave over ten times the error."""

    def error(screened_from):
        monkeypatch.setattr(selection, "SCREENED_FROM", screened_from)
        result = bp.solve(*problem("He_1_1S"), digits=21, max_size=1100)
        return Fraction(result.energy) - value("He_1_1S")[0]

    assert 0 < error(500) < 5 * error(2000)
