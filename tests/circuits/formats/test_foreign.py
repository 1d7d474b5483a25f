"""Another library's circuit is read as the matrix that the library itself gives for it."""

import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import stim
from helpers import assert_same_state
from qiskit import QuantumCircuit
from qiskit.circuit.library import RXGate, UnitaryGate
from qiskit.quantum_info import Operator, random_statevector, random_unitary

import qobf
from qobf.circuits import read_circuit

MATRIX = random_unitary(4, seed=1).data


@pytest.fixture
def assert_applies(assert_reads_as):
    """Compare with a matrix whose first qubit is the highest bit, as read and as obfuscated."""

    def check(circuit, matrix, order=None, **options):
        wanted = Operator(np.asarray(matrix, complex)).reverse_qargs()
        notes = [n for n in assert_reads_as(circuit, wanted, **options).notes if "Numbered" in n]
        assert [note.partition("order ")[2] for note in notes] == ([f"{order}."] if order else [])
        state = random_statevector(wanted.dim[0], seed=2)
        pair = qobf.obfuscate(circuit, 4, "packed", seed=3, **options)
        assert_same_state(qobf.evaluate(*pair, state).state, state.evolve(wanted))

    return check


pytestmark = pytest.mark.filterwarnings("ignore::qobf.QobfWarning")


def test_every_unitary_gate_of_stim(assert_reads_as):
    for name, gate in stim.gate_data().items():
        if gate.is_unitary:
            circuit = stim.Circuit(f"{name} {'X2*Y0' if gate.takes_pauli_targets else '2 0'}\nI 3")
            wanted = circuit.to_tableau().to_unitary_matrix(endian="little")
            assert_reads_as(circuit, wanted, tolerance=1e-6)


def test_stim_keeps_its_numbers_and_refuses_noise():
    circuit = stim.Circuit("X 3\nREPEAT 3 {\nCX 3 1\nTICK\n}\nM 1\nDETECTOR rec[-1]")
    assert qobf.evaluate(*qobf.obfuscate(circuit, 4)).counts(1) == {"1010": 1}
    feedback = qobf.obfuscate(stim.Circuit("M 0\nCX rec[-1] 1"), 4, dilate=True)
    assert qobf.evaluate(*feedback, "01").counts(1) == {"111": 1}
    with pytest.raises(qobf.InputError, match="X_ERROR has noise"):
        read_circuit(stim.Circuit("X_ERROR(0.1) 0"))


@pytest.mark.slow
def test_cirq(assert_applies):
    cirq, sympy = pytest.importorskip("cirq"), pytest.importorskip("sympy")
    for qubits, order in [
        (cirq.LineQubit.range(4), None),
        ([cirq.LineQubit(x) for x in (7, 0, 10, 2)], "0, 2, 7, 10"),
        ([cirq.NamedQubit(name) for name in ("z", "a10", "m", "a2")], "a2, a10, m, z"),
    ]:
        a, b, c, idle = qubits
        circuit = cirq.Circuit(
            cirq.H(c),
            cirq.rx(0.123456789012345)(a),
            cirq.CZ(c, a) ** 0.3,
            cirq.I(idle),
            cirq.TOFFOLI(c, a, b),
            cirq.FSimGate(0.4, 0.9)(b, c),
            cirq.PhasedXZGate(x_exponent=0.2, z_exponent=0.7, axis_phase_exponent=0.1)(b),
            cirq.MatrixGate(MATRIX)(c, a),
        )
        assert_applies(circuit.freeze() if order else circuit, cirq.unitary(circuit), order)
    qutrit = cirq.IdentityGate(qid_shape=[3])(cirq.LineQid(0, 3))
    for bad in (cirq.rx(sympy.Symbol("t"))(a), cirq.depolarize(0.1)(a), qutrit):
        with pytest.raises(qobf.InputError, match="Cirq"):
            read_circuit(cirq.Circuit(bad))


@pytest.mark.slow
def test_pennylane(assert_applies):
    qml = pytest.importorskip("pennylane")

    def gates(a, b, c):
        qml.Hadamard(a)
        qml.CRY(0.123456789012345, [a, b])
        qml.IsingXY(0.7, [c, a])
        qml.Toffoli([b, a, c])
        qml.adjoint(qml.T(c))
        qml.QubitUnitary(MATRIX, [c, b])
        return qml.expval(qml.X(a))

    for wires, order in [((2, 0, 1), [0, 1, 2]), ((9, 4, 0), [0, 4, 9]), ("zab", "zab")]:
        tape = qml.tape.make_qscript(gates)(*wires)
        named = None if order[-1] == 2 else ", ".join(map(str, order))
        assert_applies(tape, qml.matrix(tape, wire_order=list(order)), named)
    node = qml.QNode(lambda: gates(3, 0, 1), qml.device("default.qubit", wires=[3, 2, 1, 0]))
    assert_applies(node, qml.matrix(node)(), "3, 2, 1, 0")
    with pytest.raises(qobf.InputError, match="construct_tape"):
        read_circuit(qml.QNode(gates, node.device))


