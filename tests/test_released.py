"""What a release offered stays on offer. The files in tests/released are never made again."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest
from helpers import assert_same_state, command_json, evolved
from qiskit import QuantumCircuit
from released_interface import describe

import qobf
from qobf.cli.app import app

RELEASES = sorted((Path(__file__).parent / "released").glob("*.json"))
SAVED = Path(__file__).parent / "released" / "bc6bc9d"
RUNS = json.loads((SAVED / "runs.json").read_text())


@pytest.fixture(scope="module")
def today():
    return describe(app)


def breaks(old, new, path=""):
    """Whatever was removed or changed, and any new parameter that an old call would lack."""
    if not isinstance(old, dict):
        # A parameter may gain a default, or a place.
        return [] if old in (None, new) else [f"{path} was {old} and is {new}"]
    found = [f"{path}/{name} is gone" for name in old.keys() - new.keys()]
    if path.endswith("/parameters"):
        added = new.keys() - old.keys()
        found += [f"{path}/{name} is now required" for name in added if not new[name]["default"]]
    for name in old.keys() & new.keys():
        found += breaks(old[name], new[name], f"{path}/{name}")
    return found


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_names_parameters_flags_and_json_keys_are_unchanged(release, today):
    assert breaks(json.loads(release.read_text()), today) == []


def digest(result):
    seen = result.transcript
    text = repr((seen.message, seen.signature, [bytes(answer) for answer in seen.answers]))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@pytest.mark.parametrize("name", RUNS)
def test_a_seed_gives_the_released_transcript(name):
    run = RUNS[name]
    fresh = qobf.obfuscate(run["circuit"], 4, seed=7, **run["options"])
    assert digest(qobf.evaluate(*fresh)) == run["fresh"]
    assert digest(qobf.evaluate(*qobf.load(SAVED / f"{name}.qobf", seed=7))) == run["loaded"]


@pytest.mark.parametrize(
    "name", ["layered", "compact", "compact-proof", "direct", "universal", "auxiliary"]
)
def test_a_released_pair_applies_its_circuit(name):
    # With its auxiliary qubit in |1⟩, that program is the circuit of the others.
    text = RUNS["direct" if name == "auxiliary" else name]["circuit"]
    circuit = QuantumCircuit.from_qasm_str(f'include "qelib1.inc"; {text}')
    result = qobf.evaluate(*qobf.load(SAVED / f"{name}.qobf"), "r+")
    assert_same_state(result.state, evolved("r+", circuit))


def test_a_released_function_and_dilation_give_their_bits():
    function = qobf.Reusable(*qobf.load(SAVED / "classical.qobf"))
    assert [function.apply(x).value for x in ("01", "11")] == ["0", "1"]
    program, oracle = qobf.load(SAVED / "dilation.qobf")
    assert program.clbit_counts(qobf.evaluate(program, oracle, "1").counts(3)) == {"01": 3}


def test_released_keys_and_ciphertexts_work_with_new_ones():
    public = qobf.fe.PublicKey.load(SAVED / "keys.public")
    master = qobf.fe.MasterKey.load(SAVED / "keys.master")
    circuit = RUNS["classical"]["circuit"]
    new_key = qobf.fe.keygen(master, circuit, message_qubits=[0, 1], outputs=[2], security=4)
    ciphertexts = (SAVED / "11.ciphertext").read_bytes(), qobf.fe.encrypt(public, "10")
    for key in (qobf.load(SAVED / "key.qobf"), new_key):
        assert [qobf.fe.decrypt(*key, ciphertext).value for ciphertext in ciphertexts] == ["1", "0"]


def test_a_released_checkpoint_resumes(capsys, tmp_path):
    sweep = ["attack", "tamper", "--security", "1,2", "--trials", 30, "--workers", 1]
    resumed = command_json(capsys, *sweep, "--csv", shutil.copy(SAVED / "sweep.csv", tmp_path))
    assert resumed["rows"] == command_json(capsys, *sweep, "--seed", 5)["rows"]
