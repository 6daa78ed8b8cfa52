"""A corrected energy as a sum of terms, in a form in which differences keep honest errors."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from .errors import InputError
from .estimate import Estimate
from .numbers import round_up, to_decimal


class Omission(NamedTuple):
    """Something that is left out of a `term`. In a difference, only those of one `cause` cancel."""

    term: str
    cause: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, self))

    @classmethod
    def from_text(cls, text: str) -> Omission:
        """Undo `str`, which gives the form that saved tables and earlier pickles hold."""
        return cls(*text.split(", ", 1))


def _less(first: dict[Any, float], second: dict[Any, float]) -> dict[Any, float]:
    return {key: first.get(key, 0.0) - second.get(key, 0.0) for key in first | second}


@dataclass(frozen=True)
class Budget:
    """A budget has the `terms` of an energy in hartree, and their numerical `errors`.

    The estimates in `left_out` keep their signs, since they mostly cancel in a difference.
    `unsigned` is one that does not cancel. `sizes` has each nucleus's part of the size shift, and
    `relative_errors` the error that each part has from its radius.
    """

    terms: dict[str, Fraction]
    errors: dict[str, float]
    left_out: dict[Omission, float]
    unsigned: float
    sizes: dict[str, float]
    relative_errors: dict[str, float]

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "shares" in state:  # pickled by release 0.3.0
            state["relative_errors"] = state.pop("shares")
            state["left_out"] = {Omission.from_text(k): x for k, x in state["left_out"].items()}
        vars(self).update(state)

    def __sub__(self, other: Budget) -> Budget:
        if self.terms.keys() != other.terms.keys():
            raise InputError("only one of the states gets every correction; give two of one kind")
        return Budget(
            {key: value - other.terms[key] for key, value in self.terms.items()},
            {key: error + other.errors[key] for key, error in self.errors.items()},
            _less(self.left_out, other.left_out),
            self.unsigned + other.unsigned,
            _less(self.sizes, other.sizes),
            self.relative_errors | other.relative_errors,
        )

    @property
    def sum_name(self) -> str:
        """Return the name of the terms' sum, which says if the leading QED term is missing."""
        return "total" if "qed" in self.terms else "partial_total"

    def parts(self) -> dict[str, tuple[Fraction, float]]:
        """Return each term and then their sum, with errors that include those of the radii."""
        errors, relative = dict(self.errors), self.relative_errors
        errors["nuclear_size"] += sum(abs(x) * relative[name] for name, x in self.sizes.items())
        found = {key: (value, errors[key]) for key, value in self.terms.items()}
        return found | {
            self.sum_name: (sum(self.terms.values(), Fraction(0)), sum(errors.values()))
        }

    def estimates(self) -> dict[str, Estimate]:
        return {
            k: Estimate.of(to_decimal(x), round_up(error), unit="hartree")
            for k, (x, error) in self.parts().items()
        }

    @property
    def whole(self) -> Estimate:
        """Return the sum of the terms, with its error and with what it leaves out."""
        return self.estimates()[self.sum_name].lacking(self.omitted)

    def size_parts(self) -> dict[str, tuple[Fraction, float]]:
        """Return each nucleus's part of the size shift, with its error."""
        error, relative = self.errors["nuclear_size"], self.relative_errors
        return {k: (Fraction(x), error + abs(x) * relative[k]) for k, x in self.sizes.items()}

    def omitted_terms(self) -> dict[str, float]:
        """Return the estimate of what is left out, by the terms that it belongs to."""
        found = {"relativistic": self.unsigned, "nuclear_size": 0.0, "qed": 0.0}
        for key, value in self.left_out.items():
            found[key.term] += abs(value)
        return found

    @property
    def omitted(self) -> float:
        return sum(self.omitted_terms().values())
