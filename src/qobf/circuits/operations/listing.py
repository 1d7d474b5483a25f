"""What every reader yields: Qiskit operations on numbered qubits, each with its line."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Complex
from sys import float_info
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from qiskit.circuit import Gate, Operation, ParameterVector, QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.circuit.library import UniformSuperpositionGate

from qobf.circuits.operations.choices import ClassicalBit
from qobf.circuits.operations.flow import ListedOperation
from qobf.support.errors import InputError
from qobf.support.messages import Notes, printable


class Known(NamedTuple):
    """A gate that a file may call: its numbers of angles and qubits, and how to build it."""

    angles: int
    qubits: int
    build: Callable[..., Operation]


QISKIT: dict[str, Known] = {
    name: Known(len(gate.params), gate.num_qubits, gate.base_class)
    for name, gate in lib.get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits
}
STANDARD_CLASSES = frozenset({known.build for known in QISKIT.values()} | {lib.GlobalPhaseGate})


PlacedOperation = tuple[Operation, tuple[int, ...]]

Params = Mapping[Any, ArrayLike]
"""Values by `Parameter`, `ParameterVector` or name: each a number, or a sequence of numbers."""

# The prefix that a reader gives a name which Qiskit would refuse or mistake.
RENAMED = "renamed__"

SAFE_TRANSPILE = "transpile(..., qubits_initially_zero=False)"
BORROWED_QUBITS = (
    "By default Qiskit's transpiler borrows idle qubits as clean ancillas, and its result is then "
    f"right only where they start at 0. If this circuit came from it, use {SAFE_TRANSPILE}."
)


@dataclass(frozen=True, kw_only=True)
class Listing:
    """A circuit as it was written, before its gates are expanded or checked.

    `labels` names its qubits, `steps` has its operations, and `where(line)` names a file and line
    for a message.
    """

    labels: Sequence[str]
    steps: Sequence[ListedOperation]
    where: Callable[[int], str]
    # A gate body that is built later may still add notes.
    notes: Notes = field(default_factory=dict)
    # The parts whose numbers may decide which gates there are. Expanding adds to them.
    shaped_by_values: Notes = field(default_factory=dict)
    # True if a name and its angles identify a gate, as within one OpenQASM program.
    unique_names: bool = False
    # QPY does not save every setting of a gate.
    from_qpy: bool = False
    # Swaps that undo a transpiler's routing. They may follow the final measurements.
    closing_swaps: Sequence[tuple[int, int]] = ()
    # The qubits that the author marked as ancillas.
    ancillas: Sequence[int] = ()
    # What the classical registers hold at the end.
    registers: Sequence[Sequence[ClassicalBit]] = ()


def parts_of(circuit: QuantumCircuit) -> list[PlacedOperation]:
    index = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    return [
        checked(item.operation, tuple([index[q] for q in item.qubits])) for item in circuit.data
    ]


def checked(operation: Operation, qubits: tuple[int, ...]) -> PlacedOperation:
    """Refuse qubits that repeat, or are too few or many. Qiskit's QPY reader does not."""
    if type(operation) is UniformSuperpositionGate:
        # QPY loses this gate's width.
        operation = UniformSuperpositionGate(int(operation.params[0]), len(qubits))
    if not operation.num_qubits == len(qubits) == len(set(qubits)):
        raise InputError(f"{printable(operation.name)} is not given qubits that fit it.")
    return operation, qubits


def labels_of(circuit: QuantumCircuit) -> list[str]:
    """Name each qubit for messages, as in q[0]."""
    labels = []
    for qubit in circuit.qubits:
        number, places = circuit.find_bit(qubit)
        labels.append(f"{places[0][0].name}[{places[0][1]}]" if places else f"qubit {number}")
    return labels


def written_name(name: str) -> str:
    """Return a gate's or register's name as the file has it, without a prefix that we added."""
    return name.removeprefix(RENAMED)


def check_params(params: Iterable[str], known: Collection[str]) -> None:
    for name in params:
        if name not in known:
            has = f"It has {printable(', '.join(known))}." if known else "It has none."
            raise InputError(f"the circuit has no parameter {printable(name)}. {has}")


def real_values(params: Mapping[str, complex], names: Sequence[str]) -> dict[str, float]:
    """Return a real value for each of a circuit's parameters, or refuse `params` that differ."""
    check_params(params, names)
    if missing := [name for name in names if name not in params]:
        raise unbound(missing)
    for name in names:
        if params[name].imag:
            raise InputError(f"the parameter {printable(name)} must be a finite real number.")
    return {name: float(params[name].real) for name in names}


def flat_params(params: Mapping[Any, Any]) -> dict[str, complex]:
    """Check the user's parameter values, and name each element of a sequence as `name[i]`.

    >>> flat_params({"a": 0.5, "m": [[1, 2]]})
    {'a': 0.5, 'm[0][0]': 1, 'm[0][1]': 2}
    """
    if not isinstance(params, Mapping):
        raise InputError("`params` must be a dict from parameters, or their names, to values.")
    values: dict[str, complex] = {}
    for key, value in params.items():
        name = key.name if isinstance(key, ParameterVector) else str(key)
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if isinstance(value, Sequence) and not isinstance(value, str | bytes):
            found = flat_params({f"{name}[{index}]": item for index, item in enumerate(value)})
        elif _is_finite(value):
            found = {name: value if isinstance(value, int | complex) else float(value)}
        else:
            raise InputError(
                f"The parameter {printable(name)} must be a finite real or complex number, or a "
                f"sequence of them, not {printable(repr(value))}."
            )
        for twice in found.keys() & values.keys():
            raise InputError(f"The parameter {printable(twice)} is given two values.")
        values |= found
    return values


def _is_finite(value: Any) -> bool:
    return issubclass(type(value), Complex) and bool(abs(value) <= float_info.max)


def unbound(names: Sequence[str]) -> InputError:
    """Make the error for parameters that have no value."""
    first, listed = printable(names[0]), printable(", ".join(names))
    subject = f"parameters {listed} have" if len(names) > 1 else f"parameter {first} has"
    return InputError(
        f"the {subject} no value. Bind with --param {first}=VALUE, or params= in Python."
    )
