"""Each estimated count against the same count of a real obfuscation, oracle or export."""

import itertools
import math
import re
from collections import Counter
from random import Random
from statistics import fmean, stdev

import pytest
from corpus import ROOT, needs_corpus, public_circuit
from qiskit import QuantumCircuit
from qiskit.synthesis import gridsynth_rz

import qobf
from qobf import estimate, export
from qobf.api.program import instance_of
from qobf.crypto import CosetCode, CosetState, Prf, TokenKey
from qobf.crypto.code import WideCode
from qobf.crypto.labels import SealedLabels
from qobf.schemes.names import LAYOUTS, REGIMES
from qobf.schemes.paper.costs.counts import block_cnots, token_cnots
from qobf.schemes.paper.keys import Keys
from qobf.schemes.paper.oracle import Question, body_of
from qobf.support import gf2


def random_circuit(qubits, gates, seed, *, angles=False):
    rng, circuit = Random(seed), QuantumCircuit(qubits)
    names = ["h", "h", "t", "tdg", "s", "x", "y"] + ["cx", "cx", "cz", "swap"] * (qubits > 1)
    for name in rng.choices(names, k=gates):
        getattr(circuit, name)(*rng.sample(range(qubits), 2 if name in ("cx", "cz", "swap") else 1))
        if angles and rng.random() < 0.3:
            circuit.rx(rng.uniform(0, 6), rng.randrange(qubits))
    return circuit


def operations(text):
    """How often each operation of an OpenQASM text occurs, conditional or not."""
    return Counter(re.findall(r"(\w+)(?:\(\S+\))? q\[", text))


def cnots(gates):
    return sum(gate.name == "cx" for gate in gates)


def magic_states(text):
    """The phases that are not multiples of π, by the least k that makes k times one so."""
    turns = [float(angle) / math.pi for angle in re.findall(r"\bp\((\S+)\)", text)]
    whole = [[k for k in (1, 2, 4) if abs(k * t - round(k * t)) < 1e-12] for t in turns]
    return Counter(min(ks, default=None) for ks in whole)


