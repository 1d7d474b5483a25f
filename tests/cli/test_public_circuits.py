"""`qobf run` at λ = 128 on the public circuits, against Qiskit's own reading of each file."""

from random import Random

import numpy as np
import pytest
from corpus import CIRCUITS, ROOT, index, needs_corpus, public_circuit
from helpers import assert_same_state, circuit_of, command, command_json
from qiskit import qasm2, transpile
from qiskit.quantum_info import Statevector, random_statevector
from qiskit_aer import AerSimulator

from qobf.circuits import read_source
from qobf.schemes.options import Options
from qobf.schemes.paper.scheme import lay_out

INPUTS = ROOT / "tests" / "circuits" / "inputs"


def files(wanted):
    return [row["file"] for row in index() if wanted(row["kind"], row["qubits"])]


def plain(path):
    circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    circuit.remove_final_measurements()
    return transpile(circuit, basis_gates=["u", "cx", "ccx"], optimization_level=0)


def assert_runs(capsys, tmp_path, path, *options, expected=None):
    circuit = plain(expected or path)
    state = random_statevector(2**circuit.num_qubits, seed=1)
    np.save(tmp_path / "in.npy", state.data)
    files = ("--input", tmp_path / "in.npy", "--output", tmp_path / "out.npy")
    assert command_json(capsys, "run", path, "--seed=1", *files, *options)["fidelity"] > 1 - 1e-9
    whole = circuit_of(circuit.num_qubits, ("set_statevector", state)).compose(circuit)
    whole.save_statevector()
    wanted = AerSimulator().run(whole).result().get_statevector()
    assert_same_state(Statevector(np.load(tmp_path / "out.npy")), wanted)


@pytest.mark.slow
@needs_corpus
@pytest.mark.parametrize(
    "file", files(lambda kind, qubits: kind == "unitary" and int(qubits) <= 18)
)
@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_every_unitary_circuit_of_up_to_18_qubits_matches_qiskit(capsys, tmp_path, file, layout):
    assert_runs(capsys, tmp_path, CIRCUITS / file, f"--layout={layout}")


@pytest.mark.slow
@needs_corpus
@pytest.mark.parametrize(
    "file", files(lambda kind, qubits: kind == "unitary" and int(qubits) <= 20)
)
def test_every_unitary_circuit_of_up_to_20_qubits_matches_qiskit_if_clocked(capsys, tmp_path, file):
    assert_runs(capsys, tmp_path, CIRCUITS / file, "--scheme=clocked")


@pytest.mark.slow
@needs_corpus
@pytest.mark.parametrize(
    ("name", "option"),
    [
        *(
            (n, f"--layout={x}")
            for n in ("toffoli_n3", "adder_n4")
            for x in ("direct", "universal")
        ),
        ("qft_n4", "--layout=direct"),
        ("toffoli_n3", "--regime=proof"),
    ],
)
def test_the_papers_layouts_and_regime_match_qiskit(capsys, tmp_path, name, option):
    assert_runs(capsys, tmp_path, public_circuit(name), option)


@needs_corpus
@pytest.mark.parametrize("name", ["inverseqft_n4", "qec_sm_n5", "shor_n5"])
def test_a_circuit_that_measures_midway_gives_aers_counts_as_a_dilation(capsys, name):
    path = public_circuit(name)
    status, _, err = command(capsys, "run", path)
    assert (status, "--dilate" in err) == (2, True)
    counts = command_json(capsys, "run", path, "--dilate", "--shots=2000", "--seed=1")[
        "clbit_counts"
    ]
    circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    circuit = circuit.decompose("syndrome")
    wanted = AerSimulator().run(circuit, shots=2000, seed_simulator=1).result().get_counts()
    assert counts == pytest.approx(wanted, abs=120)


@needs_corpus
@pytest.mark.parametrize("file", files(lambda kind, qubits: kind != "unitary"))
def test_the_others_run_or_are_refused_as_the_index_says(capsys, file):
    status, _, err = command(capsys, "run", CIRCUITS / file, "--input=random", "--seed=1")
    if file in files(lambda kind, qubits: kind == "unitary-after-leading-resets"):
        assert (status, "reset" in err) == (0, True)
    else:
        assert (status, err.startswith("error: ")) == (2, True)


@pytest.mark.slow
@needs_corpus
@pytest.mark.parametrize("file", files(lambda kind, qubits: kind == "unitary" and int(qubits) > 18))
def test_every_wider_circuit_is_read_and_planned(file):
    plan = lay_out(read_source(CIRCUITS / file), Options())
    assert plan.shape.qubits == plain(CIRCUITS / file).num_qubits
    assert plan.error_bound <= 1e-6


@pytest.mark.slow
@needs_corpus
@pytest.mark.parametrize(
    ("name", "engine"),
    [
        ("adder_n64", "sparse"),
        ("adder_n118", "sparse"),
        ("wstate_n36", "sparse"),
        ("ghz_state_n255", "stim"),
        ("bv_n140", "stim"),
    ],
)
def test_wide_circuits_give_the_plain_circuits_samples(capsys, name, engine):
    circuit = plain(public_circuit(name))
    width = circuit.num_qubits
    bits = f"{Random(1).getrandbits(width) if 'adder' in name or engine == 'stim' else 0:0{width}b}"
    facts = command_json(
        capsys, "run", public_circuit(name), "--input", bits, "--shots=600", "--seed=1"
    )
    whole = circuit_of(width, *[("x", q) for q in range(width) if bits[-1 - q] == "1"]).compose(
        circuit
    )
    whole.measure_all()
    counts = AerSimulator(method="matrix_product_state").run(whole, shots=600, seed_simulator=1)
    assert facts["engine"] == engine
    assert facts["fidelity"] > 1 - 1e-9
    assert facts["counts"].keys() == {key.split()[0] for key in counts.result().get_counts()}
