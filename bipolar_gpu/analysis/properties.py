"""Expectation values of one state."""

from ..algebra import operators
from ..backends.interface import Backend
from ..backends.session import on_device
from ..model.potential import PAIRS
from ..model.result import Estimate, Result
from ..model.system import MEMBERS
from ..solvers.solved import Solved, memory_for
from ..storage.disk import FilePath
from ..storage.results import as_result
from .convergence import estimate

POWERS = (-1, 1, 2, 3, 4)


def properties(
    source: Result | FilePath, *, device: str | None = None, threads: int | None = None
) -> dict[str, Estimate]:
    """Expectation values in atomic units, with the particles numbered as they were listed.

    Keys: "r31^n" for each distance and n = -1, 1, 2, 3, 4; "delta(r31)"; "cusp(r31)", where the
    contact density is known not to vanish; "p3.p1"; "kinetic", "potential" and "virial", -V/T.
    """
    result = as_result(source)

    def work(backend: Backend) -> dict[str, Estimate]:
        mean = Solved(result, backend).mean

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
            return found

        tables = [of_distance(0)]
        tables += [tables[0] if result.state.exchange else of_distance(1), of_distance(2)]
        values = {
            key.format(*PAIRS[listed]): value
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

    return on_device(work, device, threads, result.size, memory_for(result.size, result.words))
