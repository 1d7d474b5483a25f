import math
import subprocess
import sys

import numpy as np
import pytest
import stim
from helpers import ANY_ANGLE, CLIFFORD, assert_same_state, circuit_of, random_circuit
from qiskit import QuantumCircuit
from qiskit.circuit.library import CSwapGate
from qiskit.quantum_info import Operator, Statevector, random_statevector
from scipy.stats import chisquare

import qobf
from qobf.api.checks.fidelity import fidelity
from qobf.circuits import ReadOptions, read_circuit, read_source
from qobf.engines import aer, choice, fusion, sparse_run, vector_run
from qobf.engines.choice import Engine
from qobf.engines.fusion import fuse
from qobf.engines.job import Job, Unitary
from qobf.engines.sparse_run import SparseRun
from qobf.gates import PureState
from qobf.support import limits

ENGINES = ["statevector", "stim", "mps", "sparse"]


def run(circuit, state=None, *, engine="auto", aer_options=None, **options):
    pair = qobf.obfuscate(circuit, 4, seed=1, **options)
    return qobf.evaluate(*pair, state, engine=engine, aer_options=aer_options)


def ladder(width, *first):
    return circuit_of(width, *first, *[("cx", q, q + 1) for q in range(width - 1)])


@pytest.mark.parametrize("engine", ENGINES)
def test_each_engine_gives_qiskits_state_and_odds(engine):
    circuit = random_circuit(4, 40, CLIFFORD if engine == "stim" else ANY_ANGLE, 3)
    expected = Statevector.from_label("1+0r").evolve(circuit)
    result = run(circuit, "1+0r", engine=engine)
    odds = {bits: p for bits, p in expected.probabilities_dict().items() if p > 1e-12}
    counts = result.counts(20_000)
    assert counts.keys() <= odds.keys()
    assert (
        chisquare([counts.get(b, 0) for b in odds], 20_000 * np.array([*odds.values()])).pvalue
        > 1e-3
    )
    assert result.engine == engine
    assert_same_state(result.state, expected)


@pytest.mark.parametrize(
    ("circuit", "state", "engine"),
    [
        (ladder(3, ("h", 0)), None, "statevector"),
        (ladder(40, ("h", 0)), None, "stim"),
        (ladder(17, ("h", 0)), "random", "statevector"),
        (ladder(40, ("h", 0), ("t", 0)), None, "sparse"),
        (ladder(40, ("h", 0)), circuit_of(40, ("rx", 1, 3)), "sparse"),
        (ladder(40, ("h", 0), ("t", 0)), "+" * 40, "mps"),
        (ladder(22, ("h", 0), ("t", 0)), "+" * 22, "mps"),
        (ladder(14, ("h", 0), ("t", 0)), "+" * 14, "statevector"),
    ],
)
def test_the_engine_follows_from_the_residual_circuit_and_the_input(circuit, state, engine):
    assert run(circuit, state).engine == engine


@pytest.mark.parametrize("layout", ["layered", "direct"])
def test_a_wide_clifford_circuit_is_sampled_through_stim(layout):
    result = run(ladder(70, ("h", 0)), "1" + "0" * 69, layout=layout)
    assert (result.engine, result.counts(50).keys()) == ("stim", {"1" + "0" * 69, "0" + "1" * 69})


@pytest.mark.parametrize(("engine", "phase"), [("stim", "s"), ("mps", "t"), ("sparse", "t")])
def test_wide_engines_measure_auxiliary_qubits(engine, phase):
    circuit = ladder(30, ("x", 0), (phase, 0))
    circuit.cx(28, 29)
    result = run(circuit, aux_qubits=[29], aux_state="1", tolerance=2, engine=engine)
    assert (result.engine, result.counts(5)) == (engine, {"1" * 29: 5})


