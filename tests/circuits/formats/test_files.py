import io
import sys
from pathlib import Path

import numpy as np
import pytest
from corpus import CIRCUITS, index, needs_corpus
from helpers import command, command_json
from qiskit import QuantumCircuit, qasm2, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CXGate, HGate, PauliEvolutionGate, RZGate
from qiskit.quantum_info import (
    DensityMatrix,
    Operator,
    SparsePauliOp,
    Statevector,
    random_statevector,
    state_fidelity,
)

from qobf.circuits import read_circuit
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.messages import printable

INPUTS = Path(__file__).parents[1] / "inputs"
ANSWERS = sorted(INPUTS.glob("*.expected.qasm"))
TEXTS = [
    'OPENQASM 2.0;\n// café\ninclude "qelib1.inc";\nqreg q[2];\ncx q[0],q[1]; // fin',
    'OPENQASM 3.0;\n// café\ninclude "stdgates.inc";\nqubit[2] q;\ncx q[0],q[1]; // fin',
]


def sample_of(answer):
    """The sample that an expected file belongs to, and the flags that it needs."""
    name = answer.name.removesuffix(".expected.qasm")
    flags = INPUTS / f"{name}.flags"
    (sample,) = set(INPUTS.glob(f"{name}.*")) - {answer, flags}
    if name == "measured_uncompute":
        return sample, ["--aux-qubits", "2"]
    return sample, flags.read_text().split() if flags.exists() else []


