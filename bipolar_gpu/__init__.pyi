from . import integrals as integrals
from .api.eigenpair import solve_matrices as solve_matrices
from .api.levels import levels as levels
from .api.matrices import (
    build_matrices as build_matrices,
    reduced_matrix as reduced_matrix,
)
from .api.questions.functions import (
    export_matrices as export_matrices,
    pair_distribution as pair_distribution,
    plot as plot,
    wavefunction as wavefunction,
)
from .api.questions.radiation import polarisability as polarisability, transition as transition
from .api.questions.shifts import (
    corrections as corrections,
    hyperfine as hyperfine,
    isotope_shift as isotope_shift,
)
from .api.questions.spectra import lines as lines, take as take
from .api.questions.structure import properties as properties, verify as verify
from .api.resonances import resonance as resonance, resonances as resonances
from .api.roots import solve_roots as solve_roots
from .api.solving import resume as resume, solve as solve
from .backends.inventory import devices as devices
from .model.answer import Answer as Answer
from .model.basis import Basis as Basis
from .model.doubledouble import DoubleDouble as DoubleDouble, TripleDouble as TripleDouble
from .model.errors import (
    BipolarError as BipolarError,
    DeviceError as DeviceError,
    InputError as InputError,
    PrecisionError as PrecisionError,
)
from .model.estimate import Estimate as Estimate
from .model.levels import Levels as Levels
from .model.potential import Potential as Potential, TensorOperator as TensorOperator
from .model.resonance import Resonance as Resonance
from .model.result import Interrupted as Interrupted, NotSaved as NotSaved, Result as Result
from .model.state import State as State
from .model.system import System as System
from .model.version import __version__ as __version__
from .reports.writing import write_table as write_table
from .scans.runner import scan as scan
from .storage.results import load as load, save as save
