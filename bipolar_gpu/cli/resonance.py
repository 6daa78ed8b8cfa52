"""`bipolar resonance`."""

from typing import Any

import bipolar_gpu as bp

from ..model.errors import InputError
from .answering import answering
from .options import MEANS, SYMMETRY, option, words

_PROBLEM = "words", "masses", "charges", "screening", "L", "parity", "exchange"


@answering(
    f"{' '.join(_PROBLEM)} near between digits max_size seed {MEANS} save resume",
    words=words(
        "[SYSTEM] [STATE]",
        "He, H-, H2+, pbar4He, ...; and 1Po, 2s2p 1P, v=17,L=7 or n=34,L=32.",
        required=False,
    ),
    near=option(
        str, "Find the one nearest -0.69 (hartree), or 60.15eV above the ground state.", metavar="E"
    ),
    between=option(str, "Find all in this window, as -0.7,-0.6 or 57eV,64eV.", metavar="LOW,HIGH"),
    screening=option(str, "It is refused, by name.", hidden=True),
    digits=option(
        int, "Digits of |E| to reach; by default 12, or 11 for n and L, and 9 for v and L."
    ),
    max_size=option(
        int, "Give up at this many functions; by default 1800 in a search, then 4000 or 6000."
    ),
    **SYMMETRY,  # type: ignore[arg-type]
)
def resonance(
    near: str | None = None, between: str | None = None, resume: str | None = None, **options: Any
) -> Any:
    """Compute positions and widths of resonances, by complex rotation.

    Exits with 0 on success, also for a window that was searched and is empty; 2 on bad input; and
    3 if the digits were not reached, part of the window was not searched, or none was found.
    """
    from ..notation.problems import read_resonant, read_words
    from ..storage.results import as_resonant

    problem = {key: options.pop(key, None) for key in _PROBLEM}
    if resume is not None:
        if any(value is not None for value in (*problem.values(), near, between)):
            raise InputError(
                "--resume takes the system, state and energies from its file; leave them out"
            )
        options.setdefault("save", resume)
        return bp.resume(as_resonant(resume), **options)
    if near is not None and between is not None:
        raise InputError("--near and --between are both given; keep one")
    system, state = read_words(**problem, root=None, check=read_resonant)
    if between is not None:
        return bp.resonances(system, state, between, **options)
    return bp.resonance(system, state, near, **options)
