"""The components of a line: those between the levels into which the spins split its two states.

A multipole acts on the orbit alone, so Racah's algebra shares a line's strength among them. Where
singlet and triplet mix, the two partners' own element takes part. Within one term the components
are magnetic dipole lines.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product

import numpy as np

from ...model import constants
from ...model.converging import Converging
from ...model.estimate import Estimate
from ...model.findings import Resolved
from ...model.numbers import round_up, to_decimal
from ...notation.energies import in_unit
from ...solvers.solved import reduced_element
from ..spin.hyperfine import in_megahertz, plain_labels
from ..spin.multiplet import Multiplet, SpinLevel
from ..spin.polarised import PolarisedSpatial
from .multipoles import Multipole
from .wavelengths import wavelengths

_MIXED = 1e-3  # of a level: a larger share of its partner is pointed out
_WEAKEST = 1e-20  # of a line: a component below this is forbidden, and only rounding


def electric_elements(lower: Multiplet, upper: Multiplet, multipole: Multipole) -> np.ndarray:
    """Return a stack of the multipole's reduced matrix, over its element between the two states."""
    matrix = upper.basis.orbital(lower.basis, multipole.rank)[np.ix_(upper.kept, lower.kept)]
    # At a high L, a singlet and a triplet have the same orbit, and so the same element.
    are_alike = all(isinstance(each.spatial, PolarisedSpatial) for each in (upper, lower))
    if are_alike or not (upper.places.any() and lower.places.any()):
        return matrix[None]
    own = [each.spatial.means.solved for each in (upper, lower)]
    (bra, first), (ket, second) = upper.spatial.partner(), lower.spatial.partner()
    moment = multipole.moment(bra.system)
    ratio = (
        first * second * reduced_element(bra, moment, ket) / reduced_element(own[0], moment, own[1])
    )
    return matrix * np.where(upper.places[:, None], np.array(ratio.values, float)[:, None, None], 1)


def mixing_notes(multiplets: Sequence[Multiplet]) -> Iterator[str]:
    """Yield a warning if much of a line's strength goes to the levels of the other spin."""
    share = max(x.vectors[0] ** 2 @ each.places for each in multiplets for x in each.levels)
    if share > _MIXED:
        yield (
            f"Singlet and triplet mix here, by up to {share:.1%}. The components that end on the "
            "other term are not listed, so the mean of these is not quite the centroid."
        )


def _pairs(lower: Multiplet, upper: Multiplet) -> list[tuple[SpinLevel, SpinLevel]]:
    return list(
        combinations(lower.levels, 2) if lower is upper else product(lower.levels, upper.levels)
    )


def _shares(lower: Multiplet, upper: Multiplet, elements: np.ndarray | None) -> np.ndarray:
    """Return the share of each pair of levels, at each size of the basis."""
    layers = min(len(each.hamiltonian) for each in (lower, upper))
    stack = lower.magnetic_moment() if elements is None else elements
    stack = np.resize(stack, (layers, *stack.shape[1:]))
    strengths = np.array(
        [
            np.einsum("ni,nij,nj->n", high.vectors[:layers], stack, low.vectors[:layers]) ** 2
            for low, high in _pairs(lower, upper)
        ]
    ).reshape(-1, layers)
    return strengths / strengths.sum(0).clip(1e-300)


def resolved(
    lower: Multiplet,
    upper: Multiplet,
    elements: np.ndarray | None,
    centroid: Estimate,
    omitted: float,
) -> Iterator[Resolved]:
    """Yield the components, given the stack of their reduced matrix and the line's `centroid`.

    `omitted` is that line's estimate of the orders left out, in hartree. If both multiplets are
    one, each component is yielded once, and `elements` is None for the magnetic moment's.
    """
    found, between = _shares(lower, upper, elements), upper.centroid - lower.centroid
    variants = zip(lower.variants, upper.variants, strict=True)
    errors = sum((abs(_shares(*own, elements) - found) for own in variants), 0 * found)[:, 0]
    for (low, high), shares, moved in zip(_pairs(lower, upper), found, errors, strict=True):
        if shares[0] > _WEAKEST:
            offset, error = high.energy - low.energy - between, low.error + high.error
            value, spread = offset.estimate(error + constants.alpha_error(offset.best, 2))
            energy = Fraction(centroid.value) + Fraction(value)
            whole = float(centroid.uncertainty + spread)
            own = high.left_out.less(low.left_out).size * float(constants.MEGAHERTZ)
            left_out = round_up(omitted * float(constants.MEGAHERTZ) + own)
            photon = Estimate(to_decimal(energy), round_up(whole))
            yield Resolved(
                plain_labels(low),
                plain_labels(high),
                in_unit(energy, whole, "MHz").lacking(left_out),
                left_out,
                in_megahertz(offset, error).lacking(own),
                round_up(own),
                Converging.of(shares).estimate(moved),
                wavelengths(photon.lacking(left_out / constants.MEGAHERTZ), "wavelength"),
            )
