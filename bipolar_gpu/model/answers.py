"""The names under which the pickles of earlier releases hold their answers."""

from .findings import *  # noqa: F403
from .findings import Values as Answer  # noqa: F401
