"""A state's function itself: its values, its distributions, its matrices, and its picture."""

from __future__ import annotations  # so that help() shows the names of types

from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ...model.arguments import documented
from ...model.doubledouble import KINDS
from ...model.errors import InputError
from ...model.lines import LineList
from ...model.numbers import Number
from ...model.result import Result
from ...notation.constants import read_field
from ...notation.moments import Given, Moments
from ...notation.selections import Range
from ...reports.report import Listing
from ...reports.writing import is_table, write_report
from ...storage.disk import FilePath, check_writable, replacing
from ...storage.results import Saved, as_result, as_saved
from ..matrices import build_matrices
from ..naming import Source, is_file, items_of, read_states, read_table
from ..sufficing import bound_state, solved


def result_of(source: Source, digits: int | None, **means: Any) -> Result:
    """Return the bound state that is given, saved or named."""
    return as_result(solved(bound_state(source), digits, **means)[0])


@documented
def wavefunction(
    source: Source, r31: Any, r32: Any, M: int | None = None, *, digits: int | None = None
) -> Any:
    """Return psi in complex float64. The integral of |psi|^2 over both vectors is 1.

    Args:
        source: A result, the path of a saved one, or a name such as "He 2^3P".
        r31: Vectors from particle 3 to particle 1 in bohr, of the shape (..., 3).
        r32: Those to particle 2.
        M: The projection of L on the z axis; by default L.
        digits: The digits of the energy to solve to; a name gets 12 by default.

    Example:
        >>> print(f"{abs(bp.wavefunction('He 1^1S', [1, 0, 0], [0, 1, 0])):.3f}")
        0.050
    """
    from ...analysis.structure.wavefunction import values_at

    return values_at(result_of(source, digits), r31, r32, M)


@documented
def pair_distribution(
    source: Source, pair: str, r: Any = None, *, digits: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return distances r and their density P, which integrates to 1. It is meant for pictures.

    Args:
        source: A result, the path of a saved one, or a name such as "He 2^3P".
        pair: The two particles: "31", "32" or "21".
        r: The distances in bohr; by default they cover the state.
        digits: The digits of the energy to solve to; a name gets 12 by default.

    Example:
        >>> r, P = bp.pair_distribution("He 1^1S", "31", digits=6)
        >>> print(f"{r[P.argmax()]:.1f}")
        0.6
    """
    from ...analysis.structure.distributions import distribution_of

    return distribution_of(result_of(source, digits), pair, r)


@documented
def export_matrices(source: Source, path: FilePath, **options: Any) -> None:
    """Write a state's H, S and c to a .npz file, word by word: H_hi, H_lo and perhaps H_tail.

    Args:
        source: A result, the path of a saved one, or a name such as "He 2^3P".
        path: The file to write. A .csv, .tex or .json gets the upper triangles as decimals instead.
        **options: `words`, `device` and `threads`, as for `build_matrices`; and the `digits` of
            the energy to solve to, of which a name gets 12 by default.

    Example:
        >>> import numpy as np
        >>> bp.export_matrices("He 1^1S", "helium.npz", digits=6)
        >>> sorted(np.load("helium.npz"))
        ['H_hi', 'H_lo', 'S_hi', 'S_lo', 'c_hi', 'c_lo']
    """
    check_writable(path)
    means = {key: options.get(key) for key in ("device", "threads")}
    result = result_of(source, options.pop("digits", None), **means)
    options.setdefault("words", result.words)
    h, s = build_matrices(result.system, result.state, result.basis, **options)
    arrays = {"H": h, "S": s, "c": KINDS[h.WORDS].from_exact(result.coefficients)}
    if is_table(path):
        pairs = combinations_with_replacement(range(result.size), 2)
        elements = [{"i": i, "j": j, "H": h.decimal(i, j), "S": s.decimal(i, j)} for i, j in pairs]
        coefficients = [{"i": i, "c": c} for i, c in enumerate(result.coefficients)]
        write_report(Listing({"elements": elements, "coefficients": coefficients}), path)
        return
    words = {f"{name}_{key}": word for name in arrays for key, word in vars(arrays[name]).items()}
    with replacing(path) as stream:
        np.savez(stream, **words)


def _to_draw(source: Any, digits: int | None, selection: dict[str, Any]) -> Saved | LineList:
    """Return what is given or saved, the lines of a named system, or else one state."""
    from .spectra import lines

    first, *rest = items_of(source) or [None]
    if not (rest or digits or selection) and isinstance(first, LineList):
        return first
    if not (rest or digits or selection) and (is_file(first) or isinstance(first, Saved)):
        return as_saved(first)
    if not selection:
        try:
            wanted = read_states(source, 1)
        except InputError as error:
            try:
                read_table(source)
            except InputError:
                raise error from None
        else:
            return solved(wanted, digits)[0]
    return lines(source, digits=digits, **selection)


@documented
def plot(
    source: Source | LineList,
    path: FilePath | None = None,
    *,
    digits: int | None = None,
    field: Number | None = None,
    spins: Given = None,
    moments: Given = None,
    quadrupoles: Given = None,
    L: Range | None = None,
    roots: Range | None = None,
    n: int | None = None,
    between: tuple[Number, Number] | str | None = None,
) -> Any:
    """Draw a result, and return the matplotlib figure.

    A bound state gives its convergence and its pair distributions, and resonances the complex
    plane. A table, its lines, or a system alone gives a level diagram and a stick spectrum.

    Args:
        source: A result, the path of a saved one, or a name such as "He 2^3P" or "HD+".
        path: A .png, .pdf or .svg file to write; or a .csv, .tex or .json, for the points drawn.
        field: With this, a state gives its sublevels up to so many tesla, or as far as "5mT".
        between: Two photon energies or wavelengths, between which the lines are drawn.

    Example:
        >>> figure = bp.plot("He 1^1S", "helium.png", digits=6)
        >>> [axes.get_title() for axes in figure.axes]
        ['Convergence', 'Pair distributions']
    """
    from ...analysis.plots.figure import draw, new_figure, points_of

    picture = None if is_table(path) else path
    if path is not None:
        check_writable(path)
    figure, given = new_figure(picture), Moments(spins, moments, quadrupoles)
    if not (tesla := 0.0 if field is None else read_field(field)) and field is not None:
        raise InputError("the field is 0; give the one at which the plot is to end")
    if given.are_given and not tesla:
        raise InputError("spins matter only to a plot of sublevels; give a field too")
    selection = {"L": L, "roots": roots, "n": n, "between": between}
    selection = {key: x for key, x in selection.items() if x is not None}
    if tesla and selection:
        raise InputError(f"a plot of sublevels is of one state; leave {', '.join(selection)} out")
    found = solved(read_states(source, 1), digits)[0] if tesla else None
    draw(figure, found or _to_draw(source, digits, selection), picture, tesla, given)
    if path is not None and picture is None:
        write_report(Listing({"points": list(points_of(figure))}), path)
    return figure
