from math import pi, sin, sqrt

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, Pauli, Statevector
from scipy.linalg import block_diag, expm

from qobf.circuits import read_circuit
from qobf.support.errors import InputError, NotUnitaryError

HEADERS = {2: 'OPENQASM 2.0; include "qelib1.inc";', 3: 'OPENQASM 3.0; include "stdgates.inc";'}
both_versions = pytest.mark.parametrize("header", HEADERS.values(), ids=HEADERS)


def turn(pauli, angle):
    return expm(-0.5j * angle * Pauli(pauli).to_matrix())


@both_versions
@pytest.mark.parametrize("name", ["swap", "cz", "h", "rzz", "cnot", "Mine"])
def test_a_gate_defined_in_the_file_means_its_own_body(header, name, assert_reads_as):
    text = f"{header} gate {name} a, b {{ cx b, a; }} qreg q[2]; {name} q[0], q[1];"
    circuit = assert_reads_as(text, lib.CXGate().to_matrix()[[0, 2, 1, 3]][:, [0, 2, 1, 3]])
    assert dict(circuit.reference.count_ops()) == {"cx": 1}


@both_versions
def test_angles_bind_in_the_order_written(header, assert_reads_as):
    text = f"{header} gate g(z, a) q {{ rx(z/2) q; rz(a) q; }} qreg q[1]; g(1, 2) q; g(2, 1) q;"
    assert_reads_as(text, turn("Z", 1) @ turn("X", 1) @ turn("Z", 2) @ turn("X", 0.5))


@both_versions
def test_an_argument_may_have_the_name_of_a_gate(header, assert_reads_as):
    assert_reads_as(f"{header} gate g(r) t {{ rx(r) t; }} qreg q[1]; g(1) q;", turn("X", 1))


@both_versions
def test_registers_keep_their_order_and_idle_qubits(header, assert_reads_as):
    text = f"{header} qreg u[1]; qreg idle[1]; qreg A[2]; cx u[0], A; /* x u; */"
    expected = QuantumCircuit(4)
    expected.cx(0, [2, 3])
    assert_reads_as(text, expected)


@both_versions
def test_what_is_dropped_is_noted(header, assert_reads_as):
    text = f"{header} qreg q[2]; creg c[2]; h q[0]; reset q[1]; barrier q; measure q -> c;"
    circuit = assert_reads_as(text, Operator.from_label("IH"))
    assert circuit.notes == (
        "Dropped 1 leading reset.",
        "Dropped 1 barrier.",
        "Dropped 2 final measurements.",
    )
    assert circuit.reference.num_clbits == 0


@both_versions
@pytest.mark.parametrize(
    ("ending", "kind", "cause"),
    [
        ("measure q -> c;\nh q[1];", NotUnitaryError, r"q\[1\] is measured and then used.*:4 "),
        ("measure q -> c;\nreset q;", NotUnitaryError, "measured and then used"),
        ("\nreset q[1];", NotUnitaryError, r"q\[1\] is reset after a gate"),
        ("measure q -> c;\nif (c == 1) x q[0];", NotUnitaryError, "classical condition"),
        ("\nfoo q[0];", InputError, "foo.* not defined"),
        ("\nh q[2];", InputError, "index 2"),
        ("\nh q[99999999999999999999999];", InputError, "index"),
        ("\ncx q[0], q[0];", InputError, "qubit"),
        ("\ncx q[0];", InputError, "2 "),
        ("\nrz q[0];", InputError, "takes 1 "),
        ("gate g(a) b { rz(a) b; }\ng q;", InputError, "g takes 1 "),
        ("gate g b { }\ngate k b { rz b; } k q;", InputError, "rz takes 1 "),
        ("\nrz(1/0) q[0];", InputError, "zero|no finite"),
        ("\nrz(1e999) q[0];", InputError, "finite"),
        ("\nh q[0]\n\n", InputError, "end"),
        ("\nh q[0]; ?", InputError, r"\?"),
        ("gate g(a) b { rz(1/a) b; }\ng(0) q;", InputError, "zero|no finite"),
        ("\ngate x a { x a; }", InputError, "x"),
    ],
)
def test_a_fault_is_refused_with_its_cause_and_line(header, ending, kind, cause):
    text = f"{header}\nqreg q[2]; creg c[2]; /* two\nlines */ h q; barrier q;\n{ending}"
    with pytest.raises(kind, match=f"^<text>:5: .*(?:{cause})"):
        read_circuit(text)


def test_an_opaque_gate_is_refused_only_where_it_is_used():
    text = "qreg q[2]; opaque Swap a, b; opaque delay(t) a; delay(5) q;\n"
    assert read_circuit(text).notes == ("Dropped 2 delays.",)
    with pytest.raises(InputError, match=":2: the gate Swap is opaque"):
        read_circuit(text + "Swap q[0], q[1];")


def test_a_long_idle_gate_is_not_expanded():
    assert read_circuit("qreg q[1]; u0(2000000000) q;").gates == ()


