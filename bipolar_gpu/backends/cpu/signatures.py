"""Say which types a kernel is called with. Each signature has machine code of its own.

A kernel takes arrays, real numbers, None, and tuples of those. An argument's kind is an `Array`,
NumPy's name for the number's type, None, or a tuple of kinds.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

# Bits of an array's flags, in NumPy's C interface.
C_ORDER, F_ORDER, WRITEABLE = 0x1, 0x2, 0x400


class Array(NamedTuple):
    """The kind of an array: NumPy's letter for its items, and what else its code depends on."""

    letter: str
    dimensions: int
    order: str  # C, F, or A for any strides
    writeable: bool

    @property
    def flags(self) -> tuple[int, int]:
        """Return the flags that tell this kind from others, and those of them that are set."""
        telling = C_ORDER if self.order == "C" else C_ORDER | F_ORDER
        order = {"C": C_ORDER, "F": F_ORDER, "A": 0}[self.order]
        return telling | WRITEABLE, order | WRITEABLE * self.writeable


def kind_of(value: Any) -> Any:
    """Return the kind of one argument, or the signature of a tuple of them."""
    if isinstance(value, tuple):
        return tuple(map(kind_of, value))
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc" and value.dtype.isnative:
        order = "C" if value.flags.c_contiguous else "F" if value.flags.f_contiguous else "A"
        return Array(value.dtype.char, value.ndim, order, value.flags.writeable)
    if type(value) in (bool, int, float) or isinstance(value, np.bool | np.integer | np.floating):
        return np.dtype(type(value)).name
    if value is None:
        return None
    raise TypeError(f"a kernel cannot take {value!r}")


def classes_of(arguments: tuple) -> Iterator[type]:
    """Yield the class of each argument; that of a tuple is followed by those of its items."""
    for argument in arguments:
        yield type(argument)
        if isinstance(argument, tuple):
            yield from classes_of(argument)
