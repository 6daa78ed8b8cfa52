"""The expectation values of one state: moments, contact densities, momenta and the virial."""

import math

from ...algebra import operators
from ...algebra.tensor import Observable
from ...model.converging import Converging, total
from ...model.findings import Properties
from ...model.potential import PAIRS
from ...model.system import MEMBERS
from ...observables.contact import contact
from ...observables.powers import power
from ...solvers.solved import Solved
from ...storage.ledger import Subject
from ..states import on_states
from .identities import CoulombMeans, momentum_product

POWERS = (-1, 1, 2, 3, 4)


def _of_distance(solved: Solved, d: int, singular: CoulombMeans | None) -> dict[str, Converging]:
    """Return the means for one pair. In the keys, {0} and {1} are its members and {2} the third."""
    found = {f"r{{0}}{{1}}^{n}": solved.mean(power(d, n)) for n in POWERS}
    density = found["delta(r{0}{1})"] = solved.mean(contact(d))
    value, uncertainty = density.estimate()
    if all(density.values) and value > uncertainty:
        found["cusp(r{0}{1})"] = solved.mean(contact(d, slope=True)) / density
    found["p{0}.p{1}"] = momentum_product(solved, *MEMBERS[d])
    if singular:
        found["r{0}{1}^-2"] = singular.inverse_square(d)
        found["r{0}{1}^-3"] = singular.inverse_cube(d)
        found["drachman(r{0}{1})"] = singular.contact(d)
        found["orbit(r{0}{1})"] = singular.orbit_orbit(d)
        if math.isfinite(singular.masses[d]):
            found["p{2}^4"] = singular.fourth_power(d)
    return found


def properties_of(
    result: Subject, singular: bool, device: str | None, threads: int | None
) -> Properties:
    """Return a state's means, with its particles numbered as they were listed."""

    def work(states: list[Solved]) -> Properties:
        (solved,), means = states, None
        if singular and result.system.is_coulomb:
            means = CoulombMeans(solved)
        second, third = (_of_distance(solved, d, means) for d in (1, 2))
        tables = [
            second if result.state.exchange else _of_distance(solved, 0, means),
            second,
            third,
        ]
        values = {
            key.format(*PAIRS[listed], listed + 1): value
            for listed in (1, 0, 2)
            for key, value in tables[result.order.index(listed)].items()
        }
        inverse_masses = enumerate(result.system.inverse_masses)
        kinetic = total(w / 2 * momentum_product(solved, i, i) for i, w in inverse_masses)
        potential = solved.mean(
            Observable(operators.potential(result.system), hermitian=True, degree=-1)
        )
        values |= {"kinetic": kinetic, "potential": potential, "virial": -potential / kinetic}
        found = {key: value.estimate() for key, value in values.items()}
        energies = {key: found[key].given_in("hartree") for key in ("kinetic", "potential")}
        return Properties(found | energies)

    return on_states(work, [(result, result)], device, threads)
