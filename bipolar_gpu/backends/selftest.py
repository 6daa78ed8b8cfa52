"""Compare a device with the CPU on a small problem, so that broken arithmetic gives no digits."""

import numpy as np

from ..algebra import operators
from ..algebra.plan import Plan
from ..algebra.scaling import Scaling
from ..algebra.symmetry import Space, element
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble, MultiFloat
from ..model.errors import DeviceError
from ..model.state import State
from ..model.system import System
from . import linalg
from .cpu.backend import CpuBackend
from .interface import Backend

_SIZE = 75  # rows: more than one block of the factorisation, and no multiple of a tile
_TOLERANCES = {2: 1e-28, 3: 1e-41}  # relative to the largest value, by the number of words


def _answers(backend: Backend) -> dict[str, MultiFloat]:
    """Return the backend's results for a fixed set of small problems, keyed by what they test."""
    rng, state = np.random.default_rng(0), State(1, exchange="symmetric")
    hamiltonian = operators.hamiltonian(System([1, 1, 3], [-1, -1, 2]))
    plan = Plan(element(hamiltonian, Space(state), Space(state)), Scaling(), backend.words)
    exponents = rng.uniform(0.9, 1.1, (11, 3))
    bases = {
        "real elements": Basis((1, 0), exponents),
        "complex elements": Basis((1, 0), exponents[np.arange(11) // 2] + 0.3j, np.arange(11) % 2),
    }
    answers = {
        name: linalg.download(backend, linalg.build(backend, plan, basis, -2.0))
        for name, basis in bases.items()
    }
    noise = rng.normal(size=(_SIZE, _SIZE))
    values = DoubleDouble.from_floats(noise + noise.T + np.diag(rng.choice([-60.0, 60.0], _SIZE)))
    matrix = linalg.upload(backend, values, upper=True)
    answers["products"] = backend.multiply(matrix, values[0])
    signs = linalg.factor(backend, matrix, _SIZE)
    answers["factors"] = linalg.download(backend, matrix)
    answers["solutions"] = linalg.apply_inverse(backend, matrix, signs, answers["products"])
    return answers


def self_test(backend: Backend) -> None:
    """Raise DeviceError unless the backend's results agree with the CPU's."""
    expected = _answers(CpuBackend(1, backend.words))
    for name, found in _answers(backend).items():
        if (
            not abs((found - expected[name]).hi).max()
            <= _TOLERANCES[backend.words] * abs(expected[name].hi).max()
        ):
            raise DeviceError(
                f"{backend.name} failed its self-test: its {name} differ from the CPU's; "
                "update the driver and the CUDA toolkit, or use the cpu"
            )
