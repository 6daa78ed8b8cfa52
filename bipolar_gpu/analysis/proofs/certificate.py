"""A rigorous upper bound on the energy: a saved function's <H> / <1>, in ball arithmetic."""

import contextlib
import multiprocessing
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction

import numpy as np

from ...algebra import operators
from ...model.answers import Certificate
from ...model.numbers import held_digits, round_up, to_decimal, whole
from ...model.result import Result
from ...solvers.solved import rounding_bounds
from ...storage.disk import FilePath
from ...storage.results import as_result
from .balls import BallSums, Interval, diagonal_terms

_COLUMNS = 16  # matrix columns in one job
_PARALLEL_FROM = 250  # functions: fewer take less time than starting processes
_MOST = 61 if sys.platform == "win32" else 1024  # processes in a pool
_worker: list[BallSums] = []


def _prepare(result: Result) -> None:
    _worker[:] = [BallSums(result.system, result.state, result.basis, result.coefficients)]


def _columns(kets: range) -> list[Interval]:
    return _worker[0].columns(kets)


def _shares(result: Result, jobs: list[range], processes: int) -> Iterator[list[Interval]]:
    """Yield each job's part of the sums for H and 1, from several processes if that pays."""
    pool = None
    if processes > 1 and result.size >= _PARALLEL_FROM:
        count, context = min(processes, len(jobs), _MOST), multiprocessing.get_context("spawn")
        with contextlib.suppress(OSError, NotImplementedError):  # no semaphores: work alone
            pool = ProcessPoolExecutor(count, context, _prepare, (result,))
    if pool is None:
        sums = BallSums(result.system, result.state, result.basis, result.coefficients)
        yield from map(sums.columns, jobs)
        return
    try:
        yield from pool.map(_columns, jobs)
    finally:
        pool.shutdown(cancel_futures=True)


def _term_sizes(result: Result, operator: operators.Operator) -> np.ndarray:
    """Return how large the terms are that cancel in the mean of an operator."""
    terms = diagonal_terms(operator, result.state, result.basis, result.coefficients)
    return np.array([float(min(value, Fraction(10**200))) for value in terms])


def _statement(result: Result) -> str:
    """Return the sentences that say what the bound proves for this root."""
    if result.state.root == 0:
        return "The lowest energy of this symmetry is proved to be at most the upper bound."
    return (
        "The upper bound is proved only for the lowest energy of this symmetry. It proves nothing "
        f"about root {result.state.root}: one function's Rayleigh quotient can lie below an "
        "excited level. That root's index and bound rest on the solver's count of negative "
        "pivots, made in double-double."
    )


def verify(
    source: Result | FilePath,
    *,
    processes: int = 1,
    progress: Callable[[float], None] | None = None,
) -> Certificate:
    """Recompute the Rayleigh quotient in ball arithmetic, and compare it with the saved energy.

    `progress` is given the share done. More than one process needs the calling script to have
    the usual `if __name__ == "__main__"` guard.
    """
    result = as_result(source)
    jobs = [range(result.size)[i : i + _COLUMNS] for i in range(0, result.size, _COLUMNS)]
    totals = np.zeros((2, 2), object)
    shares = _shares(result, jobs, whole(processes, "processes", 1, 1024))
    for job, share in zip(jobs, shares, strict=True):
        totals += np.array(share, object)
        if progress:
            progress((job.stop / result.size) ** 2)
    (h, h_radius), (s, s_radius) = totals
    if s <= s_radius:
        nothing = Decimal("inf")
        return Certificate(nothing, False, nothing, Decimal(0), Decimal(1), "The function is zero.")
    bound = max((h + h_radius) / (s + s_radius), (h + h_radius) / (s - s_radius))
    norm_rounding, energy_rounding = rounding_bounds(
        result,
        _term_sizes(result, operators.overlap),
        _term_sizes(result, operators.potential_size(result.system)),
    )
    difference, tolerance = Fraction(result.energy) - h / s, 4 * energy_rounding
    consistent = abs(difference) <= tolerance and abs(s - 1) <= 4 * norm_rounding
    return Certificate(
        to_decimal(bound, held_digits(result.words), rounding=ROUND_CEILING),
        bool(consistent),
        to_decimal(difference, 2),
        round_up(tolerance),
        to_decimal(s - 1, 2),
        _statement(result),
    )
