"""Run a job on Aer, as a state vector or as a matrix product state (MPS)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import PhaseGate, UnitaryGate, get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit_aer import AerSimulator

from qobf.devices.fusion import fuse
from qobf.devices.job import Job, Operation, Unitary
from qobf.errors import DeviceError, InputError, LimitError
from qobf.gates import Array
from qobf.limits import require_memory

Options = Mapping[str, Any]

# The input, Aer's working vector and the result exist at once.
VECTOR_COPIES = 3

# Aer holds about 2 kB for each instruction, so a long circuit goes in stretches.
_STRETCH = 10_000
# On fewer qubits, gathering gates takes longer than applying them.
_FUSE_FROM_QUBITS = 15

_BOND = "matrix_product_state_max_bond_dimension"
_DEFAULT_BOND = 256
_STANDARD = get_standard_gate_name_mapping()
_OURS = {"method": "the engine option", "shots": "the shots option", "seed_simulator": "the seed"}


def check_options(options: Options) -> None:
    for name, value in options.items():
        if name in _OURS:
            raise InputError(f"Aer's option {name} is set through {_OURS[name]}.")
        if name == "noise_model" or not hasattr(AerSimulator().options, name):
            raise InputError(f"{name!r} is not an option of Aer's that qobf can pass on.")
        if name == "device" and value not in (devices := AerSimulator().available_devices()):
            raise InputError(
                f"This build of Aer has no device {value!r}, only {', '.join(devices)}."
            )
    if options:
        probe = QuantumCircuit(1)
        probe.measure_all()
        _run(probe, options, mps=False, shots=1)


def is_remote(options: Options) -> bool:
    """Whether the vector lives on a GPU or is spread in chunks, so that only Aer knows its room."""
    return bool(options.get("blocking_enable")) or options.get("device", "CPU") != "CPU"


def vector(job: Job, options: Options, *, mps: bool) -> Array:
    """The final vector of all the job's qubits."""
    if mps:
        _exact_mps(job, options)
        return final_vector(_circuit(job), options, mps=True)
    vectors, stretch = job.vectors, len(job.operations) if is_remote(options) else _STRETCH
    for start in range(0, len(job.operations), stretch or 1):
        part = replace(job, operations=job.operations[start : start + stretch], vectors=vectors)
        vectors = [final_vector(*_fused(part, options))]
    return _initial(replace(job, vectors=vectors))


def final_vector(circuit: QuantumCircuit, options: Options, *, mps: bool = False) -> Array:
    circuit.save_statevector()
    return np.asarray(_run(circuit, options, mps=mps, shots=1)["statevector"], dtype=complex)


def runnable(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit, with each gate that Aer's state vector lacks replaced by its definition."""
    known = {*AerSimulator(method="statevector").configuration().basis_gates}
    while missing := circuit.count_ops().keys() - known:
        circuit = circuit.decompose(list(missing))
    return circuit


def sample(job: Job, shots: int, seed: int, options: Options, *, mps: bool) -> dict[str, int]:
    if mps and _weight(_exact_mps(job, options), job.measured) < 1 - 1e-9:
        raise DeviceError(
            "The mps engine cannot sample after an auxiliary qubit gave a random outcome. "
            "Use the statevector engine."
        )
    circuit, options = (_circuit(job), options) if mps else _fused(job, options)
    circuit.add_register(ClassicalRegister(len(job.outputs)))
    circuit.measure(job.outputs, range(len(job.outputs)))
    counts = _run(circuit, options, mps=mps, shots=shots, seed_simulator=seed)["counts"]
    return {f"{int(key, 16):0{len(job.outputs)}b}": count for key, count in counts.items()}


def mps_probability_of_zeros(job: Job, options: Options) -> float:
    state = _exact_mps(job, options)
    zeros = dict.fromkeys(job.outputs, 0)
    return _weight(state, {**job.measured, **zeros}) / _weight(state, job.measured)


def _exact_mps(job: Job, options: Options) -> Any:
    """The final MPS. Aer truncates without a word, so run the circuit back and expect |0…0⟩."""
    bond = options.get(_BOND) or _DEFAULT_BOND
    sizes = [min(bond, 2 ** min(q + 1, job.width - q)) for q in range(job.width)]
    require_memory(
        VECTOR_COPIES * sum(32 * size**2 for size in sizes),
        f"A matrix product state of {job.width} qubits with bonds of up to {bond}",
    )
    circuit = _circuit(job)
    echo = circuit.inverse()
    circuit.save_matrix_product_state("final")
    circuit.compose(echo, inplace=True)
    circuit.save_matrix_product_state("echo")
    data = _run(circuit, options, mps=True, shots=1)
    lost = 1 - _weight(data["echo"], dict.fromkeys(range(job.width), 0))
    if abs(lost) > 1e-10:
        raise LimitError(
            f"The state is too entangled for a matrix product state with bonds of up to {bond}: "
            f"truncation lost a weight of {abs(lost):.1e}. Raise Aer's option {_BOND}."
        )
    return data["final"]


def _weight(state: Any, fixed: Mapping[int, int]) -> float:
    """The probability that an MPS gives the fixed bits."""
    sites, bonds = state
    left = np.ones((1, 1), dtype=complex)
    for qubit, (site, bond) in enumerate(zip(sites, [*bonds, np.ones(1)], strict=True)):
        matrices = [site[bit] * bond for bit in (0, 1) if fixed.get(qubit, bit) == bit]
        left = np.sum([matrix.conj().T @ left @ matrix for matrix in matrices], axis=0)
    return float(left[0, 0].real)


def _initial(job: Job) -> Array:
    factors = list(job.vectors)
    zeros = job.width - sum(len(factor).bit_length() - 1 for factor in factors)
    if zeros:
        factors.append(np.eye(1, 2**zeros, dtype=complex)[0])
    return reduce(lambda low, high: np.outer(high, low).ravel(), factors)


def _fused(job: Job, options: Options) -> tuple[QuantumCircuit, Options]:
    if job.width < _FUSE_FROM_QUBITS:
        return _circuit(job), options
    fused = replace(job, operations=fuse(job.operations, job.width))
    return _circuit(fused), {"fusion_enable": False, **options}


def _circuit(job: Job) -> QuantumCircuit:
    circuit = QuantumCircuit(job.width)
    if job.vectors:
        circuit.set_statevector(_initial(job))
    _append(circuit, job.operations)
    return circuit


def _append(circuit: QuantumCircuit, operations: Iterable[Operation]) -> None:
    qubits: Sequence[Any] = list(circuit.qubits)
    for operation in operations:
        if isinstance(operation, Unitary):
            gate = UnitaryGate(operation.entries, check_input=False)
        else:
            gate = (
                PhaseGate(operation.angle) if operation.name == "p" else _STANDARD[operation.name]
            )
        # Qiskit's documented fast path for instructions known to be valid.
        circuit._append(CircuitInstruction(gate, [qubits[q] for q in operation.qubits]))


def _run(circuit: QuantumCircuit, options: Options, *, mps: bool, **run: int) -> Any:
    settings = {"method": "statevector", **options}
    if mps:
        settings = {_BOND: _DEFAULT_BOND, **options, "method": "matrix_product_state"}
    try:
        result = AerSimulator(**settings).run(circuit, **run).result()
    except (QiskitError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"Aer refused the options {dict(options)}: {error}") from error
    if not result.success:
        raise DeviceError(f"Aer could not run the circuit: {result.status}")
    return result.data(0)
