import numpy as np
import pytest
from corpus import CIRCUITS, needs_corpus
from helpers import circuit_of
from qiskit import qasm2
from qiskit.quantum_info import random_statevector

from qobf.circuits import read_circuit
from qobf.support.errors import InputError

QC = ".v a b c\n.i a b c\nBEGIN\n{}\nEND\n"
REAL = ".numvars 3\n.variables a b c\n.begin\n{}\n.end\n"


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        (REAL.format("t3 a -b c"), lambda a, b, c: (a, b, c ^ (a & ~b & 1))),
        (REAL.format("f3 c a b"), lambda a, b, c: (b, a, c) if c else (a, b, c)),
        (REAL.format("p3 a b c"), lambda a, b, c: (a, a ^ b, c ^ (a & b))),
        (REAL.format("p a b c\npi a b c"), lambda a, b, c: (a, b, c)),
        (REAL.format("v a b\nv a b\nv a c\nv+ a c"), lambda a, b, c: (a, a ^ b, c)),
        (QC.format("tof a' c; swap a b"), lambda a, b, c: (b, a, c ^ a ^ 1)),
        (QC.format("H a\nZd b c a\nH a"), lambda a, b, c: (a ^ (b & c), b, c)),
        (QC.format("T3 c,a,b"), lambda a, b, c: (a, b ^ (a & c), c)),
    ],
)
def test_a_reversible_gate_has_its_truth_table(text, rule, assert_reads_as):
    matrix = np.zeros((8, 8))
    for x in range(8):
        matrix[np.dot(rule(x & 1, x >> 1 & 1, x >> 2), [1, 2, 4]), x] = 1
    assert_reads_as(text, matrix)


def test_subcircuits_powers_and_angles_are_read(assert_reads_as):
    text = ".v a b\nBEGIN g(x y)\ncnot x y\nT y\nEND\nBEGIN\ng^2 b a\nRx(-3pi/2^3) a\nP* b\nEND"
    twice = [("cx", 1, 0), ("t", 0)] * 2
    assert_reads_as(text, circuit_of(2, *twice, ("rx", -3 * np.pi / 8, 0), ("sdg", 1)))


@needs_corpus
@pytest.mark.parametrize("path", sorted(CIRCUITS.rglob("*.qc")), ids=lambda path: path.name)
def test_each_public_qc_file_equals_its_qasm_twin(path, as_qiskit):
    circuit = read_circuit(path)
    state = random_statevector(2**circuit.qubits, seed=1)
    wanted = state.evolve(qasm2.load(path.with_suffix(".qasm")))
    assert state.evolve(as_qiskit(circuit.gates, circuit.qubits)).equiv(wanted)


@pytest.mark.parametrize(
    "text", [".v a b c\n.i b\n.c 0 1\nBEGIN\nEND", ".variables a b c\n.constants 0-1\n.begin\n.end"]
)
def test_constant_wires_are_data_and_are_named(text):
    circuit = read_circuit(text)
    assert circuit.qubits == 3
    assert "a = 0, c = 1. They are the qubits 0,2" in circuit.notes[0]


@pytest.mark.parametrize("form", [QC, REAL], ids=["qc", "real"])
@pytest.mark.parametrize(
    ("encoding", "newline", "space"),
    [("utf-8-sig", "\r\n", "\t"), ("utf-16", "\r", "\xa0 "), ("cp1252", "\n\n ", "  ")],
)
def test_how_a_file_was_saved_does_not_matter(
    form, encoding, newline, space, tmp_path, assert_reads_as
):
    text = ("# café\n" + form.format("t2 a c # fin")).replace(" ", space).replace("\n", newline)
    (tmp_path / "c").write_bytes(text.encode(encoding))
    assert_reads_as(tmp_path / "c", circuit_of(3, ("cx", 0, 2)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (QC.format("tof a d"), "d is not declared"),
        (QC.format("T a b c"), "acts on 1 wire, not 3"),
        (QC.format("Z a a"), "same wire twice"),
        (QC.format("Q a"), "Q is not defined"),
        (QC.format("Rz(x) a"), "not an angle"),
        (QC.format("H a").removesuffix("END\n"), "ends before its END"),
        (REAL.format("t3 a b"), "t3 is given 2 wires"),
        (REAL.format("t2 a -b"), "only a control"),
        (REAL.format("t1 a").removesuffix(".end\n"), r"ends before its \.end"),
        ("\n\n\n" + REAL.replace("3", "4"), "names 3 wires"),
    ],
)
def test_a_fault_is_refused_with_its_cause_and_line(text, cause):
    with pytest.raises(InputError, match=f"^<text>:4: .*{cause}"):
        read_circuit(text)


def test_a_subcircuit_may_end_with_its_name(assert_reads_as):
    text = ".v a b\nBEGIN sub(x y)\ntof x y\nEND sub\nBEGIN\nsub b a\nEND"
    assert_reads_as(text, circuit_of(2, ("cx", 1, 0)))


@pytest.mark.parametrize(
    ("blocks", "gates"),
    [
        ("BEGIN\ng b\nEND\nBEGIN g(x)\nH x\nEND", [("h", 1)]),
        ("BEGIN g\nH b\nEND\nBEGIN\ng\nEND", [("h", 1)]),
        (
            "BEGIN g(x)\nH x\nT b\nEND\nBEGIN\ng b\ng a\nEND",
            [("h", 1), ("t", 1), ("h", 0), ("t", 1)],
        ),
        ("BEGIN S(x)\nS x\nH x\nEND\nBEGIN\nS a\nEND", [("s", 0), ("h", 0)]),
        ("BEGIN g(x)\nT x\nEND\nBEGIN\nctrl b' | g^2 a\nEND", [("x", 1), ("cs", 1, 0), ("x", 1)]),
        ("BEGIN\nRz(pi*-3/2¹⁰) a\nRx(pi*1) b\nEND", [("rz", -3 * np.pi / 1024, 0), ("x", 1)]),
    ],
)
def test_subcircuits_see_each_other_and_the_files_wires(blocks, gates, assert_reads_as):
    assert_reads_as(f".v a b\n{blocks}", circuit_of(2, *gates))


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        ("BEGIN f(x)\ng x\nEND\nBEGIN g(x)\nf x\nEND\nBEGIN\nf a\nEND", "nested"),
        ("BEGIN f(b)\ng\nEND\nBEGIN g\nH b\nEND\nBEGIN\nf a\nEND", "both the file and a caller"),
        ("BEGIN\nctrl a | H a\nEND", "same wire twice"),
    ],
)
def test_subcircuits_with_no_one_meaning_are_refused(blocks, cause):
    with pytest.raises(InputError, match=cause):
        read_circuit(f".v a b\n{blocks}")


@pytest.mark.parametrize(
    ("header", "noted"),
    [
        (".define t2 a b\nt1 a\n.enddefine", [".define t2 a b"]),
        (".inputs x y z\n.outputs y x z", ["another order"]),
        (".outputs b a c", ["another order"]),
        (".inputs x y 0\n.outputs x g f", []),
    ],
)
def test_header_lines_that_could_change_the_unitary_are_noted(header, noted):
    notes = read_circuit(f".variables a b c\n{header}\n.begin\nt2 a b\n.end").notes
    assert [part in note for part, note in zip(noted, notes, strict=True)] == [True] * len(noted)
