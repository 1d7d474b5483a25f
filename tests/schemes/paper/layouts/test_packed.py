"""The packed layout: its real rule on every branch, and end to end against Qiskit."""

import math
import re
from collections import defaultdict
from random import Random

import numpy as np
import pytest
from corpus import ROOT, needs_corpus, public_circuit
from helpers import (
    ANY_ANGLE,
    circuit_of,
    command,
    command_json,
    distance,
    operator_of,
    random_circuit,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, Pauli, Statevector

import qobf
from qobf.angles import schedule
from qobf.circuits import read_source
from qobf.gates import Gate
from qobf.schemes.options import Options
from qobf.schemes.paper.layouts import packed
from qobf.schemes.paper.plm import rounds
from qobf.schemes.paper.plm.secret import Memory
from qobf.schemes.paper.scheme import lay_out
from qobf.support import gf2

CHAIN = circuit_of(1, ("y", 0), ("p", 5 * math.pi / 16, 0), ("h", 0))
CLASH = circuit_of(1, ("t", 0), ("h", 0), ("p", 3 * math.pi / 8, 0), ("s", 0))
TWO = circuit_of(2, ("t", 0), ("h", 1), ("cx", 0, 1), ("tdg", 1), ("h", 0), ("t", 0))
BORROWED = circuit_of(2, ("h", 0), ("cx", 0, 1), ("t", 1), ("cx", 0, 1), ("h", 0), ("t", 0))
FUNCTION = circuit_of(2, ("cx", 0, 1), ("t", 1), ("x", 1), ("p", math.pi / 8, 0))
# For each: the circuit, its options, and the plain unitary on the data or else the function.
PROGRAMS = {
    "Clifford": (circuit_of(2, ("h", 0), ("cz", 0, 1), ("s", 1), ("swap", 0, 1)), {}, None),
    "a chain of taps": (CHAIN, {}, None),
    "two rounds": (CLASH, {}, None),
    "padded": (circuit_of(1, ("t", 0), ("h", 0)), {"pad_to": (2, 2, 3)}, None),
    "two qubits": (TWO, {}, None),
    "auxiliary": (
        BORROWED,
        {"aux_qubits": [1]},
        circuit_of(1, ("h", 0), ("t", 0), ("h", 0), ("t", 0)),
    ),
    "classical": (FUNCTION, {"classical": True, "inputs": [0], "outputs": [1]}, lambda x: x ^ 1),
}


def build(circuit, **options):
    options = Options(layout="packed", **options)
    source = read_source(circuit, options)
    return lay_out(source, options).build(source.aux)


def turned(states, wires):
    for wire in wires:
        pairs = states.reshape(-1, 2, 2**wire, states.shape[1])
        states = np.stack([pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]], 1) / math.sqrt(2)
        states = states.reshape(-1, pairs.shape[-1])
    return states


def branches(program, message):
    """For each branch: its answer, and Π(i, r) as a function. The rule is only ever called."""
    public, indices = program.public, np.arange(2**program.public.encoded)

    def walk(query, memo, turns, projectors):
        if query == public.queries:
            yield memo, lambda states: project(projectors, states)
            return
        reader, step = program.secret.reader(message), public.steps[query]
        if query:
            reader.record(query - 1, memo)
        turns = turns ^ {wire for block in step.hadamards for wire in public.wires_of(block)}
        wires = public.wires_of(block := step.reads[0])
        table = np.array([reader.read(query, {block: value}) for value in range(2 ** len(wires))])
        memos = table[indices >> wires.start & len(table) - 1]
        for result in np.unique(memos).tolist():
            yield from walk(query + 1, result, turns, [*projectors, (turns, memos == result)])

    return walk(0, None, set(), [])


def project(projectors, states):
    for turns, kept in projectors:
        states = turned(kept[:, None] * turned(states, turns), turns)
    return states


