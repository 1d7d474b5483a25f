"""What qobf says of a program is true: its error, its distance from a unitary, what it hides."""

import math
from random import Random

import numpy as np
import pytest
from helpers import ANY_ANGLE, circuit_of, command, command_json, random_circuit
from qiskit import QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator

import qobf
from qobf import fe

LAYOUTS = ["packed", "compact", "layered", "direct", "universal"]
TINY = 1.9e-15


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("angle", [TINY, 1e-20])
@pytest.mark.parametrize("beside", [("id", 0), ("t", 0), ("z", 0)])
def test_rotations_that_are_dropped_as_noise_count_as_error(layout, angle, beside):
    circuit = circuit_of(1, *[beside, ("p", angle, 0)] * 200)
    error = qobf.estimate(circuit, layout=layout).error_bound
    assert error == pytest.approx(200 * angle / 2, rel=1e-3, abs=0)


@pytest.mark.parametrize("layout", ["packed", "layered"])
@pytest.mark.parametrize(
    "gates",
    [
        [("cry", TINY, 0, 1)],
        [("crx", 1e-17, 0, 1)],
        [("h", 1), ("cry", 1e-17, 0, 1), ("h", 1)],
    ],
)
def test_tiny_rotations_onto_an_ancilla_count_in_delta(layout, gates):
    circuit = circuit_of(2, *gates * 100)
    cost = qobf.estimate(circuit, layout=layout, aux_qubits=[1], adversary_queries=1)
    angle = 1e-17 if 1e-17 in [gate[1] for gate in gates if gate[0] != "unitary"] else TINY
    assert cost.error_bound >= 0.99 * 100 * angle / 2
    assert 2 ** cost.bound["unitarity"] / 2 > cost.error_bound


def test_a_rotation_that_synthesis_drops_from_a_matrix_is_error_but_dirties_nothing():
    circuit = circuit_of(2, *[("unitary", Operator(lib.CRYGate(TINY)).data, [0, 1])] * 100)
    cost = qobf.estimate(circuit, layout="packed", aux_qubits=[1])
    assert (cost.error_bound >= 0.99 * 100 * TINY / 2, "unitarity" in cost.bound) == (True, False)


def test_a_rotation_that_is_lost_in_synthesising_a_matrix_counts_as_error():
    circuit = circuit_of(1, *[("unitary", Operator(lib.RXGate(1e-12)).data, [0])] * 10)
    assert qobf.estimate(circuit).error_bound == pytest.approx(10 * 1e-12 / 2, rel=0.01, abs=0)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_multiples_of_pi_and_angles_that_cancel_are_exact(layout):
    rng, gates = Random(1), [("rz", 0.3, 0), ("t", 0), ("rz", -0.3, 0), ("crx", math.pi, 0, 1)]
    for _ in range(300):
        k = rng.randint(-120, 120)
        angle = rng.choice([k * math.pi / 4, math.radians(45 * k), k / 4 * math.pi])
        gates += [("p", angle, 0), *[("h", 0)] * (rng.random() < 0.1)]
    cost = qobf.estimate(circuit_of(2, *gates), layout=layout)
    assert (cost.error_bound, "rounded" in cost._level) == (0, False)


def test_logic_that_is_written_with_angles_is_still_exactly_clean():
    half = [("crx", math.pi, 0, 1), ("h", 1), ("cp", math.pi, 0, 1), ("h", 1)]
    cost = qobf.estimate(circuit_of(2, *half, ("u", math.pi, 0, math.pi, 0)), aux_qubits=[1])
    assert ("unitarity" in cost.bound, cost.conditional) == (False, False)


def test_the_level_says_how_many_uses_could_show_the_rounding(capsys, tmp_path):
    (path := tmp_path / "c.qasm").write_text("qreg q[1]; rz(0.3) q[0];")
    uses = round(math.log2(1 / command_json(capsys, "estimate", path)["error_bound"]))
    for line in ("run", "estimate"):
        assert f"were rounded, and about 2^{uses} uses" in command(capsys, line, path)[1]


def chain(width, *first):
    """The gates `first`, and then gates that join all the qubits but the last."""
    return [*first, *(("cx", q, q + 1) for q in range(width - 2))]


@pytest.mark.usefixtures("without_proofs")
def test_idle_qubits_do_not_hide_a_dirty_ancilla():
    with pytest.raises(qobf.NotUnitaryError, match="up to ε"):
        qobf.obfuscate(circuit_of(12, ("h", 0), ("cx", 0, 11)), aux_qubits=[11])
    clean = circuit_of(40, ("h", 0), ("cx", 0, 39), ("t", 39), ("cx", 0, 39), ("h", 0), ("h", 5))
    cost = qobf.estimate(clean, aux_qubits=[39, 20], aux_state="+0")
    assert (cost.conditional, 40 < cost.security_bits < 50) == (False, True)
    assert not qobf.estimate(circuit_of(40, ("h", 0), ("h", 39)), aux_qubits=[39]).conditional


