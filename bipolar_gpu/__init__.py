"""Bound states of any quantum three-body system, to 20 digits and more.

>>> import bipolar_gpu as bp
>>> state = bp.solve("Li+", "2^1P", digits=20)
>>> print(state.energy, state.uncertainty)

The public interface is `__all__` here and in `bipolar_gpu.integrals`. Names load on first use,
so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .model.version import __version__

if TYPE_CHECKING:
    from . import integrals
    from ._public import *  # noqa: F403

_HOMES = {
    "solving": ("solve", "solve_roots", "resume"),
    "files": ("save", "load"),
    "matrices": ("build_matrices", "solve_matrices", "reduced_matrix", "export_matrices"),
    "analysis.properties": ("properties",),
    "analysis.transitions": ("transition",),
    "analysis.polarisability": ("polarisability",),
    "analysis.certificate": ("verify",),
    "analysis.wavefunction": ("wavefunction",),
    "analysis.distributions": ("pair_distribution",),
    "analysis.plots": ("plot",),
    "scans.runner": ("scan",),
    "backends.inventory": ("devices",),
    "model.system": ("System",),
    "model.state": ("State",),
    "model.basis": ("Basis",),
    "model.potential": ("Potential", "TensorOperator"),
    "model.doubledouble": ("DoubleDouble",),
    "model.result": ("Result", "Interrupted", "NotSaved"),
    "model.errors": ("BipolarError", "InputError", "DeviceError", "PrecisionError"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

__all__ = ["__version__", "integrals"]
__all__ += list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name == "integrals":
        return import_module(".integrals", __name__)
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_HOME_OF[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