def ideal_state(circuit, message, answer):
    """What the private EPR halves hold if the plain circuit's Bell measurement gives the answer."""
    n = circuit.num_qubits
    whole = circuit_of(2 * n, *[("zx"[i // n], i % n) for i in range(2 * n) if message >> i & 1])
    whole.compose(circuit, range(n), inplace=True)
    for q in range(n):
        whole.cx(q, n + q)
        whole.h(q)
    return Statevector.from_int(answer, 4**n).evolve(whole.inverse()).data


def gaps(name):
    """How far conditions (b) and (c) are from holding, over all messages and branches."""
    circuit, options, plain = PROGRAMS[name]
    program = build(circuit, **options)
    public, n = program.public, program.public.qubits
    preparation = QuantumCircuit(len(program.resources.kinds))
    for gate, wires, angle in program.resources.circuit():
        getattr(preparation, gate)(*[angle] * (gate == "p"), *wires)
    # A row for each value of the blocks, and a column for the other wires, the plain halves lowest.
    state = Statevector(preparation).data.reshape(-1, 2**public.encoded).T
    probes = np.random.default_rng(0).standard_normal((len(state), 2))
    b, c = [], []
    for message in range(2**public.shape.token_bits):
        parts = defaultdict(int)
        for answer, projector in branches(program, message):
            image = projector(probes)
            b += [projector(image) - image, probes.T @ image - image.T @ probes]
            parts[answer] += projector(state)
        for answer, part in parts.items():
            if n:
                halves = ideal_state(plain or circuit, message, answer)
                wanted = state.reshape(-1, 4**n) @ np.outer(halves, halves.conj())
            else:
                wanted = state * (answer == plain(message))
            c.append(part - wanted.reshape(part.shape))
    return [max(np.abs(gap).max() for gap in found) for found in (b, c)]


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n == "two qubits")) for n in PROGRAMS]
)
def test_the_oracles_rule_meets_conditions_b_and_c_on_every_branch(name):
    assert gaps(name) == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_rule_for_circuits_meets_them_too(name):
    circuit, options, _ = PROGRAMS[name]
    assert qobf.lab.check_layout(circuit, "packed", **options).holds


def all_in_one_round(gates, wires, taps, width):
    return [0] * len(taps)


def x_outcomes_alone(self, taps, real=rounds.Round.correction):
    return real(self, taps & ~self.lasts)


@pytest.mark.parametrize(
    ("owner", "part", "broken"),
    [
        (packed, "schedule", all_in_one_round),
        (rounds.Round, "live", lambda self, swapped: 0),
        (rounds.Round, "read_in_z", lambda self, live, values: live),
        (rounds.Round, "correction", lambda self, taps: 0),
        (rounds.Round, "correction", x_outcomes_alone),
    ],
)
def test_a_broken_rule_misses_condition_c(monkeypatch, owner, part, broken):
    monkeypatch.setattr(owner, part, broken)
    assert gaps("two rounds")[1] > 0.01


def test_a_rule_that_reads_a_tap_in_both_bases_misses_condition_b(monkeypatch):
    real = rounds._RoundsReader._read
    monkeypatch.setattr(
        rounds._RoundsReader, "_read", lambda self, j, values: real(self, j, values) | j % 2
    )
    assert gaps("a chain of taps")[0] > 0.01