def test_stim_follows_an_auxiliary_qubit_that_collapses_the_data():
    assert len(run(ladder(30, ("h", 0)), aux_qubits=[29], tolerance=2).counts(50)) == 1


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("aux", [{}, {"aux_qubits": [2], "aux_state": "1"}])
def test_the_check_tells_a_wrong_output_from_a_right_one(engine, aux):
    circuit = circuit_of(3, ("h", 0), ("cx", 0, 1), ("cz", 2, 0), ("h", 2))
    result, zeros = run(circuit, engine=engine, **aux), PureState(3 - len(aux) // 2)
    assert fidelity(result, read_source(circuit, ReadOptions(**aux)), zeros) == pytest.approx(1)
    circuit.s(1)
    assert fidelity(result, read_source(circuit, ReadOptions(**aux)), zeros) == pytest.approx(0.5)


def test_a_state_that_cannot_fit_is_refused_with_its_size():
    result = run(ladder(40, ("h", 0)))
    with pytest.raises(qobf.LimitError, match=r"40 qubits needs 4\.915e\+4 GiB"):
        result.state  # noqa: B018
    assert sum(result.counts(3).values()) == 3


def test_an_input_too_large_to_work_on_does_not_spend_the_program(monkeypatch):
    pair, state = qobf.obfuscate(QuantumCircuit(19), 4), random_statevector(2**19, seed=1)
    monkeypatch.setattr(limits, "available_memory", lambda: 2**24)
    with pytest.raises(qobf.LimitError, match="19 qubits"):
        qobf.evaluate(*pair, state)
    assert not pair[0].spent


@pytest.mark.parametrize("angle", [1.0, 1e-4])
def test_the_mps_engine_does_not_truncate_silently(angle):
    circuit, options = (
        circuit_of(2, ("rxx", angle, 0, 1)),
        {"matrix_product_state_max_bond_dimension": 1},
    )
    with pytest.raises(qobf.LimitError, match="too entangled"):
        run(circuit, engine="mps", aer_options=options).counts(1)
    # Aer's log still holds that loss, which must not count against the next run.
    assert_same_state(run(circuit, engine="mps").state, Statevector(circuit))


def test_a_wide_function_of_a_few_of_its_bits_is_sampled():
    circuit, options = circuit_of(41, ("ccx", 0, 1, 40)), {"inputs": range(40), "outputs": [40]}
    assert run(circuit, "1" * 40, tolerance=2, **options).value == "1"


@pytest.mark.parametrize("engine", ["mps", "sparse"])
def test_wide_engines_sample_given_an_auxiliary_qubits_random_outcome(engine):
    circuit = ladder(30, ("ry", 1.5, 0), ("t", 0))
    circuit.h(3)
    result = run(circuit, aux_qubits=[20], tolerance=2, engine=engine)
    assert result.engine == engine
    assert result.counts(100).keys() in [{b * 25 + c + b * 3 for c in "01"} for b in "01"]


def test_stim_is_refused_for_a_circuit_that_is_not_clifford():
    with pytest.raises(qobf.InputError, match="Clifford circuits only"):
        run(circuit_of(1, ("h", 0), ("t", 0)), engine="stim")


def test_aers_options_for_threads_and_chunks_pass_through():
    circuit, state = random_circuit(8, 60, ANY_ANGLE, 1), random_statevector(256, seed=1)
    options = {"max_parallel_threads": 1, "blocking_enable": True, "blocking_qubits": 6}
    assert_same_state(run(circuit, state, aer_options=options).state, state.evolve(circuit))
    assert run(ladder(8, ("x", 0)), aer_options=options).counts(4) == {"1" * 8: 4}
    with pytest.raises(qobf.DeviceError, match="memory"):
        run(ladder(20, ("h", 0), ("t", 0)), aer_options={"max_memory_mb": 1}).counts(1)


def test_the_residual_circuit_keeps_no_trace_of_the_teleportations():
    circuit = QuantumCircuit(6)
    for _ in range(20):
        circuit.h(0)
        circuit.p(math.pi / 4, 0)
    assert len(run(circuit)._job.operations) <= len(circuit) + 2 * 6


@pytest.mark.parametrize("seed", range(10))
def test_fusion_keeps_the_operator(seed):
    names = ("cx", "cx", "t", "rz", "cz", "h") if seed % 2 else ANY_ANGLE
    circuit = random_circuit(5, 80, names, seed)
    fused, rebuilt = fuse(read_circuit(circuit).gates, 5), QuantumCircuit(5)
    for operation in fused:
        rebuilt.unitary(operation.matrix(), operation.qubits)
    assert Operator(rebuilt).equiv(Operator(circuit))
    assert len(fused) < len(circuit)


@pytest.mark.parametrize("seed", range(4))
def test_wide_diagonals_keep_the_state(seed, monkeypatch):
    monkeypatch.setattr(aer, "_FUSE_FROM_QUBITS", 1)
    monkeypatch.setattr(fusion, "_WIDEST", 4)
    circuit = random_circuit(7, 150, ("cp", "cp", "cp", "rz", "cz", "cx", "h"), seed)
    state = random_statevector(2**7, seed=seed)
    job = Job(7, tuple(range(7)), read_circuit(circuit).gates, [state.data])
    assert_same_state(Statevector(aer.vector(job, {})), state.evolve(circuit))


def test_a_long_circuit_is_run_in_stretches(monkeypatch):
    monkeypatch.setattr(aer, "_STRETCH", 7)
    monkeypatch.setattr(vector_run, "_LITTLE_WORK", 0)
    circuit = random_circuit(3, 60, ANY_ANGLE, 2)
    assert_same_state(run(circuit).state, Statevector(circuit))


def test_a_guess_of_mps_that_would_truncate_falls_back_to_the_state_vector(monkeypatch):
    monkeypatch.setattr(choice, "_TRY_MPS_QUBITS", 11)
    monkeypatch.setattr(choice, "_TRIAL_BOND", 2)
    circuit = random_circuit(12, 150, ANY_ANGLE, 1)
    result = run(circuit, "+" * 12, layout="compact")
    assert result.engine == "statevector"
    assert_same_state(result.state, Statevector.from_label("+" * 12).evolve(circuit))


@pytest.mark.parametrize("seed", range(25))
def test_the_sparse_engine_gives_qiskits_vector_odds_and_likeliest_strings(seed):
    circuit = random_circuit(6, 5 + 2 * seed, (*ANY_ANGLE, "x", "cx"), seed)
    operations = [*read_circuit(circuit).gates, Unitary((4, 1, 2), CSwapGate().to_matrix())]
    circuit.cswap(4, 1, 2)
    ours, expected = (
        SparseRun(Job(6, tuple(range(6)), operations), trial=False),
        Statevector(circuit),
    )
    odds = expected.probabilities()
    assert_same_state(Statevector(ours.vector()), expected)
    assert ours.probability_of_zeros() == pytest.approx(odds[0])
    top = ours.likeliest(3)
    assert list(top.values()) == pytest.approx([odds[int(bits, 2)] for bits in top])
    assert list(top.values()) == pytest.approx(sorted(odds)[::-1][: len(top)])


def test_the_sparse_engine_refuses_a_dense_state(monkeypatch):
    monkeypatch.setattr(sparse_run, "MOST_AMPLITUDES", 64)
    with pytest.raises(qobf.LimitError, match="too many for the sparse engine"):
        run(ladder(9, ("t", 0)), "+" * 9, engine="sparse").counts(1)


def test_toffolis_on_a_superposition_stay_sparse_however_late_their_hadamards_come(monkeypatch):
    monkeypatch.setattr(sparse_run, "MOST_AMPLITUDES", 64)
    targets = range(2, 14)
    circuit = circuit_of(14, *[("ccx", 0, 1, target) for target in targets])
    counts = run(circuit, "0" * 12 + "++", engine="sparse", layout="compact").counts(200)
    assert set(counts) == {"0" * 14, "0" * 13 + "1", "0" * 12 + "10", "1" * 14}


IN_CHUNKS = """
from qiskit import QuantumCircuit
from qiskit.circuit.library import CUGate, U1Gate, ZGate
from qiskit.quantum_info import Statevector
import qobf
from qobf.engines import aer

options = {"blocking_enable": True, "blocking_qubits": 10}
pair = qobf.obfuscate("qreg q[12]; z q[10];", 2)
assert qobf.evaluate(*pair, aer_options=options).state.equiv(Statevector.from_int(0, 2**12))
for gate in (ZGate(), U1Gate(1), CUGate(1, 2, 3, 4)):
    circuit = QuantumCircuit(12)
    circuit.h([0, 10])
    circuit.append(gate, [0, 10][-gate.num_qubits :])
    assert Statevector(circuit).equiv(aer.final_vector(aer.runnable(circuit), options))
"""


def test_gates_that_aer_mishandles_in_chunks_are_avoided():
    """The fault kills its process, so this has one of its own."""
    assert subprocess.run([sys.executable, "-c", IN_CHUNKS], check=False).returncode == 0


@pytest.mark.parametrize("seed", range(20))
def test_stim_keeps_measured_bits_and_finds_the_odds_of_zeros_as_qiskit_does(seed):
    circuit = random_circuit(7, 40, CLIFFORD, seed)
    odds = Statevector(circuit).probabilities().reshape(8, 4, 4)
    bits = int(np.flatnonzero(odds.sum(axis=(1, 2)) > 1e-9)[-1])
    measured = {4 + i: bits >> i & 1 for i in range(3)}
    job = Job(7, (0, 1), read_circuit(circuit).gates, measured=measured)
    wanted = odds[bits, :, 0].sum() / odds[bits].sum()
    assert Engine("stim").run(job).probability_of_zeros() == pytest.approx(wanted, abs=1e-9)


def test_stim_postselects_all_ancillas_in_one_call(monkeypatch):
    calls = []

    class Counting(stim.TableauSimulator):
        def postselect_z(self, targets, **keywords):
            calls.append(targets)
            super().postselect_z(targets, **keywords)

    monkeypatch.setattr(stim, "TableauSimulator", Counting)
    gates = read_circuit(ladder(50, ("h", 0))).gates
    job = Job(50, (0,), gates, measured=dict.fromkeys(range(1, 50), 1))
    assert (Engine("stim").run(job).sample(5, 1), len(calls)) == ({"1": 5}, 1)


def test_an_mps_is_conditioned_on_outcomes_too_unlikely_for_a_double():
    # Each of 60 measured qubits reads 1 with probability 1e-6, and qubit 0 is a fair coin.
    circuit = QuantumCircuit(61)
    circuit.h(0)
    circuit.ry(2e-3, range(1, 61))
    job = Job(61, (0,), read_circuit(circuit).gates, measured=dict.fromkeys(range(1, 61), 1))
    run = Engine("mps").run(job)
    assert run.probability_of_zeros() == pytest.approx(0.5)
    assert run.sample(1000, 1)["1"] == pytest.approx(500, abs=80)
