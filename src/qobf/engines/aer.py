"""Run a job on Aer's state vector."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import pi
from numbers import Integral
from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import CircuitInstruction, Instruction
from qiskit.circuit.library import PhaseGate, UnitaryGate, get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit_aer import AerSimulator

from qobf.engines.fusion import Diagonal, fuse, widen
from qobf.engines.job import (
    AerOptions,
    Job,
    Operation,
    Unitary,
    initial_vector,
    is_remote,
    is_single,
)
from qobf.gates import Array, Gate
from qobf.support.errors import DeviceError, InputError
from qobf.support.limits import collect_if_paused

# Aer holds about 2 kB for each instruction, so a long circuit goes in stretches.
_STRETCH = 10_000
# On fewer qubits, gathering gates takes longer than applying them.
_FUSE_FROM_QUBITS = 15

# With the vector in chunks, Aer writes out of bounds for `z` and `u1`, and gets `cu` wrong.
_FAULTY = {"z", "u1", "cu"}
_STANDARD = get_standard_gate_name_mapping() | {"z": PhaseGate(pi)}
# The option that caps an MPS's bonds, which the mps engine reads before Aer does.
BOND = "matrix_product_state_max_bond_dimension"
_OURS = {"method": "the engine option", "shots": "the shots option", "seed_simulator": "the seed"}


def check_options(options: AerOptions) -> None:
    """Refuse an option that Aer lacks, rejects or would misread, or that qobf sets itself."""
    for name, value in options.items():
        if name in _OURS:
            raise InputError(f"Aer's option {name} is set through {_OURS[name]}.")
        defaults = dict(AerSimulator().options)
        if name == "noise_model" or name not in defaults:
            raise InputError(f"{name!r} is not an option of Aer's that qobf can pass on.")
        # Aer would take any text as true, "false" included.
        if isinstance(defaults[name], bool) and isinstance(value, str):
            raise InputError(f"Aer's option {name} must be true or false, not {value!r}.")
        if name == BOND and not (
            value is None or (isinstance(value, Integral) and int(value) >= 0)
        ):
            raise InputError(f"Aer's option {name} must be a whole number, not {value!r}.")
        if name == "device" and value not in (devices := AerSimulator().available_devices()):
            raise InputError(
                f"This build of Aer has no device {value!r}, only {', '.join(devices)}."
            )
    if options:
        probe = QuantumCircuit(1)
        probe.measure_all()
        run(probe, options, shots=1)


def vector(job: Job, options: AerOptions) -> Array:
    """Run a job, and return the final vector of all its qubits."""
    vectors, stretch = job.vectors, len(job.operations) if is_remote(options) else _STRETCH
    for start in range(0, len(job.operations), stretch or 1):
        part = replace(job, operations=job.operations[start : start + stretch], vectors=vectors)
        vectors = [final_vector(*_fused(part, options))]
    return initial_vector(replace(job, vectors=vectors))


def final_vector(circuit: QuantumCircuit, options: AerOptions) -> Array:
    """Run a Qiskit circuit, adding a save instruction to it, and return its final vector."""
    circuit.save_statevector()
    state = np.asarray(run(circuit, options, shots=1).data(0)["statevector"], dtype=complex)
    # In single precision the norm drifts further than Qiskit allows of a state.
    return state / float(np.linalg.norm(state)) if is_single(options) else state


def runnable(circuit: QuantumCircuit) -> QuantumCircuit:
    """Replace each gate that Aer's state vector lacks, or may get wrong, by its definition."""
    known = {*AerSimulator(method="statevector").configuration().basis_gates} - _FAULTY
    while missing := circuit.count_ops().keys() - known:
        circuit = circuit.decompose(list(missing))
    return circuit


def sample(job: Job, shots: int, seed: int, options: AerOptions) -> dict[str, int]:
    """Run a job on Aer, and return the counts of its outputs, without fetching the state vector."""
    circuit, options = _fused(job, options)
    circuit.add_register(ClassicalRegister(len(job.outputs)))
    circuit.measure(job.outputs, range(len(job.outputs)))
    return dict(run(circuit, options, shots=shots, seed_simulator=seed).get_counts())


def _fused(job: Job, options: AerOptions) -> tuple[QuantumCircuit, AerOptions]:
    if job.width < _FUSE_FROM_QUBITS:
        return circuit_of(job), options
    fused = replace(job, operations=())
    circuit = circuit_of(fused)
    _append(circuit, widen(fuse(job.operations, job.width)))
    return circuit, {"fusion_enable": False, **options}


def circuit_of(job: Job) -> QuantumCircuit:
    """Convert a job to a Qiskit circuit, its initial state included."""
    circuit = QuantumCircuit(job.width)
    if job.vectors:
        circuit.set_statevector(initial_vector(job))
    _append(circuit, job.operations)
    return circuit


def _append(circuit: QuantumCircuit, operations: Iterable[Operation | Diagonal]) -> None:
    qubits: Sequence[Any] = list(circuit.qubits)
    for operation in operations:
        if isinstance(operation, Diagonal):
            gate = Instruction("diagonal", len(operation.qubits), 0, operation.entries.tolist())
        elif isinstance(operation, Gate) and operation.name == "ccz":
            # Aer's matrix product states have no gate of this name.
            gate = Instruction("diagonal", 3, 0, operation.matrix().diagonal().tolist())
        elif isinstance(operation, Unitary):
            gate = UnitaryGate(operation.entries, check_input=False)
        else:
            gate = (
                PhaseGate(operation.angle) if operation.name == "p" else _STANDARD[operation.name]
            )
        # Qiskit's documented fast path for instructions known to be valid.
        circuit._append(CircuitInstruction(gate, [qubits[q] for q in operation.qubits]))


def run(circuit: QuantumCircuit, options: AerOptions, **arguments: int) -> Any:
    """Run a circuit on Aer, with `arguments` such as shots, and return Qiskit's result."""
    collect_if_paused()
    try:
        simulator = AerSimulator(**{"method": "statevector", **options})
        result = simulator.run(circuit, **arguments).result()
    except (QiskitError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"Aer refused the options {dict(options)}: {error}") from error
    if not result.success:
        raise DeviceError(f"Aer could not run the circuit: {result.status}")
    return result
