"""The commands that ask about states, which are saved or named."""

from typing import Annotated, Any

import typer

import bipolar_gpu as bp

from ..model.errors import InputError
from .answering import answering
from .console import FAILED_CHECK, FELL_SHORT
from .options import (
    Alpha,
    Charges,
    Device,
    Digits,
    Field,
    Masses,
    Moments,
    Quadrupoles,
    Radius,
    Spins,
    State,
    Threads,
    given,
    named,
)


@answering()
def properties(
    words: State,
    singular: Annotated[
        bool, typer.Option(help="With 1/r^2, 1/r^3, p^4 and so on, which are slow.")
    ] = True,
    digits: Digits = None,
    masses: Masses = None,
    charges: Charges = None,
    device: Device = None,
    threads: Threads = None,
) -> Any:
    """Compute moments, contact densities, cusps, the virial ratio and singular operators.

    Exits with 3 if the basis is too small to give their uncertainties.
    """
    return bp.properties(named(words, masses, charges), **given(locals()))


@answering()
def corrections(
    words: State,
    radius: Radius = None,
    alpha: Alpha = None,
    digits: Digits = None,
    masses: Masses = None,
    charges: Charges = None,
    device: Device = None,
    threads: Threads = None,
) -> Any:
    """Compute the relativistic, nuclear size and QED shifts, and the corrected binding energy.

    Exits with 3 if they are much less certain than the state would allow.
    """
    return bp.corrections(named(words, masses, charges), **given(locals()))


@answering()
def hyperfine(
    words: State,
    field: Field = None,
    spins: Spins = None,
    moments: Moments = None,
    quadrupoles: Quadrupoles = None,
    alpha: Alpha = None,
    digits: Digits = None,
    masses: Masses = None,
    charges: Charges = None,
    device: Device = None,
    threads: Threads = None,
) -> Any:
    """Compute the levels into which the spins split a state, and their sublevels in a field.

    Exits with 3 if an uncertainty is unknown.
    """
    return bp.hyperfine(named(words, masses, charges), **given(locals()))


@answering()
def isotope_shift(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="A B STATE [STATE] | FILES",
            help="As 4He 3He 2^3S 2^3P; or a saved level of each isotope, or the two of a line.",
        ),
    ],
    radius: Radius = None,
    second_radius: Annotated[str | None, typer.Option(metavar="FM", help="The same for B.")] = None,
    alpha: Alpha = None,
    digits: Digits = None,
    device: Device = None,
    threads: Threads = None,
) -> Any:
    """Compute isotope B's level or line less isotope A's, as a mass shift and a field shift."""
    return bp.isotope_shift(words, (), **given(locals()))


@answering()
def transition(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="SYSTEM STATE STATE | FILE FILE",
            help="As HD+ v=0,L=0 v=0,L=1; or two saved states. Both may be the same.",
        ),
    ],
    corrected: Annotated[
        bool, typer.Option("--corrected", help="Also the frequency by orders, and its components.")
    ] = False,
    radius: Radius = None,
    alpha: Alpha = None,
    spins: Spins = None,
    moments: Moments = None,
    quadrupoles: Quadrupoles = None,
    digits: Digits = None,
    masses: Masses = None,
    charges: Charges = None,
    device: Device = None,
    threads: Threads = None,
) -> Any:
    """Compute an E1 or E2 line's wavelength, strengths and Einstein A.

    Exits with 3 if an uncertainty is unknown, or much wider than the states would allow.
    """
    return bp.transition(named(words, masses, charges), (), **given(locals()))


@answering()
def polarisability(
    words: State,
    frequency: Annotated[
        str,
        typer.Option(metavar="ENERGY", help="The photon: in hartree, or as 633nm, 1.96eV, 474THz."),
    ] = "0",
    digits: Annotated[
        int | None,
        typer.Option(help="Its own digits to reach; by default what the state allows, up to 12."),
    ] = None,
    masses: Masses = None,
    charges: Charges = None,
    device: Device = None,
    threads: Threads = None,
) -> Any:
    """Compute the dipole polarisability, scalar and tensor.

    Exits with 3 if --digits were not reached, or if not even one digit is known.
    """
    return bp.polarisability(named(words, masses, charges), **given(locals()))


@answering(
    lambda proof, _: FELL_SHORT * (not proof.converged) if proof.consistent else FAILED_CHECK
)
def verify(
    words: State,
    lower: Annotated[bool, typer.Option("--lower", help="Also a lower bound.")] = False,
    lower_size: Annotated[
        int | None,
        typer.Option(metavar="N", help="Functions in the lower bound; by default about 850."),
    ] = None,
    processes: Annotated[int | None, typer.Option(help="By default one a core.")] = None,
    digits: Digits = None,
    masses: Masses = None,
    charges: Charges = None,
) -> Any:
    """Prove an upper bound in ball arithmetic, and with --lower enclose the energy.

    Exits with 1 if the file's energy, norm or root is not that of its function, and with 3 if no
    lower bound follows.
    """
    chosen = given(locals())
    from ..backends.cpu.limits import available_threads

    chosen.setdefault("processes", available_threads())
    return bp.verify(named(words, masses, charges), **chosen)


@answering()
def wavefunction(
    words: State,
    at: Annotated[
        list[str],
        typer.Option(metavar="X1,Y1,Z1,X2,Y2,Z2", help="Particles 1 and 2, from 3. Repeatable."),
    ],
    M: Annotated[int | None, typer.Option("--M", help="The projection; by default L.")] = None,
    digits: Digits = None,
    masses: Masses = None,
    charges: Charges = None,
) -> Any:
    """Evaluate the wave function at points."""
    from ..api.questions.functions import result_of
    from ..model.findings import Amplitudes
    from ..model.numbers import exact

    points = [[float(exact(x, "a coordinate")) for x in point.split(",")] for point in at]
    if any(len(point) != 6 for point in points):
        raise InputError("a point needs six coordinates; write it as --at 1,0,0,0,1,0")
    result = result_of(named(words, masses, charges), digits)
    values = bp.wavefunction(result, [p[:3] for p in points], [p[3:] for p in points], M).tolist()
    records = [
        {"at": p, "real": v.real, "imag": v.imag} for p, v in zip(points, values, strict=True)
    ]
    return Amplitudes({"values": records, "M": result.state.L if M is None else M}).about(result)
