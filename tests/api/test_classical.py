"""Programs whose input is signed and whose output the oracle reads."""

import math

import pytest
from corpus import ROOT
from helpers import circuit_of, command, command_json
from qiskit import QuantumCircuit

import qobf

# f(x) is the number of ones in two bits, and a work qubit is left in superposition.
HALF_ADDER = circuit_of(4, ("ccx", 0, 1, 2), ("cx", 0, 1), ("h", 3), ("cx", 0, 3), ("t", 3))
FUNCTION = {"inputs": [0, 1], "outputs": [1, 2], "classical": True}
SIMON = ROOT / "examples" / "simon.qasm"


@pytest.mark.parametrize("regime", ["practical", "proof"])
@pytest.mark.parametrize("x", range(4))
def test_bits_go_in_and_bits_come_out_with_no_epr_pair(x, regime):
    program, oracle = qobf.obfuscate(HALF_ADDER, 16, regime=regime, seed=x, **FUNCTION)
    result, public = qobf.evaluate(program, oracle, f"{x:02b}"), program.public
    assert (result.value, result.transcript.message) == (f"{x.bit_count():02b}", x)
    assert (public.shape.layout, public.wires) == ("compact", public.shape.size + 2)
    assert oracle.queries == public.queries == 2 * public.shape.size + 2


@pytest.mark.parametrize(
    ("device", "gates"),
    [("stabilizer", ["s", "s"]), ("amplitude", ["t", "x", "tdg", "x", "s"]), ("codespace", ["z"])],
)
@pytest.mark.parametrize(("layout", "size"), [("compact", 1), ("packed", (1, 1, 1))])
def test_every_device_runs_a_classical_program(device, gates, layout, size):
    circuit = circuit_of(1, ("h", 0), *[(gate, 0) for gate in gates], ("h", 0))
    for x in "01":
        options = {"inputs": [0], "outputs": [0], "classical": True, "pad_to": size, "seed": 1}
        pair = qobf.obfuscate(circuit, 1, layout, device=device, **options)
        assert qobf.evaluate(*pair, x).value == str(1 - int(x))


@pytest.mark.parametrize("method", ["branch", "coherent"])
@pytest.mark.parametrize("aux_state", ["1", [0, 1]])
@pytest.mark.parametrize("layout", ["compact", "packed"])
def test_a_classical_program_is_used_many_times(method, aux_state, layout):
    circuit = circuit_of(3, ("h", 2), ("t", 2), ("cx", 1, 0))
    options = {"inputs": [0], "outputs": [0], "aux_qubits": [1], "aux_state": aux_state}
    program, oracle = qobf.obfuscate(circuit, 8, layout, classical=True, seed=1, **options)
    box = qobf.Reusable(program, oracle, method=method)
    results = [box.apply(x) for x in "0110"]
    assert [result.value for result in results] == list("1001")
    assert results[-1].overlap == (None if method == "branch" else pytest.approx(1))


def test_simon_gives_the_published_vector_and_a_second_from_one_saved_program(capsys, tmp_path):
    flags = "--classical", "--function-inputs=0-31", "--function-outputs=0-31", "--security=16"
    assert command_json(capsys, "obfuscate", SIMON, *flags, "-o", tmp_path / "s")["blocks"] == 2592
    box = qobf.Reusable(*qobf.load(tmp_path / "s", seed=1))
    assert int(box.apply(f"{0x65656877:032b}").value, 2) == 0xC69BE9BB
    plain = QuantumCircuit.from_qasm_file(SIMON).decompose("round")
    expected = 1
    for step in plain.data:
        *controls, target = (plain.find_bit(qubit).index for qubit in step.qubits)
        expected ^= all(expected >> control & 1 for control in controls) << target
    assert int(box.apply(f"{1:032b}").value, 2) == expected


def test_run_checks_the_value_against_the_plain_circuit(capsys, tmp_path, monkeypatch):
    (tmp_path / "and.qasm").write_text("qreg q[3]; ccx q[0], q[1], q[2];")
    line = "run", tmp_path / "and.qasm", "--classical", "--function-inputs=0,1"
    facts = command_json(capsys, *line, "--function-outputs=2,0", "--input=11")
    assert (facts["value"], facts["fidelity"], facts["output_bits"]) == ("11", pytest.approx(1), 2)
    monkeypatch.setattr("qobf.schemes.paper.evaluator.classical_output", lambda *arguments: 0)
    assert command(capsys, *line, "--function-outputs=2", "--input=11")[0] == 1


@pytest.mark.parametrize("width", [4, 30])
def test_an_uncertain_output_is_refused_with_an_input_that_shows_it(width):
    circuit = circuit_of(width, ("x", 1), ("ccx", 0, 1, 2), ("cry", 1.0, 2, 3))
    odds = math.cos(0.5) ** 2
    with pytest.raises(qobf.NotUnitaryError, match=f"on the input 01 .* of {odds:.6g}"):
        qobf.obfuscate(circuit, inputs=[0, 1], outputs=[3], classical=True, seed=1)


@pytest.mark.usefixtures("without_proofs")
def test_a_wide_circuit_is_sampled_with_a_warning_unless_it_is_reversible_logic(recwarn):
    circuit, options = circuit_of(31, ("ccx", 0, 1, 30)), {"inputs": range(30), "outputs": [30]}
    assert qobf.obfuscate(circuit, 2, classical=True, **options)[0].report.epsilon == 0
    assert not recwarn
    circuit.sx([30, 30])
    with pytest.warns(qobf.QobfWarning, match=r"Only 16 of its 2\^30 inputs"):
        assert qobf.obfuscate(circuit, 2, classical=True, **options)[0].report.epsilon is None


def test_a_random_output_that_the_sample_missed_stops_the_rewinding():
    circuit = circuit_of(32, ("x", range(5)), ("mcx", list(range(10)), 30), ("ch", 30, 31))
    with pytest.warns(qobf.QobfWarning):
        pair = qobf.obfuscate(circuit, 2, inputs=range(30), outputs=[31], classical=True, seed=2)
    box = qobf.Reusable(*pair)
    assert box.apply().value == "0"
    with pytest.raises(qobf.ReuseError, match=r"probability of 0\.5"):
        box.apply(f"{0b1111100000:030b}")


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda pair: qobf.evaluate(*pair, "101"), "takes 2 bits, not 3"),
        (lambda pair: qobf.evaluate(*pair, "+0"), "no other state"),
        (lambda pair: qobf.evaluate(*pair, "00", qubits=[0]), "takes no qubits"),
        (lambda pair: qobf.Reusable(*pair).apply("00", inverse=True), "no inverse"),
        (lambda pair: qobf.Reusable(*pair).gate, "not a gate"),
        (lambda pair: qobf.obfuscate(HALF_ADDER, classical=True), "--function-inputs"),
        (lambda pair: qobf.obfuscate(HALF_ADDER, layout="direct", **FUNCTION), "no classical"),
    ],
)
def test_misuse_is_named_and_spends_nothing(misuse, cause):
    pair = qobf.obfuscate(HALF_ADDER, 4, seed=1, **FUNCTION)
    with pytest.raises(qobf.InputError, match=cause):
        misuse(pair)
    assert qobf.evaluate(*pair, "11").value == "10"
