"""Expectation values of one state."""

import math
from collections.abc import Callable

from ..algebra import operators
from ..backends.interface import Backend
from ..backends.session import on_device
from ..model.potential import PAIRS
from ..model.result import Estimate, Result
from ..model.system import MEMBERS
from ..solvers.solved import Solved, memory_for
from ..storage.disk import FilePath
from ..storage.results import as_result
from .answer import Answer
from .convergence import estimate
from .singular import Singular

POWERS = (-1, 1, 2, 3, 4)


def properties(
    source: Result | FilePath,
    *,
    singular: bool = True,
    progress: Callable[[str], None] | None = None,
    device: str | None = None,
    threads: int | None = None,
) -> Answer:
    """Expectation values in atomic units, with the particles numbered as they were listed.

    Keys: "r31^n" for each distance and n = -1, 1, 2, 3, 4; "delta(r31)"; "cusp(r31)", where the
    contact density is known not to vanish; "p3.p1"; "kinetic", "potential" and "virial", -V/T.
    A Coulomb system also has the `singular` ones, which take far longer: "r31^-2", "r31^-3",
    "drachman(r31)", "orbit(r31)", and "p1^4" for each finite mass.
    """
    result = as_result(source)

    def work(backend: Backend) -> dict[str, Estimate]:
        solved, alike = Solved(result, backend), bool(result.state.exchange)
        mean, extra = solved.mean, None
        if singular and result.system.is_coulomb:
            extra = Singular(solved, result.system, alike, progress or (lambda _: None))

        def of_distance(d: int) -> dict[str, Estimate]:
            found = {
                f"r{{0}}{{1}}^{n}": estimate(mean(operators.distance_power(d, n))) for n in POWERS
            }
            contact = mean(operators.contact(d))
            density = found["delta(r{0}{1})"] = estimate(contact)
            if all(contact) and density.value > density.uncertainty:
                slopes = mean(operators.contact(d, slope=True))
                found["cusp(r{0}{1})"] = estimate(
                    [s / c for s, c in zip(slopes, contact, strict=True)]
                )
            found["p{0}.p{1}"] = estimate(mean(operators.momentum_form([(1, *MEMBERS[d])])))
            if extra:
                found["r{0}{1}^-2"] = extra.estimate(extra.inverse_square(d))
                found["r{0}{1}^-3"] = extra.estimate(extra.inverse_cube(d))
                found["drachman(r{0}{1})"] = extra.estimate(extra.contact(d))
                found["orbit(r{0}{1})"] = extra.estimate(extra.orbit_orbit(d))
                if math.isfinite(extra.masses[d]):
                    found["p{2}^4"] = extra.estimate(extra.fourth_power(d))
            return found

        second = of_distance(1)
        tables = [second if alike else of_distance(0), second, of_distance(2)]
        values = {
            key.format(*PAIRS[listed], listed + 1): value
            for listed in (1, 0, 2)
            for key, value in tables[result.order.index(listed)].items()
        }
        kinetic = mean(operators.kinetic(result.system))
        potential = mean(operators.potential(result.system))
        virial = [-v / t for v, t in zip(potential, kinetic, strict=True)]
        return values | {
            "kinetic": estimate(kinetic),
            "potential": estimate(potential),
            "virial": estimate(virial),
        }

    return Answer(
        on_device(work, device, threads, result.size, memory_for(result.size, result.words))
    )
