"""What a question is asked of: results, saved files, or names that have yet to be solved.

They come as one row of words and objects. A label belongs to the systems that stand last before it,
or else to the table or the saved state there. So each of these names two states:

    HD+ v=0,L=0 v=0,L=1      4He 3He 2^3S      a.json b.json      a.json 2^3P      t.json 2^3S 2^3P

A name or a label may take several words, as in Li II 1s2p 1P, so the ways to divide them are tried
in turn.
"""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from ..model.errors import InputError
from ..model.levels import Levels
from ..model.numbers import shown, whole
from ..model.result import Result
from ..model.state import State
from ..model.system import System
from ..notation.problems import as_system, read_problem
from ..notation.states import parse_shell
from ..search.scales.ordering import listed_system
from ..storage.disk import FilePath
from ..storage.ledger import Subject, opened
from ..storage.results import Saved, as_levels, as_saved

Label = State | str | tuple[int, int]
Source = Saved | System | FilePath | Sequence[Any]

_MOST_ITEMS, _MOST_WORDS = 24, 4  # in a question; in one name or label
_WANTED: dict[tuple[int, ...], tuple[str, str]] = {
    (1,): ("1 state", "a saved file, or a name as in He 2^3P"),
    (2,): ("2 states", "saved files, or names as in He 2^3S 2^3P"),
    (2, 4): ("2 or 4 states", "one level of each isotope or the two of a line, as in 4He 3He 2^3S"),
}


class Named(NamedTuple):
    """A state that has a name, and has yet to be solved."""

    system: System
    state: State
    label: Label
    is_resonance: bool


Systems = dict[int, System | Levels]  # by their places among the words
Placed = tuple[int, Subject | Named]  # a state, after the place of its system


def is_file(item: Any) -> bool:
    """Return whether this is a file's path, or is plainly meant to be one."""
    if not isinstance(item, str):
        return isinstance(item, os.PathLike)
    path = os.path.expanduser(item)
    is_meant = item.lower().endswith(".json") or os.path.dirname(item)
    return bool(is_meant) or (os.path.exists(path) and not os.path.isdir(path))


def items_of(source: Any) -> list[Any]:
    """Return the words, paths and objects of a question in one flat list."""
    is_pair = isinstance(source, tuple) and [*map(type, source)] == [int, int]  # (v, L)
    if type(source) in (list, tuple) and not is_pair:
        return [item for each in source for item in items_of(each)]
    if isinstance(source, str) and not is_file(source):
        return source.split()
    return [] if source is None else [source]


def member_of(table: Levels, level: Label | int) -> Result:
    """Return one level of a table, by its label or by its number, which may be text."""
    if not table:
        raise InputError("the table has no level; give another")
    if isinstance(level, str) and level.strip().isdecimal() and len(level) < 10:
        level = int(level)
    if not isinstance(level, State | str | tuple):
        level = whole(level, "the level's number", 0, len(table) - 1)
    return table[level]


def _state_of(system: System | Levels, label: Label) -> Subject | Named:
    if isinstance(system, Levels):
        return member_of(system, label)
    if isinstance(label, str | tuple) and (shell := parse_shell(str(label), system)):
        return Named(system, shell[0], label, True)
    return Named(*read_problem(system, label), label, False)  # type: ignore[arg-type]


class _Reader:
    """A reader yields the ways to read a row of items, and keeps the error that came last in it."""

    def __init__(self, items: list[Any]) -> None:
        self._items, self._load = items, cache(self._loaded)
        self.error: tuple[int, InputError] | None = None

    def _loaded(self, place: int) -> Levels | Subject:
        item = self._items[place]
        found = as_saved(item)
        return found if isinstance(found, Levels) else opened(found, item)

    def _tried(self, place: int, read: Callable[[], Any]) -> Iterator[Any]:
        try:
            found = read()
        except InputError as error:
            self.error = (place, error) if not self.error or place > self.error[0] else self.error
        else:
            yield found

    def _phrases(self, place: int) -> list[tuple[int, Any]]:
        """Return each name or label that may begin here, from the shortest on, and its end."""
        words = self._items[place : place + _MOST_WORDS]
        count = next((n for n, word in enumerate(words) if not isinstance(word, str)), len(words))
        joined = [(place + n, " ".join(words[:n])) for n in range(1, count + 1)]
        return joined or [(place + 1, words[0])]

    def readings(self, place: int, systems: Systems, waits: bool) -> Iterator[list[Placed]]:
        """Yield the states from a place on. Labels go to `systems`, which may wait for one."""
        waiting = systems if waits else {}
        if place == len(self._items):
            yield from self._tried(place, partial(_finished, waiting))
            return
        item, phrases = self._items[place], self._phrases(place)
        if is_file(item) or not isinstance(item, str | int | tuple | State | System):
            for _ in self._tried(place, partial(_finished, waiting)):
                for found in self._tried(place, partial(self._load, place)):
                    is_table = isinstance(found, Levels)
                    system = found if is_table else listed_system(found)
                    for rest in self.readings(place + 1, {place: system}, is_table):
                        yield rest if is_table else [(place, found), *rest]
        labels = [
            (end, states)
            for end, label in (phrases if systems and not isinstance(item, System) else ())
            for states in self._tried(place, partial(_states_of, systems, label))
        ]
        # What may be either is first taken as a system: 3He is also the term 3H of even parity.
        for end, name in phrases:
            for system in self._tried(place, partial(_system, name)):
                yield from self.readings(end, waiting | {place: system}, True)
        for end, states in labels[-1:]:  # the longest, or v=1 L=1 could be two states
            yield from ([*states, *rest] for rest in self.readings(end, systems, False))


def _states_of(systems: Systems, label: Label) -> list[Placed]:
    return [(place, _state_of(each, label)) for place, each in systems.items()]


def _finished(waiting: Systems) -> list[Placed]:
    """Return no more states, unless a system or a table still waits for its label."""
    for each in waiting.values():
        if isinstance(each, Levels):
            opened(each)  # which refuses it
        raise InputError("the state is missing; after the system, give one such as 2^1P or v=0,L=1")
    return []


def _system(name: Any) -> System:
    try:
        return as_system(name)
    except InputError as error:
        raise InputError(f"there is no file {shown(name)}, and {error}") from None


def read_states(source: Any, *counts: int) -> list[Subject | Named]:
    """Return the states that a question names, system by system, if one of `counts` fits."""
    items, numbers = items_of(source), set[int]()
    reader = _Reader(items)
    for states in reader.readings(0, {}, False) if len(items) <= _MOST_ITEMS else ():
        if len(states) in counts:
            return [state for _, state in sorted(states, key=lambda placed: placed[0])]
        numbers.add(len(states))
    if reader.error and not numbers:
        raise reader.error[1]
    raise InputError(_miscounted(numbers, counts))


def _miscounted(found: Collection[int], counts: Sequence[int]) -> str:
    wanted, remedy = _WANTED[tuple(counts)]
    return f"this takes {wanted}, and not {min(found, default='so many')}; give {remedy}"


def read_table(source: Any) -> Levels | System:
    """Return the table that is given or saved, or else the system whose table is meant."""
    items = items_of(source)
    if items and all(isinstance(item, str) and not is_file(item) for item in items):
        return _system(" ".join(items))
    if len(items) != 1:
        raise InputError("this takes one table; give a saved one, or a system such as HD+")
    return items[0] if isinstance(items[0], System) else as_levels(items[0])
