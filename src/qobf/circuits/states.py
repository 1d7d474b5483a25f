"""Read an input state from any source."""

import io
import math
import os
import random
import re
import warnings
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from qiskit.circuit import Operation, QuantumCircuit
from qiskit.quantum_info import DensityMatrix, StabilizerState, Statevector

from qobf.circuits.circuit import Circuit
from qobf.circuits.formats import files
from qobf.circuits.formats.foreign import library_of
from qobf.circuits.operations.matrices import ROUNDING, numbers
from qobf.circuits.passes.unitary_part import FINAL_MEASUREMENT
from qobf.circuits.reader import is_text, read_circuit, read_file
from qobf.gates import Array, Gate, PureState
from qobf.support.errors import InputError, QobfWarning
from qobf.support.limits import DEFAULT_LIMITS, Limits, require_memory
from qobf.support.messages import counted, located, printable, type_name

StateSource: TypeAlias = (
    PureState
    | Statevector
    | DensityMatrix
    | StabilizerState
    | NDArray[Any]
    | Sequence[complex]
    | Circuit
    | QuantumCircuit
    | os.PathLike[str]
    | str
    | None
)

_LABELS = {"0": (), "1": ("x",), "+": ("h",), "-": ("x", "h"), "r": ("h", "s"), "l": ("h", "sdg")}
_BYTES_PER_AMPLITUDE = 16
_NEGLIGIBLE_WEIGHT = 1e-14


