import hashlib
import json
import os
import stat
import subprocess
import sys
from pathlib import Path
from random import Random

import numpy as np
import pytest
from helpers import ANY_ANGLE, CLIFFORD_T, assert_same_state, circuit_of, evolved, random_circuit
from qiskit.quantum_info import random_density_matrix, random_statevector

import qobf
from qobf.api.program import instance_of
from qobf.storage.container import Container, pack
from qobf.support.limits import DEFAULT_LIMITS

SAVED = Path(__file__).parent / "saved"
CIRCUIT = circuit_of(2, ("h", 0), ("t", 0), ("y", 1), ("cx", 0, 1))


@pytest.fixture
def path(tmp_path):
    qobf.save(*qobf.obfuscate(CIRCUIT, 8, seed=1), tmp_path / "a é.qobf")
    return tmp_path / "a é.qobf"


def assert_works(path, circuit=CIRCUIT):
    assert_same_state(qobf.evaluate(*qobf.load(path), "r+").state, evolved("r+", circuit))


@pytest.mark.parametrize(
    ("layout", "names"),
    [
        ("layered", ANY_ANGLE),
        ("compact", ANY_ANGLE),
        ("packed", ANY_ANGLE),
        ("direct", CLIFFORD_T),
        ("universal", CLIFFORD_T),
    ],
)
def test_a_loaded_pair_repeats_the_run_of_the_saved_one(tmp_path, layout, names):
    circuit = random_circuit(2, 7, names, 1)
    pair = qobf.obfuscate(circuit, 16, layout, seed=3)
    qobf.save(*pair, tmp_path / "p.qobf")
    loaded = qobf.load(tmp_path / "p.qobf", seed=3)
    ours, theirs = qobf.evaluate(*pair, "r+"), qobf.evaluate(*loaded, "r+")
    assert loaded[0].public == pair[0].public
    assert ours.transcript.answers == theirs.transcript.answers
    assert_same_state(theirs.state, evolved("r+", circuit))


@pytest.mark.parametrize(
    "aux",
    [random_statevector(2, seed=1), random_density_matrix(2, seed=1), circuit_of(1, ("rx", 1, 0))],
)
@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_an_auxiliary_state_is_saved_whole(tmp_path, aux, layout):
    circuit = circuit_of(2, ("h", 1), ("cx", 1, 0))
    pair = qobf.obfuscate(circuit, 8, layout, aux_qubits=[1], aux_state=aux, tolerance=2, seed=1)
    qobf.save(*pair, tmp_path / "p.qobf")
    before, after = instance_of(pair[0]).state, instance_of(qobf.load(tmp_path / "p.qobf")[0]).state
    assert after.epsilon == before.epsilon
    np.testing.assert_equal(vars(after.resources.aux), vars(before.resources.aux))


def test_the_files_of_format_version_one_still_open():
    """These files are never made again: every later version must read them as they are."""
    assert_works(SAVED / "v1-direct.qobf")
    assert_works(SAVED / "v1-layered.qobf", CIRCUIT.compose(circuit_of(2, ("p", np.pi / 8, 1))))
    box = qobf.Reusable(*qobf.load(SAVED / "v1-function.qobf"))
    assert [box.apply(x).value for x in "01"] == ["0", "1"]


def test_the_files_of_format_version_two_still_open():
    """The compact layout, with a code for each block and an auxiliary qubit."""
    assert_works(SAVED / "v2-compact.qobf")


def test_the_files_of_format_version_three_still_open():
    """The packed layout, padded, with an auxiliary qubit."""
    assert_works(SAVED / "v3-packed.qobf")


@pytest.mark.parametrize(("layout", "version"), [("layered", 2), ("compact", 2), ("packed", 3)])
def test_a_program_is_saved_in_the_oldest_format_that_holds_it(tmp_path, layout, version):
    qobf.save(*qobf.obfuscate(CIRCUIT, 2, layout), tmp_path / "p.qobf")
    assert [path.read_bytes()[8] for path in tmp_path.iterdir()] == [version] * 2


