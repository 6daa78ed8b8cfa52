"""Three particles and the forces between them.

A like pair is two particles whose exchange leaves the Hamiltonian unchanged.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from .errors import InputError
from .numbers import Number, exact, shown
from .potential import PAIRS, WIDE, Potential, TensorOperator, three

# Distance d (r32, r31, r21) joins the two particles other than particle d, counted from 0.
MEMBERS = ((2, 1), (2, 0), (1, 0))
# An attracting pair this many times as heavy as the third particle keeps its shell n.
SHELL_MASS_RATIO = 50
MASS_RANGE = Decimal("1e-6"), Decimal("1e12")
CHARGE_RANGE = Decimal("1e-6"), Decimal("1e6")


def _mass(value: Number, number: int) -> Decimal:
    mass = exact(value, f"mass {number}", infinite=True)
    if not (MASS_RANGE[0] <= mass <= MASS_RANGE[1] or mass == Decimal("inf")):
        raise InputError(
            f"mass {number} is {shown(value)}; give a positive mass "
            "from 1e-6 to 1e12 electron masses, or inf"
        )
    return mass


def _charge(value: Number, number: int) -> Decimal:
    charge = exact(value, f"charge {number}")
    if charge and not CHARGE_RANGE[0] <= charge.copy_abs() <= CHARGE_RANGE[1]:
        raise InputError(f"charge {number} is {shown(value)}; give 0, or a size from 1e-6 to 1e6")
    return charge


@dataclass(frozen=True, init=False)
class System:
    """A system is particles 1, 2 and 3, and the forces between them.

    Numbers are exact as typed: text is read exactly, and a float as its shortest decimal.

    Args:
        masses: The three masses, in electron masses. One may be "inf".
        charges: The three charges, in units of the proton's.
        screening: The mu of a factor exp(-mu r) on every Coulomb potential.
        potentials: A `Potential` in place of a pair's Coulomb one, under "32", "31" or "21".
        couplings: Terms to add to H, each a `TensorOperator` with L = 0.
        name: What to call the system in output.

    Example:
        >>> ion = bp.System(masses=[1, 1, 1], charges=[-1, -1, 1], name="Ps-")
        >>> print(f"{bp.solve(ion, bp.State(exchange='symmetric'), digits=7).energy:.4f}")
        -0.2620
    """

    masses: tuple[Decimal, ...]
    charges: tuple[Decimal, ...]
    potentials: tuple[Potential, ...]
    couplings: tuple[TensorOperator, ...]
    name: str | None = field(compare=False)

    def __init__(
        self,
        masses: Iterable[Number],
        charges: Iterable[Number] = (0, 0, 0),
        *,
        screening: Number = 0,
        potentials: Mapping[str, Potential] | None = None,
        couplings: Iterable[TensorOperator] = (),
        name: str | None = None,
    ) -> None:
        mass = tuple(_mass(m, i + 1) for i, m in enumerate(three(masses, "masses")))
        charge = tuple(_charge(q, i + 1) for i, q in enumerate(three(charges, "charges")))
        if sum(m.is_infinite() for m in mass) > 1:
            raise InputError("two infinite masses cannot move apart; give at most one inf")
        if exact(screening, "screening") < 0:
            raise InputError(f"screening is {shown(screening)}; give an inverse length >= 0")
        chosen = [
            Potential.yukawa(WIDE.multiply(charge[i], charge[j]), screening) for i, j in MEMBERS
        ]
        for key, potential in (potentials or {}).items():
            pair = "".join(sorted(str(key), reverse=True))
            if pair not in PAIRS or not isinstance(potential, Potential):
                raise InputError(
                    f"potentials has the entry {shown(key)}; map '32', '31' or '21' to a Potential"
                )
            chosen[PAIRS.index(pair)] = potential
        extra = tuple(couplings)
        if not all(isinstance(term, TensorOperator) and term.L == 0 for term in extra):
            raise InputError("only a scalar can join H; give couplings as TensorOperator with L=0")
        self.__dict__.update(
            masses=mass, charges=charge, potentials=tuple(chosen), couplings=extra, name=name
        )

    @property
    def inverse_masses(self) -> tuple[Fraction, ...]:
        return tuple(Fraction(0) if m.is_infinite() else 1 / Fraction(m) for m in self.masses)

    def reduced_mass(self, distance: int) -> Fraction:
        """Return the reduced mass of the pair at distance 0, 1 or 2: r32, r31 or r21."""
        i, j = MEMBERS[distance]
        return 1 / (self.inverse_masses[i] + self.inverse_masses[j])

    def outer_mass(self, particle: int) -> Fraction:
        """Return the reduced mass of one particle, counted from 0, against the other two."""
        pair = [self.masses[i] for i in MEMBERS[particle]]
        fixed = any(m.is_infinite() for m in pair)
        inverse = Fraction(0) if fixed else 1 / (Fraction(pair[0]) + Fraction(pair[1]))
        return 1 / (self.inverse_masses[particle] + inverse)

    @property
    def is_coulomb(self) -> bool:
        return not self.couplings and all(p.is_coulomb for p in self.potentials)

    @property
    def has_like_pair(self) -> bool:
        """Return whether exchanging particles 1 and 2 leaves the Hamiltonian unchanged."""
        return (
            self.masses[0] == self.masses[1]
            and self.potentials[0] == self.potentials[1]
            and Counter(self.couplings) == Counter(term.permuted() for term in self.couplings)
        )

    @property
    def like_pair_first(self) -> tuple[int, ...] | None:
        """Return an order for `permuted` that makes a like pair particles 1 and 2, or None."""
        orders = [(0, 1, 2)] if self.couplings else [(0, 1, 2), (0, 2, 1), (1, 2, 0)]
        for order in orders:
            i, j, _ = order
            if self.masses[i] == self.masses[j] and self.permuted(order).has_like_pair:
                return order
        return None

    def permuted(self, order: Sequence[int]) -> System:
        """Return the system renumbered so that its particle order[i] becomes particle i.

        If there are couplings, particle 3 must keep its place.
        """
        swapped = order[0] > order[1]
        return System(
            [self.masses[i] for i in order],
            [self.charges[i] for i in order],
            potentials={pair: self.potentials[i] for pair, i in zip(PAIRS, order, strict=True)},
            couplings=[term.permuted() if swapped else term for term in self.couplings],
            name=self.name,
        )

    def screened(self, mu: Number) -> System:
        """Return this Coulomb system with every potential multiplied by exp(-mu r)."""
        if self != System(self.masses, self.charges):
            raise InputError("screening applies to plain Coulomb systems; put mu in the potentials")
        return System(self.masses, self.charges, screening=mu, name=self.name)
