"""The arguments that many public calls share, each explained once for `help`."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import TypeVar

Call = TypeVar("Call", bound=Callable)

_LIKE_SPINS = "given as `spins` are."
SHARED = {
    "system": 'A name such as "He", "7Li+", "HD+" or "dtmu", or a `System`.',
    "state": 'A label such as "2^1P" or "v=0,L=1", or a `State`.',
    "source": 'A result, the path of a saved one, or a name such as "He 2^3P". With a `level`, it '
    "is a system or a table.",
    "level": 'A label such as "2^3P" or "v=0,L=1", or a `State`.',
    "digits": "The digits of each energy to solve to. By default a result stays as it is, and a "
    "name is solved until the numerical uncertainty is below what is left out.",
    "L": 'The angular momenta: one, several, or text such as "0-4" or "0,2,5".',
    "roots": "The roots of each symmetry, given as `L` is. In a molecule they are its v.",
    "n": "An atom's last shell; in any other series, the largest L + root + 1.",
    "parity": '"natural", which is the default, or "unnatural", "even", "odd" or "all".',
    "exchange": '"symmetric" or "antisymmetric"; by default both, if there is a like pair.',
    "corrected": "Whether to add each level's relativistic, nuclear size and QED shifts.",
    "max_size": "The number of functions at which to give up.",
    "seed": "The seed of the random candidates.",
    "screening": "The mu of a factor exp(-mu r) on every Coulomb potential.",
    "radius": "The nuclei's charge radii in fm, in place of the measured ones.",
    "alpha": "The fine-structure constant or its inverse, in place of CODATA's.",
    "spins": 'Spins in place of the known ones, as "3/2": one for each nucleus, or all three.',
    "moments": f"Magnetic moments in nuclear magnetons, {_LIKE_SPINS}",
    "quadrupoles": f"Electric quadrupole moments in barns, {_LIKE_SPINS}",
    "precision": '"float64", "double-double", or a number of digits, which gives a Decimal.',
    "scheduler": "The address of a Dask cluster to run on.",
    "device": '"auto", "cpu", "cuda" or "cuda:N"; by default $BIPOLAR_DEVICE, or "auto".',
    "threads": "The number of CPU threads; by default all that are allowed.",
    "save": "The file for the result, and for checkpoints before it.",
    "progress": "A function that is told how far the work has come.",
}
_ENTRY = re.compile(r"^    \**(\w+): .*\n(?:        .*\n)*", re.MULTILINE)


def documented(call: Call, **shared: str) -> Call:
    """Complete the section "Args:" of a docstring with the shared arguments that the call takes.

    The docstring explains the others, and any shared one that means something else there. The
    section follows the order of the signature, and stands before "Example:". A family of calls may
    have more `shared` arguments of its own.
    """
    if not call.__doc__:  # python -OO drops them
        return call
    text, mark, example = inspect.cleandoc(call.__doc__).partition("\nExample:")
    summary, _, own = text.partition("\nArgs:\n")
    entries = {entry[1]: entry[0] for entry in _ENTRY.finditer(own + "\n")}
    section, shared = "", SHARED | shared
    for name, parameter in inspect.signature(call).parameters.items():
        if name in entries:
            section += entries[name]
        elif name in shared:
            stars = "**" if parameter.kind is parameter.VAR_KEYWORD else ""
            entry = f"{stars}{name}: {shared[name]}"
            section += textwrap.fill(entry, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
            section += "\n"
    call.__doc__ = f"{summary.rstrip()}\n\nArgs:\n{section}{mark}{example}"
    return call
