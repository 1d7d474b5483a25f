"""Choose an existing simulator for a job, and ask it for a state, a probability or samples."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from random import Random
from typing import Any, Literal, get_args

import numpy as np
import stim

from qobf.engines import aer, mps
from qobf.engines.job import Job, probabilities, rearranged, weight
from qobf.gates import Array, PureState
from qobf.gates.cliffords import as_clifford, exact_amplitudes, to_stim
from qobf.support.errors import InputError
from qobf.support.limits import require_memory

EngineName = Literal["auto", "statevector", "stim", "mps"]

# Past these widths `auto` leaves the state vector, unless the input already is one.
_DENSE_CLIFFORD_QUBITS = 16
_DENSE_QUBITS = 26


@dataclass(frozen=True)
class Engine:
    """An engine by name, with options that go to Aer unchanged."""

    name: str = "auto"
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.name not in get_args(EngineName):
            names = ", ".join(get_args(EngineName))
            raise InputError(f"There is no engine {self.name!r}. Choose from {names}.")
        if not isinstance(self.options, Mapping):
            raise InputError("Aer's options must be a dict from names to values.")
        aer.check_options(self.options)

    def choose(self, job: Job) -> str:
        if self.name == "auto":
            if job.vectors or job.width <= _DENSE_CLIFFORD_QUBITS or aer.is_remote(self.options):
                return "statevector"
            if as_clifford(job.operations) is not None:
                return "stim"
            return "statevector" if self.prefers_vector(job.width) else "mps"
        if self.name != "statevector" and job.vectors:
            raise InputError(
                f"The {self.name} engine takes states as bit strings or circuits, not as vectors."
            )
        if self.name == "stim" and as_clifford(job.operations) is None:
            raise InputError("The stim engine runs Clifford circuits only. Try mps or statevector.")
        return self.name

    def prefers_vector(self, width: int) -> bool:
        """Whether a circuit of this width goes to the state vector, if it is not Clifford."""
        small = width <= _DENSE_QUBITS or aer.is_remote(self.options)
        return self.name == "statevector" or (self.name == "auto" and small)

    def check_input(self, state: PureState) -> None:
        """Refuse, before a program is spent on it, an input that this engine could not carry."""
        self.choose(Job.of(state))
        if state.vector is not None and not aer.is_remote(self.options):
            _require_vector(state.qubits)

    def vector(self, job: Job) -> Array:
        """The final state of `job.live`."""
        name = self.choose(job)
        _require_vector(job.width)
        if name == "stim":
            whole = exact_amplitudes(_tableau(job).state_vector(endian="little"))
        else:
            whole = (mps if self.name == "mps" else aer).vector(job, self.options)
        vector = rearranged(whole, job.live, job.measured)
        return vector / np.sqrt(weight(vector)) if job.measured else vector

    def probability_of_zeros(self, job: Job) -> float:
        """The probability that every output reads 0."""
        name = self.choose(job)
        if name == "mps":
            return mps.probability_of_zeros(job, self.options)
        if name == "statevector":
            return weight(self.vector(job)[:: 2 ** len(job.outputs)])
        simulator, probability = _tableau(job), 1.0
        for qubit in job.outputs:
            probability *= (1 + simulator.peek_z(qubit)) / 2
            if not probability:
                break
            simulator.postselect_z(qubit, desired_value=False)
        return probability

    def sample(self, job: Job, shots: int, rng: Random) -> dict[str, int]:
        """Counts of the outputs' bit strings, with the first output rightmost."""
        name, seed = self.choose(job), rng.getrandbits(31)
        if name == "stim":
            circuit = _tableau(job).current_inverse_tableau().inverse().to_circuit("graph_state")
            circuit.append("M", job.outputs[::-1])
            sampler, counts = circuit.compile_sampler(seed=seed), Counter[str]()
            for start in range(0, shots, 2**16):
                rows = sampler.sample(min(2**16, shots - start)).astype(np.uint8) + ord("0")
                counts.update(row.tobytes().decode() for row in rows)
            return dict(counts)
        if name == "mps":
            return mps.sample(job, shots, seed, self.options)
        if aer.is_remote(self.options) and not job.measured:
            return aer.sample(job, shots, seed, self.options)
        return sample_vector(self.vector(job), len(job.outputs), shots, seed)


def sample_vector(vector: Array, qubits: int, shots: int, seed: int) -> dict[str, int]:
    """Counts of the bit strings on a vector's lowest qubits."""
    odds = probabilities(vector, qubits)
    counts = np.random.default_rng(seed).multinomial(shots, odds / odds.sum())
    return {f"{index:0{qubits}b}": int(counts[index]) for index in np.flatnonzero(counts)}


def _require_vector(qubits: int) -> None:
    require_memory(
        aer.vector_bytes(qubits),
        f"Working on a state vector of {qubits} qubits",
        "The stim and mps engines need none, given a bit string or a circuit and asked for shots.",
    )


def _tableau(job: Job) -> stim.TableauSimulator:
    simulator = stim.TableauSimulator()
    simulator.set_num_qubits(job.width)
    simulator.do_circuit(to_stim(as_clifford(job.operations) or []))
    for qubit, bit in job.measured.items():
        simulator.postselect_z(qubit, desired_value=bool(bit))
    return simulator
