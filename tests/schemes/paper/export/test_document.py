"""What an export holds, who can read it, and when it is refused."""

import re
import stat

import pytest
import stim
from qiskit import QuantumCircuit, qasm3

import qobf
from qobf import estimate, export
from qobf.schemes.paper.keys import Keys

BELL = "qreg q[2]; h q[0]; cx q[0], q[1];"
FORMATS = ["qasm3", "stim"]


@pytest.mark.parametrize("format", FORMATS)
def test_circuits_of_one_shape_have_one_public_export(format, monkeypatch):
    monkeypatch.delattr(Keys, "generate")
    options = {"format": format, "public": True, "security": 2, "pad_to": 2, "stages": 3}
    other = "qreg r[2]; rz(pi/8 + 1e-8) r[1]; swap r[0], r[1];"
    assert export(BELL, seed=1, **options) == export(other, seed=2, **options)


def test_both_tools_load_the_public_export_and_find_each_query_on_the_blocks_it_may_read():
    circuit = "qreg q[1]; t q[0];"
    steps = qobf.obfuscate(circuit, security=1)[0].public.steps
    wanted = [[2 + 3 * block + i for block in step.reads for i in range(3)] for step in steps]
    loaded = qasm3.loads(export(circuit, public=True, security=1))
    calls = [step for step in loaded.data if step.name.startswith("query")]
    assert [[loaded.find_bit(q).index for q in call.qubits] for call in calls] == wanted
    assert [call.params[0] for call in calls] == list(range(len(steps)))
    parsed = stim.Circuit(export(circuit, public=True, security=1, format="stim"))
    calls = [step for step in parsed if step.tag.startswith("query")]
    assert [[target.value for target in call.targets_copy()] for call in calls] == wanted
    assert loaded.num_qubits == parsed.num_qubits == estimate(circuit, security=1).total_qubits


@pytest.mark.parametrize("format", FORMATS)
def test_the_header_says_what_is_left_out_and_no_name_gets_in(format):
    circuit = QuantumCircuit(1, name="marker\nX 0")
    text = export(circuit, format=format, security=1)
    assert "CONTAINS THE KEYS" in text
    assert "Left out: labels" in text
    assert ("choice of basis" in text) == (format == "stim")
    assert "marker" not in text


def test_a_seed_fixes_the_keys_and_no_seed_does_not():
    assert export(BELL, security=8, seed=1) == export(BELL, security=8, seed=1)
    assert export(BELL, security=8) != export(BELL, security=8)


def test_a_file_with_keys_is_private_and_replaced_only_by_force(tmp_path):
    path = tmp_path / "bell.qasm"
    text = export(BELL, path, security=1)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    with pytest.raises(qobf.StorageError, match="already exists"):
        export(BELL, path, security=2)
    assert path.read_text() == text
    assert export(BELL, path, security=2, force=True) == path.read_text()


@pytest.mark.parametrize("public", [False, True])
def test_an_enormous_export_is_refused_before_anything_is_made(public, tmp_path):
    with pytest.raises(qobf.LimitError, match=r"about [\d,]{14,} gates.*--limit gates"):
        export(BELL, tmp_path / "huge.qasm", pad_to=10**9, public=public)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("layout", ["layered", "direct"])
@pytest.mark.parametrize("security", [1, 24])
def test_the_size_in_a_refusal_is_near_the_real_one(layout, security):
    circuit = "qreg q[2];" + "h q[0]; t q[0]; cx q[0], q[1];" * 4
    options = {"security": security, "layout": layout, "seed": 1}
    with pytest.raises(qobf.LimitError) as refusal:
        export(circuit, limits=qobf.Limits(gates=100), **options)
    named = int(re.search(r"about ([\d,]+)", str(refusal.value))[1].replace(",", ""))
    assert named == pytest.approx(export(circuit, **options).count(";"), rel=0.2)


def test_the_file_grows_in_proportion_to_the_depth():
    options = {"layout": "direct", "security": 1, "seed": 1}
    gates = "h q[0]; t q[0]; cx q[0], q[1]; h q[1];"
    short, long = (export("qreg q[2];" + gates * depth, **options) for depth in (20, 200))
    assert long.count("\n") < 11 * short.count("\n")


def test_an_unknown_format_is_an_input_error():
    with pytest.raises(qobf.InputError, match="qasm3, stim"):
        export(BELL, format="quil")
