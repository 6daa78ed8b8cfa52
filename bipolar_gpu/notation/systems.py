"""Named systems. A name only supplies masses and charges; the solver never sees it."""

import difflib
import re
import unicodedata
from collections.abc import Callable
from functools import cache
from itertools import combinations_with_replacement

from ..model.constants import MASSES
from ..model.errors import InputError
from ..model.numbers import shown
from ..model.system import System

_ELEMENTS = (
    "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se "
    "Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb "
    "Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U"
)
_HYDROGENS = {"p": "H", "d": "D", "t": "T"}
_ALIASES = {"D-": "2H-", "T-": "3H-", "Li1+": "Li+", "Be++": "Be2+"}

Entry = tuple[tuple[str, str, str], tuple[int, int, int]]


def _ion(z: int) -> str:
    return {1: "-", 2: "", 3: "+"}.get(z, f"{z - 2}+")


@cache
def entries() -> dict[str, Entry]:
    """Name -> (masses, charges), the helium-like ions last."""
    muon = MASSES["mu"]
    table: dict[str, Entry] = {
        "Ps-": (("1", "1", "1"), (-1, -1, 1)),
        "Mu-": (("1", "1", muon), (-1, -1, 1)),
    }
    isotopes = {"1H-": "p", "2H-": "d", "3H-": "t", "3He": "h", "4He": "alpha"}
    for name, nucleus in isotopes.items():
        table[name] = ("1", "1", MASSES[nucleus]), (-1, -1, 2 if "He" in name else 1)
    for a, b in combinations_with_replacement(_HYDROGENS, 2):
        name = f"{_HYDROGENS[a]}{'2' if a == b else _HYDROGENS[b]}+"
        table[name] = (MASSES[a], MASSES[b], "1"), (1, 1, -1)
    for a, b in combinations_with_replacement(_HYDROGENS, 2):
        table[f"{a}{b}mu"] = (MASSES[a], MASSES[b], muon), (1, 1, -1)
    for z, symbol in enumerate(_ELEMENTS.split(), 1):
        table[symbol + _ion(z)] = ("1", "1", "inf"), (-1, -1, z)
    return table


def named_system(name: str) -> System:
    """The system that a name such as He, Li+, 4He, Ps-, HD+ or dtmu stands for."""
    text = unicodedata.normalize("NFKC", name[:100]).replace("μ", "mu").replace("−", "-")
    text = re.sub(r"[\s^_]", "", text)
    text = re.sub(r"^([HDT])([HDT])\+$", _sorted_nuclei("HDT", "+"), text)
    text = re.sub(r"^([pdt])([pdt])mu\+?$", _sorted_nuclei("pdt", "mu"), text)
    by_case = {known.lower(): known for known in [*_ALIASES, *entries()]}
    known = by_case.get(text.lower(), text)
    known = _ALIASES.get(known, known)
    if known not in entries():
        close = difflib.get_close_matches(text, entries(), 1)
        hint = f"did you mean {close[0]}? Otherwise " if close else ""
        raise InputError(
            f"unknown system {shown(name)}; {hint}see `bipolar systems`, or give masses and charges"
        )
    return System(*entries()[known], name=known)


def _sorted_nuclei(order: str, suffix: str) -> Callable[[re.Match], str]:
    return lambda match: "".join(sorted(match.groups(), key=order.index)) + suffix
