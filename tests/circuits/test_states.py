import io
import random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import (
    DensityMatrix,
    Statevector,
    partial_trace,
    random_density_matrix,
    random_statevector,
)

from qobf.circuits import read_state
from qobf.support.errors import InputError, LimitError, QobfWarning


def read(source, qubits, **options):
    return read_state(source, qubits, rng=random.Random(0), **options)


def saved(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize("label", ["000", "011", "+-1", "rl0"])
def test_a_label_is_in_qiskits_order(label, as_qiskit):
    assert Statevector(as_qiskit(read(label, 3).gates, 3)) == Statevector.from_label(label)


def test_zeros_and_bit_strings_need_no_vector():
    assert read(None, 500).vector is read("1" * 500, 500).vector is None


def test_a_random_state_is_seeded_and_has_the_haar_fourth_moment():
    vector = read("random", 12).vector
    assert np.array_equal(vector, read("random", 12).vector)
    assert np.linalg.norm(vector) == pytest.approx(1)
    assert (np.abs(vector) ** 4).sum() == pytest.approx(2 / (2**12 + 1), rel=0.1)


def test_a_random_state_too_large_for_memory_is_refused():
    with pytest.raises(LimitError, match="random state of 200 qubits"):
        read("random", 200)


@pytest.mark.parametrize(
    "source",
    [
        [0.707, 0, 0, 0.707],
        np.array([[1, 0, 0, 1]], dtype=np.float32) / np.sqrt(2),
        np.array([[1], [0], [0], [1 + 0j]]) / np.sqrt(2),
        Statevector([2**-0.5, 0, 0, 2**-0.5]),
    ],
)
def test_a_vector_may_be_real_or_complex_row_or_column_and_rounded(source, tmp_path):
    (tmp_path / "état 1.npy").write_bytes(saved(np.asarray(source)))
    for given in (source, str(tmp_path / "état 1.npy")):
        assert np.allclose(read(given, 2).vector, [2**-0.5, 0, 0, 2**-0.5], rtol=0, atol=1e-14)


@pytest.mark.parametrize(("rank", "hidden"), [(1, 1), (2, 1), (3, 2), (4, 2), (5, 3)])
def test_a_density_matrix_is_purified_with_as_few_qubits_as_its_rank_needs(rank, hidden):
    matrix = random_density_matrix(8, rank=rank, seed=rank)
    state = read(matrix, 3)
    assert (state.visible, state.hidden) == (3, hidden)
    assert partial_trace(Statevector(state.vector), range(3, state.qubits)) == matrix


def test_initialize_prepares_its_vector(as_qiskit):
    circuit = QuantumCircuit(3)
    circuit.initialize(wanted := random_statevector(8, seed=1))
    assert Statevector(as_qiskit(read(circuit, 3).gates, 3)).equiv(wanted)


def test_a_file_that_measures_gives_the_state_before_with_a_warning(tmp_path):
    (tmp_path / "one.qasm").write_text("qubit q; x q; measure q;")
    with pytest.warns(QobfWarning, match="one.qasm ends with measurements"):
        assert [gate.name for gate in read(tmp_path / "one.qasm", 1).gates] == ["x"]


@pytest.mark.parametrize("source", ["010", np.eye(8)[2], DensityMatrix.from_label("010")])
def test_a_state_may_have_more_qubits_only_if_wider_is_set(source):
    assert read(source, 2, wider=True).visible == 3
    with pytest.raises(InputError, match=r"has 3 qubits.*but 2 are needed"):
        read(source, 2)
    with pytest.raises(InputError, match="at least 4"):
        read(source, 4, wider=True)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ([1, 0, 0], "length 3"),
        ([], "length 0"),
        ([1, np.nan], "NaN at index 1"),
        ([np.inf, 0], "infinity"),
        ([1, 1], "norm 1.41421"),
        ([0, 0], "norm 0"),
        ([1e300, 1e300], "norm inf"),
        ([[1, 0], [0]], "regular array"),
        (np.ones((2, 4)), "shape"),
        (np.eye(2), "trace 2"),
        ([[1, 1], [0, 0]], "not Hermitian"),
        (np.diag([2, -1]), "negative eigenvalue"),
        ("2", "not a bit string"),
        ("", "not a bit string"),
        ("absent.npy", "cannot be opened"),
        (1, "not a state"),
    ],
)
def test_a_bad_state_is_refused_with_the_cause(source, cause):
    with pytest.raises(InputError, match=cause):
        read(source, 1)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (saved(np.array([1, None])), "not numbers"),
        (saved(np.array([1.0, 0]))[:-1], "damaged"),
        (saved(np.zeros(2)).replace(b"(2,), }" + b" " * 12, b"(2000000000000,), }"), "damaged"),
        (b"1, 0", "not a NumPy"),
    ],
    ids=["pickle", "truncated", "huge shape", "text"],
)
def test_a_bad_npy_file_is_refused_before_it_is_loaded(data, cause, tmp_path):
    (tmp_path / "s.npy").write_bytes(data)
    with pytest.raises(InputError, match=f"^s.npy: .*{cause}"):
        read(tmp_path / "s.npy", 1)