@pytest.mark.parametrize("layout", ["compact", "packed"])
def test_a_saved_dilation_still_counts_its_classical_bits(tmp_path, layout):
    circuit = "qreg q[1]; creg c[2]; measure q[0] -> c[0]; if (c == 1) x q; measure q[0] -> c[1];"
    qobf.save(*qobf.obfuscate(circuit, 4, layout, dilate=True, seed=1), tmp_path / "p.qobf")
    program, oracle = qobf.load(tmp_path / "p.qobf")
    assert program.clbit_counts(qobf.Reusable(program, oracle).apply("1").counts(3)) == {"01": 3}
    assert program.clbit_counts(qobf.evaluate(program, oracle, "0").counts(3)) == {"00": 3}


def test_both_files_are_for_their_owner_alone(path):
    assert sorted(p.name for p in path.parent.iterdir()) == ["a é.oracle", "a é.qobf"]
    assert {stat.S_IMODE(p.stat().st_mode) for p in path.parent.iterdir()} == {0o600}


@pytest.mark.parametrize("missing", [".qobf", ".oracle", ".neither"])
def test_no_file_is_replaced_without_force(path, missing):
    path.with_suffix(missing).unlink(missing_ok=True)
    before = {p: p.read_bytes() for p in path.parent.iterdir()}
    pair = qobf.obfuscate(circuit_of(2, ("x", 0)), 8)
    with pytest.raises(qobf.StorageError, match="already exists"):
        qobf.save(*pair, path)
    assert before == {p: p.read_bytes() for p in path.parent.iterdir()}
    qobf.save(*pair, path, force=True)
    assert_works(path, circuit_of(2, ("x", 0)))


def test_a_rewound_program_can_be_saved_and_a_spent_or_touched_one_cannot(path):
    pair = qobf.obfuscate(CIRCUIT, 8, seed=2)
    qobf.Reusable(*pair).apply()
    qobf.save(*pair, path, force=True)
    pair[0].device.hadamard(0)
    with pytest.raises(qobf.StorageError, match="acted on"):
        qobf.save(*pair, path, force=True)
    qobf.evaluate(*(pair := qobf.load(path)))
    with pytest.raises(qobf.SpentProgramError):
        qobf.save(*pair, path, force=True)


def newer(data):
    body = data[:8] + (5).to_bytes(4, "little") + data[12:-32]
    return body + hashlib.sha256(body).digest()


@pytest.mark.parametrize("suffix", [".qobf", ".oracle"])
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-40], "truncated"),
        (lambda data: data[:5], "truncated"),
        (lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:], "damaged"),
        (lambda data: data[:8] + b"\x09" + data[9:], "damaged"),
        (lambda data: data + b"\n", "damaged"),
        (newer, "format version 5.*Upgrade"),
        (lambda data: b"", "not a file saved by qobf"),
        (lambda data: b"OPENQASM 2.0;", "not a file saved by qobf"),
    ],
)
def test_a_bad_file_gets_a_clear_error(path, suffix, damage, message):
    target = path.with_suffix(suffix)
    target.write_bytes(damage(target.read_bytes()))
    with pytest.raises(qobf.StorageError, match=f"{suffix}.* {message}"):
        qobf.load(path)


def test_a_wrong_or_missing_oracle_is_named(path):
    other = path.with_name("other.qobf")
    # The same seed and shape give the same keys and steps.
    qobf.save(*qobf.obfuscate(CIRCUIT.compose(circuit_of(2, ("h", 1))), 8, seed=1), other)
    assert qobf.load(other)[0].public == qobf.load(path)[0].public
    with pytest.raises(qobf.StorageError, match="oracle of another program"):
        qobf.load(path, other.with_suffix(".oracle"))
    with pytest.raises(qobf.StorageError, match="not an oracle"):
        qobf.load(path, other)
    with pytest.raises(qobf.StorageError, match="not a program"):
        qobf.load(path.with_suffix(".oracle"))
    path.with_suffix(".oracle").unlink()
    with pytest.raises(qobf.StorageError, match=r"Cannot read .*\.oracle"):
        qobf.load(path)


