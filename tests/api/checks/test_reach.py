"""The circuits whose ancillas are proved clean, and what a user is told of the others."""

import math
import runpy
from random import Random

import pytest
from corpus import ROOT
from helpers import assert_same_state, circuit_of
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Statevector

import qobf

pytestmark = pytest.mark.filterwarnings("error")
BOTH = pytest.mark.parametrize("way", [{"layout": "packed"}, {"scheme": "clocked"}], ids=str)


def assert_128_bits(circuit, **options):
    report = qobf.obfuscate(circuit, target_bits=128, seed=1, **options)[0].report
    assert (report.security_bits >= 128, report.conditional) == (True, False)
    return report


def around(compute, *middle):
    """Gates that are their own inverses, the `middle`, and the gates again backwards."""
    return [*compute, *middle, *compute[::-1]]


def trotter(width):
    """Turns about random Pauli strings, each by way of its parity on the last qubit."""
    rng, circuit = Random(1), QuantumCircuit(width + 1)
    for _ in range(2 * width):
        parity = QuantumCircuit(width + 1)
        for qubit in rng.sample(range(width), 3):
            for name in rng.choice([(), ("h",), ("sdg", "h")]):
                getattr(parity, name)(qubit)
            parity.cx(qubit, width)
        turn = circuit_of(width + 1, ("rz", rng.uniform(-1, 1), width))
        circuit.compose(parity.compose(turn).compose(parity.inverse()), inplace=True)
    return circuit


@BOTH
@pytest.mark.parametrize("hidden", [False, True])
def test_a_trotter_circuit_of_60_qubits_with_a_parity_ancilla_gets_128_bits(way, hidden):
    report = assert_128_bits(trotter(60), aux_qubits=[60], hide_parameters=hidden, **way)
    assert report.error_bound > 0


@BOTH
def test_a_clifford_on_two_qubits_gets_128_bits(way):
    gates = around([("h", 0), ("cx", 0, 1), ("h", 0)], ("s", 1))
    assert_128_bits(circuit_of(2, *gates), aux_qubits=[1], **way)


@BOTH
def test_teleporting_through_the_ancillas_gets_128_bits(way):
    bell = [("h", 1), ("cx", 1, 2), ("rx", 0.3, 0), ("cx", 0, 1), ("h", 0), ("cx", 1, 2)]
    assert_128_bits(circuit_of(3, *bell, ("cz", 0, 2), ("swap", 0, 2)), aux_qubits=[1, 2], **way)


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("as_file", [False, True])
def test_aes_128_gets_128_bits(way, as_file, tmp_path):
    example = runpy.run_path(ROOT / "examples" / "aes.py")
    circuit = example["aes"](example["KEY"])
    if as_file:
        qasm2.dump(circuit, path := tmp_path / "aes.qasm")
    assert_128_bits(path if as_file else circuit, aux_qubits=example["ANCILLAS"], **way)


@pytest.mark.slow
def test_aes_128_with_one_toffoli_missing_is_refused():
    example = runpy.run_path(ROOT / "examples" / "aes.py")
    circuit = example["aes"](example["KEY"])
    del circuit.data[[i for i, item in enumerate(circuit.data) if item.name == "ccx"][9000]]
    with pytest.raises(qobf.NotUnitaryError, match="does not end as it does"):
        qobf.obfuscate(circuit, scheme="clocked", aux_qubits=example["ANCILLAS"], seed=1)


def lookup(bits, outputs, rng):
    """Unary iteration. Qubit 0 is the control, then come the address and one flag for each bit."""

    def visit(level, parent):
        if level == bits:
            return [("cx", parent, qubit) for qubit in outputs if rng.random() < 0.5]
        address, flag = 1 + level, 1 + bits + level
        toggle = ("ccx", parent, address, flag)
        low = [("x", address), toggle, ("x", address), *visit(level + 1, flag)]
        return [*low, ("cx", parent, flag), *visit(level + 1, flag), toggle]

    return visit(0, 0)


@BOTH
def test_a_table_lookup_by_unary_iteration_gets_128_bits(way):
    gates = lookup(7, range(15, 47), Random(1))
    assert_128_bits(circuit_of(47, *gates), aux_qubits=range(8, 15), **way)
    with pytest.raises(qobf.NotUnitaryError):
        qobf.obfuscate(circuit_of(47, *gates[:-1]), aux_qubits=range(8, 15), seed=1, **way)


