"""The values of a saved wave function at given positions of the particles."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.result import Result
from ...model.state import Channel

_CHUNK = 1 << 21  # exponentials held at once


def radial_terms(result: Result) -> Iterator[tuple[Channel, np.ndarray, np.ndarray]]:
    """Yield (channel, exponents, weights) for each channel (l1, l2) of the wave function:

        psi = sum over channels of Y_channel Re(weights @ exp(-exponents @ r)).

    Y is the bipolar harmonic, r holds the three distances, and `exponents` has the shape (terms,
    3). The images under exchange are written out as terms of their own. Weights are in NumPy's
    widest precision.
    """
    basis = result.basis
    weights = np.array([np.longdouble(str(c)) for c in result.coefficients])
    channels, exponents = basis.channels, basis.exponents
    if basis.is_complex:
        weights = weights * np.where(basis.imaginary, -1j, 1)
    else:
        exponents = exponents.real
    if result.state.exchange:
        images = [basis.frame.mirror(result.state, (l1, l2)) for l1, l2 in channels.tolist()]
        partners, signs = zip(*images, strict=True)
        channels = np.concatenate([channels, partners])
        exponents = np.concatenate([exponents, exponents[:, [1, 0, 2]]])
        weights = np.concatenate([weights, weights * signs]) / np.sqrt(np.longdouble(2))
    for l1, l2 in np.unique(channels, axis=0).tolist():
        members = channels[:, 0] == l1
        yield (l1, l2), exponents[members], weights[members]


def values_at(result: Result, r31: Any, r32: Any, M: int | None) -> Any:
    """Return psi at vectors (..., 3) from particle 3 to particles 1 and 2; M defaults to L."""
    from ...integrals.harmonics import bipolar_harmonic, vectors

    listed = [*vectors(r31, r32), np.zeros(3)]
    first, second = (listed[result.order[i]] - listed[result.order[2]] for i in range(2))
    sides = np.stack([second, first, first - second], axis=-2).astype(np.longdouble)
    distances = np.sqrt((sides**2).sum(axis=-1)).reshape(-1, 3)
    L, total = result.state.L, np.zeros(first.shape[:-1], complex)
    axes = [float(a) * first + float(b) * second for a, b in result.basis.frame.vectors]
    for channel, exponents, weights in radial_terms(result):
        angular = bipolar_harmonic(*channel, L, L if M is None else M, *axes)
        parts = np.array_split(distances, math.ceil((1 + len(distances)) * len(weights) / _CHUNK))
        radial = np.concatenate([(np.exp(-part @ exponents.T) @ weights).real for part in parts])
        total += angular * radial.astype(float).reshape(total.shape)
    return total[()]
