from math import pi

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    ParameterVector,
)
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap

from qobf.circuits import read_circuit
from qobf.support.errors import InputError, NotUnitaryError

STANDARD = [
    gate.base_class(*[0.3, -1e-5, 2.2, 1.1][: len(gate.params)])
    for gate in lib.get_standard_gate_name_mapping().values()
    if isinstance(gate, Gate) and gate.num_qubits
]


def eighths(source):
    """The angles of a circuit's phase gates, in units of π/4."""
    return [gate.angle / (pi / 4) for gate in read_circuit(source).gates if gate.name == "p"]


@pytest.mark.parametrize("gate", STANDARD, ids=lambda gate: gate.name)
def test_standard_gates_are_lowered_exactly_and_kept_whole_in_the_reference(gate, assert_reads_as):
    assert [item.name for item in assert_reads_as(gate, gate).reference.data] == [gate.name]


@pytest.mark.parametrize("gate", STANDARD, ids=lambda gate: gate.name)
def test_standard_gates_can_be_inverted_and_controlled(gate, assert_reads_as):
    modified = AnnotatedOperation(gate, [InverseModifier(), ControlModifier(1, ctrl_state=0)])
    assert_reads_as(modified, modified)


@pytest.mark.parametrize(
    ("gate", "count"),
    [(lib.CCXGate(), 7), (lib.CSwapGate(), 7), (lib.CHGate(), 2), (lib.CPhaseGate(pi / 2), 3)],
)
def test_clifford_t_gates_take_their_known_t_count(gate, count):
    assert [abs(angle) for angle in eighths(gate)] == [1] * count


def test_a_rotation_takes_one_phase_gate_and_u_three():
    gates = [lib.RXGate(1), lib.RYGate(1), lib.RZGate(1), lib.UGate(1, 2, 3), lib.UGate(0, 0, 0)]
    assert [len(eighths(gate)) for gate in gates] == [1, 1, 1, 3, 0]


@pytest.mark.parametrize("theta", [0, pi / 2, pi, -pi, -pi / 2])
def test_u_with_a_clifford_angle_adds_no_rotation(theta, assert_reads_as):
    assert_reads_as(lib.UGate(theta, 0.3, 0.5), lib.UGate(theta, 0.3, 0.5))
    assert all(angle % 2 == 0 for angle in eighths(lib.UGate(theta, pi / 2, pi)))


@pytest.mark.parametrize("angle", [1e-5, 1e-9, 0.7853981634, 1e15])
def test_no_angle_is_rounded(angle):
    (gate,) = read_circuit(lib.RZGate(angle)).gates
    assert np.exp(1j * gate.angle) == pytest.approx(np.exp(1j * angle), abs=1e-15)
    assert abs(gate.angle) < pi


@pytest.mark.parametrize(
    "gate",
    [
        lib.QFTGate(3),
        lib.PermutationGate([2, 0, 1]),
        lib.LinearFunction([[1, 1], [0, 1]]),
        lib.MCXGate(4, ctrl_state=5),
        lib.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0),
        lib.DiagonalGate([1, 1j, -1, np.exp(1e-5j)]),
        lib.HamiltonianGate(np.diag([1.0, 2, 3, 5]), 1e-6),
        random_clifford(3, seed=1),
    ],
    ids=lambda gate: gate.name,
)
def test_library_gates_are_decomposed(gate, assert_reads_as):
    assert_reads_as(gate, gate)


def test_a_pauli_evolution_is_its_product_formula_with_a_note(assert_reads_as):
    expected = QuantumCircuit(1)
    expected.rx(0.6, 0)
    expected.rz(0.6, 0)
    gate = lib.PauliEvolutionGate(SparsePauliOp(["X", "Z"]), 0.3)
    assert "product formula" in assert_reads_as(gate, expected).notes[0]


def test_two_gates_of_one_name_keep_their_own_bodies(assert_reads_as):
    circuit = QuantumCircuit(2)
    for part in (lib.CXGate(), lib.CHGate()):
        body = QuantumCircuit(2, name="swap")
        body.append(part, [0, 1])
        circuit.append(body.to_gate(), [1, 0])
    assert "swap" not in assert_reads_as(circuit, circuit).reference.count_ops()


def test_a_renamed_standard_gate_keeps_its_meaning_and_not_its_name():
    gate = lib.XGate().to_mutable()
    gate.name = "h"
    assert dict(read_circuit(gate).reference.count_ops()) == {"x": 1}


def test_a_gate_known_only_by_its_matrix_is_read(assert_reads_as):
    class Mine(Gate):
        def __array__(self, dtype=None, copy=None):
            return lib.CHGate().to_matrix()

    assert_reads_as(Mine("mine", 2, []), lib.CHGate())
    with pytest.raises(InputError, match="the gate x is opaque"):
        read_circuit(Gate("x", 1, []))


