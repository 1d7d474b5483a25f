"""With `hide_parameters`, no angle has a bearing on the shape of a program."""

import warnings
from math import pi
from random import Random

import numpy as np
import pytest
from helpers import command, command_json
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, SparsePauliOp, random_statevector

import qobf

ANGLES = ParameterVector("θ", 4)
WITH_ANGLES = {
    name: gate.base_class(*ANGLES[: len(gate.params)])
    for name, gate in lib.get_standard_gate_name_mapping().items()
    if gate.params and gate.num_qubits and name != "delay"
}
WITH_ANGLES["open control"] = lib.CRYGate(ANGLES[0], ctrl_state=0)
WITH_ANGLES["annotated"] = lib.RZGate(ANGLES[0]).control(1, annotated=True).inverse(annotated=True)
WITH_ANGLES["evolution"] = lib.PauliEvolutionGate(SparsePauliOp(["XY", "ZZ"]), ANGLES[0])
HIDDEN = {"layout": "packed", "hide_parameters": True, "security": 4}


def settings(count, rng):
    yield from ([value] * count for value in (0, pi / 4, pi / 2, pi, -pi, 1e-9, 1e9))
    yield [(-1) ** i * 0.3 for i in range(count)]
    yield [rng.uniform(-7, 7) for _ in range(count)]


def assert_one_shape_and_the_right_unitary(circuit, precision):
    publics, state = [], random_statevector(2**circuit.num_qubits, seed=1)
    for values in settings(circuit.num_parameters, Random(1)):
        bound = circuit.assign_parameters(values)
        program, oracle = qobf.obfuscate(bound, precision=precision, seed=1, **HIDDEN)
        publics.append((program.public, program.report.error_bound))
        got, wanted = qobf.evaluate(program, oracle, state).state, state.evolve(Operator(bound))
        distance = np.linalg.norm(got.data * np.exp(1j * np.angle(got.inner(wanted))) - wanted.data)
        assert distance <= program.report.error_bound + 1e-6 <= precision + 1e-6
    assert publics == publics[:1] * len(publics)


@pytest.mark.filterwarnings("ignore", "error:The shape can still")
@pytest.mark.parametrize("name", WITH_ANGLES)
def test_a_gate_has_one_shape_at_all_angles(name):
    gate = WITH_ANGLES[name]
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    assert_one_shape_and_the_right_unitary(circuit, 1e-3)


@pytest.mark.parametrize("precision", [0.9, 1e-6])
def test_phases_that_cancel_or_add_up_to_a_clifford_keep_the_shape(precision):
    circuit = QuantumCircuit(3)
    for angle in ANGLES:
        circuit.t(0)
        circuit.rz(angle, 0)
        circuit.ccx(0, 1, 2)
        circuit.rx(angle, 1)
        circuit.rx(-angle, 1)
        circuit.x(0)
    assert_one_shape_and_the_right_unitary(circuit, precision)


@pytest.mark.filterwarnings("error")
def test_an_array_of_angles_steers_nothing():
    text = "input array[float[64], 2] a; qubit[2] q; rx(a[0]) q[0]; rz(a[1]) q[0:1];"
    qobf.obfuscate(text, params={"a": [0, 1]}, **HIDDEN)


def test_a_function_has_one_shape_whether_or_not_an_angle_is_zero():
    text = "input float a; qubit[3] q; rx(a) q[0]; ccx q[0], q[1], q[2];"
    function = {"inputs": [0, 1], "outputs": [2], **HIDDEN}
    zero, half = (qobf.obfuscate(text, params={"a": a}, **function) for a in (0, pi))
    assert zero[0].public == half[0].public
    assert [qobf.evaluate(*pair, "11").value for pair in (zero, half)] == ["1", "0"]


def test_the_command_line_hides_a_parameter_that_otherwise_shows(capsys, tmp_path):
    path = tmp_path / "turn.qasm"
    path.write_text("input float a; qubit[2] q; ry(a) q[0]; crz(a) q[0], q[1];")

    def taps(*flags):
        runs = (["run", path, "--layout=packed", f"--param=a={a}", *flags] for a in (0, "pi/2", 1))
        return {command_json(capsys, *run)["taps"] for run in runs}

    assert (len(taps()), len(taps("--hide-parameters"))) == (3, 1)
    status, _, error = command(capsys, "estimate", path, "--param=a=1", "--hide-parameters")
    assert status == 2
    assert "Only the packed layout can hide parameters" in error


@pytest.mark.parametrize(
    ("source", "params", "named"),
    [
        (np.diag([1, 1j]), None, "the gate unitary"),
        (lib.StatePreparation([0.6, 0.8]), None, "the gate state_preparation"),
        (lib.UCRYGate([0.1, 0.2]), None, "the gate ucry"),
        (lib.RYGate(0.3).control(2, annotated=False), None, "the gate ccry"),
        ("qubit q; pow(0.3) @ x q;", None, "root of the gate x"),
        ("qubit[2] q; gate g(a) b { rz(a) b; } ctrl @ g(1) q[0], q[1];", None, "control or root"),
        ("input float a; qubit q; if (a > 0) t q;", {"a": 1}, "steers a loop, a branch"),
        ("input int k; qubit[2] q; t q[k];", {"k": 1}, "or an index"),
        ("input angle[4] a; qubit[2] q; t q[a[3]];", {"a": 1}, "or an index"),
        ("input angle[4] a; qubit[2] q; bit b = a[3]; t q[b];", {"a": 1}, "or an index"),
        ("input angle[2] a; qubit[2] q; ctrl(a[1]) @ x q[0], q[1];", {"a": pi}, "or an index"),
        (
            "input float a; qubit q; def f(qubit r) -> bit { t r; return 1; }"
            "bit b = a > 0 && f(q);",
            {"a": 1},
            "a branch",
        ),
    ],
)
def test_a_warning_names_where_a_value_could_still_show(source, params, named):
    with pytest.warns(qobf.QobfWarning, match=f"can still show the numbers in .*{named}"):
        qobf.obfuscate(source, params=params, **HIDDEN)
    with warnings.catch_warnings(action="error"):
        qobf.obfuscate(source, 4, "packed", params=params)
