"""The energies of a table's level, each with all that it leaves out."""

from fractions import Fraction

from ...model.estimate import Estimate
from ...model.levels import Place
from ...model.numbers import to_decimal
from .sketch import Sketch


def sketch_of(place: Place) -> Sketch:
    return Sketch(place.ladder.system, place.state, float(place.level.energy))


def uncorrected(plain: Estimate, corrected: Estimate) -> Estimate:
    """Return a non-relativistic value, which is known to lack its corrections and their errors."""
    shift = abs(Fraction(corrected.value) - Fraction(plain.value))
    return plain.lacking(float(shift) + corrected.error)


def level_energies(place: Place) -> dict[str, Estimate]:
    """Return "energy" and "binding" in hartree; confined particles have only the first.

    A corrected level also has its "total" and, below a threshold in 1s, its "total_binding". Those
    keys begin with "partial_" if the total is partial.
    """
    ladder, level, sketch = place.ladder, place.level, sketch_of(place)
    found = {"energy": Estimate(level.energy, level.uncertainty).lacking(sketch.level.omitted)}
    if ladder.threshold.is_finite():
        depth = to_decimal(Fraction(ladder.threshold) - Fraction(level.energy))
        binding = Estimate(depth, level.uncertainty + ladder.threshold_uncertainty)
        found["binding"] = binding.lacking((sketch.threshold - sketch.level).omitted)
    if level.shifts:
        name = level.shifts.budget.sum_name
        found[name] = level.shifts.values[name].lacking(level.shifts.values["omitted"])
        found["energy"] = uncorrected(found["energy"], found[name])
        if own := level.shifts.values.get("binding"):
            whole = found[f"{name}_binding"] = own[name].lacking(own["omitted"])
            found["binding"] = uncorrected(found["binding"], whole)
    return {key: energy.given_in("hartree") for key, energy in found.items()}
