"""One query's file, as Qiskit reads it, against its vectors and the classical F."""

import json
import re
import stat

import pytest
from on_bits import BitCircuit, assert_gives

import qobf
from qobf.schemes.paper.keys import Keys

T_GATE = "qreg q[1]; t q[0];"


def exported(folder, query, **options):
    text = qobf.export(T_GATE, folder / "f", oracle_query=query, vectors=folder / "v", **options)
    return text, json.loads((folder / "v").read_text())


def test_the_file_gives_its_vectors_and_they_are_fs(tmp_path):
    options = {"layout": "compact", "security": 8, "seed": 1}
    text, vectors = exported(tmp_path, 2, **options)
    circuit = BitCircuit(text)
    assert list(circuit.registers) == [*vectors[0], "work"]
    assert [*vectors[0]] == ["words", "message", "signature", "labels", "answer", "rejected"]
    assert_gives(circuit, vectors)
    assert "".join(vector["rejected"] for vector in vectors) == "00001111"
    assert vectors[0]["answer"] != vectors[1]["answer"]

    _, oracle = qobf.obfuscate(T_GATE, **options)
    for vector in vectors:
        words, signature, labels = (
            [int(part, 2) for part in re.findall("." * width, vector[name])][::-1]
            for name, width in (("words", 17), ("signature", 16), ("labels", 256))
        )
        labels = [label.to_bytes(32, "little") for label in labels]
        answer = oracle(2, words, int(vector["message"], 2), signature, labels)
        assert int.from_bytes(answer or b"", "little") == int(vector["answer"], 2)
    assert {stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()} == {0o600}

    with pytest.raises(qobf.LimitError) as refusal:
        qobf.export(T_GATE, oracle_query=2, limits=qobf.Limits(gates=100), **options)
    named = int(re.search(r"about ([\d,]+)", str(refusal.value))[1].replace(",", ""))
    assert named == pytest.approx((text.count(",") + text.count("\n")) / 2, rel=0.4)


def test_the_first_query_has_no_labels(tmp_path):
    text, vectors = exported(tmp_path, 0, security=1, seed=1)
    assert "labels" not in {*vectors[0], *re.findall(r"qreg (\w+)", text)}
    assert "".join(vector["rejected"] for vector in vectors) == "0000111"


@pytest.mark.parametrize("options", [{"oracle_query": 0}, {"full": True}])
def test_an_enormous_circuit_is_refused_before_a_key_is_drawn(options, monkeypatch):
    monkeypatch.delattr(Keys, "generate")
    with pytest.raises(qobf.LimitError, match="--limit gates"):
        qobf.export(T_GATE, layout="compact", pad_to=10**6, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "verdicts"),
    [(0, "0000111"), (2, "000011111"), (3, "000011111"), (4, "000011111")],
    ids=["first", "Z", "X", "last"],
)
def test_a_packed_querys_file_gives_its_vectors_and_they_are_fs(tmp_path, query, verdicts):
    """A rejected vector has one fault: in a word, the signature, the message, or a label."""
    source, options = "qreg q[1]; rz(pi/8) q[0]; h q[0]; t q[0];", {"layout": "packed", "seed": 1}
    files = {"path": tmp_path / "f", "vectors": tmp_path / "v"}
    text = qobf.export(source, oracle_query=query, security=8, **files, **options)
    vectors = json.loads(files["vectors"].read_text())
    assert_gives(BitCircuit(text), vectors)
    assert "".join(vector["rejected"] for vector in vectors) == verdicts

    _, oracle = qobf.obfuscate(source, 8, **options)
    for vector in vectors:
        # The two rounds share a block of 16 + 4 qubits, and the last block follows.
        words, signature = (
            divmod(int(vector[name], 2), 2**bits)[::-1]
            for name, bits in (("words", 20), ("signature", 16))
        )
        labels = [int(vector.get("labels", "0"), 2).to_bytes(33, "little")] * query
        answer = oracle(query, words, int(vector["message"], 2), signature, labels)
        assert int.from_bytes(answer or b"", "little") == int(vector["answer"], 2)

    with pytest.raises(qobf.LimitError) as refusal:
        qobf.export(source, oracle_query=query, security=8, limits=qobf.Limits(gates=99), **options)
    named = int(re.search(r"about ([\d,]+)", str(refusal.value))[1].replace(",", ""))
    assert named == pytest.approx((text.count(",") + text.count("\n")) / 2, rel=0.7)
