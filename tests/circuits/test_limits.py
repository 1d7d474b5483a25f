import json
import struct
import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Gate

from qobf.circuits import read_circuit
from qobf.support.errors import LimitError
from qobf.support.limits import Limits

CAPPED_READER = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))
from qobf.circuits import read_circuit
from qobf.support.errors import QobfError
for path in sys.argv[1:]:
    try:
        read_circuit(path)
        print(json.dumps("read"))
    except QobfError as error:
        print(json.dumps(str(error)))
"""


def nested(version, levels, calls=2):
    """Gates that each call the one before, with angles that differ so that no two calls match."""
    lines = [f"OPENQASM {version};", "qreg q[1];", "gate g0(a) b { rx(a) b; }"]
    for level in range(levels):
        body = " ".join(f"g{level}(2*a + {call}) b;" for call in range(calls))
        lines.append(f"gate g{level + 1}(a) b {{ {body} }}")
    return "\n".join([*lines, f"g{levels}(0) q;"])


@pytest.mark.parametrize(
    ("field", "enough", "text"),
    [
        ("qubits", 5, "qreg a[2]; qreg b[3];"),
        ("qubits", 5, "qubit[4] a; qubit b;"),
        ("qubits", 5, "x $4;"),
        ("gates", 15, "qreg q[3]; ccx q[0], q[1], q[2];"),
        ("gates", 32, "qubit q; pow(32) @ h q;"),
        ("gates", 32, "qubit q; for int i in [1:32] { }"),
        ("nesting", 6, nested(2, 5, calls=1)),
        ("nesting", 6, nested(3, 5, calls=1)),
        ("nesting", 3, "qreg q[1]; rx(((1))) q;"),
        ("file_bytes", 10, "qreg q[1];"),
    ],
    ids=range(10),
)
def test_a_limit_admits_its_own_value_and_says_how_to_raise_it(field, enough, text, tmp_path):
    (path := tmp_path / "c.qasm").write_text(text)
    read_circuit(path, limits=Limits(**{field: enough}))
    with pytest.raises(LimitError, match=f"--limit {field}=N"):
        read_circuit(path, limits=Limits(**{field: enough - 1}))


def test_python_gates_that_double_45_times_are_refused():
    gate = Gate("g", 1, [])
    gate.definition = QuantumCircuit(1)
    for level in range(45):
        body = QuantumCircuit(1)
        body.append(gate, [0], copy=False)
        body.append(gate, [0], copy=False)
        gate = Gate(f"g{level}", 1, [])
        gate.definition = body
    with pytest.raises(LimitError, match=f"{2**45:,} gates"):
        read_circuit(gate)


def test_a_matrix_too_wide_to_synthesise_is_refused():
    with pytest.raises(LimitError, match="matrix on 10 qubits"):
        read_circuit(np.eye(2**10))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the address-space cap is Linux's")
def test_small_files_that_ask_for_too_much_are_refused_under_a_4_gib_cap(tmp_path):
    cases = {
        "qreg q[2000000000];": "2,000,000,000 qubits",
        "qubit[2000000000] q;": "2,000,000,000 qubits",
        "x $2000000000;": "2,000,000,001 qubits",
        "qreg q[1]; creg c[2000000000];": "classical bits",
        nested(2, 45): f":49: the circuit expands to {2**45:,} gates",
        nested(3, 45): f":49: the circuit expands to {2**45:,} gates",
        "qreg q[4096];" + "h q;" * 100_000: "limit gates",
        "qreg q[4096];" + "barrier q;" * 100_000: "limit gates",
        "qubit q; for int i in [0:10**19] { }": "limit gates",
        "qubit q;" + "for int i in [0:999] {" * 4 + "}" * 4: "limit gates",
        "qubit q; pow(10**9) @ h q;": "limit gates",
        "qubit[999] q; ctrl(999) @ gphase(1) " + ",".join(f"q[{i}]" for i in range(999)) + ";": (
            "limit gates"
        ),
        "qreg q[1]; rx(" + "(" * 10**5 + "1" + ")" * 10**5 + ") q;": "limit nesting",
        "gate g(a) b { rx(" + "a+" * 10**6 + "a) b; } qreg q[1]; g(1) q;": "limit nesting",
        "qubit q; rx(" + "-" * 999 + "1) q;": "nesting",
    }
    paths = [tmp_path / f"{number}.qasm" for number in range(len(cases))]
    for path, text in zip(paths, cases, strict=True):
        path.write_text(text)

    paths.append(tmp_path / "wide.qpy")
    with paths[-1].open("wb") as file:
        qpy.dump(QuantumCircuit(77), file)
    data = paths[-1].read_bytes()
    paths[-1].write_bytes(data.replace(struct.pack("!I", 77), struct.pack("!I", 2 * 10**9), 1))

    command = [sys.executable, "-c", CAPPED_READER, *paths]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert result.stderr == ""
    messages = map(json.loads, result.stdout.splitlines())
    for message, cause in zip(messages, [*cases.values(), "QPY file is damaged"], strict=True):
        assert cause in message
