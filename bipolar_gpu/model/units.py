"""Units, and how many of each make one atomic unit of its dimension.

An energy may also be given as a photon's frequency, wave number or wavelength in vacuum.
"""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from . import constants
from .numbers import plain_signs


class Unit(NamedTuple):
    """`per_atomic` of a unit make the atomic one. Those of one `family` convert exactly."""

    dimension: str
    family: str
    per_atomic: Fraction


def _family(
    dimension: str, name: str, per_atomic: Decimal | Fraction, **powers: int
) -> dict[str, Unit]:
    """Return a unit and its multiples, given the power of ten of each prefix."""
    return {
        prefix + name: Unit(dimension, name, Fraction(per_atomic) / Fraction(10) ** power)
        for prefix, power in ({"": 0} | powers).items()
    }


_TIMES = _family("time", "s", constants.SECONDS, f=-15, p=-12, n=-9, u=-6, m=-3)
# The atomic unit of a wavelength is here that of a photon of one hartree.
_WAVELENGTHS = _family(
    "wavelength", "m", Fraction(constants.NANOMETRES) / 10**9, p=-12, n=-9, u=-6, m=-3
)
UNITS = {
    **dict.fromkeys(("hartree", "hartrees", "Ha", "Eh", "au"), Unit("energy", "Ha", Fraction(1))),
    **dict.fromkeys(("Ry", "rydberg"), Unit("energy", "Ha", Fraction(2))),
    **dict.fromkeys(("cm-1", "/cm", "1/cm"), Unit("energy", "m", Fraction(constants.WAVENUMBERS))),
    **_family("energy", "eV", constants.ELECTRONVOLTS, u=-6, m=-3, k=3, M=6),
    **_family("energy", "Hz", Fraction(constants.MEGAHERTZ) * 10**6, k=3, M=6, G=9, T=12, P=15),
    **{name: unit for name, unit in _WAVELENGTHS.items() if name != "m"},
    **dict.fromkeys(
        ("Å", "A", "angstrom"), Unit("wavelength", "m", _WAVELENGTHS["m"].per_atomic * 10**10)
    ),
    "micron": _WAVELENGTHS["um"],
    **_TIMES,
    **{f"1/{name}": Unit("rate", "s", 1 / unit.per_atomic) for name, unit in _TIMES.items()},
}
RECIPROCAL = {"energy": "wavelength", "wavelength": "energy", "time": "rate", "rate": "time"}


def unit_named(text: str, *, any_case: bool = False) -> Unit | None:
    """Return the unit that is spelt, if any. Even in `any_case`, meV is not MeV."""
    plain = re.sub(r"[\s^{}_.]|\*\*", "", plain_signs(unicodedata.normalize("NFKC", text)))
    plain = re.sub(r"^(.?s)-1$", r"1/\1", plain.replace("μ", "u"))
    if not any_case:
        return UNITS.get(plain)
    matches = [plain] if plain in UNITS else [u for u in UNITS if u.lower() == plain.lower()]
    return UNITS[matches[0]] if len(matches) == 1 and plain != "mHz" else None
