"""The commands that ask about states, which are saved or named."""

from typing import Any

import bipolar_gpu as bp

from ..model.errors import InputError
from .answering import answering, named
from .console import FAILED_CHECK, FELL_SHORT
from .options import MEANS, NAMED, SPINS, option, words


@answering(
    f"words singular {NAMED} {MEANS}",
    singular=option(bool, "With 1/r^2, 1/r^3, p^4 and so on, which are slow.", default=True),
)
def properties(words: list[str], **options: Any) -> Any:
    """Compute moments, contact densities, cusps, the virial ratio and singular operators.

    Exits with 3 if the basis is too small to give their uncertainties.
    """
    return bp.properties(named(words, options), **options)


@answering(f"words radius alpha {NAMED} {MEANS}")
def corrections(words: list[str], **options: Any) -> Any:
    """Compute the relativistic, nuclear size and QED shifts, and the corrected binding energy.

    Exits with 3 if they are much less certain than the state would allow.
    """
    return bp.corrections(named(words, options), **options)


@answering(f"words field {SPINS} alpha {NAMED} {MEANS}")
def hyperfine(words: list[str], **options: Any) -> Any:
    """Compute the levels into which the spins split a state, and their sublevels in a field.

    Exits with 3 if an uncertainty is unknown.
    """
    return bp.hyperfine(named(words, options), **options)


@answering(
    f"words radius second_radius alpha digits {MEANS}",
    words=words(
        "A B STATE [STATE] | FILES",
        "As 4He 3He 2^3S 2^3P; or a saved level of each isotope, or the two of a line.",
    ),
    second_radius=option(str, "The same for B.", metavar="FM"),
)
def isotope_shift(words: list[str], **options: Any) -> Any:
    """Compute isotope B's level or line less isotope A's, as a mass shift and a field shift."""
    return bp.isotope_shift(words, (), **options)


@answering(
    f"words corrected radius alpha {SPINS} {NAMED} {MEANS}",
    words=words(
        "SYSTEM STATE STATE | FILE FILE",
        "As HD+ v=0,L=0 v=0,L=1; or two saved states. Both may be the same.",
    ),
    corrected=option(bool, "Also the frequency by orders, and its components.", "--corrected"),
)
def transition(words: list[str], **options: Any) -> Any:
    """Compute an E1 or E2 line's wavelength, strengths and Einstein A.

    Exits with 3 if an uncertainty is unknown, or much wider than the states would allow.
    """
    return bp.transition(named(words, options), (), **options)


@answering(
    f"words frequency {NAMED} {MEANS}",
    frequency=option(str, "The photon: in hartree, or as 633nm, 1.96eV, 474THz.", metavar="ENERGY"),
    digits=option(int, "Its own digits to reach; by default what the state allows, up to 12."),
)
def polarisability(words: list[str], **options: Any) -> Any:
    """Compute the dipole polarisability, scalar and tensor.

    Exits with 3 if --digits were not reached, or if not even one digit is known.
    """
    return bp.polarisability(named(words, options), **options)


@answering(
    f"words lower lower_size processes {NAMED}",
    lambda proof, _: FELL_SHORT * (not proof.converged) if proof.consistent else FAILED_CHECK,
    lower=option(bool, "Also a lower bound.", "--lower"),
    lower_size=option(int, "Functions in the lower bound; by default about 850.", metavar="N"),
    processes=option(int, "By default one a core."),
)
def verify(words: list[str], **options: Any) -> Any:
    """Prove an upper bound in ball arithmetic, and with --lower enclose the energy.

    Exits with 1 if the file's energy, norm or root is not that of its function, and with 3 if no
    lower bound follows.
    """
    from ..backends.cpu.limits import available_threads

    options.setdefault("processes", available_threads())
    return bp.verify(named(words, options), **options)


@answering(
    f"words at M {NAMED}",
    at=option(list[str], "Particles 1 and 2, from 3. Repeatable.", metavar="X1,Y1,Z1,X2,Y2,Z2"),
    M=option(int, "The projection; by default L.", "--M"),
)
def wavefunction(words: list[str], at: Any = ("",), M: int | None = None, **options: Any) -> Any:
    """Evaluate the wave function at points."""
    from ..api.questions.functions import result_of
    from ..model.findings import Amplitudes
    from ..model.numbers import exact

    if any(point.count(",") != 5 for point in at):
        raise InputError("a point needs six coordinates; write it as --at 1,0,0,0,1,0")
    points = [[float(exact(x, "a coordinate")) for x in point.split(",")] for point in at]
    result = result_of(named(words, options), options.get("digits"))
    values = bp.wavefunction(result, [p[:3] for p in points], [p[3:] for p in points], M).tolist()
    rows = [{"at": p, "real": v.real, "imag": v.imag} for p, v in zip(points, values, strict=True)]
    return Amplitudes({"values": rows, "M": result.state.L if M is None else M}).about(result)
