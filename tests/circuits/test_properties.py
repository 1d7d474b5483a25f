"""Seeded random circuits and damaged files give only right answers or our own errors."""

import io
import random
import re
from contextlib import suppress

import numpy as np
import pytest
from qiskit import qasm2, qasm3, qpy
from qiskit.circuit.random import random_circuit

from qobf.circuits import read_circuit, read_state
from qobf.support.errors import InputError
from qobf.support.limits import Limits

SMALL = Limits(qubits=6, gates=5000)
SPLINTERS = [bytes([byte]) for byte in b'();[]{}@,-/*^"$.0 9\n\0\xff\x1b']
SPLINTERS += [b"pi", b"gate ", b"ctrl @ ", b"reset q;", b"//", b"/*", b"1e999", b"9" * 30]


def damaged(data, rng):
    for _ in range(rng.randint(1, 2)):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        patch = rng.choice([b"", rng.choice(SPLINTERS), data[other : other + rng.randrange(20)]])
        data = data[:start] + patch + data[start + rng.choice([0, 1, 1, 5]) :]
    return data


@pytest.mark.parametrize("seed", range(15))
def test_a_random_circuit_reads_the_same_as_an_object_and_in_both_versions(seed, assert_reads_as):
    circuit = random_circuit(1 + seed % 5, 4, max_operands=min(4, 1 + seed % 5), seed=seed)
    for source in (circuit, qasm2.dumps(circuit), qasm3.dumps(circuit)):
        assert_reads_as(source, circuit, 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_is_refused_or_read_as_qiskit_reads_it(
    seed, inputs, tmp_path, assert_reads_as, capfd
):
    rng = random.Random(seed)
    samples = [path.read_bytes() for path in sorted(inputs.glob("*.qasm"))]
    path, compared = tmp_path / "damaged.qasm", 0
    for _ in range(200):
        path.write_bytes(data := damaged(rng.choice(samples), rng))
        try:
            circuit, message = read_circuit(path, limits=SMALL), ""
        except InputError as error:
            circuit, message = None, str(error)
        if circuit is None:
            assert re.match(r"damaged\.qasm", message), data
            assert message.isprintable(), data
            assert "this cannot be read" not in message, data
        elif not circuit.notes:
            # Strict mode takes only plain OpenQASM 2, on whose meaning all agree.
            with suppress(qasm2.QASM2ParseError):
                assert_reads_as(circuit, qasm2.load(path, strict=True))
                compared += 1
    assert compared > 0
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_qpy_file_is_refused_or_read_consistently(seed, tmp_path, assert_reads_as, capfd):
    file = io.BytesIO()
    qpy.dump(random_circuit(3, 4, seed=seed), file)
    (tmp_path / "c.qpy").write_bytes(damaged(file.getvalue(), random.Random(seed)))
    with suppress(InputError):
        circuit = read_circuit(tmp_path / "c.qpy", limits=SMALL)
        assert_reads_as(circuit, circuit.reference)
    assert capfd.readouterr() == ("", "")


def test_a_damaged_npy_file_is_refused_or_gives_a_unit_vector(tmp_path):
    rng, file = random.Random(0), io.BytesIO()
    np.save(file, np.array([0.6, 0, 0, 0.8j]))
    for _ in range(300):
        (tmp_path / "s.npy").write_bytes(damaged(file.getvalue(), rng))
        with suppress(InputError):
            vector = read_state(tmp_path / "s.npy", 2, rng=rng).vector
            assert np.linalg.norm(vector) == pytest.approx(1)