def read_state(
    source: StateSource,
    qubits: int,
    *,
    rng: random.Random,
    wider: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> PureState:
    """Read a state of `qubits` qubits, or with `wider` of at least that many.

    None is |0…0⟩, and "random" is a Haar-random state drawn from `rng`.

    >>> read_state("10", 2, rng=random.Random(0)).gates
    (Gate(name='x', qubits=(1,), angle=0.0),)
    """
    if source is None:
        return PureState(qubits)
    if isinstance(source, str) and source == "random":
        return _haar_random(qubits, rng)
    state = _read_any_width(source, qubits, limits)
    limits.check("qubits", state.visible, f"The state has {state.visible:,} qubits")
    if state.visible < qubits or (state.visible > qubits and not wider):
        length = f" (length {2**state.visible:,})" if state.vector is not None else ""
        raise InputError(
            f"The state has {counted(state.visible, 'qubit')}{length}, "
            f"but {'at least ' if wider else ''}{qubits} {'is' if qubits == 1 else 'are'} needed."
        )
    return state


def _read_any_width(source: StateSource, qubits: int, limits: Limits) -> PureState:
    if isinstance(source, PureState):
        return source
    if isinstance(source, Statevector | DensityMatrix):
        return _from_array(source.data, qubits)
    if isinstance(source, StabilizerState):
        source = source.clifford.to_circuit()
    if isinstance(source, np.ndarray | list | tuple):
        return _from_array(source, qubits)
    if isinstance(source, Circuit | QuantumCircuit | Operation) or library_of(source):
        return _prepared_by(read_circuit(source, limits=limits))
    if isinstance(source, str):
        if re.fullmatch(r"[01+\-rl]+", label := source.strip()):
            return _from_label(label)
        if not label or (re.fullmatch(r"[\w ,|<>+-]+", label) and not os.path.lexists(source)):
            raise InputError(
                f"The state '{printable(source)}' is not a bit string (of 0 and 1, "
                "or + - r l), a file, or 'random'."
            )
        if is_text(source):
            return _prepared_by(read_circuit(source, limits=limits))
    if isinstance(source, str | os.PathLike):
        file = files.fetch(source, limits)
        if not file.data.startswith(files.NPY_MAGIC) and not file.name.endswith(".npy"):
            return _prepared_by(read_file(file, {}, limits))
        with located(lambda: file.name):
            return _from_array(_load_npy(file.data), qubits)
    raise InputError(
        f"{type_name(source)} is not a state. Give a bit string, a vector, "
        "a density matrix, a circuit that prepares it, or a path."
    )


def _from_label(label: str) -> PureState:
    """Make the product state of a Qiskit label such as 01+-, whose last character is qubit 0."""
    gates = [Gate(name, (q,)) for q, char in enumerate(reversed(label)) for name in _LABELS[char]]
    return PureState(len(label), tuple(gates))


def _prepared_by(circuit: Circuit) -> PureState:
    if any(FINAL_MEASUREMENT in note for note in circuit.notes):
        message = f"{circuit.name} ends with measurements. The state is the one before them."
        warnings.warn(message, QobfWarning, stacklevel=4)
    return PureState(circuit.qubits, circuit.gates)


def _haar_random(qubits: int, rng: random.Random) -> PureState:
    require_memory(
        _BYTES_PER_AMPLITUDE << qubits,
        f"A random state of {qubits} qubits",
        "Give a bit string or a circuit that prepares the state.",
    )
    normal = np.random.default_rng(rng.getrandbits(128)).standard_normal(2 << qubits)
    normal /= np.linalg.norm(normal)
    return PureState(qubits, vector=normal.view(np.complex128))


def _load_npy(data: bytes) -> NDArray[Any]:
    """Load an array of numbers from the bytes of a .npy file, never unpickling."""
    stream = io.BytesIO(data)
    try:
        first = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    except Exception:
        raise InputError("this is not a NumPy .npy file, or its header is damaged.") from None
    if dtype.kind not in "biufc":
        raise InputError(f"the array holds {printable(str(dtype))}, not numbers.")
    # NumPy allocates what the header promises before it finds the data missing.
    promised, held = math.prod(shape) * dtype.itemsize, len(data) - stream.tell()
    if promised != held:
        shown = printable(str(shape))
        raise InputError(f"the file is damaged: its {held:,} bytes are no array of shape {shown}.")
    array: NDArray[Any] = np.load(io.BytesIO(data), allow_pickle=False)
    return array


def _from_array(source: Any, qubits: int) -> PureState:
    """Check a user's vector or density matrix. `qubits` is the width wanted, for messages."""
    require_memory(2 * _BYTES_PER_AMPLITUDE * getattr(source, "size", 0), "The state")
    array = numbers(source, "The state")
    if array.ndim == 2 and 1 in array.shape:
        array = array.reshape(-1)
    if array.ndim not in (1, 2) or len(set(array.shape)) > 1:
        raise InputError(
            f"The state has shape {array.shape}: neither a vector nor a square matrix."
        )
    size = len(array)
    if size == 0 or size & (size - 1):
        raise InputError(
            f"The state has length {size:,}, which is not a power of 2. "
            f"A state of {counted(qubits, 'qubit')} has length {printable(f'{2**qubits:,}')}."
        )
    visible = size.bit_length() - 1
    with np.errstate(over="ignore", invalid="ignore"):
        if array.ndim == 2:
            return _purified(array, visible)
        norm = np.linalg.norm(array)
    if not abs(norm - 1) <= ROUNDING:
        raise InputError(f"The state has norm {norm:.6g}, not 1. Normalise it.")
    if abs(norm - 1) > 1e-15:
        array /= norm
    return PureState(visible, vector=array)


def _purified(matrix: Array, visible: int) -> PureState:
    """Check a density matrix, and purify it on as few hidden qubits as it needs, at least one."""
    require_memory(4 * matrix.nbytes, "Purifying the density matrix")
    if not np.abs(matrix - matrix.conj().T).max() <= ROUNDING:
        raise InputError("The state is a square matrix, but not Hermitian as a density matrix is.")
    if not abs((trace := np.trace(matrix).real) - 1) <= ROUNDING:
        raise InputError(f"The density matrix has trace {trace:.6g}, not 1. Normalise it.")
    weights, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
    if not weights[0] >= -ROUNDING:
        raise InputError(f"The density matrix has the negative eigenvalue {weights[0]:.3g}.")
    kept = np.flatnonzero(weights > _NEGLIGIBLE_WEIGHT)[::-1]
    hidden = max(1, (len(kept) - 1).bit_length())
    # The hidden qubits are the high bits, so they number the rows.
    rows = np.zeros((2**hidden, len(matrix)), dtype=complex)
    rows[: len(kept)] = (vectors[:, kept] * np.sqrt(weights[kept])).T
    vector = rows.reshape(-1) / np.linalg.norm(rows)
    return PureState(visible + hidden, vector=vector, hidden=hidden)
