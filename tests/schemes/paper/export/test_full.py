"""The full protocol, run by simulators that qobf did not write."""

import re

import pytest
from helpers import circuit_of
from mqt.ddsim import DDSIMProvider
from on_bits import count_toffolis
from qiskit import ClassicalRegister, QuantumCircuit, qasm3, transpile

import qobf
from qobf.api.program import instance_of

BASIS = ["x", "y", "z", "h", "s", "sdg", "t", "tdg", "p", "ry", "cx", "cz", "ccx", "swap"]
T_GATE = circuit_of(1, ("t", 0))
XNOR = circuit_of(2, ("cx", 0, 1), ("x", 1))
CLASSICAL = {"classical": True, "inputs": [0, 1], "outputs": [1]}


def full(circuit, **options):
    return qobf.export(circuit, **{"full": True, "layout": "compact", "security": 1, **options})


def outcomes(text, before, after):
    """What is seen, as "output rejected", with gates on the inputs and on the outputs."""
    exported, width = qasm3.loads(text), before.num_qubits
    circuit = QuantumCircuit(*exported.qregs, *exported.cregs, result := ClassicalRegister(width))
    circuit.compose(before, range(width), inplace=True)
    circuit.compose(exported, inplace=True)
    circuit.compose(after, circuit.qubits[-width:], inplace=True)
    circuit.measure(circuit.qubits[-width:], result)
    circuit = transpile(circuit, basis_gates=BASIS, optimization_level=0)
    backend = DDSIMProvider().get_backend("qasm_simulator")
    return set(backend.run(circuit, shots=1000, seed_simulator=1).result().get_counts())


@pytest.fixture(scope="module", params=["compact", "packed"])
def twice(request):
    return full(T_GATE, uses=2, seed=1, layout=request.param)


@pytest.mark.slow
def test_a_t_gate_is_applied_to_two_entangled_inputs_in_turn(twice):
    inputs = circuit_of(2, ("h", 0), ("ry", 1.1, 1), ("cz", 0, 1))
    wanted = inputs.compose(T_GATE, [0]).compose(T_GATE, [1])
    assert outcomes(twice, inputs, wanted.inverse()) == {"00 0"}
    assert twice.count("= measure") == 1
    assert "TOY LABELS" in twice


@pytest.mark.slow
def test_a_flipped_code_qubit_sets_rejected():
    text, idle = full(T_GATE, seed=1), QuantumCircuit(1)
    first = int(re.search(r"Qubits (\d+) to \d+: 3 blocks", text)[1])
    # At λ = 1 a block has one check, and an error that it does not read goes unnoticed.
    key = instance_of(qobf.obfuscate(T_GATE, 1, "compact", seed=1)[0]).state.key
    position = next(i for i in range(3) if key.codes[0].decode(1 << i, 0) is None)
    tampered = text.replace("barrier q;", f"barrier q;\nx q[{first + position}];")
    assert {seen[-1] for seen in outcomes(tampered, idle, idle)} == {"1"}


@pytest.mark.slow
def test_an_auxiliary_state_serves_both_uses():
    circuit = circuit_of(2, ("cx", 1, 0))
    text = full(circuit, aux_qubits=[1], aux_state="1", uses=2, seed=2)
    assert outcomes(text, circuit_of(2, ("x", 1)), QuantumCircuit(2)) == {"01 0"}


def test_a_classical_function_is_computed_on_two_inputs_in_superposition():
    text = full(XNOR, uses=2, seed=1, **CLASSICAL)
    # The outputs are the last two of the four qubits that are read.
    inputs = circuit_of(4, ("h", 0), ("cx", 0, 1), ("x", 2))
    assert {seen[:2] + seen[-2:] for seen in outcomes(text, inputs, QuantumCircuit(4))} == {"01 0"}


@pytest.mark.parametrize(("circuit", "options"), [(T_GATE, {}), (XNOR, CLASSICAL)])
@pytest.mark.parametrize("layout", ["compact", "packed"])
def test_the_formulas_for_a_reuse_count_the_export_with_real_labels(circuit, options, layout):
    text = full(circuit, labels="shake", security=2, seed=1, layout=layout, **options)
    bodies, body = {}, (main := [])
    for line in text.splitlines():
        name, _, operands = line.strip(" ;").partition(" ")
        if name == "gate":
            body = bodies[operands.split()[0]] = []
        elif name == "}":
            body = main
        else:
            body.append((name, operands.split(",")))
    cost = qobf.estimate(circuit, layout=layout, security=2, **options)
    assert count_toffolis(main, {}, bodies.get) == (cost.reuse_toffolis, cost.reuse_depth)
    assert f"qubit[{cost.reuse_qubits}] q;" in text
    assert "TOY" not in text
