"""Electric dipole transitions between two states."""

from collections.abc import Callable
from fractions import Fraction

from ..algebra import operators
from ..backends.interface import Backend
from ..backends.session import on_device
from ..model import constants
from ..model.errors import InputError
from ..model.numbers import held_digits, round_up, to_decimal
from ..model.result import Estimate, Result
from ..search.ordering import renumbered
from ..solvers.solved import Solved, memory_for
from ..storage.disk import FilePath
from ..storage.results import as_result
from .answer import Answer
from .convergence import estimate
from .dipoles import currents, dipole_charges, reduction
from .lines import Component, frequencies
from .scope import Radii, recoil_notes
from .wavelengths import wavelengths


class Transition(Answer):
    """A line's values. `levels` are its lower and upper state, and `components` its lines by J."""

    levels: tuple[Result, Result]
    components: tuple[Component, ...] = ()


def transition(
    a: Result | FilePath,
    b: Result | FilePath,
    *,
    corrected: bool = False,
    radius: Radii = None,
    progress: Callable[[str], None] | None = None,
    device: str | None = None,
    threads: int | None = None,
) -> Transition:
    """The line between two states of one system, given in either order.

    Keys: "energy" (hartree), "wavelength_nm" in vacuum and where usual "wavelength_air_nm",
    "line_strength" (atomic units), "f_length" and "f_velocity" (for
    absorption), and "einstein_a" (per second). A forbidden line has exact zeros.
    If `corrected`, also the frequency by orders, as in "total_MHz" and "qed_cm^-1".
    """
    ket, bra = sorted((as_result(a), as_result(b)), key=lambda result: result.state.L)
    if not ket.state.L and not ket.state.exchange:
        ket = renumbered(ket, [ket.order.index(place) for place in bra.order])
    if ket.system != bra.system:
        raise InputError(
            "the two states belong to different systems; solve both with the same masses"
        )
    if bool(ket.state.exchange) != bool(bra.state.exchange):
        raise InputError("only one state has exchange symmetry; solve both with it, or neither")
    if ket.state == bra.state:
        raise InputError("both results are the same state; give two different ones")
    if not (ket.bound and bra.bound):
        raise InputError("one result is no bound state; solve it further")
    lower, upper = sorted((ket, bra), key=lambda result: result.energy)
    gap = Fraction(upper.energy) - Fraction(lower.energy)
    gap_error = Fraction(max(lower.uncertainty, upper.uncertainty))  # both are upper bounds
    values = {
        "energy": Estimate(
            to_decimal(gap, held_digits(max(bra.words, ket.words))), round_up(gap_error)
        )
    }
    values |= wavelengths(values["energy"], "wavelength")
    shifted, components = Answer(), list[Component]()
    if corrected:
        shifted, components = frequencies(lower, upper, radius, device, threads, progress)
    elif radius is not None:
        raise InputError("a radius matters only to the corrected line; ask for that too")

    def answer(strengths: dict[str, Estimate]) -> Transition:
        remarks = *recoil_notes(lower.system), *shifted.remarks
        line = Transition(values | shifted | strengths, remarks, shifted.shortfalls, shifted.nuclei)
        line.levels, line.components = (lower, upper), tuple(components)
        return line

    names = "line_strength", "f_length", "f_velocity", "einstein_a"
    if (
        bra.state.parity == ket.state.parity
        or bra.state.exchange != ket.state.exchange
        or bra.state.L > ket.state.L + 1
    ):
        return answer(dict.fromkeys(names, estimate([Fraction(0)] * 2)))
    if gap <= gap_error:
        raise InputError("the two energies cannot be told apart; solve both to more digits")

    charges, weight = dipole_charges(bra.system), reduction(bra.state.L, ket.state.L)
    size, words = max(bra.size, ket.size), max(bra.words, ket.words)

    def work(backend: Backend) -> dict[str, Estimate]:
        backend = backend.with_words(words)
        left, right = Solved(bra, backend), Solved(ket, backend)

        def strengths(operator: operators.Operator) -> list[Fraction]:
            return [weight * value**2 for value in left.element(operator, right)]

        length = strengths(operators.dipole(charges))
        velocity = strengths(operators.dipole(currents(bra.system), gradient=True))
        gaps = [abs(x - y) for x, y in zip(left.energies, right.energies, strict=False)]
        absorbing = Fraction(2, 3 * (2 * lower.state.L + 1))
        emitting = (
            Fraction(4, 3 * (2 * upper.state.L + 1)) * Fraction(constants.FINE_STRUCTURE) ** 3
        )
        rates = [
            emitting * e**3 * s / Fraction(constants.SECONDS)
            for e, s in zip(gaps, length, strict=True)
        ]
        estimates = (
            estimate(length),
            estimate([absorbing * e * s for e, s in zip(gaps, length, strict=True)]),
            estimate([absorbing * s / e for e, s in zip(gaps, velocity, strict=True)]),
            estimate(rates, 3 * constants.FINE_STRUCTURE_ERROR * float(rates[0])),
        )
        return dict(zip(names, estimates, strict=True))

    return answer(on_device(work, device, threads, size, memory_for(size, words)))
