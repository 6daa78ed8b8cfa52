"""`bipolar resonance`."""

from typing import Annotated, Any

import typer

import bipolar_gpu as bp

from ..model.errors import InputError
from . import options
from .answering import answering
from .options import Device, Threads

_PROBLEM = "words", "masses", "charges", "screening", "L", "parity", "exchange"


def _found(arguments: dict[str, Any]) -> Any:
    """Return what the options ask for: a resumed search, a window's resonances, or just one."""
    from ..notation.problems import read_resonant, read_words
    from ..storage.results import as_resonant

    near, between, resume = (arguments[key] for key in ("near", "between", "resume"))
    problem = {key: arguments[key] for key in _PROBLEM} | {"words": arguments["words"] or None}
    given = options.given(arguments, *_PROBLEM, "near", "between", "resume")
    if resume is not None:
        if any(value is not None for value in (*problem.values(), near, between)):
            raise InputError(
                "--resume takes the system, state and energies from its file; leave them out"
            )
        return bp.resume(as_resonant(resume), **{"save": resume} | given)
    if near is not None and between is not None:
        raise InputError("--near and --between are both given; keep one")
    system, state = read_words(**problem, root=None, check=read_resonant)
    if between is not None:
        return bp.resonances(system, state, between, **given)
    return bp.resonance(system, state, near, **given)


@answering()
def resonance(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SYSTEM] [STATE]",
            help="He, H-, H2+, pbar4He, ...; and 1Po, 2s2p 1P, v=17,L=7 or n=34,L=32.",
        ),
    ] = None,
    near: Annotated[
        str | None,
        typer.Option(
            metavar="E",
            help="Find the one nearest -0.69 (hartree), or 60.15eV above the ground state.",
        ),
    ] = None,
    between: Annotated[
        str | None,
        typer.Option(
            metavar="LOW,HIGH", help="Find all in this window, as in -0.7,-0.6 or 57eV,64eV."
        ),
    ] = None,
    masses: options.Masses = None,
    charges: options.Charges = None,
    screening: Annotated[str | None, typer.Option(hidden=True)] = None,  # to be refused by name
    L: options.L = None,
    parity: options.Parity = None,
    exchange: options.Exchange = None,
    digits: Annotated[
        int | None,
        typer.Option(
            help="Digits of |E| to reach; by default 12, or 11 for n and L, and 9 for v and L."
        ),
    ] = None,
    max_size: Annotated[
        int | None,
        typer.Option(
            help="Give up at this many functions; by default 1800 in a search, then 4000 or 6000."
        ),
    ] = None,
    seed: options.Seed = None,
    device: Device = None,
    threads: Threads = None,
    save: options.Save = None,
    resume: options.Resume = None,
) -> Any:
    """Compute positions and widths of resonances, by complex rotation.

    Exits with 0 on success, also for a window that was searched and is empty; 2 on bad input; and
    3 if the digits were not reached, part of the window was not searched, or none was found.
    """
    return _found(locals())
