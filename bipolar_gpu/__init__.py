"""Bound states of any quantum three-body system, to 20 digits and more.

>>> import bipolar_gpu as bp
>>> state = bp.solve("Li+", "2^1P", digits=20)
>>> print(state.energy, state.uncertainty)

The public interface is `__all__` here, which `__init__.pyi` lists, and in `bipolar_gpu.integrals`.
Names load on first use, so that the command starts quickly.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
