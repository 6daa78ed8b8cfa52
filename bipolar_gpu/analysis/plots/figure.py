"""The figure of a saved result: its convergence and pair distributions, resonances or spectrum."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from ...model.errors import InputError
from ...model.levels import Levels
from ...model.lines import LineList
from ...model.potential import PAIRS
from ...model.resonance import Resonance
from ...model.result import Result
from ...notation.moments import Moments
from ...notation.states import title
from ...storage.disk import FilePath, name_of, replacing
from ...storage.ledger import opened
from ...storage.results import Saved
from ..spin.hyperfine import with_multiplet
from ..structure.distributions import distribution_of
from .plane import draw_plane
from .spectrum import draw_spectrum
from .sublevels import draw_sublevels

_FORMATS = ("png", "pdf", "svg")


def _convergence(axes: Any, result: Result) -> None:
    """Draw how far the energy at each basis size lay above the final one."""
    final = Fraction(result.energy)
    steps = [(size, float(Fraction(energy) - final)) for size, energy in result.history[:-1]]
    steps = [(size, excess) for size, excess in steps if excess > 0]
    if steps:
        axes.plot(*zip(*steps, strict=True), ".-", markersize=4, label="above the final energy")
    axes.axhline(float(result.uncertainty), color="0.4", linestyle="--", label="final uncertainty")
    axes.set(xlabel="basis functions", ylabel="hartree", yscale="log", title="Convergence")
    axes.legend(frameon=False)


def _distributions(axes: Any, result: Result) -> None:
    """Draw the probability density of each distinct distance between two particles."""
    first, second, third = (PAIRS[place] for place in result.order)
    labels = {pair: f"$r_{{{pair}}}$" for pair in (second, first, third)}
    if result.state.exchange:
        labels[second] += ", " + labels.pop(first)
    pairs = list(labels)
    curves = [distribution_of(result, pair) for pair in pairs]
    peaks = [r[density.argmax()] for r, density in curves]
    reach = max(r[r * density > 2e-3 * (r * density).max()][-1] for r, density in curves)
    wide = reach > 60 * min(peaks)  # two scales: on a logarithmic axis, r P keeps areas true
    for pair, (r, density), style in zip(pairs, curves, ("-", "--", ":"), strict=False):
        axes.plot(r, r * density if wide else density, style, label=labels[pair])
    if wide:
        axes.set(xscale="log", xlim=(min(peaks) / 10, 1.3 * reach), ylabel="$r\\,P(r)$")
    else:
        axes.set(xlim=(0, reach), ylabel="$P(r)$ (per bohr)")
    axes.set(xlabel="distance (bohr)", title="Pair distributions")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)


def new_figure(path: FilePath | None) -> Any:
    """Return an empty figure, unless it could not be drawn or written to this path."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            "plots need matplotlib; install this package with the extra plot"
        ) from None
    if path is not None and Path(name_of(path)).suffix[1:].lower() not in _FORMATS:
        raise InputError(f"cannot tell the format of {path}; end it in .png, .pdf, .svg or .csv")
    return Figure(figsize=(10, 4.2), layout="constrained")


def points_of(figure: Any) -> Iterator[dict[str, Any]]:
    """Yield each point of a figure's curves, and each end of its bars, with what its axes are."""
    for axes in figure.axes:
        drawn = [(x, x.get_xydata()) for x in axes.lines if x.get_transform() == axes.transData]
        for each in axes.collections:
            is_bars = hasattr(each, "get_segments")
            drawn += [(each, x) for x in (each.get_segments() if is_bars else [each.get_offsets()])]
        names = {"x_axis": axes.get_xlabel(), "y_axis": axes.get_ylabel()}
        for n, (artist, points) in enumerate(drawn):
            label = "" if artist.get_label().startswith("_") else artist.get_label()
            yield from (
                names | {"curve": n, "label": label, "x": x, "y": y} for x, y in points.tolist()
            )


def draw(
    figure: Any, source: Saved | LineList, path: FilePath | None, tesla: float, given: Moments
) -> None:
    """Draw a result, or its sublevels up to a field, and write the figure to any path."""
    result = source.levels if isinstance(source, LineList) else source
    if tesla:
        state, sublevels = opened(result), partial(draw_sublevels, figure.subplots(), tesla=tesla)
        with_multiplet(state, given, None, sublevels, None, None)
        caption = title(state)
    elif isinstance(result, Result):
        left, right = figure.subplots(1, 2)
        _convergence(left, result)
        _distributions(right, result)
        caption = f"{result.state}\nE = {result}{'' if result.bound else ', not bound'}"
    elif isinstance(result, Levels):
        caption = draw_spectrum(figure, source if isinstance(source, LineList) else result)
    else:
        draw_plane(figure.subplots(), result)
        caption = str(result.state).removesuffix(", root 0")
        caption += f"\nE = {result}" if isinstance(result, Resonance) else ""
    name = result.system.name or "masses " + ", ".join(map(str, result.system.masses))
    figure.suptitle(f"{name}: {caption}", parse_math=False, fontsize=11)
    if path is not None:
        with replacing(path) as stream:
            figure.savefig(stream, format=Path(path).suffix[1:].lower(), dpi=150)
