import stat
import sys
from pathlib import Path

import pytest
from helpers import assert_same_state, circuit_of, command, command_json
from qiskit.quantum_info import random_statevector

import qobf
from qobf import fe
from qobf.api.program import instance_of

SAVED = Path(__file__).parent / "saved"
AND = circuit_of(3, ("ccx", 0, 1, 2))
PUBLIC, MASTER = fe.setup(seed=1)


def key_for(circuit, **options):
    return fe.keygen(MASTER, circuit, security=8, seed=1, **{"message_qubits": [0, 1]} | options)


def test_two_keys_give_two_functions_of_each_of_many_ciphertexts():
    both, parity = key_for(AND, outputs=[2]), key_for(circuit_of(2, ("cx", 0, 1)), outputs=[1])
    for m in range(4):
        ciphertext = fe.encrypt(PUBLIC, f"{m:02b}")
        values = [fe.decrypt(*key, ciphertext).value for key in (both, parity)]
        assert values == [str(int(m == 3)), str(m.bit_count() % 2)]


@pytest.mark.parametrize("m", ["00", "01", "10", "11"])
@pytest.mark.parametrize("layout", ["compact", "packed"])
def test_a_key_for_a_unitary_acts_on_half_of_an_entangled_state(m, layout):
    circuit = circuit_of(3, ("ch", 0, 1), ("t", 1), ("cry", 0.7, 2, 1))
    key = key_for(circuit, message_qubits=[2, 0], layout=layout)
    state = random_statevector(4, seed=1)
    chosen = circuit_of(1, *[("h", 0)] * int(m[0]), ("t", 0), ("ry", 0.7 * int(m[1]), 0))
    for _ in range(2):
        result = fe.decrypt(*key, fe.encrypt(PUBLIC, m), state, qubits=[1])
        assert_same_state(result.state, state.evolve(chosen, [1]))


@pytest.mark.parametrize("outputs", [[2], None])
@pytest.mark.parametrize("layout", ["compact", "packed"])
def test_a_changed_truncated_or_foreign_ciphertext_is_rejected_and_does_no_harm(outputs, layout):
    key, good = key_for(AND, outputs=outputs, layout=layout), fe.encrypt(PUBLIC, "11")
    changed = [good[:i] + bytes([good[i] ^ 1]) + good[i + 1 :] for i in (0, 8, 12, 16, 500, 1124)]
    others = [good[:-1], good[:25], b"", good + b"\0", b"\0" + good]
    for bad in (*changed, *others, fe.encrypt(fe.setup(seed=2)[0], "11")):
        with pytest.raises(qobf.RejectedError, match="rejected the ciphertext"):
            fe.decrypt(*key, bad)
    assert fe.decrypt(*key, good).counts(5) == {"1": 5}


def test_the_evaluator_and_the_device_get_the_ciphertext_and_a_signature_of_its_hash():
    program, oracle = key_for(AND, outputs=[2])
    calls = []

    def spy(query, words, message, signature, labels):
        calls.append((query, list(words), message, signature))
        return oracle(query, words, message, signature, labels)

    first, second = (fe.encrypt(PUBLIC, "11") for _ in range(2))
    assert fe.decrypt(program, spy, first).value == "1"
    query, words, message, signature = calls[0]
    assert (message, len(signature)) == (int.from_bytes(b"\1" + first), 256)
    assert oracle(query, words, message, signature, []) is not None
    # Not even another ciphertext of the same message opens under that signature.
    assert oracle(query, words, int.from_bytes(b"\1" + second), signature, []) is None
    assert not instance_of(program).state.resources.aux.gates


