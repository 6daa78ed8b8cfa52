"""Approximate labels for the levels of a term: the partial sums of its angular momenta.

These are coupled in the order of their strengths, after a like pair. The total is F. A like pair's
spin is S for leptons and I otherwise, a further sum of spins is G, and a sum with L is J.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np
import scipy  # which imports its `optimize` on first use

from ...algebra.spins import ORBIT, Coupled
from ...model.particles import Particle

Scheme = dict[str, tuple[int, ...]]  # each label, with the vectors that it is the sum of


def scheme_of(
    basis: Coupled, particles: Sequence[Particle], is_like: bool, sizes: dict[frozenset, float]
) -> Scheme:
    """Return the labels other than F. `sizes` has the size of the terms in each set of vectors."""

    def strength(group: Sequence[int]) -> float:
        return sum(size for vectors, size in sizes.items() if vectors <= set(group))

    rest = [n for n in (ORBIT, 0, 1, 2) if basis.sizes[n]]
    if len(rest) < 2:
        return {}
    is_like = is_like and 0 in rest
    groups: list[tuple[int, ...]] = [
        (0, 1) if is_like else max(combinations(rest, 2), key=strength)
    ]
    while rest := [n for n in rest if n not in groups[-1]]:
        groups.append(max(((*groups[-1], n) for n in rest), key=strength))
    letters = ["J" if ORBIT in group else "G" for group in groups]
    if is_like:
        letters[0] = "S" if particles[0].is_lepton else "I"
    if len(groups) > is_like and not (is_like and groups[-1] == (0, 1, ORBIT)):
        del letters[-1]  # it is F, which only an atom without nuclear spin also calls J
    counts = Counter(letters)
    names = (x + str(letters[: n + 1].count(x)) * (counts[x] > 1) for n, x in enumerate(letters))
    return dict(zip(names, groups, strict=False))


def described(scheme: Scheme, particles: Sequence[Particle]) -> dict[str, str]:
    """Return what each label is the sum of."""
    names = [*(f"s({each.name})" for each in particles), "L"]
    return {label: " + ".join(names[n] for n in group) for label, group in scheme.items()}


def assigned(
    vectors: np.ndarray, squares: dict[str, np.ndarray]
) -> list[tuple[dict[str, Fraction], float]]:
    """Return each column's labels, and the weight in it of the state that has them exactly.

    `squares` has the matrix of each label's square. They commute, so a sum with unrelated factors
    has their common eigenvectors.
    """
    mixed = sum((math.pi**n * x for n, x in enumerate(squares.values())), 0 * vectors)
    pure = np.linalg.eigh(mixed)[1]
    weights = (vectors.T @ pure) ** 2
    found = []
    for row, column in zip(*scipy.optimize.linear_sum_assignment(weights, True), strict=True):
        means = {label: pure[:, column] @ x @ pure[:, column] for label, x in squares.items()}
        labels = {k: Fraction(round(math.sqrt(1 + 4 * x) - 1), 2) for k, x in means.items()}
        found.append((labels, float(weights[row, column])))
    return found
