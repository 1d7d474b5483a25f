"""Read a Stim circuit."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from math import prod
from typing import Any

import numpy as np
import stim
from qiskit.circuit import Barrier

from qobf.circuits.formats.libraries.transcript import Transcript, flipped
from qobf.circuits.formats.libraries.translation import ForeignGate
from qobf.circuits.operations.choices import ClassicalBit
from qobf.circuits.operations.flow import UNSET_BITS
from qobf.circuits.operations.listing import QISKIT
from qobf.gates import Array
from qobf.support.errors import InputError, NotUnitaryError

_KNOWN = {"S_DAG": QISKIT["sdg"].build()} | {
    name: QISKIT[name.lower()].build()
    for name in ("H", "X", "Y", "Z", "S", "CX", "CY", "CZ", "SWAP")
}
_TICK = Barrier(0)
_NO_EFFECT = {"I", "II", "I_ERROR", "II_ERROR"}
# The two Paulis of each gate that a classical bit can control. The bit stands in for a Z.
_FEEDBACK = {"CX": "ZX", "CY": "ZY", "CZ": "ZZ", "XCZ": "XZ", "YCZ": "YZ"}


def read(circuit: Any, out: Transcript) -> None:
    """Write a circuit to `out`, without its detectors, and with its record as one register."""
    out.declare(range(circuit.num_qubits))
    record: list[ClassicalBit] = []
    _run(circuit, out, record)
    out.registers = [record]


def _run(circuit: Any, out: Transcript, record: list[ClassicalBit]) -> None:
    for item in circuit:
        out.flow.spend(statements=1)
        if isinstance(item, stim.CircuitRepeatBlock):
            body = item.body_copy()
            out.flow.foresee(item.repeat_count * max(1, len(body)))
            with out.flow.deeper("loops"):
                out.flow.loop(partial(_run, body, out, record) for _ in range(item.repeat_count))
        elif item.name == "TICK":
            out.add(_TICK, ())
        elif item.name not in _NO_EFFECT:
            _run_instruction(item, out, record)


def _run_instruction(item: Any, out: Transcript, record: list[ClassicalBit]) -> None:
    name, data = item.name, stim.gate_data(item.name)
    measures = data.produces_measurements
    if any(item.gate_args_copy()) if measures else data.is_noisy_gate:
        raise NotUnitaryError(f"{name} has noise, which circuit.without_noise() removes.")
    if data.is_unitary and data.takes_pauli_targets:
        _run(_decomposed(item), out, record)
        return
    for group in item.target_groups() if measures or data.is_unitary or data.is_reset else ():
        first, basis = group[0], name[-1] if name[-1] in "XY" else "Z"
        if data.is_reset:
            bit = out.reset(first.value, basis, measured=measures)
            record += [flipped(bit, first.is_inverted_result_target)] * measures
        elif name == "MPAD" or name.startswith("HERALDED"):
            record.append(first.value if name == "MPAD" else 0)
        elif measures:
            record.append(out.measure_pauli(*_observable(group, basis)))
        elif all(target.is_qubit_target for target in group):
            out.apply(_described(name, [target.value for target in group]))
        else:
            _feed_back(name, group, out, record)


def _observable(group: Sequence[Any], basis: str) -> tuple[dict[int, str], bool]:
    """Return the Pauli that is measured on each qubit, and whether the result is inverted."""
    qubits = list(dict.fromkeys(target.value for target in group))
    places = {qubit: place for place, qubit in enumerate(qubits)}
    product = stim.PauliString(len(qubits))
    for target in group:
        pauli = basis if target.is_qubit_target else target.pauli_type
        product *= stim.PauliString(f"{pauli}{places[target.value]}")
    sign = product.sign * prod(-1 if target.is_inverted_result_target else 1 for target in group)
    if sign.imag:
        raise InputError("MPP measures a product of Paulis that is not Hermitian.")
    return {q: "IXYZ"[product[i]] for q, i in places.items() if product[i]}, sign.real < 0


def _feed_back(name: str, pair: Sequence[Any], out: Transcript, record: list[ClassicalBit]) -> None:
    """Apply a Pauli that a measured bit, or a sweep bit, controls."""
    side = int(pair[0].is_qubit_target)
    control, target, paulis = pair[side], pair[1 - side], _FEEDBACK[name]
    if paulis[side] != "Z" or not (target.is_qubit_target or name == "CZ"):
        raise InputError(f"{name} has a classical bit as its target.")
    if control.is_sweep_bit_target:
        out.flow.notes[UNSET_BITS] = None
    elif -control.value > len(record):
        raise InputError(f"rec[{control.value}] is before the first measurement.")
    elif target.is_qubit_target:
        pauli = _described(paulis[1 - side], [target.value])
        out.when(record[control.value], partial(out.apply, pauli))


def _described(name: str, qubits: Sequence[int]) -> ForeignGate:
    parts = partial(_parts, name, qubits)
    return ForeignGate(name, qubits, partial(_matrix, name), _KNOWN.get(name), parts)


def _parts(name: str, qubits: Sequence[int]) -> Iterator[ForeignGate]:
    for item in _decomposed(stim.CircuitInstruction(name, qubits)):
        for group in item.target_groups():
            yield _described(item.name, [target.value for target in group])


def _decomposed(instruction: Any) -> Any:
    circuit = stim.Circuit()
    circuit.append(instruction)
    return circuit.decomposed()


@cache
def _matrix(name: str) -> Array:
    """Return Stim's matrix for a gate in double precision, where Stim gives it in single."""
    rough = stim.gate_data(name).tableau.to_unitary_matrix(endian="big")
    # Each entry of a column is zero, or one size times a power of i.
    signs = np.round(rough / np.abs(rough).max()).astype(complex)
    matrix: Array = signs / np.linalg.norm(signs[:, 0])
    return matrix
