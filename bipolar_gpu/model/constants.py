"""Physical constants, as decimal text."""

from decimal import Decimal

SOURCE = "CODATA 2022"

MASSES = {  # in electron masses
    "e": "1",
    "mu": "206.7682827",
    "p": "1836.152673426",
    "d": "3670.482967655",
    "t": "5496.92153551",
    "h": "5495.88527984",  # the helion
    "alpha": "7294.29954171",
}
ATOMIC_MASS_UNIT = Decimal("1822.888486278")  # in electron masses
ELECTRON_ENERGY = 510998.95069  # eV, at rest
ELECTRONVOLTS = Decimal("27.211386245981")  # in one hartree
WAVENUMBERS = Decimal("219474.63136314")  # cm^-1 in one hartree
FINE_STRUCTURE = Decimal("0.0072973525643")
SECONDS = Decimal("2.4188843265864e-17")  # in one atomic unit of time
