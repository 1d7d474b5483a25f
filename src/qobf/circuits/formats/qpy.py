"""Load a QPY file, and check for the settings that the format loses."""

import io
import os
import re
import subprocess
import sys
import warnings

from qiskit.circuit import Operation, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

from qobf.circuits.operations.listing import SAFE_TRANSPILE
from qobf.support.errors import InputError
from qobf.support.limits import available_memory
from qobf.support.messages import Notes, located, printable

_BASE_MEMORY = 2**29
_MEMORY_PER_BYTE = 64
_BASE_SECONDS = 5
_BYTES_PER_SECOND = 2**18
# The child's timeout is this many times its cap on processor time, to allow for a busy machine.
_PATIENCE = 30
_REFUSED = 3
# Each thread reserves address space, which would count against the child's cap.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"}
# A gate's label follows its class name, and is the only trace of the inversion.
_INVERTED_PREPARATION = re.compile(rb"StatePreparation[^\0]{0,200} Dg")
_TERM_ORDER = (
    "QPY does not save `preserve_order`, so the terms of a PauliEvolutionGate are applied in their "
    f"written order. If it was False, use {SAFE_TRANSPILE} before saving."
)

_TRIAL = f"""
import io, sys, time
import psutil
from qiskit import qpy

data = io.BytesIO(sys.stdin.buffer.read())
process = psutil.Process()
if hasattr(process, "rlimit"):
    process.rlimit(psutil.RLIMIT_CORE, (0, 0))
    for resource, cap in [
        (psutil.RLIMIT_AS, process.memory_info().vms + int(sys.argv[1])),
        (psutil.RLIMIT_CPU, int(time.process_time()) + int(sys.argv[2])),
    ]:
        soft, hard = process.rlimit(resource)
        if soft == psutil.RLIM_INFINITY or cap < soft:
            process.rlimit(resource, (cap, hard))
try:
    qpy.load(data)
except Exception as error:
    sys.stdout.buffer.write(str(getattr(error, "message", error)).encode(errors="replace"))
    sys.exit({_REFUSED})
"""


def load_qpy(data: bytes, name: str) -> QuantumCircuit:
    from qiskit import qpy

    with located(lambda: name):
        if _INVERTED_PREPARATION.search(data):
            raise InputError(
                "Qiskit loads the inverse of a StatePreparation from QPY as the gate itself. "
                f"Before saving it, decompose the circuit or use {SAFE_TRANSPILE}."
            )
        _try_in_child(data)
        with warnings.catch_warnings():
            # A newer Qiskit's file is either read in full or refused.
            warnings.simplefilter("ignore")
            circuits = qpy.load(io.BytesIO(data))
        if len(circuits) != 1:
            raise InputError(f"the file holds {len(circuits)} circuits. Save one on its own.")
    return circuits[0]


def check_lost_settings(gate: Operation, notes: Notes) -> None:
    """Refuse a gate from a QPY file, or add to `notes`, if QPY loses a setting that it needs."""
    if type(gate).__name__ == "MCXVChain" and gate.num_ctrl_qubits > 2:
        raise InputError(
            "QPY does not save whether the ancillas of an MCXVChain (mcx_vchain) are clean or "
            f"dirty. Before saving it, decompose the circuit or use {SAFE_TRANSPILE}."
        )
    if isinstance(gate, PauliEvolutionGate):
        parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
        sums = [
            part if isinstance(part, SparsePauliOp) else SparsePauliOp.from_sparse_observable(part)
            for part in parts
        ]
        if not all(part.paulis.commutes(term).all() for part in sums for term in part.paulis):
            notes[_TERM_ORDER] = None


def _try_in_child(data: bytes) -> None:
    """Refuse QPY data unless it loads in a child process with capped memory and time.

    Damaged data can abort Qiskit's reader, which would end this process.
    """
    memory = min(_BASE_MEMORY + _MEMORY_PER_BYTE * len(data), available_memory())
    seconds = _BASE_SECONDS + len(data) // _BYTES_PER_SECOND
    try:
        # -P keeps the working folder off the child's import path.
        trial = subprocess.run(
            [sys.executable, "-P", "-c", _TRIAL, str(memory), str(seconds)],
            input=data,
            env=os.environ | _ONE_THREAD,
            capture_output=True,
            timeout=_PATIENCE * seconds,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError("the QPY file is damaged: loading it does not end.") from None
    if trial.returncode == _REFUSED and trial.stdout:
        cause = printable(trial.stdout.decode(errors="replace")).rstrip(".")
        raise InputError(
            f"the QPY file is damaged, or not for this version of Qiskit: {cause}. Qiskit cannot "
            f"load some of its own library gates. Before saving those, use {SAFE_TRANSPILE}."
        )
    if trial.returncode:
        raise InputError("the QPY file is damaged, or takes far more to load than its size allows.")