def test_without_a_version_line_the_declarations_decide_how_integers_divide(assert_reads_as):
    assert_reads_as("qreg q[1]; rx(3/2) q;", turn("X", 1.5))
    circuit = assert_reads_as("qubit q; gate g a { rx(3/2) a; } g q;", turn("X", 1))
    assert "1/2 is 0" in circuit.notes[0]


@pytest.mark.parametrize(
    ("text", "angle"),
    [
        ("const float a = π / 3; rx(2 * sin(a) ** 2) q;", 2 * sin(pi / 3) ** 2),
        ("rx(-2 ** 2 + 2 ** -1 + 1E-1) q;", -3.4),
        ("const int n = 3; gate g a { rx(sqrt(n)) a; } g q;", sqrt(3)),
        ("gate g a { rx(tau / 8) a; } const float tau = 1; g q;", pi / 4),
        ("const float a = 1; rx(a / 2) q;", 0.5),
        ("const angle[2] a = 1.5; rx(a) q;", pi / 2),
        ("for int i in [4:-2:0] { for int j in {1, 2} { rx(0.1 * i * j) q; } }", 1.8),
        ("for int i in [1:3] { if (i % 2 == 0) rx(1) q; else { rx(0.1) q; } }", 1.2),
        ("box { rx(1) q; delay[10ns] q; } bit b = measure q; measure q;", 1),
        ("pow(2 ** 40) @ rx(2.0 ** -40) q;", 1),
    ],
)
def test_constant_expressions_and_loops_are_evaluated(text, angle, assert_reads_as):
    assert_reads_as(f"qubit q; {text}", turn("X", angle))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rx(2 ^ 2) q;", r"written \*\*"),
        ("pow(-1/2) @ x q;", "disagree"),
        ("rx(9 ** 9 ** 9 ** 9) q;", "no finite"),
        ("rx((-1) ** 0.5) q;", "no finite"),
        ("const uint[2] n = 4;", "does not fit"),
        ("gate g a { x q; } g q;", "in the gate g: q is not defined"),
        ("gate g a { s a; } gate s a { x a; }", "used before"),
        ('bit[2] b = "01"; bit c = f(q);', "function f is not defined"),
        ("bit c; c = readout q;", "not supported|syntax error"),
        ("x $0;", "cannot be mixed"),
        ("\n#pragma braket noise bit_flip(0.1) q\n", "noise is not unitary"),
    ],
)
def test_what_has_no_one_meaning_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_circuit(f"qubit q; {text}")


def test_slices_aliases_and_loop_indices_pick_the_right_qubits(assert_reads_as):
    text = """qubit[4] q; let r = q[3:-1:2] ++ q[{0}];
        for uint i in [0:1] { cx r[i], r[i + 1]; } h q[1:-1]; s q[-2];"""
    expected = QuantumCircuit(4)
    expected.cx([3, 2], [2, 0])
    expected.h([1, 2, 3])
    expected.s(2)
    assert_reads_as(text, expected)


def test_hardware_qubits_keep_their_numbers(assert_reads_as):
    assert_reads_as("OPENQASM 3; x $2;", Pauli("XII"))


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("ctrl @ g", block_diag(np.eye(2), np.exp(0.5j) * turn("Z", 1))),
        ("negctrl @ inv @ g", block_diag(np.exp(-0.5j) * turn("Z", -1), np.eye(2))),
        ("ctrl @ pow(0.5) @ g", np.diag([1, 1, 1, np.exp(0.5j)])),
        ("pow(0.5) @ ctrl @ z", np.diag([1, 1, 1, 1j])),
        ("pow(-2) @ ctrl @ g", np.diag([1, 1, 1, np.exp(-2j)])),
        ("ctrl @ negctrl @ gphase(1)", np.diag([1, 1, np.exp(1j), 1])),
        ("ctrl(2) @ pow(0.5) @ gphase(1)", np.diag([1, 1, 1, np.exp(0.5j)])),
    ],
)
def test_a_global_phase_counts_under_modifiers(call, expected, assert_reads_as):
    text = f"gate g a {{ rz(1) a; barrier a; gphase(0.5); }} qubit[2] q; {call} q[1], q[0];"
    assert_reads_as(text, expected)


def _axis(angle):
    return np.array([[0, np.exp(-1j * angle)], [np.exp(1j * angle), 0]])


E = np.exp(0.3j)


# The matrices are written with the first operand as the highest bit, as Braket does.
@pytest.mark.parametrize(
    ("call", "matrix"),
    [
        ("cphaseshift00(0.3)", np.diag([E, 1, 1, 1])),
        ("cphaseshift01(0.3)", np.diag([1, E, 1, 1])),
        ("cphaseshift10(0.3)", np.diag([1, 1, E, 1])),
        ("pswap(0.3)", block_diag(1, [[0, E], [E, 0]], 1)),
        ("xy(0.3)", block_diag(1, turn("X", -0.3), 1)),
        ("yy(0.3)", turn("YY", 0.3)),
        ("ms(0.1, 0.2, 0.3)", expm(-0.15j * np.kron(_axis(0.1), _axis(0.2)))),
        ("gpi(0.3)", _axis(0.3)),
        ("gpi2(0.3)", expm(-0.25j * pi * _axis(0.3))),
        ("prx(0.2, 0.3)", expm(-0.1j * _axis(0.3))),
    ],
)
def test_braket_gates_match_their_matrices_phase_included(call, matrix, assert_reads_as):
    width = len(matrix) // 2 + 1
    operands = ", ".join(f"q[{qubit}]" for qubit in reversed(range(width)))
    text = f"qubit[{width}] q; ctrl @ {call} {operands};"
    assert_reads_as(text, block_diag(np.eye(len(matrix)), matrix))


