"""What a release offered stays on offer. The files in tests/released are never made again."""

import json
import shutil
from pathlib import Path

import pytest
from helpers import assert_same_state, command_json, evolved
from qiskit import QuantumCircuit
from released_interface import describe
from released_runs import counts_of, gates_digest, steps_of_a_variant, transcript_digest

import qobf
from qobf.cli.app import app

RELEASES = sorted((Path(__file__).parent / "released").glob("*.json"))
SAVED = Path(__file__).parent / "released" / "bc6bc9d"
RUNS = json.loads((SAVED / "runs.json").read_text())
WITH_PACKED = Path(__file__).parent / "released" / "8004ae1"
PACKED_RUNS = json.loads((WITH_PACKED / "runs.json").read_text())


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


@pytest.mark.parametrize("name", RUNS)
def test_a_seed_gives_the_released_transcript(name):
    run = RUNS[name]
    fresh = qobf.obfuscate(run["circuit"], 4, seed=7, **run["options"])
    assert transcript_digest(qobf.evaluate(*fresh)) == run["fresh"]
    assert (
        transcript_digest(qobf.evaluate(*qobf.load(SAVED / f"{name}.qobf", seed=7)))
        == run["loaded"]
    )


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


@pytest.mark.parametrize("saved", [SAVED, WITH_PACKED], ids=lambda path: path.name)
def test_released_keys_and_ciphertexts_work_with_new_ones(saved):
    public = qobf.fe.PublicKey.load(saved / "keys.public")
    master = qobf.fe.MasterKey.load(saved / "keys.master")
    circuit = RUNS["classical"]["circuit"]
    new_key = qobf.fe.keygen(master, circuit, message_qubits=[0, 1], outputs=[2], security=4)
    ciphertexts = (saved / "11.ciphertext").read_bytes(), qobf.fe.encrypt(public, "10")
    for key in (qobf.load(saved / "key.qobf"), new_key):
        assert [qobf.fe.decrypt(*key, ciphertext).value for ciphertext in ciphertexts] == ["1", "0"]


@pytest.mark.parametrize(("saved", "layout"), [(SAVED, "layered"), (WITH_PACKED, "packed")])
def test_a_released_checkpoint_resumes(capsys, tmp_path, saved, layout):
    sweep = ["attack", "tamper", "--security", "1,2", "--trials", 30, "--workers", 1]
    sweep += ["--layout", layout]
    resumed = command_json(capsys, *sweep, "--csv", shutil.copy(saved / "sweep.csv", tmp_path))
    assert resumed["rows"] == command_json(capsys, *sweep, "--seed", 5)["rows"]


@pytest.mark.parametrize("name", PACKED_RUNS["programs"])
def test_a_seed_gives_the_released_transcript_and_counts(name):
    run = PACKED_RUNS["programs"][name]
    result = qobf.evaluate(*qobf.obfuscate(run["circuit"], 4, seed=7, **run["options"]))
    assert (transcript_digest(result), result.counts(20)) == (run["fresh"], run["counts"])
    loaded = qobf.load(WITH_PACKED / f"{name}.qobf", seed=7)
    assert transcript_digest(qobf.evaluate(*loaded)) == run["loaded"]


@pytest.mark.parametrize("name", ["packed", "packed-padded", "packed-auxiliary"])
def test_a_released_packed_pair_applies_its_circuit(name):
    text = RUNS["direct" if name == "packed-auxiliary" else "layered"]["circuit"]
    circuit = QuantumCircuit.from_qasm_str(f'include "qelib1.inc"; {text}')
    result = qobf.evaluate(*qobf.load(WITH_PACKED / f"{name}.qobf"), "r+")
    assert_same_state(result.state, evolved("r+", circuit))


@pytest.mark.parametrize("name", PACKED_RUNS["exports"])
def test_a_seed_gives_the_released_export(name):
    run = PACKED_RUNS["exports"][name]
    assert gates_digest(qobf.export(run["circuit"], **run["options"])) == run["gates"]


@pytest.mark.parametrize("name", PACKED_RUNS["estimates"])
def test_an_estimate_gives_the_released_counts(name):
    run = PACKED_RUNS["estimates"][name]
    # That release priced the proof's whole code even where `obfuscate` cut it short, as it does in
    # `universal` here. The two now agree, so its counts are those under a limit that is higher.
    run["options"]["limits"] = qobf.Limits(security=2**20)
    assert (
        counts_of(qobf.estimate(run["circuit"], **run["options"])).items() >= run["counts"].items()
    )


@pytest.mark.parametrize("layout", PACKED_RUNS["variants"])
def test_a_variant_of_the_oracle_sees_the_released_steps(layout):
    assert steps_of_a_variant(layout) == PACKED_RUNS["variants"][layout]
