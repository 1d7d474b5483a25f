"""Choose a simulator for a job. A guess that proves wrong falls back, and never truncates."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from time import perf_counter
from typing import Literal, NamedTuple, Protocol, get_args

from qobf.engines.job import AerOptions, Job, is_remote, require_vector
from qobf.engines.sparse_run import MOST_AMPLITUDES, SparseRun, TooDenseError
from qobf.engines.stim_run import StimRun
from qobf.engines.vector_run import VectorRun
from qobf.gates import Array, PureState
from qobf.gates.cliffords import as_clifford
from qobf.support.errors import InputError, LimitError

EngineName = Literal["auto", "statevector", "stim", "mps", "sparse"]

# The widths at which `auto` prefers another engine. Up to the first, a state vector is cheap.
_SMALL_QUBITS = 10
DENSE_CLIFFORD_QUBITS = 16
_TRY_MPS_QUBITS = 20
_DENSE_QUBITS = 26
_TRIAL_BOND = 16


class Run(Protocol):
    """A job as one engine runs it, from which a vector or samples can be read."""

    name: str

    def vector(self) -> Array:
        """Return the final state of the qubits `job.live`."""

    def probability_of_zeros(self) -> float:
        """Return the probability that every output reads 0."""

    def sample(self, shots: int, seed: int) -> dict[str, int]:
        """Return counts of the outputs' bit strings, with the first output rightmost."""


class EarlyRun(NamedTuple):
    """The record of a simulation that a measurement midway needed: its gates, engine and time."""

    gates: int
    engine: str
    seconds: float


@dataclass(frozen=True)
class Engine:
    """A simulator by name: auto, statevector, stim, mps or sparse. `options` go to Aer."""

    name: str = "auto"
    options: AerOptions = field(default_factory=dict)
    early_runs: list[EarlyRun] = field(default_factory=list, compare=False, repr=False)
    """The runs made for measurements midway, until a result takes them over."""

    def __post_init__(self) -> None:
        if self.name not in get_args(EngineName):
            names = ", ".join(get_args(EngineName))
            raise InputError(f"There is no engine {self.name!r}. Choose from {names}.")
        if not isinstance(self.options, Mapping):
            raise InputError("Aer's options must be a dict from names to values.")
        if self.options:
            from qobf.engines import aer

            aer.check_options(self.options)

    def run(self, job: Job, *, for_vector: bool = False) -> Run:
        """Start a job on this engine. Set `for_vector` if every amplitude will be asked for."""
        self.check(job)
        if self.name == "statevector" or job.vectors:
            return VectorRun(job, self.options)
        if self.name == "auto":
            return self._guess(job, for_vector)
        if self.name == "stim":
            return StimRun(job, as_clifford(job.operations) or [])
        if self.name == "mps":
            return self._mps(job)
        try:
            return SparseRun(job, trial=False)
        except TooDenseError:
            raise LimitError(
                f"The state has more than {MOST_AMPLITUDES:,} amplitudes in one entangled part, "
                "too many for the sparse engine. Try auto."
            ) from None

    def vector(self, job: Job) -> Array:
        """Run a job, and return the final state of the qubits `job.live`."""
        return self.run(job, for_vector=True).vector()

    def record(self, run: Run, job: Job, start: float) -> None:
        """Add to `early_runs` that `run` simulated `job`, for a measurement made midway.

        `start` is the `perf_counter` time at which the run began.
        """
        self.early_runs.append(EarlyRun(len(job.operations), run.name, perf_counter() - start))

    @property
    def takes_vectors(self) -> bool:
        """Whether this engine can start from a state that is given as a vector."""
        return self.name in ("auto", "statevector")

    def prefers_vector(self, width: int) -> bool:
        """Tell whether this engine would run a circuit of this width as a state vector."""
        small = width <= _DENSE_QUBITS or is_remote(self.options)
        return self.name == "statevector" or (self.name == "auto" and small)

    def check(self, job: Job) -> None:
        """Refuse a job that this engine cannot take."""
        if job.vectors and not self.takes_vectors:
            raise InputError(
                f"The {self.name} engine takes states as bit strings or circuits, not as vectors."
            )
        if self.name == "stim" and as_clifford(job.operations) is None:
            raise InputError("The stim engine runs Clifford circuits only. Try mps or statevector.")

    def check_input(self, state: PureState) -> None:
        """Refuse, before a program is spent on it, an input that this engine could not carry."""
        self.check(Job.of(state))
        if state.vector is not None and not is_remote(self.options):
            require_vector(state.qubits)

    def _guess(self, job: Job, for_vector: bool) -> Run:
        if job.width <= _SMALL_QUBITS or is_remote(self.options):
            return VectorRun(job, self.options)
        cliffords = as_clifford(job.operations) if job.width > DENSE_CLIFFORD_QUBITS else None
        if cliffords is not None:
            return StimRun(job, cliffords)
        # Aer's options are set for a known engine, so with them there are no trials.
        if not self.options:
            with suppress(TooDenseError):
                return SparseRun(job, trial=True)
        if job.width > _DENSE_QUBITS and not for_vector:
            return self._mps(job)
        if job.width >= _TRY_MPS_QUBITS and not (for_vector or self.options):
            with suppress(LimitError):
                return self._mps(job, _TRIAL_BOND)
        return VectorRun(job, self.options)

    def _mps(self, job: Job, trial_bond: int | None = None) -> Run:
        """Start a job on a matrix product state.

        With a `trial_bond`, run it at once, and raise `LimitError` if it needs a larger bond
        dimension.
        """
        from qobf.engines.mps_run import MpsRun

        return MpsRun(job, self.options, trial_bond)