def expected_of(answer):
    return qasm2.load(answer, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


@pytest.mark.parametrize(
    "answer", [path for path in ANSWERS if not sample_of(path)[1]], ids=lambda path: path.name
)
def test_each_sample_gives_its_expected_unitary(answer, assert_reads_as):
    sample, _ = sample_of(answer)
    tolerance = 1e-6 if sample.stem in ("rounded_angles", "seven_digit_angles") else 1e-10
    assert assert_reads_as(sample, expected_of(answer), tolerance).name == sample.name


@pytest.mark.parametrize(
    "answer",
    [p if sample_of(p)[1] else pytest.param(p, marks=pytest.mark.slow) for p in ANSWERS],
    ids=lambda path: path.name,
)
def test_the_command_runs_each_sample_as_its_expected_unitary(answer, tmp_path, capsys):
    (sample, flags), expected = sample_of(answer), expected_of(answer)
    state = random_statevector(2**expected.num_qubits, seed=1)
    np.save(tmp_path / "in.npy", state.data)
    files = ["--input", tmp_path / "in.npy", "-o", tmp_path / "out.npy"]
    command_json(capsys, "run", sample, *flags, *files, "--security", "2", "--seed", "1")
    output = np.load(tmp_path / "out.npy")
    output = Statevector(output) if output.ndim == 1 else DensityMatrix(output)
    assert state_fidelity(output, state.evolve(expected)) == pytest.approx(1, abs=1e-9)


def test_settings_that_qpy_loses_are_refused_or_noted(inputs, tmp_path):
    with pytest.raises(InputError, match=r"MCXVChain \(mcx_vchain\)"):
        read_circuit(inputs / "dirty_chain.qpy")
    assert "preserve_order" in "".join(read_circuit(inputs / "reordered_trotter.qpy").notes)
    commuting = QuantumCircuit(2)
    commuting.append(PauliEvolutionGate(SparsePauliOp(["XX", "ZZ"]), 0.3), [0, 1])
    assert "preserve_order" not in "".join(read_circuit(_dump(tmp_path / "c", commuting)).notes)


def test_a_saved_state_that_is_too_wide_is_noted(tmp_path, capsys):
    np.save(tmp_path / "in.npy", np.eye(4)[1])
    (tmp_path / "c.qasm").write_text("qubit q; x q;")
    status, _, errors = command(capsys, "run", tmp_path / "c.qasm", "--input", tmp_path / "in.npy")
    assert status == 0
    assert "holds a state of 2 qubits. The program acts on the first 1" in " ".join(errors.split())


def test_a_syntax_error_names_its_file_and_line(inputs):
    with pytest.raises(InputError, match=r"^missing_star\.qasm:5: "):
        read_circuit(inputs / "missing_star.qasm")


def test_an_unbound_parameter_is_named_and_can_be_bound(inputs, assert_reads_as):
    path = inputs / "unbound_parameter.qasm"
    with pytest.raises(InputError, match=r"qasm:3: .*--param gamma=VALUE"):
        read_circuit(path)
    expected = QuantumCircuit(2)
    expected.h(0)
    expected.rz(0.3, 0)
    expected.cx(0, 1)
    assert_reads_as(path, expected, params={"gamma": 0.3})


@needs_corpus
@pytest.mark.parametrize("row", index(), ids=lambda row: row["file"])
def test_public_circuits_are_read_or_refused_as_classified(row, assert_reads_as):
    path = CIRCUITS / row["file"]
    if not row["kind"].startswith("unitary"):
        with pytest.raises(NotUnitaryError if row["kind"] == "not-unitary" else InputError) as info:
            read_circuit(path)
        assert info.match(rf"^{path.name}:\d+: ")
        return
    circuit = read_circuit(path)
    assert circuit.qubits == int(row["qubits"])
    eighths = np.array([gate.angle for gate in circuit.gates]) / (np.pi / 4)
    assert np.allclose(eighths, eighths.round(), atol=1e-6) == (row["gates"] == "clifford+t")
    if circuit.qubits <= 5 and row["kind"] == "unitary":
        expected = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
        assert_reads_as(circuit, expected.remove_final_measurements(inplace=False))


@pytest.mark.parametrize("text", TEXTS, ids=["2", "3"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_do_not_matter(text, newline, encoding, tmp_path, assert_reads_as):
    path = tmp_path / "mon café; v2.qasm"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    assert_reads_as(str(path), CXGate())


def test_a_legacy_code_page_outside_comments_is_refused_with_its_line(tmp_path):
    path = tmp_path / "greek.qasm"
    path.write_bytes("qubit q;\nrz(π) q;".encode("cp1253"))
    with pytest.raises(InputError, match=r"greek.qasm:2: .*UTF-8"):
        read_circuit(path)


def test_a_dash_reads_standard_input(monkeypatch, assert_reads_as):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXTS[0].encode("utf-16"))))
    assert assert_reads_as("-", CXGate()).name == "<stdin>"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b" // nothing\n", "empty"),
        (b"OPENQASM 2.0;", "no qubits"),
        (b"OPENQASM 3.0;", "no qubits"),
        (b"OPENQASM 4.0;\nqubit q;", "OpenQASM 4.0 is not supported"),
        (b"OPENQASM 2.0\nqreg q[1];", ":1: the version line"),
        (b"qreg q[1];\n/* h q;", ":2: this /\\* is never closed"),
        (b"%PDF-1.7", "PDF"),
        (b"\x89QOBF\r\n\x1a\2\0\0\0", "qobf saved.*evaluate"),
        (b"# A Bell pair\nH 0\nCX 0 1\n", "Stim.*from_file"),
        (b"BC\xc0\xde\x35\x14\0\0", "QIR.*export OpenQASM"),
        (b"; ModuleID = 'bell'\n%Qubit = type opaque\n", "QIR.*export OpenQASM"),
        (b"define void @main() #0 {\n ret void\n}", "QIR.*export OpenQASM"),
        (b"1 3\n2 1 1\n1 1\n\n2 1 0 1 2 AND\n", "Bristol.*ccx"),
        (b'Inputs: 0:Qbit\nQGate["H"](0)\nOutputs: 0:Qbit\n', "Quipper.*PyZX"),
        (b"\x93NUMPY\x01\x00", "NumPy"),
        (b"\x7fELF\x02\x01\x01\0\0\0", "binary"),
        (b'{"gates": []}', "not an OpenQASM or QPY circuit"),
    ],
)
def test_a_file_that_holds_no_circuit_is_refused_with_the_cause(data, cause, tmp_path):
    (tmp_path / "c.qasm").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_circuit(tmp_path / "c.qasm")


