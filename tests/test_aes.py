"""The flagship example is AES-128, as a circuit and as an obfuscated program."""

import runpy
import subprocess
import sys
from random import Random

import pytest
from corpus import ROOT
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from on_bits import BitCircuit
from qiskit import qasm2

import qobf

SCRIPT = ROOT / "examples" / "aes.py"


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(SCRIPT)


def test_the_circuit_is_aes_and_leaves_its_ancillas_clean(example):
    rng = Random(1)
    key, blocks = rng.randbytes(16), [bytes(16), *(rng.randbytes(16) for _ in range(63))]
    encrypt = Cipher(algorithms.AES(key), modes.ECB()).encryptor().update
    circuit = BitCircuit(qasm2.dumps(example["aes"](int.from_bytes(key))))
    assert circuit.run([{"block": f"{int.from_bytes(block):0128b}"} for block in blocks]) == [
        {"block": f"{int.from_bytes(encrypt(block)):0128b}", "work": "0" * 320} for block in blocks
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::qobf.QobfWarning")
def test_all_keys_give_one_public_part(example):
    options = {"layout": "packed", "aux_qubits": example["ANCILLAS"]}
    first, *others = (
        qobf.obfuscate(example["aes"](key), **options)[0].public
        for key in (example["KEY"], 0, Random(2).getrandbits(128))
    )
    assert others == [first, first]
    assert first.shape.rounds <= 149


@pytest.mark.slow
def test_the_script_encrypts_the_vector_of_fips_197_and_decrypts_it():
    run = subprocess.run([sys.executable, SCRIPT], capture_output=True, text=True, check=True)
    plain, cipher = "00112233445566778899aabbccddeeff", "69c4e0d86a7b0430d8cdb78070b4c55a"
    assert run.stdout.count(f"U  takes {plain} to {cipher}.\nU† takes {cipher} to {plain}.") == 2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::qobf.QobfWarning")
@pytest.mark.parametrize("device", ["codespace", "stabilizer"])
def test_the_clocked_scheme_gives_the_vector_of_fips_197(example, device):
    circuit, options = example["aes"](example["KEY"]), {"aux_qubits": example["ANCILLAS"]}
    pair = qobf.obfuscate(circuit, scheme="clocked", device=device, seed=1, **options)
    result = qobf.evaluate(*pair, f"{0x00112233445566778899AABBCCDDEEFF:0128b}")
    assert result.counts(2) == {f"{0x69C4E0D86A7B0430D8CDB78070B4C55A:0128b}": 2}
    cost = qobf.estimate(circuit, scheme="clocked", **options)
    assert cost.oracle_toffolis <= 75_000
    assert cost.logical_qubits <= 1399
