"""The radiative shifts of order alpha^4, and the leading ones of alpha^5. All are contact terms.

For each electron and nucleus, with l = ln (Z alpha)^-2, the density delta(r_eN) is multiplied by

    alpha^4 pi Z^2 (427/96 - 2 ln 2)                                          one loop
    alpha^4 pi Z [-9 zeta(3) / 4 pi^2 - 2179 / 648 pi^2 + (3/2) ln 2 - 10/27]     two loops
    alpha^5 Z^3 (-l^2 + A61 l + A60)                                          as in hydrogen's 1S

and that of two electrons by alpha^4 pi times

    6 zeta(3) / pi^2 - 697 / 27 pi^2 - 8 ln 2 + 1099/72                   one loop
    15 zeta(3) / 2 pi^2 + 631 / 54 pi^2 - 5 ln 2 + 29/27  -  ln alpha       two loops; the logarithm

They are recalled from Pachucki, Phys. Rev. A 74, 022512 (2006), and from Eides, Grotch and
Shelyuto, Phys. Rep. 342, 63 (2001). Hydrogen's coefficients and helium's sum are their test.
"""

import math
from collections import defaultdict

from scipy.special import zeta

from ...model.budget import Omission
from ...model.converging import Converging, total
from ..structure.identities import Means
from .scope import Scope

_LN2, _PI2, _ZETA = math.log(2), math.pi**2, float(zeta(3))
_ONE_LOOP = 427 / 96 - 2 * _LN2
_TWO_LOOPS = -9 * _ZETA / (4 * _PI2) - 2179 / (648 * _PI2) + 3 / 2 * _LN2 - 10 / 27
_ELECTRONS = 6 * _ZETA / _PI2 - 697 / (27 * _PI2) - 8 * _LN2 + 1099 / 72
_ELECTRONS += 15 * _ZETA / (2 * _PI2) + 631 / (54 * _PI2) - 5 * _LN2 + 29 / 27
_A61, _A60 = 28 / 3 * _LN2 - 21 / 20, -30.924


def higher_orders(means: Means, scope: Scope) -> dict[str, Converging]:
    """Return the shifts of each order, in hartree."""
    fourth, fifth, alpha = [], [], scope.alpha
    for d, _, nucleus in scope.contacts:
        Z, density = nucleus.charge, means.contact(d)
        l = -2 * math.log(abs(Z) * alpha)
        fourth.append(math.pi * (Z**2 * _ONE_LOOP + Z * _TWO_LOOPS) * density)
        fifth.append(Z**3 * (_A61 * l + _A60 - l**2) * density)
    if scope.is_atom:
        fourth.append(math.pi * (_ELECTRONS - math.log(alpha)) * means.contact(2))
    return {"alpha4": alpha**4 * total(fourth), "alpha5": alpha**5 * total(fifth)}


def left_out(means: Means, scope: Scope, relativistic: float, qed: float) -> dict[Omission, float]:
    """Return signed estimates of what then remains, each under the order that it belongs to.

    In hydrogen's 1S, the relativistic term of order alpha^4 is (Z alpha)^2 / 2 of the one before,
    and also -(pi / 16) alpha^4 Z^3 delta(r). A line may hide either, so both count.
    """
    alpha, found = scope.alpha, defaultdict[Omission, float](float)
    square = max((x.strength * alpha) ** 2 for x in scope.contacts)
    found[Omission("relativistic", "by the shift")] = square / 2 * relativistic
    for d, _, nucleus in scope.contacts:
        Z, density = abs(nucleus.charge), alpha**4 * means.contact(d).best
        l = -2 * math.log(Z * alpha)
        found[Omission("relativistic", "by the density")] += math.pi / 16 * Z**3 * density
        # Hydrogen's recoil of order alpha^4, and its radiative recoil.
        recoil = math.pi * Z**2 * ((7 / 2 - 4 * _LN2) * Z + 1.364) * density / nucleus.mass
        found[Omission("qed", "of recoil")] += recoil
        # Of order alpha^5, only the square of the logarithm is the same in every state.
        found[Omission("qed", "of order alpha^5")] += alpha * Z**3 * abs(_A61 * l + _A60) * density
        # The next order's radiative term, with its coefficient 427/192 - ln 2 in place of A71.
        sixth = math.pi * alpha**2 * Z**4 * _ONE_LOOP / 2 * l * density
        found[Omission("qed", "of order alpha^6")] += sixth
        # A light nucleus has a self-energy of its own, and recoil in second order.
        found[Omission("qed", "of the nucleus")] += (Z / nucleus.mass) ** 2 * qed
    if scope.is_atom:  # what goes with the logarithm between two electrons
        found[Omission("relativistic", "of two electrons")] = (
            -math.pi * alpha**4 * math.log(alpha) * means.contact(2).best
        )
    return found