@pytest.mark.slow
def test_pytket(assert_applies):
    tket = pytest.importorskip("pytket.circuit")
    for qubits, order in [
        ([tket.Qubit(i) for i in range(4)], None),
        ([tket.Qubit(i) for i in (7, 0, 10, 2)], "0, 2, 7, 10"),
        (
            [tket.Qubit("z", 0), tket.Qubit("q", 3), tket.Qubit("a", 1, 1), tket.Qubit(0)],
            "a[1, 1], 0, 3, z[0]",
        ),
    ]:
        circuit, (a, b, c, _) = tket.Circuit(), qubits
        for qubit in qubits:
            circuit.add_qubit(qubit)
        circuit.H(c).Rx(0.123456789012345, a).CCX(c, a, b).SWAP(a, c).TK2(0.1, 0.2, 0.3, a, b)
        circuit.PhasedX(0.3, 0.4, b).ISWAP(0.6, b, c).SWAP(b, c)
        circuit.add_gate(tket.Unitary2qBox(MATRIX), [c, a])
        circuit.replace_SWAPs()
        before = circuit.copy()
        assert_applies(circuit, circuit.get_unitary(), order)
        assert circuit == before


@pytest.mark.slow
def test_braket(assert_applies):
    braket = pytest.importorskip("braket.circuits")
    for (a, b, c, idle), order in [((3, 0, 1, 2), None), ((7, 0, 10, 2), "0, 2, 7, 10")]:
        circuit = braket.Circuit().h(c).rx(a, braket.FreeParameter("t")).i(idle).ccnot(c, a, b)
        circuit.ms(b, c, 0.1, 0.2, 0.3).cy(c, a).xy(a, b, 0.4)
        circuit.unitary(matrix=MATRIX, targets=[c, a]).probability([a])
        assert_applies(circuit, circuit(t=0.3).to_unitary(), order, params={"t": 0.3})
    with pytest.raises(qobf.NotUnitaryError):
        read_circuit(braket.Circuit().x(0).bit_flip(0, 0.1))


def assert_reads_exactly(circuit, matrix):
    """Compare up to phase with a matrix whose first qubit is the highest bit."""
    got = Operator(read_circuit(circuit).reference).reverse_qargs().data
    assert np.linalg.norm(got * np.exp(1j * np.angle(np.vdot(got, matrix))) - matrix, 2) < 1e-10


def test_stim_refuses_noisy_measurements():
    for text in ("M(1) 0", "REPEAT 2 {\nMPP(0.1) X0*Z1\n}", "MPAD(0.5) 0"):
        with pytest.raises(qobf.InputError, match="has noise"):
            read_circuit(stim.Circuit(text))


def test_stim_may_end_by_measuring_its_last_qubit(assert_reads_as):
    circuit = stim.Circuit("H 0\nCX 0 1\nM(0) 0 1")
    wanted = circuit.to_tableau(ignore_measurement=True, ignore_noise=True)
    assert_reads_as(circuit, wanted.to_unitary_matrix(endian="little"), tolerance=1e-6)


@pytest.mark.slow
def test_cirq_keeps_small_controlled_angles():
    cirq = pytest.importorskip("cirq")
    a, b, c = cirq.LineQubit.range(3)
    for operation in [
        (cirq.X(a) ** 1e-5).controlled_by(b, control_values=[0]),
        cirq.ry(1e-5)(b).controlled_by(c, a),
        cirq.MatrixGate(cirq.unitary(cirq.CX**1e-5))(b, a),
    ]:
        for part in (operation, cirq.CircuitOperation(cirq.FrozenCircuit(operation)).repeat(2)):
            assert_reads_exactly(cirq.Circuit(part), cirq.Circuit(part).unitary())


