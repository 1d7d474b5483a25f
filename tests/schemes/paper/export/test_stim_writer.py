"""Stim runs the export, and says what the output must be."""

from random import Random

import pytest
import stim
from helpers import CLIFFORD
from qiskit import QuantumCircuit

from qobf import InputError, estimate, export


def random_clifford(qubits, gates, names, seed):
    """One circuit, for Qiskit and for Stim."""
    rng, ours, theirs = Random(seed), QuantumCircuit(qubits), stim.Circuit()
    for name in rng.choices(names, k=gates):
        operands = rng.sample(range(qubits), 2 if name in ("cx", "cz", "swap") else 1)
        getattr(ours, name)(*operands)
        theirs.append(name.replace("sdg", "s_dag"), operands)
    theirs.append("I", range(qubits))
    return ours, theirs


def assert_applies(exported, plain, shots=16):
    """Run on halves of EPR pairs, undo `plain`, and find the pairs again, so all inputs count."""
    n, width = plain.num_qubits, exported.num_qubits
    outputs, references = range(width - n, width), range(width, width + n)
    whole = stim.Circuit()
    for q, reference in enumerate(references):
        whole += stim.Circuit(f"H {q}\nCX {q} {reference}")
    whole += exported
    for step in plain.inverse():
        whole.append(step.name, [outputs[target.value] for target in step.targets_copy()])
    for output, reference in zip(outputs, references, strict=True):
        whole += stim.Circuit(f"MXX {output} {reference}\nMZZ {output} {reference}")
    records = whole.compile_sampler(seed=1).sample(shots)
    assert not records[:, -2 * n :].any()
    assert len({tuple(row[: 2 * n]) for row in records}) > 1
    assert not failed_checks(whole, records).any()


def failed_checks(circuit, records):
    """The detectors' own values, not their differences from a reference run."""
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    return converter.convert(measurements=records, append_observables=False)


def after_preparation(text, line):
    return stim.Circuit(text.replace("\nTICK\n", f"\nTICK\n{line}\n"))


@pytest.fixture(scope="module")
def four_qubits():
    ours, plain = random_clifford(4, 40, CLIFFORD, seed=1)
    return export(ours, format="stim", security=32, seed=1), plain


def test_four_qubits_at_security_32_give_the_right_output_and_quiet_detectors(four_qubits):
    text, plain = four_qubits
    circuit = stim.Circuit(text)
    assert_applies(circuit, plain)
    assert circuit.num_detectors > 16 * 32
    assert not circuit.compile_detector_sampler(seed=1).sample(64).any()


def test_an_x_error_on_any_block_or_token_state_fires_a_detector(four_qubits):
    text, _ = four_qubits
    starts = [*range(8, 8 + 16 * 65, 65), *range(8 + 16 * 65, 8 + 16 * 65 + 8 * 64, 64)]
    rng = Random(2)
    for start in starts:
        damaged = after_preparation(text, f"X_ERROR(1) {start + rng.randrange(64)}")
        assert damaged.compile_detector_sampler(seed=1).sample(4).any(axis=1).all()


def test_an_error_on_a_block_that_is_done_with_is_caught_at_the_last_query(four_qubits):
    text = four_qubits[0].replace("# Query 9.", "X_ERROR(1) 8")
    assert stim.Circuit(text).compile_detector_sampler(seed=1).sample(1).any()


@pytest.mark.parametrize(
    ("names", "options"),
    [
        (CLIFFORD, {"layout": "packed", "pad_to": (2, 3, 7)}),
        (CLIFFORD, {"pad_to": 3}),
        (CLIFFORD, {"layout": "compact", "pad_to": 3}),
        (CLIFFORD, {"layout": "compact", "regime": "proof"}),
        pytest.param(CLIFFORD, {"regime": "proof"}, marks=pytest.mark.slow),
        (("h", "cx", "cz", "swap", "x", "y", "z"), {"layout": "direct"}),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_random_clifford_programs_run_right(names, options, seed):
    ours, plain = random_clifford(5, 40, names, seed)
    circuit = stim.Circuit(export(ours, format="stim", security=2, seed=seed, **options))
    assert_applies(circuit, plain)
    assert circuit.num_qubits == estimate(ours, security=2, **options).total_qubits


@pytest.mark.parametrize("layout", ["layered", "compact", "packed", "direct"])
@pytest.mark.parametrize(("state", "gate"), [("0", "I"), ("1", "X")])
def test_the_auxiliary_state_is_prepared(layout, state, gate):
    options = {"aux_qubits": [0], "aux_state": state, "layout": layout}
    text = export("qreg q[2]; cx q[0], q[1];", format="stim", security=3, seed=1, **options)
    assert_applies(stim.Circuit(text), stim.Circuit(f"{gate} 0"))


@pytest.mark.parametrize(
    ("gates", "options"),
    [
        ("t q[0];", {}),
        ("t q[0];", {"layout": "compact"}),
        ("s q[0];", {"layout": "direct"}),
        ("h q[0];", {"layout": "universal"}),
        ("h q[0];", {"stages": 2}),
        ("h q[0];", {"aux_qubits": [1], "aux_state": [0.6, 0.8]}),
    ],
)
def test_what_is_not_clifford_is_sent_to_openqasm(gates, options):
    with pytest.raises(InputError, match="qasm3"):
        export(f"qreg q[2]; {gates}", format="stim", security=1, **options)


@pytest.mark.parametrize(("given", "value"), [("I 0", False), ("X 0", True), ("X 0 1", False)])
def test_a_classical_function_takes_and_leaves_its_bits_on_plain_qubits(given, value):
    source = "qreg q[2]; cx q[0], q[1];"
    options = {"classical": True, "inputs": [0, 1], "outputs": [1], "security": 3}
    circuit = stim.Circuit(f"{given}\n{export(source, format='stim', seed=1, **options)}")
    circuit.append("M", [estimate(source, **options).total_qubits - 1])
    assert set(circuit.compile_sampler(seed=1).sample(20)[:, -1]) == {value}
    assert not circuit.compile_detector_sampler(seed=1).sample(20).any()
