"""Find one eigenpair of H c = E S c in full precision, and confirm its index by inertia.

A root is an eigenvalue, counted from 0. By Sylvester's law of inertia, the factor of H - sigma S
has as many negative pivots as there are roots below the shift sigma. A vector's image is S times
the vector.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..backends import linalg
from ..backends.host import dot
from ..backends.interface import Backend, Matrix
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble, MultiFloat
from ..model.errors import PrecisionError
from ..model.numbers import square_root
from .problem import PRECISIONS, Precision, Problem
from .ritz import ritz
from .strips import MOST_HELD, StripPencil

CLOSEST = 1e-14  # a float64 shift comes no nearer to the root than this, relatively
_ITERATIONS = 10
_ATTEMPTS = 120
_SAMPLE = 160


@dataclass(frozen=True)
class Pencil:
    """A pencil holds the upper triangles of H and S in one basis.

    For each function, `norms` has the size of its diagonal element of S, and `magnitudes` the scale
    of its rounding in H - E S.
    """

    backend: Backend
    h: Matrix
    s: Matrix
    norms: np.ndarray
    magnitudes: np.ndarray

    @property
    def precision(self) -> Precision:
        return PRECISIONS[self.backend.words]

    def shift_into(self, out: Matrix, sigma: float) -> None:
        """Set out = H - sigma S."""
        self.backend.shifted(out, self.h, self.s, sigma)

    def image(self, vector: MultiFloat) -> MultiFloat:
        """Return S times a vector."""
        return self.backend.multiply(self.s, vector)

    def among(self, sample: np.ndarray) -> tuple[Matrix, ...]:
        """Return H and S among some functions, which are given in ascending order."""
        backend, size, small = self.backend, len(self.norms), []
        for matrix in (self.h, self.s):
            columns = backend.matrix(size, len(sample))
            backend.copy(columns, np.arange(len(sample)), matrix, sample, size)
            rows = linalg.download(backend, columns)[sample]
            small.append(linalg.upload(backend, rows, upper=True))
        return tuple(small)


AnyPencil = Pencil | StripPencil


@dataclass(frozen=True)
class Root:
    """A root holds an eigenpair, normalised with S, and the factor of H - sigma S that found it."""

    energy: Fraction
    vector: MultiFloat
    image: MultiFloat  # S times the vector
    rounding: float
    sigma: float
    factor: Matrix
    signs: np.ndarray


def cancellation(vector: MultiFloat, magnitudes: np.ndarray) -> float:
    """Return sum c^2 magnitude, the size of the terms that cancel in a normalised c's energy."""
    return float(((vector.hi * np.sqrt(magnitudes)) ** 2).sum())


def normalised(vector: MultiFloat, image: MultiFloat) -> tuple[MultiFloat, MultiFloat]:
    """Return a vector c and its image S c, scaled so that c^T S c = 1."""
    norm = dot(vector, image)
    if norm <= 0:
        raise PrecisionError("the overlap is not positive definite; remove dependent functions")
    over = 1 / square_root(norm)
    return vector * over, image * over


def sampled_root(pencil: AnyPencil, root: int) -> tuple[float, float, MultiFloat]:
    """Return a float64 start for `refine`, (energy, margin, vector), from a sample of the basis."""
    backend, size = pencil.backend, len(pencil.norms)
    count = min(size, _SAMPLE + 16 * root)
    lead = 2 * count // 3
    sample = np.append(np.arange(lead), np.linspace(lead, size - 1, count - lead).round()).astype(
        int
    )
    h, s = pencil.among(sample)
    spectrum = ritz(backend, h, s, pencil.norms[sample], pencil.magnitudes[sample], root + 2)
    energy = spectrum.values[root]
    gap = abs(np.delete(spectrum.values, root) - energy).min(initial=abs(energy) or 1.0)
    vector, found = backend.number.from_floats(np.zeros(size)), spectrum.coefficients(backend, root)
    for word, part in zip(vector.words, found.words, strict=True):
        word[sample] = part
    return float(energy), max(1e-6 * gap, CLOSEST * abs(energy)), vector


def _iterate(
    pencil: AnyPencil, factor: Matrix, signs: np.ndarray, vector: MultiFloat
) -> tuple[Fraction, MultiFloat, MultiFloat, bool]:
    """Run inverse iteration, and return (E - sigma, vector, its image, whether it converged)."""
    backend = pencil.backend
    vector, image = normalised(vector, pencil.image(vector))
    for _ in range(_ITERATIONS):
        raw = linalg.apply_inverse(backend, factor, signs, image)
        raw_image = pencil.image(raw)
        new, new_image = normalised(raw, raw_image)
        offset = dot(raw, image) / dot(raw, raw_image)
        if offset < 0:
            new, new_image = -new, -new_image
        turn = abs(dot(new - vector, new_image - image))
        vector, image = new, new_image
        if turn * abs(offset) <= pencil.precision.rounding * cancellation(
            vector, pencil.magnitudes
        ):
            return offset, vector, image, True
    return offset, vector, image, False


