"""With fresh qubits the ancillas must end at zero, but only where the fresh qubits start so."""

import math

import pytest
from helpers import assert_same_state, circuit_of, command
from qiskit import QuantumCircuit
from qiskit.circuit.library import Isometry, StatePreparation
from qiskit.quantum_info import Statevector, random_unitary

import qobf

# With qubit 1 at zero these leave qubit 2 at zero too, and with it at one they do not.
CLEAN_FROM_ZERO = {
    "logic": [("ccx", 0, 1, 2), ("cx", 0, 1)],
    "rotations": [("cry", 0.3, 1, 2), ("h", 0), ("cx", 0, 1)],
}
NOT_ZERO = {
    "one": [("x", 2)],
    "plus": [("h", 2)],
    "a copy of the input": [("cx", 0, 2)],
    "a copy of the output": [("h", 1), ("cx", 1, 2)],
    "a small turn": [("cry", 1e-3, 0, 2)],
}


@pytest.mark.parametrize("gates", CLEAN_FROM_ZERO.values(), ids=CLEAN_FROM_ZERO)
def test_an_ancilla_need_be_clean_only_where_the_fresh_qubits_are_zero(gates):
    circuit = circuit_of(3, *gates)
    with pytest.raises(qobf.NotUnitaryError):
        qobf.obfuscate(circuit, 8, aux_qubits=[2])
    ring = qobf.Reusable(*qobf.obfuscate(circuit, 8, aux_qubits=[2], fresh_qubits=[1], seed=1))
    for label in "+1":
        expected = Statevector.from_label(f"00{label}").evolve(circuit).data[:4]
        assert_same_state(ring.apply(label).state, Statevector(expected))


@pytest.mark.parametrize("gates", NOT_ZERO.values(), ids=NOT_ZERO)
@pytest.mark.parametrize("others", ["none", "apart", "joined"])
def test_an_ancilla_that_does_not_end_at_zero_is_refused_at_any_tolerance(gates, others):
    chain = [("cx", q, q + 1) for q in range(3, 29)] + [("cz", 2, 3)] * (others == "joined")
    circuit = circuit_of(3, *gates) if others == "none" else circuit_of(30, *gates, *chain)
    options = {"aux_qubits": [2], "fresh_qubits": [1], "tolerance": 2}
    with pytest.raises(qobf.NotUnitaryError, match=r"do not end in \|0⟩ .* in --fresh-qubits"):
        qobf.obfuscate(circuit, 8, seed=1, **options)
    assert "no tolerance" in qobf.estimate(circuit, **options).refusal


def test_a_wide_ring_is_probed_with_its_fresh_qubits_at_zero():
    chain = [("cx", q, q + 1) for q in range(1, 29)]
    turns = [("cry", 1, 1, 0), ("cry", 0.7, 2, 0), ("cry", -0.7, 2, 0)]
    cost = qobf.estimate(circuit_of(30, *turns, *chain), aux_qubits=[0], fresh_qubits=[1])
    assert (cost.refusal, cost.conditional) == (None, True)


def test_delta_is_the_amplitude_that_leaves_zero():
    circuit = circuit_of(3, ("h", 1), ("cry", 1e-7, 1, 2))
    cost = qobf.estimate(circuit, aux_qubits=[2], fresh_qubits="all", adversary_queries=1)
    delta = 2 ** cost.bound["unitarity"] / 2 - cost.error_bound
    assert delta == pytest.approx(0.5e-7 / math.sqrt(2), rel=1e-4)


@pytest.mark.parametrize("tolerance", [1e-6, 2])
def test_a_record_must_be_output_even_if_it_ends_in_a_fixed_state(tolerance):
    circuit = QuantumCircuit(1, 1)
    circuit.h(0)
    circuit.measure(0, 0)
    circuit.reset(0)
    with pytest.raises(qobf.NotUnitaryError, match=r"records .* --dilate"):
        qobf.obfuscate(circuit, 8, fresh_qubits="all", tolerance=tolerance)
    pair = qobf.obfuscate(circuit, 8, fresh_qubits="all", dilate=True, seed=1)
    assert_same_state(qobf.evaluate(*pair).state, Statevector.from_label("+0"))


def prepared(name):
    circuit = QuantumCircuit(3)
    if name == "isometry":
        circuit.append(Isometry(random_unitary(8, seed=1).data[:, :2], 0, 0), range(3))
    elif name == "reset":
        circuit.reset([1, 2])
    else:
        getattr(circuit, name)([0.6, 0, 0, 0.8], [1, 2])
    return circuit


@pytest.mark.parametrize("name", ["isometry", "prepare_state", "initialize", "reset"])
def test_a_note_names_fresh_qubits_until_they_cover_an_isometry(name, recwarn):
    def hints(**options):
        notes = qobf.obfuscate(prepared(name), 2, scheme="clocked", **options)[0].report.notes
        return [note for note in notes if "--fresh-qubits" in note]

    assert hints(fresh_qubits=[1, 2]) == hints(fresh_qubits="all") == []
    assert not recwarn
    (whole,), (part,) = hints(), hints(fresh_qubits=[2])
    assert ("qubits 1,2, but" in whole, "qubits 1, but" in part) == (True, True)
    warned = {str(warning.message) for warning in recwarn}
    assert warned == ({"Dropped 2 leading resets."} if name in ("initialize", "reset") else set())


def test_a_preparation_that_follows_a_gate_or_is_undone_gets_no_note():
    circuit = circuit_of(2, ("h", 0), ("prepare_state", [0.6, 0.8], [0]))
    circuit.append(StatePreparation([0.6, 0.8]).inverse(), [1])
    assert "--fresh-qubits" not in str(qobf.obfuscate(circuit, 2, "packed")[0].report.notes)


@pytest.mark.parametrize("line", ["run", "estimate", "obfuscate"])
def test_the_commands_print_the_note(line, capsys, tmp_path):
    (path := tmp_path / "c.qasm").write_text("qreg q[2]; reset q[1]; cx q[0], q[1];")
    output = ["-o", tmp_path / "p.qobf"] * (line == "obfuscate")
    assert "expects |0⟩" in str(command(capsys, line, path, *output))
    output += ["--force"] * bool(output)
    status, *said = command(capsys, line, path, *output, "--fresh-qubits", "1")
    assert (status, "expects" in str(said), "reset" in str(said)) == (0, False, False)


@pytest.mark.parametrize("first", ["x", "sx"])
def test_the_refusal_of_a_dirty_ancilla_names_fresh_qubits_if_it_starts_at_zero(first):
    circuit = circuit_of(2, (first, 0), ("cx", 0, 1))
    assert "--fresh-qubits" in qobf.estimate(circuit, aux_qubits=[1]).refusal
    assert "--fresh-qubits" not in qobf.estimate(circuit, aux_qubits=[1], aux_state="1").refusal


def test_the_refusal_of_a_tall_matrix_gives_advice_that_works():
    tall = random_unitary(4, seed=1).data[:, :2]
    with pytest.raises(qobf.InputError, match=r"Isometry\(matrix, 0, 0\).* --fresh-qubits"):
        qobf.obfuscate(tall)
    pair = qobf.obfuscate(Isometry(tall, 0, 0), 8, fresh_qubits=[1], seed=1)
    assert_same_state(qobf.evaluate(*pair, "1").state, Statevector(tall[:, 1]))
