"""Spare the command imports that it has no use for. The library leaves NumPy as it finds it."""

from importlib import import_module
from types import ModuleType

_TOOLS = "f2py", "testing"


def _stand_in(name: str) -> ModuleType:
    """Return a module that imports the named one when it is first asked for anything."""
    module = ModuleType(name)
    vars(module)["__getattr__"] = lambda attribute: getattr(import_module(name), attribute)
    return module


def postpone_numpys_tools() -> None:
    """Keep NumPy's Fortran wrapper and its test tools from being imported before they are used.

    SciPy copies every name of NumPy's, which imports both, in a tenth of a quick solve's time.
    """
    import numpy

    for tool in _TOOLS:
        vars(numpy).setdefault(tool, _stand_in(f"numpy.{tool}"))