@pytest.mark.slow
def test_braket_powers_controls_and_verbatim_boxes():
    braket = pytest.importorskip("braket.circuits")
    circuits = [
        braket.Circuit().gpi(0, 0.6, power=0.5),
        braket.Circuit().gpi(3, 0.6, power=-0.5, control=1),
        braket.Circuit().gpi(2, 0.6, power=0.5, control=[5, 1], control_state="01").t(1),
        braket.Circuit().phaseshift(0, -np.pi, power=0.5),
        braket.Circuit().add_verbatim_box(braket.Circuit().rx(1, 0.3).cz(1, 4)),
        braket.Circuit().h(2).cnot(2, 5).measure(5),
    ]
    for options in ({"control": 1}, {"control": 1, "control_state": 0}, {"power": -2}):
        instruction = braket.Instruction(braket.Gate.Unitary(MATRIX), [4, 0], **options)
        circuits.append(braket.Circuit([instruction]))
    for circuit in circuits:
        # Braket gives each gate's matrix. Qiskit adds the controls, which Braket 1.88 misplaces.
        qubits = sorted(circuit.qubits, reverse=True)
        wanted = QuantumCircuit(len(qubits))
        for part in circuit.instructions:
            if isinstance(part.operator, braket.Gate):
                bare = braket.Instruction(part.operator, range(len(part.target)), power=part.power)
                gate = UnitaryGate(braket.Circuit([bare]).to_unitary())
                if part.control:
                    state = part.control_state.as_string[::-1]
                    gate = gate.control(len(state), ctrl_state=state, annotated=True)
                places = [*part.control, *list(part.target)[::-1]]
                wanted.append(gate, [qubits.index(qubit) for qubit in places])
        assert_reads_exactly(circuit, Operator(wanted).data)


@pytest.mark.slow
def test_hiding_parameters_warns_of_libraries_that_choose_gates_by_value():
    cirq, tket, qml = map(pytest.importorskip, ("cirq", "pytket", "pennylane"))
    for library, circuit in [
        ("Cirq", cirq.Circuit(cirq.Z(cirq.LineQubit(0)) ** 0.25)),
        ("pytket", tket.Circuit(1).U3(0.5, 0, 0, 0)),
        ("PennyLane", qml.tape.QuantumScript([qml.QubitUnitary(np.eye(2), 0)])),
    ]:
        with pytest.warns(qobf.QobfWarning, match=f"show the numbers in the {library} circuit"):
            qobf.obfuscate(circuit, 4, "packed", hide_parameters=True)


SAMPLES = Path(__file__).parents[1] / "inputs" / "libraries"


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_a_sample_is_its_expected_unitary_or_is_refused(path):
    pytest.importorskip(path.stem.partition("_")[0])
    sample = runpy.run_path(str(path))
    obfuscate = partial(qobf.obfuscate, sample["circuit"], 4, "packed", **sample.get("options", {}))
    if (refusal := path.with_suffix(".refused")).exists():
        with pytest.raises(qobf.InputError, match=refusal.read_text().strip()):
            obfuscate()
        return
    wanted = Operator(QuantumCircuit.from_qasm_file(str(path.with_suffix(".expected.qasm"))))
    state = random_statevector(wanted.dim[0], seed=2)
    got = qobf.evaluate(*obfuscate(seed=3, precision=1e-9), state).state.data
    wanted = state.evolve(wanted).data
    assert np.linalg.norm(got * np.exp(1j * np.angle(np.vdot(got, wanted))) - wanted) < 1e-7
    if "clbits" in sample:
        program, oracle = obfuscate(seed=3)
        counts = qobf.evaluate(program, oracle).counts(5)
        assert program.clbit_counts(counts) == {sample["clbits"]: 5}


def names_of(circuit, **options):
    return [leaf.name for leaf, _ in read_circuit(circuit, **options).leaves]


@pytest.mark.slow
def test_reversible_logic_stays_in_standard_gates():
    cirq, tket, qml = map(pytest.importorskip, ("cirq", "pytket", "pennylane"))
    braket, (a, b, c) = pytest.importorskip("braket.circuits"), cirq.LineQubit.range(3)
    many = tket.Circuit(3).X(0).CX(0, 1).add_gate(tket.OpType.CnX, [0, 1, 2]).CSWAP(0, 1, 2)
    gates = [qml.X(0), qml.CNOT([0, 1]), qml.MultiControlledX([0, 1, 2]), qml.CSWAP([0, 1, 2])]
    toffoli = cirq.ControlledOperation([a, b], cirq.X(c))
    for circuit in [
        many,
        qml.tape.QuantumScript(gates),
        cirq.Circuit(cirq.X(a), cirq.CX(a, b), toffoli, cirq.CSWAP(a, b, c)),
        braket.Circuit().x(0).cnot(0, 1).x(2, control=[0, 1]).cswap(0, 1, 2),
    ]:
        assert names_of(circuit) == ["x", "cx", "ccx", "cswap"]


