"""A phase that is global in a gate is relative once the gate has a control."""

import io

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit.library import UniformSuperpositionGate
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag

from qobf.circuits import read_circuit
from qobf.circuits.operations.listing import QISKIT
from qobf.support.errors import InputError


@pytest.mark.parametrize("name", [name for name, gate in QISKIT.items() if gate.qubits <= 2])
@pytest.mark.parametrize("controls", [1, 2])
def test_every_standard_gate_keeps_its_phase_under_controls(name, controls, assert_reads_as):
    angles = [0.3, -1.2, 2.2, 1.1][: QISKIT[name].angles]
    matrix = QISKIT[name].build(*angles).to_matrix()
    width = QISKIT[name].qubits + controls
    operands = [*range(width - controls, width), *range(width - controls)]
    call = f"{name}({', '.join(map(str, angles))}) {', '.join(f'q[{q}]' for q in operands)}"
    expected = block_diag(np.eye(2**width - len(matrix)), matrix)
    assert_reads_as(f"qubit[{width}] q; ctrl({controls}) @ {call};", expected)


def test_roots_that_differ_by_a_phase_are_not_taken_for_each_other(assert_reads_as):
    calls = [f"ctrl @ pow(0.5) @ {gate} q[1], q[0];" for gate in ("z", "rz(pi)", "z")]
    turn = np.exp(0.25j * np.pi)
    assert_reads_as(f"qubit[2] q; {' '.join(calls)}", np.diag([1, 1, 1 / turn, -turn]))


def test_an_empty_slice_is_refused(inputs):
    with pytest.raises(InputError, match=r"^empty_slice\.qasm:4: this slice is empty"):
        read_circuit(inputs / "empty_slice.qasm")


def test_the_advice_on_a_transpiled_circuit_keeps_its_unitary(assert_reads_as):
    circuit = QuantumCircuit(5)
    circuit.mcx([0, 1, 2], 3)
    target = {"basis_gates": ["u", "cx"], "initial_layout": [0, 1, 2, 3, 4], "seed_transpiler": 1}
    borrowing = read_circuit(transpile(circuit, **target))
    assert not Operator(borrowing.reference).equiv(circuit)
    assert any("qubits_initially_zero=False" in note for note in borrowing.notes)
    assert_reads_as(transpile(circuit, **target, qubits_initially_zero=False), circuit)


@pytest.mark.parametrize("states", [3, 5])
def test_a_uniform_superposition_is_read_from_qpy(states, tmp_path, assert_reads_as):
    circuit, file = QuantumCircuit(3), io.BytesIO()
    circuit.append(UniformSuperpositionGate(states, 3), range(3))
    qpy.dump(circuit, file)
    (tmp_path / "c.qpy").write_bytes(file.getvalue())
    assert_reads_as(tmp_path / "c.qpy", circuit)