@pytest.mark.parametrize("name", ["absent.qasm", ".", "a\0b", "x" * 5000], ids=range(4))
def test_a_path_that_is_no_file_is_refused(name, tmp_path):
    with pytest.raises(InputError, match="cannot be opened"):
        read_circuit(tmp_path / name)


@pytest.mark.parametrize("version", [2, 3])
def test_includes_are_found_beside_the_file_and_keep_their_lines(
    version, tmp_path, assert_reads_as
):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/outer.inc").write_text('include "inner.inc";\ngate g a { swap a; }')
    (tmp_path / "lib/inner.inc").write_text("// é\ngate swap a { h a; }", encoding="utf-16")
    main = tmp_path / "main.qasm"
    text = f'OPENQASM {version};\ninclude "lib/outer.inc"; qreg q[1];\ng q[0];\n'
    main.write_text(text)
    assert_reads_as(main, HGate())
    main.write_text(text + "reset q;")
    with pytest.raises(NotUnitaryError, match=r"^main.qasm:4: "):
        read_circuit(main)
    (tmp_path / "lib/inner.inc").write_text("\n\ngate swap a { h a }")
    with pytest.raises(InputError, match=r"^inner.inc:3: "):
        read_circuit(main)


@pytest.mark.parametrize(
    ("wanted", "cause"),
    [
        ("../above.inc", "outside"),
        ("link.inc", "outside"),
        ("main.qasm", "included twice"),
        ("absent.inc", "not beside"),
    ],
)
def test_an_include_that_escapes_loops_or_is_missing_is_refused(wanted, cause, tmp_path):
    (tmp_path / "above.inc").write_text("gate g a { }")
    (folder := tmp_path / "circuits").mkdir()
    (folder / "link.inc").symlink_to(tmp_path / "above.inc")
    (folder / "main.qasm").write_text(f'qreg q[1];\ninclude "{wanted}";')
    with pytest.raises(InputError, match=f"main.qasm:2: .*{cause}"):
        read_circuit(folder / "main.qasm")


def test_text_cannot_include_from_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "g.inc").write_text("gate g a { }")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="only by a circuit given as a path"):
        read_circuit('OPENQASM 2.0; include "g.inc"; qreg q[1];')


def _dump(path, circuits):
    with path.open("wb") as file:
        qpy.dump(circuits, file)
    return path


def test_a_qpy_file_keeps_its_layout_and_parameters(tmp_path, assert_reads_as):
    circuit = QuantumCircuit(3)
    circuit.append(RZGate(Parameter("a")), [0])
    circuit.cx(0, 2)
    circuit.cx(1, 2)
    circuit.cx(0, 1)
    routed = transpile(
        circuit, coupling_map=[[0, 1], [1, 2]], initial_layout=[1, 2, 0], seed_transpiler=1
    )
    expected = Operator(circuit.assign_parameters([0.4]))
    assert_reads_as(_dump(tmp_path / "c.qpy", routed), expected, params={"a": 0.4})


def test_a_qpy_file_of_several_circuits_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds 2 circuits"):
        read_circuit(_dump(tmp_path / "c.qpy", [QuantumCircuit(1)] * 2))


def test_a_truncated_qpy_file_is_refused(tmp_path):
    path = _dump(tmp_path / "c.qpy", QuantumCircuit(1))
    path.write_bytes(path.read_bytes()[:50])
    with pytest.raises(InputError, match=r"c.qpy: the QPY file is damaged"):
        read_circuit(path)


def test_printable_shows_control_characters_and_cuts_long_text():
    assert printable("q\x1b[2J\r\n\u202e\x9b\udce9 é") == r"q\x1b[2J\r\n\u202e\x9b\udce9 é"
    assert len(printable("\x1b" * 10_000)) == 200


@pytest.mark.parametrize(
    "text", ['qreg q[1]; include "\x1b[2J";', "qreg q[1]; \x1b[2J;", "qubit q; \x1b[2J;"]
)
def test_messages_carry_no_escape_from_a_file_or_its_name(text, tmp_path):
    (path := tmp_path / "a\x1b[31m.qasm").write_text(text)
    with pytest.raises(InputError) as info:
        read_circuit(path)
    assert str(info.value).isprintable()
