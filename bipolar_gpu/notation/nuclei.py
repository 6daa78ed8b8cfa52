"""Elements by symbol or name, and the masses of their nuclei."""

from decimal import Context, Decimal
from functools import cache
from typing import Any

from ..model.constants import ATOMIC_MASS_UNIT, ELECTRON_ENERGY, MASSES
from ..model.errors import InputError

_SYMBOLS = (
    "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se "
    "Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb "
    "Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U"
)
SYMBOLS = dict(enumerate(_SYMBOLS.split(), 1))
CODATA = {(1, 1): "p", (1, 2): "d", (1, 3): "t", (2, 3): "h", (2, 4): "alpha"}  # by (Z, A)
_SPELLINGS = {"aluminium": 13, "sulphur": 16, "caesium": 55}
_PLACES = Decimal("1e-6")  # electron masses; no tabulated mass is known better


def _element(z: int) -> Any:
    import periodictable  # only now, so that the command starts quickly

    return periodictable.elements[z]


@cache
def element_words() -> dict[str, int]:
    """Return the Z of every element by its symbol and by its name, both in lower case."""
    words = {symbol.lower(): z for z, symbol in SYMBOLS.items()}
    return words | {_element(z).name: z for z in SYMBOLS} | _SPELLINGS


def has_isotope(z: int, a: int) -> bool:
    return a in _element(z).isotopes


def ion_name(z: int, a: int | None) -> str:
    """Return the name of the ion with two electrons; without a mass number, it does not recoil."""
    charge = {1: "-", 2: "", 3: "+"}.get(z, f"{z - 2}+")
    return f"{a or ''}{SYMBOLS[z]}{charge}"


def commonest_isotope(charge: float) -> str | None:
    """Return the name of the commonest ion with two electrons and this nuclear charge, if any."""
    if charge not in SYMBOLS:
        return None
    element = _element(int(charge))
    # Where the table has no abundances, the element's own mass tells which isotope is meant.
    commonest = max(element, key=lambda x: (x.abundance or 0, -abs(x.mass - element.mass)))
    return ion_name(int(charge), commonest.isotope)


def nuclear_mass(z: int, a: int) -> str:
    """Return the mass of a nucleus in electron masses, as decimal text.

    It is CODATA's value if there is one, and otherwise the atom's mass (AME 2020) less its
    electrons. Their binding energy is added back by the fit of Lunney, Pearson and Thibault, Rev.
    Mod. Phys. 75, 1021 (2003), equation A4.
    """
    if (z, a) in CODATA:
        return MASSES[CODATA[z, a]]
    element = _element(z)
    if not has_isotope(z, a):
        raise InputError(
            f"there is no isotope {a}{SYMBOLS[z]}; give a mass number from "
            f"{min(element.isotopes)} to {max(element.isotopes)}, or masses and charges"
        )
    binding = (14.4381 * z**2.39 + 1.55468e-6 * z**5.35) / ELECTRON_ENERGY
    context = Context(prec=30)
    mass = context.fma(Decimal(repr(element[a].mass)), ATOMIC_MASS_UNIT, Decimal(binding - z))
    return str(mass.quantize(_PLACES, context=context))


def is_stable(z: float, a: int) -> bool:
    """Return whether an isotope occurs in nature. What is no isotope at all counts as stable."""
    if z not in SYMBOLS or not has_isotope(int(z), a):
        return True
    is_uranium = z == 92 and a in (234, 235, 238)  # for which the table has no abundances
    return is_uranium or bool(_element(int(z))[a].abundance)
