"""From a complex energy to the numbers that are reported, and which of two results is better."""

import math
from decimal import Decimal
from typing import Any

from ...model.numbers import round_up
from ...model.resonance import Pole, Resonance
from .pole import PoleGrowth

_UNPROVEN = 3  # times the greatest move so far, while too few sizes show how a root converges


def shortest(value: float) -> Decimal:
    """Return the shortest decimal number that reads back as this float."""
    return Decimal(repr(float(value)))


def pole_error(growth: PoleGrowth) -> float:
    """Return how far the pole may lie from the root, in the complex plane."""
    root, error = growth.root, growth.error()
    if math.isinf(error):
        moves = max(abs(energy - root.energy) for energy in growth.history.values())
        error = _UNPROVEN * (moves + root.drift)
    return max(error, growth.turned())


def reported(history: dict[int, complex], error: float) -> dict[str, Any]:
    """Return a resonance's position, width, uncertainties and history, for its last energy.

    A width that is within its uncertainty of 0 is not resolved, and only has an upper limit.
    """
    energy = history[max(history)]
    error, width = max(error, energy.imag), -2 * energy.imag
    resolved = width > 2 * error
    return {
        "energy": shortest(energy.real),
        "uncertainty": round_up(error),
        "width": shortest(width) if resolved else Decimal(0),
        "width_uncertainty": round_up(2 * error + (0 if resolved else max(width, 0))),
        "history": tuple(
            Pole(size, shortest(each.real), shortest(-2 * each.imag))
            for size, each in sorted(history.items())
        ),
    }


def agree(first: Resonance, second: Resonance) -> bool:
    """Return whether the two can be the same pole."""
    return abs(first.pole - second.pole) <= float(first.uncertainty) + float(second.uncertainty)


def is_better(earlier: Resonance, *, than: Resonance) -> bool:
    """Return whether an earlier result is sharper than a later one, which does not refute it."""
    return earlier.uncertainty < than.uncertainty and agree(earlier, than)