FUNCTION = {"inputs": [0, 1], "outputs": [2]}
CASES = [
    (3, 6, False, {"security": 2, "classical": True, "inputs": [0, 1], "outputs": [2]}),
    (3, 12, True, {"security": 2, "layout": "compact", "precision": 1e-3}),
    (3, 12, False, {"security": 2, "layout": "compact", "pad_to": 9, "aux_qubits": [1]}),
    (2, 9, False, {"security": 2, "layout": "compact", "regime": "proof"}),
    (3, 12, True, {"security": 2, "layout": "packed", "precision": 1e-2}),
    (3, 9, False, {"security": 3, "layout": "packed", "pad_to": (5, 400, 6), "aux_qubits": [1]}),
    (3, 6, False, {"security": 2, "layout": "packed", "classical": True} | FUNCTION),
    (3, 25, False, {"security": 3}),
    (3, 12, True, {"security": 2, "precision": 1e-3}),
    (3, 12, False, {"security": 2, "pad_to": 9, "stages": 4, "aux_qubits": [1]}),
    (3, 6, False, {"security": 1, "inputs": [0, 1], "outputs": [2]}),
    (1, 3, False, {"security": 2, "regime": "proof"}),
    (3, 25, False, {"security": 3, "layout": "direct", "aux_qubits": [0]}),
    (2, 5, True, {"security": 1, "layout": "direct", "precision": 1e-2}),
    (1, 4, False, {"security": 1, "layout": "direct", "regime": "proof"}),
    (2, 3, False, {"security": 2, "layout": "universal"}),
    (3, 1, False, {"security": 1, "layout": "universal", "pad_to": 3, "aux_qubits": [2]}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("qubits", "gates", "angles", "options"), CASES)
@pytest.mark.parametrize("seed", range(3))
def test_every_count_equals_that_of_the_obfuscation_or_export(qubits, gates, angles, options, seed):
    circuit = random_circuit(qubits, gates, seed, angles=angles)
    cost = estimate(circuit, **options)
    options = {**options, "seed": seed, "tolerance": 2}
    program, oracle = qobf.obfuscate(circuit, **options)
    public, keys, text = program.public, body_of(oracle).keys, export(circuit, **options)
    lengths, token = [code.length for code in keys.authentication.codes], keys.token.states

    assert (cost.qubits, cost.aux_qubits) == (
        public.qubits,
        instance_of(program).state.resources.aux.visible,
    )
    sizes = {cost.layers, cost.slots, cost.gadgets, cost.taps}
    assert (sizes, cost.stages) == ({None, public.shape.size}, public.shape.stages)
    assert cost.error_bound == program.report.error_bound
    assert (cost.blocks, cost.queries) == (len(keys.authentication.x_pads), len(public.steps))
    assert (cost.block_length, cost.code_qubits) == (max(lengths), sum(lengths))
    assert cost.token_qubits == cost.signature_bits == sum(state.length for state in token)
    assert cost.epr_qubits == len(public.input_halves) + len(public.output_halves)
    assert f"qubit[{cost.total_qubits}] q;" in text
    assert cost.label_bits == 8 * len(
        body_of(oracle).labels(Question(0, (), 0, (), ())).issue(0, 0)
    )

    preparation = text.partition("barrier")[0]
    made = operations(preparation)
    codes = map(instance_of(program).state.code, range(public.blocks))
    encoders = sum(cnots(c.encoder[1]) for c in codes) + sum(cnots(s.gates()) for s in token)
    assert (
        made.total() - sum(made[name] for name in "xyzp") == cost.preparation_cliffords + encoders
    )
    assert encoders <= cost.encoder_cnots_most
    magic = magic_states(preparation)
    assert (cost.s_states, cost.t_states, cost.rotation_states) == (magic[2], magic[4], magic[None])
    assert magic[None] or cost.t_count == magic[4]

    done = operations(export(circuit, public=True, **options))
    assert (cost.evaluation_cnots, cost.evaluation_hadamards) == (done["cx"], done["h"])
    assert cost.measurements == done["measure"]
    assert cost.queries == sum(count for name, count in done.items() if name.startswith("query"))


@pytest.mark.parametrize(
    ("layout", "qubits", "gates"),
    [
        ("layered", 2, 12),
        ("compact", 2, 12),
        ("direct", 2, 12),
        ("universal", 1, 1),
        ("packed", 2, 12),
    ],
)
def test_the_stateless_oracle_does_the_estimated_work(layout, qubits, gates, monkeypatch):
    circuit = random_circuit(qubits, gates, seed=1)
    program, oracle = qobf.obfuscate(circuit, security=2, layout=layout, seed=1)
    calls, labeller = Counter(), Prf.labeller

    def counted(function, name):
        return lambda *arguments: calls.update([name]) or function(*arguments)

    monkeypatch.setattr(CosetCode, "decode", counted(CosetCode.decode, "products"))
    monkeypatch.setattr(WideCode, "decode", counted(WideCode.decode, "products"))
    monkeypatch.setattr(SealedLabels, "_hash", counted(SealedLabels._hash, "prf"))
    monkeypatch.setattr(CosetState, "accepts", counted(CosetState.accepts, "products"))
    monkeypatch.setattr(Prf, "labeller", lambda *arguments: counted(labeller(*arguments), "prf"))
    key, signature = (
        body_of(oracle).keys.authentication,
        body_of(oracle).keys.token.sign(0, rng=Random(1)),
    )
    # A block's own pad is a valid word for it.
    words, duals, labels = list(key.x_pads), list(key.z_pads), []
    for j, step in enumerate(program.public.steps):
        for control, target in step.cnots:
            words[target] ^= words[control]
            duals[control] ^= duals[target]
        for block in step.hadamards:
            words[block], duals[block] = duals[block], words[block]
        labels.append(oracle(j, words, 0, signature, labels))
    assert None not in labels
    cost = estimate(circuit, security=2, layout=layout)
    assert calls == {"prf": cost.oracle_prf_calls, "products": cost.oracle_gf2_products}


def test_encoder_cnots_are_the_mean_and_the_most_over_every_small_key():
    matrices = [rows for rows in itertools.product(range(8), repeat=3) if gf2.inverse(rows)]
    counts = [cnots(CosetCode(rows).encoder[1]) for rows in matrices]
    assert block_cnots(1) == pytest.approx((fmean(counts), max(counts)))
    for security in (1, 2, 3):
        choices = itertools.combinations(range(1, 4**security), security)
        bases = {tuple(gf2.echelon(rows)) for rows in choices}
        counts = [cnots(CosetState(rows, 0, 0).gates()) for rows in bases if len(rows) == security]
        assert token_cnots(security) == pytest.approx((fmean(counts), max(counts)))


@pytest.mark.slow
@pytest.mark.parametrize("security", [2, 9, 70])
def test_random_keys_have_the_estimated_mean_of_encoder_cnots(security):
    cost, rng, counts = estimate("qreg q[2]; h q[0];", security=security), Random(1), []
    for _ in range(4000 // security):
        token = TokenKey.generate(security, bits=4, rng=rng).states
        code = CosetCode.generate(security, rng=rng)
        counts.append(8 * cnots(code.encoder[1]) + sum(cnots(state.gates()) for state in token))
    error = stdev(counts) / math.sqrt(len(counts))
    assert abs(fmean(counts) - cost.encoder_cnots_mean) < 0.5 + 3 * error


def test_the_densest_key_has_the_most_encoder_cnots():
    span = [1 << i | 0b111111 << 5 for i in range(5)]
    code = CosetCode([*span, 0b111111 << 5, *(1 << i for i in range(6, 11))])
    state = CosetState(tuple(1 << i | 0b11111 << 5 for i in range(5)), 0, 0)
    cost = estimate("qreg q[2]; h q[0];", security=5)
    assert cost.encoder_cnots_most == 8 * cnots(code.encoder[1]) + 4 * cnots(state.gates())


def test_the_t_count_of_rotation_states_is_within_5_percent_of_a_real_synthesis():
    circuit = "qreg q[2]; rz(0.3) q[0]; rz(1.9) q[1];"
    cost, text = estimate(circuit), export(circuit, security=1, seed=1)
    assert cost.rotation_states * cost.rotation_precision == pytest.approx(cost.precision)
    made = Counter()
    for angle in map(float, re.findall(r"\bp\((\S+)\)", text)):
        made.update(gridsynth_rz(angle, cost.rotation_precision).count_ops())
    assert cost.t_count == pytest.approx(made["t"] + made["tdg"], rel=0.05)


def test_logical_counts_leave_rotations_to_the_estimator():
    assert estimate("qreg q[1]; rz(pi/16) q[0];", security=1).logical_counts == {
        "numQubits": 8 * 3 + 4 + 3,
        "tCount": 1,
        "rotationCount": 2,
        "rotationDepth": 1,
        "cczCount": 0,
        "ccixCount": 0,
        "measurementCount": 2 + 4 + 8,
    }


@pytest.mark.slow
@needs_corpus
@pytest.mark.parametrize("name", ["qft_n29", "adder_n118"])
@pytest.mark.parametrize("layout", [name for name in LAYOUTS if name != "packed"])
def test_large_circuits_are_estimated_without_keys_or_the_limits_of_a_run(
    name, layout, monkeypatch
):
    monkeypatch.delattr(Keys, "generate")
    options = {"layout": layout, "limits": qobf.Limits(queries=1, security=1)}
    practical, proof = (estimate(public_circuit(name), regime=r, **options) for r in REGIMES)
    assert 1000 < practical.queries == proof.queries
    assert practical.total_qubits < proof.total_qubits


@pytest.mark.parametrize(
    "options",
    [
        {"security": 0},
        {"security": 10**400},
        {"pad_to": 10**400},
        {"regime": "?"},
        {"layout": "?"},
        {"layout": "packed", "pad_to": (1, 10**400, 9)},
    ],
)
def test_bad_options_are_input_errors(options):
    with pytest.raises(qobf.InputError):
        estimate("qreg q[1]; t q[0];", **options)


def test_a_dilation_is_priced_and_exported_with_the_qubits_that_record_it():
    circuit = "qreg q[1]; creg c[1]; h q; measure q -> c; t q; h q;"
    options = {"security": 1, "layout": "compact", "dilate": True}
    cost = estimate(circuit, **options)
    assert (cost.qubits, cost.taps) == (2, 1)
    assert f"qubit[{cost.total_qubits}] q;" in export(circuit, **options)


def test_the_encoders_of_wide_blocks_have_their_mean_over_keys():
    options = {"layout": "packed", "security": 4, "pad_to": (3, 500, 1)}
    counts = []
    for seed in range(30):
        state = instance_of(qobf.obfuscate("qreg q[1];", seed=seed, **options)[0]).state
        parts = [*(code.encoder[1] for code in state.key.codes), *(s.gates() for s in state.token)]
        counts.append(sum(map(cnots, parts)))
    mean = estimate("qreg q[1];", **options).encoder_cnots_mean
    assert abs(fmean(counts) - mean) < 3 * stdev(counts) / math.sqrt(30) < mean / 100


def test_simon_takes_under_fifty_million_toffolis_in_the_packed_layout():
    cost = estimate(ROOT / "examples" / "simon.qasm", layout="packed")
    assert cost.oracle_toffolis < 5e7
    # 64 labels of 18 + 32 bytes, and the last answer.
    assert cost.oracle_label_qubits == 64 * 400 + 64
