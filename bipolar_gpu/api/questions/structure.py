"""`properties` and `verify`: a state's expectation values, and proved bounds on its energy."""

from __future__ import annotations  # so that help() shows the names of types

import re
from collections.abc import Callable, Iterator

from ...model import constants
from ...model.arguments import documented
from ...model.errors import InputError
from ...model.estimate import Estimate
from ...model.findings import Certificate, Properties
from ...model.numbers import whole
from ...model.progress import as_part_done, as_text
from ...storage.ledger import Subject
from ...storage.results import as_result
from ..naming import Label, Source, read_states
from ..sufficing import Goal, answered, bound_state

_FOR_LOWER = 16  # digits, whose basis has about the functions that a lower bound uses


def _moments(found: Properties) -> Iterator[tuple[str, Estimate]]:
    """Yield the powers of the distances, each with the alpha^2 by which relativity changes it."""
    for key in filter(re.compile(r"r\d\d\^(-1|\d)").fullmatch, found):
        yield key, found[key].lacking(constants.ALPHA**2 * float(found[key]))


@documented
def properties(
    source: Source,
    level: Label | None = None,
    *,
    digits: int | None = None,
    singular: bool = True,
    progress: Callable[[str], None] | None = None,
    device: str | None = None,
    threads: int | None = None,
) -> Properties:
    """Return the expectation values of a bound state or a narrow resonance, in atomic units.

    The keys are "r31^n" for each distance and n = -1, 1, 2, 3, 4; "delta(r31)"; "cusp(r31)", where
    the contact density is known not to vanish; "p3.p1"; "kinetic", "potential" and "virial", which
    is -V/T. Particles are numbered as they were listed.

    Args:
        singular: Whether a Coulomb system also gets "r31^-2", "r31^-3", "drachman(r31)",
            "orbit(r31)", and "p1^4" for each finite mass. They take longer.

    Example:
        >>> print(f"{bp.properties('He', '1^1S', singular=False)['r31^1']:.5f}")
        0.92947
    """
    from ...analysis.structure.properties import properties_of

    def question(states: list[Subject]) -> Properties:
        return properties_of(states[0], singular, device, threads)

    wanted, goal = read_states((source, level), 1), Goal(_moments, first=14)
    return answered(question, wanted, digits, device, threads, as_text(progress), goal)


@documented
def verify(
    source: Source,
    level: Label | None = None,
    *,
    digits: int | None = None,
    lower: bool = False,
    lower_size: int | None = None,
    processes: int = 1,
    progress: Callable[[float], None] | None = None,
) -> Certificate:
    """Prove an upper bound on a state's own root, and compare its function with its stated energy.

    Args:
        digits: The digits of the energy to solve to. A name gets 12 by default, or 16 with `lower`.
        lower: Whether to add a lower bound, from the variance.
        lower_size: How many of the functions that variance uses; by default about 850.
        processes: How many processes share the work.
        progress: A function that is given the part of the proof that is done, from 0 to 1.

    Example:
        >>> proof = bp.verify("He", "1^1S", digits=8)
        >>> print(f"{proof.upper_bound:.6f}", proof.consistent)
        -2.903724 True
    """
    from ...analysis.proofs.certificate import proved

    wanted, count = bound_state((source, level)), whole(processes, "processes", 1, 1024)
    if lower_size is not None and not lower:
        raise InputError(
            "that size matters only to the lower bound; ask for that with --lower, or lower=True"
        )

    def question(states: list[Subject]) -> Certificate:
        return proved(as_result(states[0]), lower, lower_size, count)

    goal = Goal(first=_FOR_LOWER) if lower else Goal()
    return answered(question, wanted, digits, listener=as_part_done(progress), goal=goal)
