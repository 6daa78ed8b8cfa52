"""`bipolar solve`."""

import logging
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bipolar_gpu as bp

from ..model.errors import BipolarError, InputError
from . import options
from .answering import EndedEarly, answering
from .console import FELL_SHORT
from .options import Device, Threads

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


def _solved(arguments: dict[str, Any]) -> "Result | Roots":
    """Return what the options ask for: a resumed result, one state, or several roots."""
    from ..model.state import MAX_ROOT
    from ..notation.problems import read_words
    from ..notation.selections import read_range

    problem, roots = {key: arguments[key] for key in _PROBLEM}, arguments["roots"]
    problem["words"] = problem["words"] or None
    given = options.given(arguments, *_PROBLEM, "roots", "resume", "verbose")
    if (resume := arguments["resume"]) is not None:
        if roots is not None or any(value is not None for value in problem.values()):
            raise InputError("--resume takes the system and state from its file; leave them out")
        from ..storage.results import as_result

        return bp.resume(as_result(resume), **{"save": resume} | given)
    system, state = read_words(**problem)
    if roots is None:
        return bp.solve(system, state, **given)
    if problem["root"] is not None:
        raise InputError("--root and --roots are both given; keep one")
    return _gathered(bp.solve_roots(system, state, read_range(roots, "roots", MAX_ROOT), **given))


def _status(found: "Result | Roots", arguments: dict[str, Any]) -> int:
    """Return 0 if each result has the size or the digits that were asked for."""

    def succeeded(result: "Result") -> bool:
        if not result.target_size:
            return result.converged
        sized = result.bound and result.size == result.target_size
        return sized and (arguments["digits"] is None or result.converged)

    return 0 if all(map(succeeded, found if isinstance(found, list) else [found])) else FELL_SHORT


@answering(_status)
def solve(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SYSTEM] [STATE]",
            help="He, Li II, 7Li+, Ps-, H2+, dtmu, ...; and 2^1P, 1s2p 1P, 2^3Pe or v=0,L=1.",
        ),
    ] = None,
    masses: options.Masses = None,
    charges: options.Charges = None,
    screening: options.Screening = None,
    L: options.L = None,
    parity: options.Parity = None,
    exchange: options.Exchange = None,
    root: Annotated[int | None, typer.Option(help="Counted from 0 within the symmetry.")] = None,
    roots: Annotated[str | None, typer.Option(help="Several roots, as 0-4 or 0,2.")] = None,
    digits: Annotated[
        int | None, typer.Option(help="Digits of |E| to reach; by default 12.")
    ] = None,
    size: Annotated[int | None, typer.Option(help="Grow exactly this many functions.")] = None,
    max_size: Annotated[
        int | None,
        typer.Option(help="Give up at this many; by default 8000, or more past 21 digits."),
    ] = None,
    optimise: Annotated[
        bool, typer.Option("--optimise", "--optimize", help="Optimise the exponents at --size.")
    ] = False,
    seed: options.Seed = None,
    device: Device = None,
    threads: Threads = None,
    save: options.Save = None,
    resume: options.Resume = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Say why the device was chosen.")
    ] = False,
) -> "Result | Roots":
    """Compute a bound state's energy.

    Exits with 0 on success, 2 on bad input, and 3 if the digits were not reached or no bound
    state was found.
    """
    if verbose:
        logging.getLogger("bipolar_gpu").setLevel(logging.DEBUG)
    return _solved(locals())