@pytest.mark.slow
def test_wide_gates_are_read_without_their_matrices():
    cirq, tket, qml = map(pytest.importorskip, ("cirq", "pytket", "pennylane"))
    braket, line = pytest.importorskip("braket.circuits"), cirq.LineQubit.range(40)
    tape, wires = qml.tape.QuantumScript, list(range(40))
    toffoli = QuantumCircuit(40)
    toffoli.mcx(wires[:-1], 39)
    wanted = read_circuit(toffoli).gates
    for circuit in [
        cirq.Circuit(cirq.X(line[39]).controlled_by(*line[:39])),
        tape([qml.MultiControlledX(wires)]),
        tket.Circuit(40).add_gate(tket.OpType.CnX, wires),
        braket.Circuit().x(39, control=wires[:-1]),
    ]:
        assert read_circuit(circuit).gates == wanted
    for circuit in [
        cirq.Circuit(cirq.PauliStringPhasor(cirq.DensePauliString("XY" * 20)(*line)) ** 0.3),
        tape([qml.pow(qml.PauliRot(0.3, "XY" * 20, wires), 0.5)]),
        tket.Circuit(40).add_gate(tket.OpType.PhaseGadget, 0.3, wires),
        stim.Circuit("SPP " + "*".join(f"X{wire}" for wire in wires)),
    ]:
        assert names_of(circuit).count("cx") == 2 * 39
    with pytest.raises(qobf.LimitError, match="is read by its matrix"):
        read_circuit(tape([qml.pow(qml.QFT(wires), 0.5)]))


@pytest.mark.slow
def test_symbols_are_bound_by_name_in_every_library(assert_reads_as):
    cirq, tket, sympy = map(pytest.importorskip, ("cirq", "pytket", "sympy"))
    braket, t = pytest.importorskip("braket.circuits"), sympy.Symbol("t")
    for circuit in [
        cirq.Circuit(cirq.rx(t / 2)(cirq.LineQubit(0))),
        tket.Circuit(1).Rx(t / 2 / sympy.pi, 0),
        braket.Circuit().rx(0, braket.FreeParameter("t"), power=0.5),
    ]:
        assert_reads_as(circuit, RXGate(0.5), params={"t": 1})
        with pytest.raises(qobf.InputError, match="parameter t has no value"):
            read_circuit(circuit)
        with pytest.raises(qobf.InputError, match="no parameter u"):
            read_circuit(circuit, params={"t": 1, "u": 2})


@pytest.mark.slow
def test_braket_has_one_hidden_shape_unless_it_says_otherwise():
    braket = pytest.importorskip("braket.circuits")
    shapes = set()
    for t in (0, np.pi, 0.3, 2 * np.pi):
        circuit = braket.Circuit().rx(0, t).ms(0, 1, t, t, t).pswap(0, 1, t).gpi(1, t)
        circuit.ry(0, t, control=1, power=-2).u(0, t, t, t).xy(0, 1, t).ecr(0, 1)
        assert read_circuit(circuit).shaped_by_values == ()
        shapes.add(qobf.obfuscate(circuit, 4, "packed", hide_parameters=True)[0].public.shape)
    assert len(shapes) == 1
    assert read_circuit(braket.Circuit().rx(0, 0.3, power=0.5)).shaped_by_values


@pytest.mark.slow
def test_a_pytket_box_keeps_its_implicit_swaps(assert_reads_as):
    tket = pytest.importorskip("pytket.circuit")
    body = tket.Circuit(3).H(0).CX(0, 1).SWAP(0, 1).SWAP(1, 2)
    wanted = Operator(body.get_unitary()).reverse_qargs()
    body.replace_SWAPs()
    assert_reads_as(body, wanted)
    box, nothing = tket.CircBox(body), tket.CircBox(tket.Circuit(3))
    for outer in (box, tket.ConjugationBox(nothing, box)):
        assert_reads_as(tket.Circuit(3).add_gate(outer, [0, 1, 2]), wanted)


@pytest.mark.slow
def test_a_cirq_control_value_of_false_means_zero_as_in_its_simulator():
    cirq = pytest.importorskip("cirq")
    a, b = cirq.LineQubit.range(2)
    given, wanted = (cirq.H(b).controlled_by(a, control_values=[bit]) for bit in (False, 0))
    assert_reads_exactly(cirq.Circuit(given), cirq.unitary(wanted))
