"""The spin Hamiltonian of a hydrogen molecular ion, under the names of the literature.

With S the electron's spin, I the sum of like nuclei's, K = (2L - 1)(2L + 3), and T as in
`Coupled.tensor`, those are the forms of Korobov, Hilico and Karr, Phys. Rev. A 74, 040502 (2006),
and of Bakalov, Korobov and Schiller, Phys. Rev. Lett. 97, 243001 (2006):

    bF I.S + ce L.S + cI L.I + (d1 / 3K) T(I, S) + (d2 / 3K) T(I1, I2),

    E1 L.S + E2 L.I1 + E3 L.I2 + E4 I1.S + E5 I2.S + E6 T(I1, S) + E7 T(I2, S) + E8 T(I1, I2).

Nucleus 1 is the lighter one. Each deuteron adds E9 T(I, I) / 2.
"""

from collections.abc import Iterator

from ...algebra.spins import ORBIT
from ...model.converging import Converging, total
from .multiplet import Multiplet


def is_hydrogen_ion(multiplet: Multiplet) -> bool:
    """Return whether an electron binds two nuclei of unit charge."""
    kinds = sorted((each.kind, each.charge) for each in multiplet.particles)
    return kinds == [("electron", -1), ("nucleus", 1), ("nucleus", 1)]


def coefficients(multiplet: Multiplet) -> Iterator[tuple[str, Converging, float, float]]:
    """Yield each term's name, its value in hartree, its error, and what it leaves out."""
    e, first, second = sorted(range(3), key=lambda n: multiplet.particles[n].mass)
    L = multiplet.spatial.L
    forms: dict[str, tuple[set[int], bool, int]] = {
        "E1": ({e, ORBIT}, False, 1),
        "E2": ({first, ORBIT}, False, 1),
        "E3": ({second, ORBIT}, False, 1),
        "E4": ({first, e}, False, 1),
        "E5": ({second, e}, False, 1),
        "E6": ({first, e}, True, 1),
        "E7": ({second, e}, True, 1),
        "E8": ({first, second}, True, 1),
    }
    if multiplet.spatial.means.solved.state.exchange:
        scale = 3 * (2 * L - 1) * (2 * L + 3)
        same = {"bF": "E4", "ce": "E1", "cI": "E2", "d1": "E6", "d2": "E8"}
        forms = {new: (*forms[old][:2], scale if forms[old][1] else 1) for new, old in same.items()}
    forms["E9"] = {first if multiplet.particles[first].quadrupole else second}, True, 2
    for name, (vectors, tensor, scale) in forms.items():
        if own := [x for x in multiplet.terms if (set(x.vectors), x.tensor) == (vectors, tensor)]:
            parts = [scale * term.factors[0, 0] for term in own]
            sizes = [(abs(part.best), term) for part, term in zip(parts, own, strict=True)]
            error = sum(s * x.error for s, x in sizes)
            yield name, total(parts), error, sum(s * x.next_order for s, x in sizes)