def refine(
    pencil: AnyPencil,
    root: int,
    energy: float,
    margin: float,
    vector: MultiFloat,
    *,
    from_below: bool = False,
    work: Matrix | None = None,
) -> Root:
    """Find the root of index `root`, starting with a shift that is `margin` below `energy`.

    The number of negative pivots is the number of roots below the shift, which brackets the
    wanted one. With `from_below`, the shift returned lies between that root and the one before.
    """
    backend, size = pencil.backend, len(pencil.norms)
    factor = work or backend.triangle(size)
    noise = np.random.default_rng(0).normal(size=size) / np.sqrt(pencil.norms * size)
    vector += DoubleDouble.from_floats(1e-9 * noise)  # so that no root is missing from it
    blur = pencil.precision.penalty * float((pencil.magnitudes / pencil.norms).min())
    low, high = -math.inf, math.inf
    sigma, stride = energy - margin, margin
    for _ in range(_ATTEMPTS):
        pencil.shift_into(factor, sigma)
        backend.add_diagonal(factor, pencil.precision.penalty * pencil.magnitudes)
        signs = linalg.factor(backend, factor, size)
        if not signs.all():  # the shift hit a root of a leading block
            sigma -= max(margin / 3, CLOSEST * abs(sigma))
            continue
        below = int((signs < 0).sum())
        low, high = (sigma, high) if below <= root else (low, sigma)
        tight = high - low <= CLOSEST * abs(sigma) + blur  # roots this close count as one
        target = math.nan
        if below in (root, root + 1) or tight:
            offset, vector, image, converged = _iterate(pencil, factor, signs, vector)
            found = Fraction(sigma) + offset
            right_side = (offset > 0) == (below == root) and low <= found <= high
            if tight or (right_side and converged and (below == root or not from_below)):
                rounding = pencil.precision.penalty * cancellation(vector, pencil.magnitudes)
                if tight:
                    rounding += high - low
                return Root(found, vector, image, rounding, sigma, factor, signs)
            if right_side:
                step = margin if converged else abs(offset) / 30
                target = float(found) - min(step, (float(found) - low) / 2)
            else:
                vector = DoubleDouble.from_floats(noise)
        if low < target < high:
            sigma = target
        elif math.isfinite(high - low):
            sigma = (low + high) / 2
        else:
            stride *= 30
            sigma = high - stride if math.isfinite(high) else low + stride
    raise PrecisionError("the root could not be isolated; remove nearly dependent functions")


def pencil_of(problem: Problem, basis: Basis, energy_scale: float) -> Pencil:
    """Evaluate H and S in a basis, with the magnitudes for energies of about `energy_scale`."""
    norms = problem.norms(basis)
    magnitudes = problem.magnitudes(basis, energy_scale, norms)
    return Pencil(problem.backend, *problem.matrices(basis), norms, magnitudes)


def lean_pencil_of(problem: Problem, basis: Basis, energy_scale: float) -> AnyPencil:
    """Return a pencil for finding one root: in strips, unless the basis is small."""
    if len(basis) <= MOST_HELD:
        return pencil_of(problem, basis, energy_scale)
    norms = problem.norms(basis)
    return StripPencil(problem, basis, norms, problem.magnitudes(basis, energy_scale, norms))


def solve_basis(
    problem: Problem,
    basis: Basis,
    energy_scale: float,
    guess: tuple[float, float, MultiFloat] | None = None,
) -> Root:
    """Return the state's root in a basis, starting from any `guess` of (energy, margin, vector)."""
    pencil, root = lean_pencil_of(problem, basis, energy_scale), problem.state.root
    return refine(pencil, root, *(guess or sampled_root(pencil, root)), from_below=True)


class LeadingParts:
    """The state's root in any leading part of a basis, all from one factor of H - sigma S.

    The leading part of a factor is the factor of that part of the matrix. Each root lies a little
    above the `energy` of a larger basis, which is thus a good shift. `overlap` is S in this basis
    or in a larger one, if that is at hand.
    """

    def __init__(
        self, problem: Problem, basis: Basis, energy: float, overlap: Matrix | None
    ) -> None:
        self._problem, self._basis, self._energy = problem, basis, energy
        self._overlap = overlap or linalg.build(problem.backend, problem.overlap, basis)
        self._sigma, self._norms = energy - CLOSEST * abs(energy), problem.norms(basis)
        self._magnitudes = problem.magnitudes(basis, abs(energy), self._norms)
        self._factor, self._signs = problem.factored(basis, self._sigma, abs(energy))

    def root(self, image: MultiFloat) -> tuple[MultiFloat, Fraction]:
        """Return the coefficients and the energy in as many functions as `image` has entries.

        `image` holds those functions' overlaps with the state.
        """
        size, backend, factor = len(image), self._problem.backend, self._factor
        signs = self._signs[:size]
        if signs.all() and (signs < 0).sum() == self._problem.state.root:
            start = linalg.apply_inverse(backend, factor, signs, image)
            # Inverse iteration takes H from the factor alone.
            pencil = Pencil(
                backend, factor, self._overlap, self._norms[:size], self._magnitudes[:size]
            )
            offset, vector, _, converged = _iterate(pencil, factor, signs, start)
            if converged and offset > 0:
                return vector, Fraction(self._sigma) + offset
        guess = self._energy, CLOSEST * abs(self._energy), image * (1 / self._norms[:size])
        found = solve_basis(self._problem, self._basis[:size], abs(self._energy), guess)
        return found.vector, found.energy
