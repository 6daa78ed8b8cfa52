"""A table's level diagram, and the stick spectrum of its lines."""

from collections import defaultdict
from typing import Any

from ...model import constants
from ...model.errors import InputError
from ...model.levels import Levels, Place
from ...model.lines import Line, LineList
from ...notation.states import describe_state
from ...notation.terms import is_atom
from ..radiation.linelist import lines_of
from ..shifts.energies import sketch_of

_WIDTH = 0.8  # of the room that one L has
_LABEL = 0.06, 0.03  # the width and the height of a label, in those of the axes
_ABOVE = {"frameon": False, "loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 4}
_SPINS = {"symmetric": "singlet", "antisymmetric": "triplet"}


def _label(place: Place) -> str:
    """Return a level's term in an atom, and otherwise its root, which in a molecule is v."""
    system, state = place.ladder.system, place.state
    if state.exchange and is_atom(system) and (term := describe_state(state, system)):
        return term.split(" ")[0].replace("^1", "¹").replace("^3", "³")
    return f"v={state.root}" if sketch_of(place).is_molecule else str(state.root)


def _annotate(axes: Any, bars: list[tuple[float, float, str]]) -> None:
    """Write each bar's label over its middle, unless that would cover an earlier label."""
    axes.autoscale_view()
    to_axes, taken = axes.transScale + axes.transLimits, list[tuple[float, float]]()
    for middle, height, label in bars:
        x, y = to_axes.transform((middle, height))
        if not any(abs(x - a) < _LABEL[0] and abs(y - b) < _LABEL[1] for a, b in taken):
            axes.text(middle, height, label, fontsize=6, ha="center", va="bottom")
            taken.append((x, y))


def _diagram(axes: Any, table: Levels) -> None:
    """Draw the levels against L, with the two exchange symmetries side by side.

    A Rydberg series crowds under its threshold, so its binding energies get a logarithmic axis.
    """
    threshold = min(ladder.threshold for ladder in table.ladders)
    origin, groups, bars = threshold if threshold.is_finite() else 0, defaultdict(list), []
    is_series = all(sketch_of(x).outer and x.level.energy < origin for x in table.places)
    for place in table.places:
        energy = float((place.level.energy - origin) * constants.ELECTRONVOLTS)
        exchange = place.state.exchange
        words = _SPINS[exchange] if exchange and is_atom(table.system) else exchange
        name = ", ".join(filter(None, (words, "unnatural" * (not place.state.natural))))
        groups[name].append((place, -energy if is_series else energy))
    for n, (name, members) in enumerate(groups.items()):
        width, heights = _WIDTH / len(groups), [height for _, height in members]
        left = [place.state.L - _WIDTH / 2 + n * width for place, _ in members]
        right = [x + width for x in left]
        axes.hlines(heights, left, right, f"C{n}", label=name or "natural", linewidth=1)
        bars += [(x + width / 2, y, _label(p)) for x, (p, y) in zip(left, members, strict=True)]
    if is_series:
        axes.set(yscale="log", ylabel="binding energy (eV)")
        axes.invert_yaxis()
        axes.yaxis.get_major_locator().set_params(subs=(1, 2, 5))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.tick_params(axis="y", which="minor", labelleft=False)
    else:
        axes.set(ylabel=f"energy{' less the threshold' * bool(origin)} (eV)")
        if origin:
            axes.axhline(0, color="0.5", linestyle="--", linewidth=0.8)
    if len(groups) > 1:
        axes.legend(**_ABOVE)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set(xlabel="L")
    _annotate(axes, bars)


def _sticks(axes: Any, known: list[Line]) -> None:
    """Draw each line at its wave number, as high as its rate."""
    floor = min(float(line.values["einstein_a"].value) for line in known) / 10
    for colour, multipole in (("C3", "E1"), ("0.3", "E2")):
        if own := [line.values for line in known if line.multipole == multipole]:
            places, rates = ([float(x[key]) for x in own] for key in ("energy_cm^-1", "einstein_a"))
            axes.vlines(places, floor, rates, colour, label=multipole, linewidth=0.6)
    axes.set(xlabel="wave number (cm$^{-1}$)", ylabel="Einstein A (1/s)", yscale="log")
    axes.set_ylim(bottom=floor)
    axes.locator_params(axis="x", nbins=5)
    axes.legend(**_ABOVE)


def draw_spectrum(figure: Any, source: Levels | LineList) -> str:
    """Draw the levels, and their lines if they have any. Return a caption."""
    if isinstance(source, Levels) and len(source) > 1 and any(source.system.charges):
        source = lines_of(source, None, None)
    table, every = (source, ()) if isinstance(source, Levels) else (source.levels, source.lines)
    if not table:
        raise InputError("the table has no level to draw; give another")
    if not (known := [line for line in every if line.values["einstein_a"].is_known]):
        _diagram(figure.subplots(), table)
        return f"{len(table)} levels"
    left, right = figure.subplots(1, 2)
    _diagram(left, table)
    _sticks(right, known)
    others = f", without {len(every) - len(known)} whose rates have no digit" * (
        len(known) < len(every)
    )
    return f"{len(table)} levels and {len(known)} lines{others}"
