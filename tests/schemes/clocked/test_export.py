"""Other people's simulators run the exported protocol, and each formula counts it."""

import json
import runpy
from collections import Counter
from functools import cache

import numpy as np
import pytest
import stim
from corpus import ROOT, needs_corpus, public_circuit
from helpers import ANY_ANGLE, TOFFOLIS, assert_same_state, circuit_of, command, random_circuit
from on_bits import BitCircuit
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

import qobf
from qobf.hardware.reversible import conjunction
from qobf.schemes.clocked.oracle import body_of

BASIC = {
    "x": "X",
    "z": "Z",
    "h": "H",
    "cx": "CX",
    "ccx": None,
    "u1": None,
    "sdg": None,
    "tdg": None,
}


class Flat:
    """An export as Qiskit's parser reads it, with every defined gate written out."""

    def __init__(self, text):
        self.circuit, self._bodies = qasm2.loads(text), {}
        place = {qubit: i for i, qubit in enumerate(self.circuit.qubits)}
        self.registers = {r.name: [place[q] for q in r] for r in self.circuit.qregs}
        self.gates = self._written_out(self.circuit)
        self.barrier = [name for name, _, _ in self.gates].index("barrier")

    def _written_out(self, circuit):
        place, gates = {qubit: i for i, qubit in enumerate(circuit.qubits)}, []
        for step in circuit.data:
            on = [place[qubit] for qubit in step.qubits]
            if step.name in BASIC or step.name == "barrier":
                gates.append((step.name, on, step.params))
                continue
            if step.name not in self._bodies:
                self._bodies[step.name] = self._written_out(step.operation.definition)
            gates += [(name, [on[q] for q in at], p) for name, at, p in self._bodies[step.name]]
        return gates

    def in_stim(self, bits, flipped=None):
        """Run it gate by gate. A Toffoli is a Clifford where one control is definite."""
        simulator = stim.TableauSimulator(seed=1)
        simulator.x(*[q for i, q in enumerate(self.registers["io"]) if bits >> i & 1])
        for name, on, _ in self.gates:
            if name == "barrier":
                simulator.x(*[on[flipped]] if flipped is not None else [])
            elif name == "ccx":
                known, other = on[:2] if simulator.peek_z(on[0]) else on[1::-1]
                value = simulator.peek_z(known)
                assert value
                simulator.cx(*[other, on[2]] * (value == -1))
            else:
                getattr(simulator, name)(*on)
        read = {
            name: simulator.measure_many(*self.registers[name])
            for name in ("io", "rejected", "work")
        }
        return {name: sum(bit << i for i, bit in enumerate(bits)) for name, bits in read.items()}

    def in_aer(self, inputs, kept):
        """Return the state of the registers `kept`, and the chance that any flag is set."""
        whole = QuantumCircuit(self.circuit.num_qubits).compose(inputs, range(inputs.num_qubits))
        for name, on, params in self.gates:
            if name != "barrier":
                getattr(whole, "p" if name == "u1" else name)(*params, *on)
        whole.save_density_matrix([q for name in kept for q in self.registers[name]], label="out")
        for qubit in self.registers["rejected"]:
            whole.save_probabilities([qubit], label=f"flag {qubit}")
        data = AerSimulator(method="matrix_product_state").run(whole, shots=1).result().data()
        return data.pop("out"), max(odds[1] for odds in data.values())


@cache
def simon():
    return Flat(qobf.export(ROOT / "examples" / "simon.qasm", scheme="clocked", seed=1))


@pytest.mark.slow
def test_stim_runs_simon_at_full_size_and_gives_the_published_vector():
    assert simon().in_stim(0x65656877) == {"io": 0xC69BE9BB, "rejected": 0, "work": 0}


