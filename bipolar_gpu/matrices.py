"""The place where pickles of the first release look for two classes."""

from .api.eigenpair import Eigenpair as Eigenpair
from .api.matrices import Matrices as Matrices