def test_a_braket_unitary_pragma_is_applied(assert_reads_as):
    rows = "[[1.0, 0, 0, 0], [0, 1.0, 0, 0], [0, 0, 0, 1.0im], [0, 0, 0.6 - 0.8im, 0]]"
    text = f"qubit[2] q;\n#pragma braket unitary({rows}) q[1], q[0]\n"
    text += "#pragma braket result state_vector"
    assert_reads_as(text, block_diag(np.eye(2), [[0, 1j], [0.6 - 0.8j, 0]]))


def test_hqslib1_gates_need_their_include(assert_reads_as):
    text = "qreg q[2]; Rxxyyzz(0.1, 0.2, 0.3) q[0], q[1];"
    expected = turn("XX", 0.1) @ turn("YY", 0.2) @ turn("ZZ", 0.3)
    assert_reads_as(f'include "hqslib1.inc"; {text}', expected)
    with pytest.raises(InputError, match="'Rxxyyzz' is not defined"):
        read_circuit(text)


@pytest.mark.parametrize(
    ("text", "params", "cause"),
    [
        ("qreg q[1];", {"a": 1}, "no parameter a. It has none"),
        ("input float b; qubit q;", {"a": 1, "b": 1}, "no parameter a. It has b"),
        ("input float a; input angle b; qubit q;", {}, "parameters a, b have no value"),
        ("input float a; qubit q;", {"a": float("nan")}, "finite real"),
        ("input float a; qubit q;", {"a": "1"}, "finite real"),
        ("input int a; qubit q;", {"a": 1.5}, "cannot hold 1.5"),
    ],
)
def test_a_wrong_parameter_is_named(text, params, cause):
    with pytest.raises(InputError, match=cause):
        read_circuit(text, params=params)


@pytest.mark.parametrize(
    "text",
    [
        "uint[4] n = 11; for uint i in [0:3] { if (bool(n[i])) x q[i]; }",
        'const bit[4] s = "1011"; for int i in [0:3] { if (s[i] == 1) x q[i]; }',
        "for int i in [0:3] { if ((11 >> i) & 1) x q[i]; }",
        "for int i in [0:3] { if (((8 | 3) & (1 << i)) != 0) x q[i]; }",
        "for int i in [0:3] { if (i == 0 || mod(3, i) == 0) x q[i]; }",
    ],
)
def test_the_bits_of_a_constant_can_choose_gates(text, assert_reads_as):
    assert_reads_as(f"qubit[4] q; {text}", Pauli("XIXX"))


@pytest.mark.parametrize(
    ("call", "noted"),
    [("ctrl @ g q[0], q[1]", True), ("inv @ g q", False), ("pow(2) @ h q", False)],
)
def test_the_phase_of_u_is_noted_where_it_can_show(call, noted):
    text = f"qubit[2] q; gate f a {{ U(pi, 0, pi) a; }} gate g a {{ f a; }} {call};"
    assert any("gphase(θ/2)" in note for note in read_circuit(text).notes) == noted


@both_versions
@pytest.mark.parametrize("separator", ["\x85", "\u2028"])
def test_a_unicode_line_separator_never_turns_a_comment_into_gates(header, separator):
    assert read_circuit(f"{header} qreg q[1]; // wait{separator} for it\n").gates == ()
    with pytest.raises(InputError, match=r":2: .*line separator"):
        read_circuit(f"{header} qreg q[1];\n// wait{separator} x q;\n")


@pytest.mark.parametrize("gate", qasm2.LEGACY_CUSTOM_INSTRUCTIONS, ids=lambda gate: gate.name)
def test_each_gate_that_qiskit_leaves_undeclared_is_read(gate, assert_reads_as):
    angles, qubits = ",".join("123"[: gate.num_params].ljust(gate.num_params, "4")), gate.num_qubits
    call = f"{gate.name}({angles}) " + ",".join(f"q[{q}]" for q in range(qubits))
    text = f'OPENQASM 2.0; include "qelib1.inc"; opaque delay(t) a; qreg q[{qubits}]; {call};'
    assert_reads_as(text, qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS))


@pytest.mark.parametrize("state", ["01", "+-", "r0", [0.6, 0.8j, 0, 0], 2], ids=str)
def test_an_exported_initialize_prepares_its_state(state):
    circuit = QuantumCircuit(2)
    circuit.initialize(state, [0, 1])
    assert Statevector(read_circuit(qasm2.dumps(circuit)).reference).equiv(Statevector(circuit))