@pytest.mark.parametrize("limit", ["file_bytes", "qubits", "security", "queries"])
def test_limits_hold_for_saved_programs(path, limit):
    with pytest.raises(qobf.LimitError, match=limit):
        qobf.load(path, limits=qobf.Limits(**{limit: 1}))


@pytest.mark.parametrize("name", ["v1-direct", "v3-packed"])
def test_a_file_with_longer_labels_than_any_regime_gives_is_refused(tmp_path, name):
    container = Container(SAVED / f"{name}.qobf", DEFAULT_LIMITS)
    parts = {section: container.parse(section) for section in ("public", "state")}
    parts["public"]["parameters"]["label_bits"] = 10**9
    (tmp_path / "p.qobf").write_bytes(b"".join(pack(parts)))
    with pytest.raises(qobf.StorageError, match="labels are too long"):
        qobf.load(tmp_path / "p.qobf")


def mutated(value, rng):
    """The JSON value with one part, at a random depth, replaced or removed."""
    if isinstance(value, list | dict) and value and rng.random() < 0.9:
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if rng.random() < 0.1:
            del value[key]
        else:
            value[key] = mutated(value[key], rng)
        return value
    return rng.choice([-1, 0, 1, 2, 7, 2 * 10**9, 10**400, 1e300, "", "ff", None, True, [], {}])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["v1-direct", "v1-layered", "v2-compact", "v1-function", "v3-packed"]
)
def test_a_forged_file_with_a_right_checksum_gives_only_our_own_errors(tmp_path, name):
    texts = {}
    for suffix, private in ((".qobf", "state"), (".oracle", "secrets")):
        container = Container(SAVED / f"{name}{suffix}", DEFAULT_LIMITS)
        texts |= {section: bytes(container.raw(section)) for section in ("public", private)}
    refused, path = 0, tmp_path / "p.qobf"
    for seed in range(250):
        parts = mutated({key: json.loads(text) for key, text in texts.items()}, Random(seed))
        for suffix, other in ((".qobf", "secrets"), (".oracle", "state")):
            kept = {k: v for k, v in parts.items() if k != other} if isinstance(parts, dict) else {}
            path.with_suffix(suffix).write_bytes(b"".join(pack(kept)))
        try:
            qobf.Reusable(*qobf.load(path, seed=1)).apply().counts(1)
        except qobf.QobfError:
            refused += 1
    assert refused > 150


KILLED = """
import os, signal, sys
import qobf

path, old = sys.argv[1], sys.argv[2]
pair = qobf.obfuscate("qreg q[2]; x q[0];", 8, seed=9)
qobf.save(*pair, old + "/warm.qobf")
for last in range(1, 9):
    child = os.fork()
    if not child:
        calls = iter(range(1, 99))
        def dying(real):
            die = lambda: os.kill(os.getpid(), signal.SIGKILL)
            return lambda *arguments: die() if next(calls) == last else real(*arguments)
        os.fsync, os.replace = dying(os.fsync), dying(os.replace)
        qobf.save(*pair, f"{old}/{last}/{path}", force=True)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == signal.SIGKILL
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_step_of_a_write_leaves_the_old_pair_or_the_new(tmp_path):
    for last in range(1, 9):
        (tmp_path / str(last)).mkdir()
        qobf.save(*qobf.obfuscate(CIRCUIT, 8, seed=1), tmp_path / str(last) / "p.qobf")
    subprocess.run([sys.executable, "-c", KILLED, "p.qobf", tmp_path], check=True)
    for last in range(1, 9):
        assert_works(
            tmp_path / str(last) / "p.qobf", CIRCUIT if last < 6 else circuit_of(2, ("x", 0))
        )

    # The next save clears up, even one that is refused, and keeps the pair that loaded.
    for last in range(1, 9):
        path = tmp_path / str(last) / "p.qobf"
        with pytest.raises(qobf.StorageError, match="already exists"):
            qobf.save(*qobf.obfuscate(CIRCUIT, 8, seed=2), path)
        assert sorted(os.listdir(path.parent)) == ["p.oracle", "p.qobf"]
        assert_works(path, CIRCUIT if last < 6 else circuit_of(2, ("x", 0)))
