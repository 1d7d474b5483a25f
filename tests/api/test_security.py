"""The security level of a program, and the distance δ from a unitary that it rests on."""

import math
import re
import warnings
from random import Random

import numpy as np
import pytest
from corpus import ROOT
from helpers import circuit_of, command, command_json
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import qobf
from qobf import fe

ADDER = ROOT / "examples" / "adder.qasm"
NEARLY_CERTAIN = circuit_of(2, ("cry", math.pi / 4096, 0, 1))
FUNCTION = {"inputs": [0], "outputs": [1], "classical": True}


def and_chain(width, *, undo=True):
    """Flip qubit `width` if all before it are 1, through a chain of ancillas that follow."""
    chain = [("ccx", 0, 1, width + 1)]
    chain += [("ccx", q, width + q - 1, width + q) for q in range(2, width)]
    gates = [*chain, ("cx", 2 * width - 1, width), *chain[::-1][0 if undo else 1 :]]
    return circuit_of(2 * width, *gates), {"aux_qubits": range(width + 1, 2 * width)}


@pytest.mark.parametrize("layout", ["packed", "compact", "layered", "direct"])
def test_security_128_gives_62_bits(capsys, layout, tmp_path):
    for line in (["run"], ["obfuscate", "-o", tmp_path / "p.qobf", "--force"], ["estimate"]):
        facts = command_json(capsys, *line, ADDER, "--layout", layout)
        assert (facts["security_bits"], facts["conditional"]) == (pytest.approx(62), False)
        (said,) = re.findall(
            "security level +(.*)", command(capsys, *line, ADDER, "--layout", layout)[1]
        )
        assert said.startswith("6") and ("gates are public" in said) == (layout == "direct")  # noqa: PT018


@pytest.mark.parametrize("target", [1, 20.5, 62.25, 100, 200])
def test_a_target_gives_the_least_security_parameter_that_reaches_it(target):
    cost = qobf.estimate(ADDER, layout="packed", target_bits=target)
    below = qobf.estimate(ADDER, layout="packed", security=cost.security - 1)
    assert below.security_bits < target <= cost.security_bits
    program, _ = qobf.obfuscate(ADDER, layout="packed", target_bits=target)
    assert program.parameters.security == cost.security
    assert program.report.security_bits == cost.security_bits


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target_bits": 0}, "above 0"),
        ({"target_bits": math.nan}, "above 0"),
        ({"target_bits": 300}, "SHAKE-256"),
        ({"target_bits": 40, "security": 64}, "cannot go with --security"),
        ({"target_bits": 40, "security": 128}, "cannot go with --security"),
    ],
)
def test_a_target_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(qobf.InputError, match=message):
        qobf.obfuscate(ADDER, **options)


def test_a_nearly_certain_function_gets_a_level_below_its_attack():
    """Rewinding it about 2^15.3 times reads the wrong output with certainty."""
    cost = qobf.estimate(NEARLY_CERTAIN, adversary_queries=1, **FUNCTION)
    assert 2 ** cost.bound["unitarity"] == pytest.approx(2 * math.sin(math.pi / 8192), rel=1e-6)
    assert (cost.security_bits, cost.conditional) == (pytest.approx(10.35, abs=0.01), False)
    with pytest.raises(qobf.InputError, match=r"δ = 0.000383 .* the circuit's own"):
        qobf.obfuscate(NEARLY_CERTAIN, target_bits=20, **FUNCTION)


def test_rounding_beside_an_ancilla_limits_the_level_and_the_advice_mends_that():
    circuit = circuit_of(
        2, ("cry", 0.7, 0, 1), ("h", 0), ("h", 0), ("cry", -0.3, 0, 1), ("cry", -0.4, 0, 1)
    )
    circuit.rx(0.3, 0)
    options = {"layout": "packed", "aux_qubits": [1]}
    report = qobf.obfuscate(circuit, **options)[0].report
    assert report.security_bits == pytest.approx(-math.log2(2 * report.error_bound), abs=1e-3)
    assert report.security_bits < 25.7
    with pytest.raises(qobf.InputError, match="comes from rounding") as refusal:
        qobf.obfuscate(circuit, target_bits=30, **options)
    precision = float(re.search(r"--precision (\S+)\.$", str(refusal.value))[1])
    report = qobf.obfuscate(circuit, target_bits=30, precision=precision, **options)[0].report
    assert (report.security_bits >= 30, "--precision" in str(report.notes)) == (True, False)
    with pytest.raises(qobf.InputError, match="cannot be rounded finely enough"):
        qobf.obfuscate(circuit, target_bits=42, **options)
    # With no auxiliary wire the rounded circuit is itself a unitary.
    assert qobf.estimate(circuit, layout="packed").security_bits == pytest.approx(62)