WIDE = {
    "stim": (40, [("h", q) for q in range(39)], None),
    "sparse": (40, [("h", 0), ("t", 0)], None),
    "vector": (13, [("ry", 1, q) for q in range(12)], None),
    "vector as the state": (13, [("h", 0)], [0.6, 0.8]),
    "mps": (30, [("ry", 1, q) for q in range(29)], None),
}


@pytest.mark.parametrize("engine", WIDE)
@pytest.mark.usefixtures("without_proofs")
def test_a_wide_circuit_is_tried_on_whichever_engine_can_run_it(engine):
    width, first, state = WIDE[engine]
    gates, copy = chain(width, *first), ("cx", width - 2, width - 1)
    options = {"aux_qubits": [width - 1], "aux_state": state, "layout": "packed"}
    dirty = qobf.estimate(circuit_of(width, *gates, copy), **options)
    assert ("at least ε" in dirty.refusal, dirty.security_bits < 0) == (True, True)
    clean = qobf.estimate(circuit_of(width, *gates, copy, copy), **options)
    assert (clean.refusal, "inputs that were not tried" in clean._level) == (None, True)


def test_a_wide_function_key_is_tried_too():
    circuit = circuit_of(21, *chain(20, ("h", 0)), ("ccx", 20, 18, 19))
    with pytest.raises(qobf.NotUnitaryError, match="for the message 1"):
        fe.keygen(fe.setup(seed=1)[1], circuit, message_qubits=[20], aux_qubits=[19], seed=1)


def test_the_level_says_if_nothing_could_be_checked():
    cost = qobf.estimate(random_circuit(40, 2000, ANY_ANGLE, 1), layout="packed", aux_qubits=[39])
    assert (cost.conditional, "could not be checked on any input" in cost._level) == (True, True)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_says_that_its_holder_can_run_it(layout):
    program, _ = qobf.obfuscate("qreg q[1]; h q[0];", 2, layout)
    said = qobf.estimate("qreg q[1]; h q[0];", layout=layout).reveals
    assert "U and U†" in said
    assert said in program._repr_html_()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("circuit", "options", "said"),
    [
        (circuit_of(30, ("h", 0), ("p", math.pi / 2, 0)), {}, "is Clifford"),
        (circuit_of(3, ("t", 0)), {}, "only 3 qubits, so some multiple of 64 uses"),
        (circuit_of(30, ("ccx", 0, 1, 2)), {"inputs": [0, 1], "outputs": [2]}, "2 bits, so 4 uses"),
        (circuit_of(30, ("t", 0)), {}, None),
    ],
)
def test_a_note_says_when_use_alone_gives_a_circuit_away(circuit, options, said):
    notes = qobf.obfuscate(circuit, 2, "packed", **options)[0].report.notes
    assert [said in note for note in notes] == [True] * bool(said)
    assert qobf.estimate(circuit, **options).note == (notes[0] if said else None)


def test_the_evaluator_is_not_told_that_a_circuit_is_clifford(capsys, tmp_path):
    (path := tmp_path / "c.qasm").write_text("qreg q[1]; h q[0];")
    assert "is Clifford" in command(capsys, "obfuscate", path, "-o", tmp_path / "p.qobf")[1]
    assert "Clifford" not in str(command(capsys, "inspect", tmp_path / "p.qobf"))


STANDARD = [
    gate.base_class(*[math.pi] * len(gate.params))
    for name, gate in lib.get_standard_gate_name_mapping().items()
    if gate.num_qubits and name not in ("measure", "reset", "delay")
]


@pytest.mark.parametrize("hidden", [False, True])
@pytest.mark.filterwarnings("ignore:The shape can still")
def test_a_function_can_undo_every_standard_gate(hidden):
    for gate in [*STANDARD, lib.UnitaryGate(np.eye(4)[[1, 2, 3, 0]])]:
        odds = np.abs(Operator(gate).data[:, -1]) ** 2
        circuit, qubits = QuantumCircuit(gate.num_qubits), range(gate.num_qubits)
        circuit.append(gate, qubits)
        options = {"inputs": qubits, "outputs": qubits[-1:], "hide_parameters": hidden}
        pair = qobf.obfuscate(circuit, 2, "packed", seed=1, tolerance=2, **options)
        if odds.max() > 0.99:
            value = qobf.evaluate(*pair, "1" * gate.num_qubits).value
            assert value == str(odds.argmax() >> qubits[-1]), gate.name