@BOTH
def test_angles_from_a_table_between_layers_of_rotations_get_128_bits(way):
    turns = [("cry", 0.1 * qubit, qubit, 13) for qubit in range(9, 13)]
    step = around(lookup(4, range(9, 13), Random(1)), *turns)
    mixer = [("rx", 0.3, qubit) for qubit in (*range(5), *range(13, 30))]
    assert_128_bits(circuit_of(30, *[*step, *mixer] * 2), aux_qubits=range(5, 13), **way)


@BOTH
def test_logic_too_tangled_for_a_diagram_is_proved_if_it_is_undone_in_the_same_way(way):
    rng = Random(1)
    compute = [("ccx", *rng.sample(range(60), 3)) for _ in range(400)]
    gates = [*around(compute, ("rz", 0.3, 59)), ("rx", 0.3, 0)]
    assert_128_bits(circuit_of(60, *gates), aux_qubits=range(40, 60), **way)


@BOTH
def test_toffolis_that_are_written_out_are_recognised(way):
    gates = around([("rccx", 0, 1, 4), ("mcx", [2, 3, 4], 5)], ("rz", 0.3, 5), ("cx", 5, 6))
    circuit = circuit_of(7, ("h", range(4)), *gates)
    assert_128_bits(circuit, aux_qubits=[4, 5], **way)


def test_a_ring_is_proved_clean_on_its_fresh_zeros():
    gates = [("h", 0), ("cx", 0, 1), ("cx", 0, 2), ("rz", 0.3, 2), ("cx", 1, 2), ("rx", 0.2, 1)]
    circuit = circuit_of(3, *gates)
    pair = qobf.obfuscate(circuit, target_bits=128, fresh_qubits="all", aux_qubits=[2], seed=1)
    assert_same_state(qobf.evaluate(*pair).state, Statevector(Statevector(circuit).data[:4]))


def test_a_classical_function_with_phases_or_hadamards_gets_128_bits():
    options = {"inputs": range(30), "outputs": [30], "classical": True}
    assert_128_bits(circuit_of(31, ("ccx", 0, 1, 30), ("rz", 0.3, 30)), **options)
    assert_128_bits(circuit_of(31, *around([("h", 0), ("h", 30)], ("cx", 30, 0))), **options)


def test_a_wide_circuit_with_deferred_measurements_is_admitted_on_a_proof():
    """Each qubit gets a T by way of an ancilla that is measured in X, and then reset."""
    circuit = QuantumCircuit(31, 1)
    for qubit in range(30):
        circuit.compose(circuit_of(31, ("cx", qubit, 30), ("t", 30), ("h", 30)), inplace=True)
        circuit.measure(30, 0)
        with circuit.if_test((0, 1)):
            circuit.z(qubit)
        circuit.reset(30)
    assert_128_bits(circuit, aux_qubits=[30], layout="packed")


PHASE = around([("ccx", 0, 1, 2)], ("rz", 0.3, 2))


@pytest.mark.parametrize(
    ("gates", "options", "remedy"),
    [
        (PHASE, {"layout": "direct"}, "With --layout packed"),
        (PHASE, {"layout": "universal"}, "With --layout packed"),
        ([*PHASE, ("h", 0)] * 5, {"scheme": "clocked", "precision": 0.9}, "finer --precision"),
        (
            [("ry", math.pi / 2, 2), ("h", 2), *PHASE],
            {"layout": "packed", "hide_parameters": True},
            "Hiding parameters",
        ),
        ([("cry", 0.3, 0, 2), ("cry", -0.3, 0, 2), *PHASE], {}, "only read their bits"),
    ],
)
def test_the_level_and_the_refusal_say_what_would_give_a_proof(gates, options, remedy):
    circuit = circuit_of(3, *gates)
    assert remedy in qobf.estimate(circuit, aux_qubits=[2], **options)._level
    with pytest.raises(qobf.InputError, match=remedy):
        qobf.estimate(circuit, aux_qubits=[2], target_bits=128, **options)
