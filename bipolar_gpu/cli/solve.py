"""`bipolar solve`."""

import logging
import math
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..model.errors import BipolarError, InputError
from .console import BAD_INPUT, FELL_SHORT, Device, Json, Threads, complain, print_json, status

if TYPE_CHECKING:
    from ..model.result import Progress, Result


def _read_roots(text: str) -> list[int]:
    parts = [
        re.fullmatch(r"\s*(\d{1,3})\s*(?:[-–]\s*(\d{1,3})\s*)?", part) for part in text.split(",")
    ]
    spans = [
        range(int(part[1]), int(part[2] or part[1]) + 1) if part else range(0) for part in parts
    ]
    if not all(spans):
        raise InputError(f"cannot read the roots {text[:60]!r}; write them as 0-4 or 0,2,5")
    return sorted({root for span in spans for root in span})


def _describe(progress: "Progress") -> str:
    line = f"{progress.stage}: N = {progress.size}, E = {progress.energy:.15g}"
    if math.isfinite(progress.uncertainty):
        line += f" +- {progress.uncertainty:.0e}"
    if 5 < (left := progress.seconds_left) < math.inf:
        line += f", about {left / 60:.0f} min left" if left > 100 else f", about {left:.0f} s left"
    return line


def _results(
    problem: dict[str, Any], roots: str | None, resume: str | None, options: dict[str, Any]
) -> Iterator["Result"]:
    from ..notation.problems import read_words

    if resume is not None:
        if roots is not None or any(value is not None for value in problem.values()):
            raise InputError("--resume takes the system and state from its file; leave them out")
        from ..api import solving

        options.setdefault("save", resume)
        yield solving.resume(resume, **options)
        return
    system, state = read_words(**problem)
    if roots is not None and problem["root"] is not None:
        raise InputError("--root and --roots are both given; keep one")
    from ..api import solving

    if roots is None:
        yield solving.solve(system, state, **options)
    else:
        yield from solving.solve_roots(system, state, _read_roots(roots), **options)


def solve(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SYSTEM] [STATE]",
            help="He, Li II, 7Li+, Ps-, H2+, dtmu, ...; and 2^1P, 1s2p 1P, 2^3Pe or v=0,L=1.",
        ),
    ] = None,
    masses: Annotated[str | None, typer.Option(help="In electron masses: 1,1,inf.")] = None,
    charges: Annotated[str | None, typer.Option(help="As in --charges=-1,-1,2.")] = None,
    screening: Annotated[
        str | None, typer.Option(metavar="MU", help="Multiply each potential by exp(-MU r).")
    ] = None,
    L: Annotated[int | None, typer.Option("--L", help="Total angular momentum.")] = None,
    parity: Annotated[str | None, typer.Option(help="even or odd; by default (-1)^L.")] = None,
    exchange: Annotated[
        str | None, typer.Option(help="symmetric or antisymmetric, in space, for a like pair.")
    ] = None,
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
    seed: Annotated[
        int | None, typer.Option(help="Of the random candidates; by default 0.")
    ] = None,
    device: Device = None,
    threads: Threads = None,
    save: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write the result, and checkpoints before it."),
    ] = None,
    resume: Annotated[
        str | None, typer.Option(metavar="FILE", help="Go on from a saved result, and update it.")
    ] = None,
    json: Json = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Say why the device was chosen.")
    ] = False,
) -> None:
    """Compute a bound state's energy.

    Exits with 0 on success, 2 on bad input, and 3 if the digits were not reached or no bound
    state was found.
    """
    from ..model.result import Interrupted, NotSaved
    from ..notation.states import describe_state
    from ..storage.results import summary
    from .report import print_result

    if verbose:
        logging.getLogger("bipolar_gpu").setLevel(logging.DEBUG)
    problem = {"words": words or None, "masses": masses, "charges": charges}
    problem |= {"screening": screening, "parity": parity, "exchange": exchange}
    given = {"digits": digits, "size": size, "max_size": max_size, "seed": seed, "save": save}
    given |= {"optimise": optimise, "device": device, "threads": threads}
    options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    results: list[Result] = []
    code = 0
    try:
        with status("starting") as show:
            options["progress"] = lambda progress: show(_describe(progress))
            for result in _results(problem | {"L": L, "root": root}, roots, resume, options):
                results.append(result)
    except Interrupted as stop:
        results.append(stop.result)
        code = FELL_SHORT
    except NotSaved as error:
        results.append(error.result)
        complain(error)
        code = BAD_INPUT
    except (BipolarError, KeyboardInterrupt) as error:
        if not results:
            raise
        complain(str(error) or "interrupted")
        code = FELL_SHORT

    def succeeded(result: "Result") -> bool:
        if result.target_size:
            sized = result.bound and result.size == result.target_size
            return sized and (digits is None or result.converged)
        return result.converged

    if json:
        records = [
            summary(result) | {"level": describe_state(result.state, result.system)}
            for result in results
        ]
        print_json(records[0] if roots is None else {"roots": records})
    else:
        for index, result in enumerate(results):
            print(end="\n" * bool(index))
            print_result(result, succeeded=succeeded(result))
    raise typer.Exit(code or (0 if all(map(succeeded, results)) else FELL_SHORT))