def test_a_key_that_leaks_its_data_into_the_message_is_refused_with_that_message():
    with pytest.raises(qobf.NotUnitaryError, match="for the message 10 "):
        key_for(circuit_of(3, ("ccx", 1, 2, 0)))


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda key: fe.decrypt(*key, fe.encrypt(PUBLIC, "101")), "3 bits, and this key takes 2"),
        (lambda key: fe.decrypt(*key, "11"), "is bytes"),
        (lambda key: fe.decrypt(*key, fe.encrypt(PUBLIC, "11"), "0"), "takes no qubits"),
        (lambda key: fe.decrypt(*qobf.obfuscate(AND, 2), b""), "not a function key"),
        (lambda key: qobf.evaluate(*key), "needs a ciphertext"),
        (lambda key: qobf.Reusable(*key).apply(), "needs a ciphertext"),
        (lambda key: fe.encrypt(PUBLIC, "12"), "bits 0 and 1"),
        (lambda key: fe.encrypt(MASTER, "1"), "Expected a PublicKey"),
        (lambda key: fe.keygen(PUBLIC, AND, message_qubits=[0]), "Expected a MasterKey"),
        (lambda key: key_for(AND, message_qubits=[0, 1, 2]), "at least one qubit"),
        (lambda key: fe.MasterKey.load(SAVED / "v2.public"), "not a master key"),
    ],
)
def test_misuse_is_named_and_spends_nothing(misuse, cause):
    key = key_for(AND, outputs=[2])
    with pytest.raises(qobf.InputError, match=cause):
        misuse(key)
    assert not key[0].spent


def test_the_files_of_format_version_two_still_open():
    master, public = fe.MasterKey.load(SAVED / "v2.master"), fe.PublicKey.load(SAVED / "v2.public")
    old = qobf.load(SAVED / "v2-and.qobf")
    new = fe.keygen(master, AND, message_qubits=[0, 1], outputs=[2], security=2)
    for ciphertext in ((SAVED / "v1-11.ciphertext").read_bytes(), fe.encrypt(public, "11")):
        assert fe.decrypt(*old, ciphertext).value == fe.decrypt(*new, ciphertext).value == "1"


def test_the_commands_keep_secrets_private_and_give_the_promised_statuses(
    capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("and.qasm").write_text("qreg q[3]; ccx q[0], q[1], q[2];")

    def run(line):
        return command(capsys, "fe", *line.split())

    keygen = "keygen k.master and.qasm --message-qubits 0,1 --security 4"
    for line in ("setup -o k", "encrypt k.public 11 -o c", "encrypt k.public 1 -o short"):
        assert run(line)[0] == 0
    assert "master secret" in run(f"{keygen} --function-outputs 2 -o f.qobf")[2]
    assert run(f"{keygen} -o u.qobf")[0] == 0
    assert {stat.S_IMODE(Path(n).stat().st_mode) for n in ("k.master", "f.oracle")} == {0o600}
    Path("cut").write_bytes(Path("c").read_bytes()[:-1])
    for line, status in [
        ("decrypt f.qobf cut", 3),
        ("decrypt f.qobf short", 2),
        ("setup -o k", 2),
        (f"{keygen} -o k.master --force", 2),
    ]:
        assert run(line)[0] == status
    assert command_json(capsys, "fe", "decrypt", "f.qobf", "c")["value"] == "1"
    facts = command_json(capsys, "fe", "decrypt", "u.qobf", "c", "--input=1", "--shots=3")
    assert facts["counts"] == {"0": 3}


def test_a_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "cryptography.hazmat.primitives", None)
    with pytest.raises(qobf.InputError, match=r"pip install '\.\[fe\]'"):
        fe.setup()


def test_a_key_that_could_not_be_rewound_is_not_made():
    nearly_certain = circuit_of(2, ("rx", 3.141, 1), ("cx", 0, 1))
    with pytest.raises(qobf.NotUnitaryError, match="rewound after each use"):
        key_for(nearly_certain, message_qubits=[0], outputs=[1])


def test_a_saved_key_for_a_dilation_adds_its_records_and_counts_its_bits(tmp_path):
    circuit = "qreg q[2]; creg c[1]; cx q[0], q[1]; measure q[1] -> c[0]; x q[1];"
    qobf.save(*key_for(circuit, message_qubits=[0], dilate=True), tmp_path / "k.qobf")
    key, oracle = qobf.load(tmp_path / "k.qobf")
    for m, qubits in (("0", "01"), ("1", "10")):
        counts = fe.decrypt(key, oracle, fe.encrypt(PUBLIC, m), "0").counts(3)
        assert (counts, key.clbit_counts(counts)) == ({qubits: 3}, {m: 3})


def test_an_engine_that_cannot_follow_the_last_one_is_refused_as_that():
    key, ciphertext = key_for(AND), fe.encrypt(PUBLIC, "11")
    fe.decrypt(*key, ciphertext, "0")
    with pytest.raises(qobf.InputError, match="An earlier use left"):
        fe.decrypt(*key, ciphertext, "0", engine="sparse")
    assert fe.decrypt(*key, ciphertext, "0").counts(1) == {"1": 1}