@pytest.mark.parametrize(
    ("last", "part"), [(("t", 1), "That δ"), (("rx", 0.3, 1), "Rounding the angles adds .* part")]
)
@pytest.mark.parametrize("repeats", [1, 60])
@pytest.mark.usefixtures("without_proofs")
def test_a_clean_ancilla_is_not_blamed_for_the_noise_of_measuring_it(last, part, repeats):
    gates = [("h", 0), ("ccx", 0, 1, 2), ("t", 2), ("ccx", 0, 1, 2)]
    circuit = circuit_of(3, *gates * repeats, last)
    with pytest.raises(qobf.InputError, match=f"{part} may be only the noise .* make them data"):
        qobf.estimate(circuit, layout="packed", aux_qubits=[2], target_bits=100)
    assert qobf.estimate(circuit, layout="packed", target_bits=100).security_bits >= 100


@pytest.mark.parametrize("hidden", [False, True])
def test_the_advice_allows_for_the_circuits_own_distance(hidden):
    gates = [("cx", 0, 1), ("rz", 0.3, 1), ("cx", 0, 1), ("rx", 0.7, 0), ("cry", 4e-8, 0, 1)]
    options = {"layout": "packed", "aux_qubits": [1], "target_bits": 24, "hide_parameters": hidden}
    with pytest.raises(qobf.InputError, match="Use --precision") as refusal:
        qobf.estimate(circuit_of(2, *gates), **options)
    precision = float(str(refusal.value).split()[-1][:-1])
    assert qobf.estimate(circuit_of(2, *gates), precision=precision, **options).security_bits >= 24


@pytest.mark.parametrize("angle", [1e-3, 1e-7, 1e-11])
def test_delta_is_measured_far_below_what_epsilon_can_show(angle):
    """The ancilla ends turned by ±angle/4 from the state midway between its two ends."""
    found = qobf.measure_unitarity(circuit_of(2, ("cry", angle, 0, 1)), aux_qubits=[1])
    assert angle / 4 <= found.delta * (1 + 1e-6) < angle / 4 * 1.01


def test_a_function_key_has_no_level():
    key, _ = fe.keygen(
        fe.setup(seed=1)[1], "qreg q[2]; cx q[0], q[1];", message_qubits=[0], security=4
    )
    assert key.report.security_bits is None


@pytest.mark.parametrize("width", [3, 15, 60])
@pytest.mark.usefixtures("without_proofs")
def test_an_ancilla_that_is_uncomputed_is_known_to_be_clean_at_any_width(width):
    circuit, options = and_chain(width)
    with warnings.catch_warnings(action="error"):
        report = qobf.obfuscate(circuit, layout="packed", **options)[0].report
    assert (report.epsilon, report.conditional) == (0, False)
    assert report.security_bits == pytest.approx(62)


@pytest.mark.parametrize("width", [3, 15, 60])
def test_a_dirty_ancilla_is_refused_with_an_input_that_shows_it(width):
    circuit, options = and_chain(width, undo=False)
    shown = f"input [01]{'1' * width}, auxiliary qubit {2 * width - 1} does not end"
    with pytest.raises(qobf.NotUnitaryError, match=shown):
        qobf.obfuscate(circuit, 2, "packed", seed=1, **options)
    cost = qobf.estimate(circuit, layout="packed", **options)
    assert (re.search(shown, cost.refusal) is not None, cost.security_bits < 1) == (True, True)
    assert qobf.obfuscate(circuit, 2, "packed", tolerance=2, **options)[0].report.epsilon > 0.9


@pytest.mark.usefixtures("without_proofs")
def test_an_ancilla_that_is_clean_only_by_an_identity_is_sampled_and_says_so():
    # a·(b + c) is a·b + a·c, which no cancelling of equal products shows.
    gates = [("cx", 1, 2), ("ccx", 0, 2, 30), ("cx", 1, 2), ("ccx", 0, 1, 30), ("ccx", 0, 2, 30)]
    with pytest.warns(qobf.QobfWarning, match="4,096 sampled inputs"):
        report = qobf.obfuscate(circuit_of(31, *gates), 128, "packed", aux_qubits=[30])[0].report
    assert (report.epsilon, report.conditional) == (None, True)
    assert qobf.estimate(circuit_of(31, *gates), aux_qubits=[30]).conditional


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.usefixtures("without_proofs")
def test_logic_is_found_clean_just_when_qiskits_matrix_says_so(seed):
    rng, half = Random(seed), QuantumCircuit(4)
    kinds = {"x": 1, "t": 1, "y": 1, "cx": 2, "swap": 2, "ccx": 3, "cswap": 3, "rccx": 3, "ccz": 3}
    for name in rng.choices(list(kinds), k=3):
        qubits = rng.sample(range(4), kinds[name])
        turn = circuit_of(4, ("h", qubits[0])) if name == "ccz" else QuantumCircuit(4)
        half.compose(turn.compose(circuit_of(4, (name, *qubits))).compose(turn), inplace=True)
    circuit = half.compose(circuit_of(4, ("cx", *rng.sample(range(4), 2)))).compose(half.inverse())
    # The columns of the inputs whose ancilla is 1, and the ancilla's bit where each one lands.
    ends = np.abs(Operator(circuit).data[:, 8:]).argmax(axis=0) >> 3
    cost = qobf.estimate(circuit, layout="packed", aux_qubits=[3], aux_state="1")
    assert (cost.refusal is None) == ("unitarity" not in cost.bound) == (len(set(ends)) == 1)