@pytest.mark.slow
@pytest.mark.parametrize("qubit", [0, 150, 323])
def test_one_flipped_qubit_sets_rejected(qubit):
    assert simon().in_stim(0x65656877, flipped=qubit)["rejected"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::qobf.QobfWarning")
def test_stim_runs_aes_at_full_size_and_gives_the_published_vector():
    aes = runpy.run_path(ROOT / "examples" / "aes.py")
    text = qobf.export(aes["aes"](aes["KEY"]), scheme="clocked", aux_qubits=aes["ANCILLAS"], seed=1)
    ended = Flat(text).in_stim(0x00112233445566778899AABBCCDDEEFF)
    assert ended == {"io": 0x69C4E0D86A7B0430D8CDB78070B4C55A, "rejected": 0, "work": 0}


def test_stim_runs_a_small_encoder_and_sees_a_flipped_qubit():
    flat = Flat(
        qobf.export(circuit_of(3, ("cx", 1, 0), ("x", 2)), fresh_qubits=[0, 2], security=24, seed=1)
    )
    assert flat.in_stim(0b010) == {"io": 0b111, "rejected": 0, "work": 0}
    assert flat.in_stim(0b010, flipped=3)["rejected"]


@pytest.mark.slow
def test_aer_runs_two_uses_of_a_t_gate():
    circuit, inputs = circuit_of(1, ("t", 0)), circuit_of(2, ("h", 0), ("ry", 0.7, 1), ("cx", 0, 1))
    flat = Flat(qobf.export(circuit, scheme="clocked", security=1, uses=2, seed=1))
    output, rejected = flat.in_aer(inputs, ["io", "io2"])
    assert_same_state(output, Statevector(inputs).evolve(circuit_of(2, ("t", 0), ("t", 1))))
    assert rejected < 1e-9


@pytest.mark.slow
def test_aer_runs_two_laps_of_a_state_preparation():
    circuit = circuit_of(1, ("h", 0), ("s", 0), ("h", 0))
    flat = Flat(qobf.export(circuit, fresh_qubits="all", security=1, uses=2, seed=1))
    output, rejected = flat.in_aer(QuantumCircuit(1), ["io", "io2"])
    assert_same_state(output, Statevector(circuit) ^ Statevector(circuit))
    assert rejected < 1e-9


SHAPES = [
    ({"scheme": "clocked"}, 1),
    ({"scheme": "clocked", "pad_to": (41, 60), "aux_qubits": [4]}, 2),
    ({"scheme": "clocked", "precision": 0.5}, 5),
    ({"fresh_qubits": [0, 3]}, 9),
    ({"fresh_qubits": "all", "aux_qubits": [4], "pad_to": (60, 70)}, 2),
]


def program_circuit(seed):
    circuit = random_circuit(4, 25, (*ANY_ANGLE, *TOFFOLIS), seed)
    return QuantumCircuit(5).compose(circuit, range(4))


@pytest.mark.parametrize(("options", "security"), SHAPES)
def test_each_formula_equals_a_count_of_the_export(options, security):
    circuit, options = program_circuit(security), options | {"security": security}
    cost, flat = qobf.estimate(circuit, **options), Flat(qobf.export(circuit, seed=1, **options))
    code = body_of(qobf.obfuscate(circuit, seed=1, **options)[1]).key.codes[0]
    weight = sum(row.bit_count() for row in (*code.b, *code.c, *code.d))
    before, after = (
        Counter(g[0] for g in part)
        for part in (flat.gates[: flat.barrier], flat.gates[flat.barrier + 1 :])
    )
    assert set(after) == {"x", "cx", "ccx", "h"}
    assert (after["ccx"], after["h"]) == (cost.oracle_toffolis, cost.evaluation_hadamards)
    # Each 1 in the key's matrices is a CNOT to decode and one to encode, and half of them are 1.
    assert after["cx"] == cost.oracle_cnots_most - 2 * cost.steps * (
        cost.encoder_cnots_most - weight
    )
    assert cost.oracle_cnots_most - cost.oracle_cnots == cost.steps * cost.encoder_cnots_most
    assert before["h"] + before["cx"] - weight == cost.preparation_cliffords
    assert (before["sdg"], before["tdg"], before["u1"]) == (
        cost.s_states,
        cost.t_states,
        cost.rotation_states,
    )
    assert len(flat.registers["block"]) == cost.code_qubits == 2 * security + 2 * cost.wires
    # The export has a flag for each query, where hardware would measure one again and again.
    assert flat.circuit.num_qubits - cost.queries + 1 == cost.logical_qubits
    again = Flat(qobf.export(circuit, seed=1, uses=1, **options))
    assert sum(gate[0] == "ccx" for gate in again.gates) == cost.reuse_toffolis
    assert again.circuit.num_qubits - len(again.registers["rejected"]) + 1 == cost.reuse_qubits


@pytest.mark.parametrize(("options", "security"), SHAPES)
def test_each_steps_circuit_equals_the_oracle(tmp_path, options, security):
    circuit, options = program_circuit(security), options | {"security": security, "seed": 1}
    program, oracle = qobf.obfuscate(circuit, **options)
    steps = program.public.steps
    for step in {*range(0, 9), *range(steps - 4, steps)} & {*range(steps)}:
        text = qobf.export(
            circuit, oracle_query=step, vectors=tmp_path / "v.json", force=True, **options
        )
        vectors, gates = json.loads((tmp_path / "v.json").read_text()), BitCircuit(text)
        zeros = {"work": "0" * len(gates.registers["work"])}
        assert gates.run([{"words": v["words"]} for v in vectors]) == [v | zeros for v in vectors]
        assert [v["rejected"] for v in vectors[3:6]] == ["0", "1", "1"]
        assert [oracle(step, int(v["words"], 2)) is None for v in vectors[3:5]] == [False, True]


@pytest.mark.parametrize("count", range(1, 10))
def test_a_conjunction_is_the_and_of_its_qubits_and_keeps_them_if_that_is_one(count):
    values = np.arange(2**count)
    bits = [values >> i & 1 for i in range(count)] + [0 * values, 0 * values]
    calls = conjunction(range(count), count, count + 1)
    for _, (*controls, target) in calls:
        bits[target] = bits[target] ^ np.prod([bits[q] for q in controls], axis=0, dtype=int)
    assert bits[-1].tolist() == [0] * (2**count - 1) + [1]
    assert all(bit[-1] for bit in bits[:count])
    assert sum(name == "ccx" for name, _ in calls) == count - 1


@needs_corpus
@pytest.mark.parametrize(
    ("name", "most"),
    {
        "adder_n10": 1192,
        "grover_5": 6375,
        "ising_n26": 16570,
        "qft_n18": 41380,
        "qaoa_n6": 45386,
        "hhl_n7": 340975,
        "adder_n433": 7772,
    }.items(),
)
def test_public_circuits_take_no_more_toffolis_than_the_design_allows(name, most):
    assert qobf.estimate(public_circuit(name), scheme="clocked").oracle_toffolis <= most


def test_the_command_writes_the_protocol_or_its_public_part_and_refuses_other_formats(
    capsys, tmp_path
):
    (path := tmp_path / "c.qasm").write_text("qreg q[2]; h q[0]; cx q[0], q[1];")
    line = ["export", path, "--scheme=clocked", "--security=4", "--force", "-o"]
    out = tmp_path / "out.qasm"
    assert "contains the keys" in command(capsys, *line, out)[2]
    assert qasm2.load(out).qregs[0].name == "io"
    assert command(capsys, *line, out, "--public")[::2] == (0, "")
    assert set(qasm2.load(out).count_ops()) == {
        "barrier",
        "x",
        "h",
        *(f"step_{j}" for j in range(5)),
    }
    for wrong, reason in (
        (tmp_path / "o.stim", "qasm2 alone"),
        ("--labels=table", "no labels"),
        ("--oracle-query=5", "0 to 4"),
    ):
        arguments = [wrong] if reason == "qasm2 alone" else [out, wrong]
        assert reason in command(capsys, *line, *arguments)[2]