@pytest.mark.parametrize("seed", range(8))
def test_the_rule_on_words_and_the_rule_on_bits_agree(seed):
    rng, circuit = Random(seed), random_circuit(4, 30, ANY_ANGLE, seed)
    program = build(circuit, precision=0.05, aux_qubits=[3])
    public, bits = program.public, range(program.public.shape.token_bits)
    for _ in range(10):
        message, held = rng.getrandbits(len(bits)), rng.getrandbits(public.encoded)
        values = [held >> start for start in public.starts]
        reader, memory = program.secret.reader(message), Memory(*(defaultdict(int) for _ in "zxrc"))
        walk = program.secret.walk([message >> i & 1 for i in bits], memory)
        for query in range(public.queries):
            outcomes = []
            for outcome in public.outcomes(query):
                outcomes.append(sum(held >> w & read for w, read in walk.reading(outcome)) % 2)
                walk.record(outcome, outcomes[-1])
            memo = reader.read(query, values)
            assert memo == reader.measure(query, lambda wires, held=held: held >> wires[0] & 1)
            reader.record(query, memo)
            if query < public.queries - 1:
                frame = walk.frame_before((query + 1) // 2)
                assert memo == gf2.pack([*frame, *outcomes])
        assert memo == gf2.pack(walk.output_frame())


@pytest.mark.parametrize("width", [3, 8, 100])
@pytest.mark.parametrize("kept", [2, 1000])
def test_each_phase_follows_those_that_it_anticommutes_with(monkeypatch, width, kept):
    monkeypatch.setattr(schedule, "_OPEN_BITS", 0)
    monkeypatch.setattr(schedule, "_OPEN_ROUNDS", kept)
    circuit = random_circuit(5, 150, ("h", "s", "cx", "cz", "swap", "t", "t", "t"), width)
    gates, axes, before = [], [], QuantumCircuit(5)
    for item in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        gates.append(Gate("p" if item.name == "t" else item.name, qubits))
        if item.name == "t":
            axes.append(
                Pauli("I" * (4 - qubits[0]) + "Z" + "I" * qubits[0]).evolve(Clifford(before))
            )
        else:
            before.append(item.operation, qubits)
    taps = [1 + k % 3 for k in range(len(axes))]
    chosen, used = schedule.schedule(gates, 5, taps, width), defaultdict(int)
    for k, axis in enumerate(axes):
        first = 1 + max((chosen[j] for j in range(k) if axes[j].anticommutes(axis)), default=-1)
        while used[first] + taps[k] > width:
            first += 1
        # Closing old rounds may only make a phase later.
        assert chosen[k] == first if kept > 2 else chosen[k] >= first
        used[chosen[k]] += taps[k]
    assert max(used.values()) <= width


@settings(max_examples=25)
@given(
    width=st.integers(1, 4),
    length=st.integers(0, 40),
    precision=st.sampled_from([1e-1, 1e-3, 1e-6]),
    seed=st.integers(0, 10**6),
)
def test_a_random_circuit_is_within_its_error_bound_of_qiskit(width, length, precision, seed):
    circuit = random_circuit(width, length, ANY_ANGLE, seed)
    actual, program = operator_of(circuit, layout="packed", precision=precision)
    assert distance(actual, circuit) <= program.report.error_bound + 1e-9 <= precision + 1e-9


def test_a_program_of_several_blocks_and_a_short_last_one_is_right():
    circuit = random_circuit(2, 40, ANY_ANGLE, 3)
    actual, program = operator_of(circuit, layout="packed", pad_to=(17, 300, 5))
    assert distance(actual, circuit) <= 1e-6
    # Three rounds of 300 fit in a block's 1,024 logical qubits.
    assert np.diff(program.public.starts).tolist() == [900] * 5 + [600, 4]


def test_two_programs_of_one_shape_look_the_same(capsys, tmp_path):
    seen = []
    for name, (text, options) in enumerate(
        [
            ("qreg q[2]; h q[0];", []),
            ("qreg q[3]; h q[2]; t q[2]; rz(0.3) q[0]; cx q[0], q[1];", ["--aux-qubits", 2]),
        ]
    ):
        source, saved = tmp_path / f"{name}.qasm", tmp_path / f"{name}.qobf"
        source.write_text(text)
        shape = ["--layout", "packed", "--pad-to", "3,400,7"]
        command_json(capsys, "obfuscate", source, "-o", saved, *shape, *options)
        seen.append(command_json(capsys, "inspect", saved, "--steps", 7))
        assert {len(a) for a in qobf.evaluate(*qobf.load(saved)).transcript.answers[:-1]} == {84}
    assert seen[0] == seen[1]
    sizes = {"rounds": 3, "width": 400, "wires": 7, "taps": 1200, "queries": 7, "blocks": 3}
    assert seen[0].items() >= (sizes | {"code_qubits": 3 * 256 + 1200 + 4}).items()


@pytest.mark.parametrize(
    ("asked", "least"),
    [
        ((0, 0, 0), (2, 2, 1)),
        ((1, 9, 4), (2, 9, 4)),
        ((5, 1, 1), (5, 2, 1)),
        ((2, 2, 0), (2, 2, 1)),
    ],
)
def test_a_shape_that_is_too_small_is_refused_with_the_least_that_fits(asked, least):
    with pytest.raises(qobf.InputError, match=f"fits is {','.join(map(str, least))}:"):
        qobf.obfuscate(CLASH, 2, "packed", pad_to=asked)
    shape = qobf.obfuscate(CLASH, 2, "packed", pad_to=least)[0].public.shape
    assert (shape.rounds, shape.width, shape.wires) == least


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--layout", "packed", "--pad-to", "5"], "three whole numbers"),
        (["--layout", "packed", "--pad-to", "5,-1,4"], "whole number"),
        (["--layout", "packed", "--pad-to", "5,x,4"], "whole number"),
        (["--layout", "compact", "--pad-to", "5,5,4"], "a whole number in the compact layout"),
        (["--layout", "packed", "--regime", "proof"], "needs no proof regime"),
        (["--layout", "packed", "--pad-to", "2,4,99999"], "99,999 wires"),
        (["--layout", "packed", "--pad-to", "1,10000000000000,4"], "needs .* GiB"),
    ],
)
def test_a_misused_option_is_refused_with_its_cause(capsys, options, message):
    status, _, err = command(capsys, "run", ROOT / "examples" / "adder.qasm", *options)
    assert status == 2
    assert re.search(message, " ".join(err.split()))


@needs_corpus
@pytest.mark.parametrize(
    ("name", "most_rounds", "most_qubits"),
    [
        ("toffoli_n3", 1, 525),
        ("adder_n10", 7, 567),
        ("qaoa_n6", 4, 1396),
        ("qft_n18", 18, 2154),
        ("ham15-high", 261, 2113),
        ("adder_n433", 195, 3194),
        ("gf2^32_mult", 1, 4832),
    ],
)
def test_public_circuits_are_as_small_as_designed(name, most_rounds, most_qubits):
    cost = qobf.estimate(public_circuit(name), layout="packed")
    assert cost.rounds <= most_rounds
    assert cost.code_qubits <= most_qubits