@pytest.mark.parametrize(
    "operator",
    [
        random_unitary(2, seed=1),
        random_unitary(8, seed=2),
        Operator(lib.RXXGate(1e-5)),
        Operator(lib.RZZGate(1e-5)),
        Operator(lib.RYGate(1e-7)),
        Operator(lib.CCXGate()),
    ],
)
def test_a_matrix_is_synthesised_without_losing_a_small_rotation(operator, assert_reads_as):
    assert_reads_as(operator, operator)


def test_a_clifford_matrix_takes_no_rotation():
    assert eighths(random_clifford(3, seed=3).to_matrix()) == []


def test_a_matrix_with_rounded_entries_is_made_unitary_with_a_note(assert_reads_as):
    circuit = assert_reads_as(0.7071 * np.array([[1, 1], [1, -1]]), lib.HGate())
    assert "nearest unitary" in circuit.notes[0]


@pytest.mark.parametrize(
    ("source", "kind", "cause"),
    [
        (np.ones((2, 2)), NotUnitaryError, "not unitary"),
        (np.eye(3), InputError, "2\\^n"),
        (np.ones(4), InputError, "2\\^n"),
        (np.diag([1, np.nan]), InputError, "NaN at index 1, 1"),
        (np.array([["1", "0"], ["0", "1"]]), InputError, "numbers"),
        (QuantumCircuit(), InputError, "no qubits"),
        (None, InputError, "not a circuit"),
    ],
)
def test_an_object_that_is_no_unitary_is_refused(source, kind, cause):
    with pytest.raises(kind, match=cause):
        read_circuit(source)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("width", [4, 5])
def test_a_transpiled_circuit_reads_as_the_original(seed, width, assert_reads_as):
    original = QuantumCircuit(4)
    original.append(lib.QFTGate(4), range(4))
    original.swap(0, 1)
    original.ccx(0, 3, 1)
    routed = transpile(
        original,
        coupling_map=CouplingMap.from_line(width),
        basis_gates=["cx", "u"],
        initial_layout=list(map(int, np.random.default_rng(seed).permutation(width)[:4])),
        optimization_level=seed,
        seed_transpiler=seed,
    )
    routed.measure_all()
    assert_reads_as(routed, np.kron(np.eye(2 ** (width - 4)), Operator(original).data), 1e-7)


def test_a_swap_moved_into_the_layout_is_put_back(inputs, assert_reads_as):
    original = QuantumCircuit.from_qasm_file(str(inputs / "elided_swap.qasm"))
    optimised = transpile(original, optimization_level=3, seed_transpiler=0)
    assert "swap" not in optimised.count_ops()
    assert assert_reads_as(optimised, original).reference.layout is None


def test_parameters_bind_by_name_and_leave_the_circuit_as_it_was(assert_reads_as):
    circuit = QuantumCircuit(1)
    circuit.u(Parameter("z"), 2 * Parameter("a"), 0, 0)
    assert_reads_as(circuit, lib.UGate(0.1, 0.6, 0), params={"z": 0.1, "a": 0.3})
    with pytest.raises(InputError, match="parameter z has no value"):
        read_circuit(circuit, params={"a": 0.3})


def test_loops_and_boxes_are_unrolled_but_branches_are_refused(assert_reads_as):
    circuit = QuantumCircuit(2, 1)
    with circuit.for_loop(range(4)) as step, circuit.box():
        circuit.crx(0.1 * step, 1, 0)
    expected = QuantumCircuit(2)
    expected.crx(0.6, 1, 0)
    assert_reads_as(circuit, expected)
    circuit.measure(1, 0)
    with circuit.if_test((0, True)):
        circuit.x(0)
    with pytest.raises(NotUnitaryError, match="classical condition"):
        read_circuit(circuit)


def test_a_measurement_hidden_in_an_instruction_is_found():
    inner = QuantumCircuit(1, 1)
    inner.measure(0, 0)
    circuit = QuantumCircuit(2, 1)
    circuit.append(inner.to_instruction(), [1], [0])
    circuit.h(1)
    with pytest.raises(NotUnitaryError, match=r"q\[1\] is measured and then used"):
        read_circuit(circuit)


def test_a_circuit_that_has_been_read_is_returned_as_it_is():
    circuit = read_circuit(lib.HGate())
    assert read_circuit(circuit) is circuit


def test_a_parameter_vector_takes_a_sequence_or_its_elements(assert_reads_as):
    turns, circuit = ParameterVector("t", 2), QuantumCircuit(1)
    circuit.rx(turns[0], 0)
    circuit.rz(turns[1], 0)
    for params in ({turns: (1, 2)}, {"t": np.array([1, 2])}, {"t[1]": 2, turns[0]: 1}):
        assert_reads_as(circuit, circuit.assign_parameters([1, 2]), params=params)


def test_a_long_loop_that_breaks_at_once_is_read(assert_reads_as):
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(10**7)):
        circuit.x(0)
        circuit.break_loop()
    assert_reads_as(circuit, np.array([[0, 1], [1, 0]]))
