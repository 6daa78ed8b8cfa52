"""The step from a grown basis to levels: their energies, and their uncertainties."""

from collections.abc import Collection
from fractions import Fraction
from itertools import accumulate

import numpy as np

from ...model.levels import Level
from ...model.numbers import round_up, square_root, to_decimal
from ...spectrum.ladder import upper_bounds
from ...spectrum.problem import Problem, mean_rounding, rounding_growth
from ..estimate import overlooked
from .growth import Solution
from .initial import InitialRoots

_PENALTY_COST = 4  # the error that the penalty against rounding causes, over its own mean


def rounding_errors(problem: Problem, solution: Solution) -> np.ndarray:
    """Return what rounding, and the penalty against it, add to each root's error."""
    penalty = _PENALTY_COST * problem.precision.penalty * rounding_growth(problem.state)
    return (penalty + 2 * mean_rounding(problem.state, 2)) * solution.cancelling


def uncertainties(initial: InitialRoots, solution: Solution) -> np.ndarray:
    """Return each root's uncertainty. Where its history shows nothing yet, that is a coarse one.

    A root can lie as low as the root above it may.
    """
    energies = np.array([float(root.energy) for root in solution.roots])
    errors, scale = solution.errors.copy(), initial.proposer.landscape.energy_scale
    coarse = np.full(len(energies), initial.shift - min(initial.floors[0], energies[0]))
    for k, (energy, pooled) in enumerate(zip(energies, initial.pooled, strict=False)):
        errors[k] += overlooked(energy, pooled, scale)
        coarse[k] = abs(energy - initial.floors[k])
    is_known = np.isfinite(errors)
    errors = np.where(is_known, errors, coarse)
    errors += rounding_errors(initial.proposer.problem, solution)
    for k in reversed(np.flatnonzero(is_known[1:])):
        errors[k] = max(errors[k], errors[k + 1] - (energies[k + 1] - energies[k]))
    return errors


def levels_of(
    initial: InitialRoots, solution: Solution, wanted: Collection[int]
) -> tuple[Level, ...]:
    """Return the levels. Their vectors lack the whole powers of two of the problem's scaling."""
    problem, land, size = initial.proposer.problem, initial.proposer.landscape, len(solution.basis)
    vectors = [root.vector for root in solution.roots]
    bounds = upper_bounds(problem, solution.basis, vectors, land.energy_scale)
    energies = accumulate((energy for energy, _ in bounds), max)
    rest = square_root(Fraction(1 + problem.scaling.gain % 2))
    errors = uncertainties(initial, solution)
    levels = []
    for k, (energy, history) in enumerate(zip(energies, solution.histories, strict=False)):
        is_bound = energy < land.threshold - Fraction(land.threshold_error)
        steps = {n: float(history[n] - history[size]) for n in sorted(history)}
        found = to_decimal(energy), round_up(errors[k]), bool(k in wanted and is_bound)
        levels.append(Level(*found, bounds[k][1] * rest, steps))
    return tuple(levels)
