"""Growth of the basis for one root, with the shift sigma of H - sigma S following the energy.

The reference is the root as it was last solved exactly. The energies of later rounds follow from it
by bordering the factor. To rebase is to factor afresh, with a new shift and reference. The margin
is how far the shift lies below the energy.
"""

from fractions import Fraction

import numpy as np

from ...model.basis import Basis
from ...model.doubledouble import DoubleDouble, MultiFloat
from ...search.candidates.proposals import Proposer
from ...search.choice.room import Reach
from ...spectrum.bordered import BorderedFactor
from ...spectrum.eigen import CLOSEST, cancellation, lean_pencil_of, refine, sampled_root
from ...spectrum.problem import rounding_growth
from ...spectrum.strips import StripPencil
from ..estimate import cautious_error, remaining_error
from ..growth import Growth

_EARLIEST = 1e-15  # a relative error above which rounding is not looked at
_CHECKED = 1.12  # the factor by which the basis grows between two looks at rounding
# The shares of the cautious error and of the tolerance that the penalty must cost for three words.
_COST_NOW, _COST_AT_GOAL = 0.04, 0.5
# If it costs this many times the digits' tolerance, much growth in three words is certain, and this
# smaller share is enough. The penalty then never slows growth, and its removal is so small a step
# in the history, and so early, that it does not inflate the final uncertainty.
_COST_FAR, _COST_EARLY = 20, 0.005
_BIAS = 1e-3  # of the recent gain: the most by which an old reference may bias the energy
_FORESIGHT = 700  # functions, from which a rebase costs enough to be worth planning


class RootGrowth(Growth):
    """The growth of a basis for the state's root, or for the root `above` places higher.

    `gap` is the distance to the nearest other root. `reach` tells the first factor how much room to
    leave.
    """

    screens = True

    def __init__(
        self,
        proposer: Proposer,
        basis: Basis,
        gap: float,
        history: dict[int, Fraction],
        *,
        reach: Reach,
        above: int = 0,
    ) -> None:
        super().__init__(proposer, history)
        self._gap, self._index = gap, self.problem.state.root + above
        self._checked, self.selector.reach = 0, reach
        self._rebase(basis)

    def _rebase(self, basis: Basis, guess: tuple[float, float, MultiFloat] | None = None) -> None:
        """Factor afresh, and take the exact root as the reference.

        `guess` is (energy, the margin of the shift below it, vector).
        """
        self.selector.release()
        pencil, index = lean_pencil_of(self.problem, basis, self.energy_scale), self._index
        if guess is None:
            energy, _, vector = sampled_root(pencil, index)
            energy = float(self.history[max(self.history)]) if self.history else energy
            guess = energy, self._margin(), vector
        energy, margin, vector = guess
        margin = self._resolved(margin, energy)
        backend, size = pencil.backend, len(basis)
        if isinstance(pencil, StripPencil):  # which can factor in a larger matrix
            size = self.selector.reach.capacity(size, backend)
        work = backend.triangle(size)
        root = refine(pencil, index, energy, margin, vector, from_below=True, work=work)
        self.selector.attach(BorderedFactor.of_root(self.problem, basis, root, self.energy_scale))
        self._based = len(basis), root.energy
        self.history[len(basis)] = root.energy

    def error(self) -> float:
        return remaining_error(self.history, self._index)

    def is_held_back(self, error: float, tolerance: float) -> bool:
        """Return whether the penalty against rounding slows growth, and would bar its goal.

        The goal is the `tolerance`: the error that was asked for, or that a fixed size can reach.
        The penalty is a small addition to the diagonal of H. Its cost in energy is measured only
        now and then, and only once the relative error is below `_EARLIEST`.
        """
        size, scale = len(self.basis), abs(float(self.factor.energy))
        if not tolerance < error < _EARLIEST * scale or size < _CHECKED * self._checked:
            return False
        self._checked = size
        magnitudes = self.problem.magnitudes(self.basis, self.energy_scale)
        # At a high L, the final energy's own rounding outgrows the penalty in the same proportion.
        penalty = self.problem.precision.penalty * rounding_growth(self.problem.state)
        cost = penalty * cancellation(self.factor.vector(), magnitudes)
        cautious = max(error, cautious_error(self.history, self._index))
        share = _COST_EARLY if 0 < _COST_FAR * self.tolerance < cost else _COST_NOW
        return cost > share * cautious and cost > _COST_AT_GOAL * tolerance

    def _recent_gain(self) -> float:
        """Return the energy's fall over the last fifth of the basis, or the gap if unknown."""
        size = max(self.history, default=0)
        earlier = [n for n in self.history if n <= 0.8 * size]
        return abs(float(self.history[max(earlier)] - self.history[size])) if earlier else self._gap

    def _margin(self) -> float:
        """Return a margin well over what the energy can still fall, yet small against the gap."""
        return min(30 * self._recent_gain(), 0.05 * self._gap)

    def _resolved(self, margin: float, energy: float) -> float:
        """Return the margin, raised to what a float64 shift can resolve."""
        return max(margin, CLOSEST * max(abs(energy), self.energy_scale))

    def _needs_rebase(self) -> bool:
        """Return whether the root nears the shift, or the reference's error would bias it."""
        size, energy = self._based
        margin, fall = float(energy) - self.factor.sigma, float(energy - self.factor.energy)
        if not 0 <= fall < margin / 2:
            return True
        if len(self.basis) < 1.25 * size:
            return False
        bias, recent = margin * fall / self._gap, self._recent_gain()
        # If the bias will matter before the end, the cheapest time to rebase is the first at which
        # that lasts to the end. The energy has under a fifth of its recent gain still to fall.
        renewed = self._resolved(self._margin(), float(energy)) * recent / 5 / self._gap
        is_time = len(self.basis) >= _FORESIGHT and renewed < _BIAS * self.tolerance < bias
        return is_time or bias > _BIAS * recent

    def _admit(self, functions: Basis) -> None:
        """Rebase at a lower shift, since these functions take a root below the present one."""
        energy, sigma = float(self.factor.energy), self.factor.sigma
        vector = self.factor.vector().joined(DoubleDouble.from_floats(np.zeros(len(functions))))
        self._rebase(self.basis + functions, (sigma, 10 * (energy - sigma), vector))

    def _record(self) -> None:
        energy = self.history[len(self.basis)] = self.factor.energy
        if self._needs_rebase():
            self._rebase(self.basis, (float(energy), self._margin(), self.factor.vector()))
