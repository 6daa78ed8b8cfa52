"""`bipolar solve`."""

import logging
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import bipolar_gpu as bp

from ..model.errors import BipolarError, InputError
from .answering import EndedEarly, answering
from .console import FELL_SHORT
from .options import MEANS, SYMMETRY, option, words

if TYPE_CHECKING:
    from ..model.result import Result, Roots

_PROBLEM = "words", "masses", "charges", "screening", "L", "parity", "exchange", "root"


def _gathered(results: Iterator["Result"]) -> "Roots":
    """Return several roots. Whatever ends them early holds those so far."""
    from ..model.result import Interrupted, NotSaved, Roots

    found = Roots()
    try:
        found.extend(results)
    except (Interrupted, NotSaved) as stop:
        stop.result = Roots([*found, stop.result])
        raise
    except (BipolarError, KeyboardInterrupt) as error:
        raise EndedEarly(str(error) or "interrupted", found) if found else error from None
    return found


def _status(found: "Result | Roots", arguments: dict[str, Any]) -> int:
    """Return 0 if each result has the size or the digits that were asked for."""

    def succeeded(result: "Result") -> bool:
        if not result.target_size:
            return result.converged
        sized = result.bound and result.size == result.target_size
        return sized and ("digits" not in arguments or result.converged)

    return 0 if all(map(succeeded, found if isinstance(found, list) else [found])) else FELL_SHORT


@answering(
    f"{' '.join(_PROBLEM)} roots digits size max_size optimise seed {MEANS} save resume verbose",
    _status,
    words=words(
        "[SYSTEM] [STATE]",
        "He, Li II, 7Li+, Ps-, H2+, dtmu, ...; and 2^1P, 1s2p 1P, 2^3Pe or v=0,L=1.",
        required=False,
    ),
    root=option(int, "Counted from 0 within the symmetry."),
    roots=option(str, "Several roots, as 0-4 or 0,2."),
    digits=option(int, "Digits of |E| to reach; by default 12."),
    size=option(int, "Grow exactly this many functions."),
    max_size=option(int, "Give up at this many; by default 8000, or more past 21 digits."),
    optimise=option(bool, "Optimise the exponents at --size.", "--optimise", "--optimize"),
    verbose=option(bool, "Say why the device was chosen.", "--verbose"),
    **SYMMETRY,
)
def solve(
    verbose: bool, roots: str | None = None, resume: str | None = None, **options: Any
) -> "Result | Roots":
    """Compute a bound state's energy.

    Exits with 0 on success, 2 on bad input, and 3 if the digits were not reached or no bound
    state was found.
    """
    from ..model.state import MAX_ROOT
    from ..notation.problems import read_words
    from ..notation.selections import read_range

    if verbose:
        logging.getLogger("bipolar_gpu").setLevel(logging.DEBUG)
    problem = {key: options.pop(key, None) for key in _PROBLEM}
    if resume is not None:
        if roots is not None or any(value is not None for value in problem.values()):
            raise InputError("--resume takes the system and state from its file; leave them out")
        from ..storage.results import as_result

        options.setdefault("save", resume)
        return bp.resume(as_result(resume), **options)
    system, state = read_words(**problem)
    if roots is None:
        return bp.solve(system, state, **options)
    if problem["root"] is not None:
        raise InputError("--root and --roots are both given; keep one")
    return _gathered(bp.solve_roots(system, state, read_range(roots, "roots", MAX_ROOT), **options))
