"""A line's wavelength: lambda = h c / E in vacuum, and lambda / n in standard air.

Tables give wavelengths in air from 200 to 2000 nm. Its index n is that of Peck and Reeder,
J. Opt. Soc. Am. 62, 958 (1972), for dry air at 15 degrees Celsius and 101325 Pa, with sigma the
wave number in inverse micrometres. The formula is recalled, and tested on helium's lines.

    (n - 1) 1e8 = 8060.51 + 2480990 / (132.274 - sigma^2) + 17455.7 / (39.32957 - sigma^2)
"""

import math
from fractions import Fraction

from ...model import constants
from ...model.estimate import Estimate
from ...model.numbers import round_up, to_decimal

_IN_AIR = 200, 2000  # nm
_INDEX_ERROR = 1e-8


def wavelengths(energy: Estimate, prefix: str) -> dict[str, Estimate]:
    """Return `prefix`_nm for a photon's energy in hartree, and where usual `prefix`_air_nm."""
    if not energy.value > 2 * energy.uncertainty:
        return {}
    vacuum = Fraction(constants.NANOMETRES) / Fraction(energy.value)
    spread = float(energy.uncertainty / (energy.value - energy.uncertainty)) + constants.UNIT_ERROR
    found = {f"{prefix}_nm": Estimate.of(to_decimal(vacuum), round_up(spread * vacuum), unit="nm")}
    if _IN_AIR[0] < vacuum < _IN_AIR[1]:
        square = (1000 / float(vacuum)) ** 2
        excess = 8060.51 + 2480990 / (132.274 - square) + 17455.7 / (39.32957 - square)
        air = vacuum / (1 + Fraction(excess) / 10**8)
        found[f"{prefix}_air_nm"] = Estimate.of(
            to_decimal(air), round_up((spread + _INDEX_ERROR) * air), unit="nm in air"
        )
    if energy.omitted is None:
        return found
    least = float(energy.value - energy.omitted)
    relative = float(energy.omitted) / least if least > 0 else math.inf
    return {key: x.lacking(relative * float(x.value)) for key, x in found.items()}
