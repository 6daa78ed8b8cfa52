"""States as people type them: atomic terms such as 2^1P, and molecular levels such as v=0,L=1."""

import re
import unicodedata

from ..model.errors import InputError
from ..model.numbers import shown
from ..model.state import State
from ..model.system import System

LETTERS = "SPDFGHIKLMNOQRTUVWXYZ"
_TERM = re.compile(
    r"(?:(?P<n>\d{1,3})\s*[\^ _]\s*(?P<spin>\d)|(?P<joined>\d{2,4})|2p\^?2\s*\^?(?P<p2>\d))"
    r"\s*(?P<letter>[A-Za-z])\^?(?P<parity>[eo])?"
)
_LEVEL = re.compile(r"\(?\s*(\w)\s*=\s*(\d{1,4})\s*[,; ]\s*(\w)\s*=\s*(\d{1,4})\s*\)?")


def parse_state(label: str, system: System) -> State:
    text = re.sub(r"(?<=\d)([¹³])", r"^\1", label[:100].strip())
    text = unicodedata.normalize("NFKC", text).replace("°", "o")
    if match := _LEVEL.fullmatch(text):
        keys = {"J": "L", "N": "L", "Ν": "V"}  # the last is a Greek nu
        numbers = {keys.get(match[i].upper(), match[i].upper()): int(match[i + 1]) for i in (1, 3)}
        if set(numbers) == {"V", "L"}:
            L = numbers["L"]
            exchange = ("antisymmetric" if L % 2 else "symmetric") if system.has_like_pair else None
            return State(L, exchange=exchange, root=numbers["V"])
    elif (match := _TERM.fullmatch(text)) and match["letter"].upper() in LETTERS:
        return _term(match, shown(label), system)
    raise InputError(
        f"cannot read the state {shown(label)}; write a term such as 2^1P, or a level as v=0,L=1"
    )


def _term(match: re.Match, label: str, system: System) -> State:
    """n counts the outer electron's shell, over a 1s core or, for unnatural parity, a 2p core."""
    joined = match["joined"]
    n = int(joined[:-1] if joined else match["n"] or 2)
    spin = int(joined[-1] if joined else match["spin"] or match["p2"])
    L = LETTERS.index(match["letter"].upper())
    if spin not in (1, 3):
        raise InputError(f"{label} has multiplicity {spin}; two electrons give 1 or 3, as in 2^3P")
    if not system.has_like_pair:
        raise InputError(f"the term {label} needs a like pair; write the state as v=0,L={L}")
    parity = {"e": "even", "o": "odd", None: "even" if match["p2"] else None}[match["parity"]]
    exchange = "symmetric" if spin == 1 else "antisymmetric"
    natural = State(L, parity).natural
    # Two electrons in one orbital, 1s^2 or 2p^2, allow only one of the two spins.
    excluded = (L, spin) == ((0, 3) if natural else (1, 1))
    lowest = L + 1 + excluded
    if n < lowest:
        first = f"{lowest}^{spin}{LETTERS[L]}{match['parity'] or ''}"
        raise InputError(f"there is no state {label}; that series starts at {first}")
    return State(L, parity, exchange, n - lowest)
