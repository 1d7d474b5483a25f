"""Read a circuit from any source."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import Operation, QuantumCircuit
from qiskit.quantum_info import Operator, Pauli

from qobf.circuits.circuit import Circuit
from qobf.circuits.formats import files
from qobf.circuits.formats.foreign import library_of, read_foreign
from qobf.circuits.formats.netlists import is_netlist, read_netlist
from qobf.circuits.formats.objects import read_object
from qobf.circuits.formats.qasm2 import read_qasm2
from qobf.circuits.formats.qpy import load_qpy
from qobf.circuits.formats.text import prepare
from qobf.circuits.operations.listing import Listing, Params, check_params, flat_params
from qobf.circuits.operations.matrices import unitary_gate
from qobf.circuits.passes.unitary_part import UnitaryPart
from qobf.support.errors import InputError
from qobf.support.limits import DEFAULT_LIMITS, Limits, paused_collector
from qobf.support.messages import Notes, located, printable, type_name

CircuitSource: TypeAlias = (
    Circuit | QuantumCircuit | Operation | Operator | NDArray[Any] | os.PathLike[str] | str
)


@paused_collector()
def read_circuit(
    source: CircuitSource,
    *,
    params: Params | None = None,
    limits: Limits = DEFAULT_LIMITS,
    widest: int | None = 0,
) -> Circuit:
    """Read a circuit object, a gate, a matrix, OpenQASM text, a file, or "-" for standard input.

    A measurement midway is deferred onto a new qubit, while the circuit stays within `widest`
    qubits. The default, 0, refuses such measurements, and None allows any number.

    >>> circuit = read_circuit("qubit[2] q; h q[0]; cx q[0], q[1]; measure q;")
    >>> [gate.name for gate in circuit.gates], circuit.notes
    (['h', 'cx'], ('Dropped 2 final measurements.',))
    """
    if not isinstance(limits, Limits):
        raise InputError(f"`limits` must be a qobf.Limits, not {type(limits).__name__}.")
    values = flat_params({} if params is None else params)
    if isinstance(source, Circuit):
        with located(lambda: source.name):
            check_params(values, ())
        return source
    if not isinstance(source, str | os.PathLike):
        return _checked_circuit(_list_object(source, values, limits, widest), limits, widest)
    if isinstance(source, str) and is_text(source):
        return _checked_circuit(_list_text(source, "<text>", None, values, limits), limits, widest)
    return read_file(files.fetch(source, limits), values, limits, widest)


def is_text(source: str) -> bool:
    """Tell whether a string is a program's text, as opposed to its path."""
    looks_so = ";" in source or "\n" in source or source.startswith("OPENQASM ")
    return not source.strip() or (looks_so and not files.is_file(source))


def read_file(
    file: files.File, params: Mapping[str, complex], limits: Limits, widest: int | None = 0
) -> Circuit:
    """Read a circuit from a fetched file. The other arguments are as in `read_circuit`."""
    if file.data.startswith(files.QPY_MAGIC):
        listing = read_object(load_qpy(file.data, file.name), file.name, params, limits)
        listing = replace(listing, from_qpy=True)
    else:
        text = files.decode(file.data, file.name)
        listing = _list_text(text, file.name, file.path, params, limits)
    return _checked_circuit(listing, limits, widest)


def _list_text(
    text: str, name: str, path: Path | None, params: Mapping[str, complex], limits: Limits
) -> Listing:
    files.refuse_other_formats(text, name)
    source = None if is_netlist(text) else prepare(text, name, path, limits)
    if source is None or source.version == 2:
        with located(lambda: name):
            check_params(params, ())
        return read_qasm2(source, limits) if source else read_netlist(text, name, limits)
    # The OpenQASM 3 syntax tree is slow to import.
    from qobf.circuits.qasm3.top_level import read_qasm3

    return read_qasm3(source, params, limits)


def _list_object(
    source: object, params: Mapping[str, complex], limits: Limits, widest: int | None
) -> Listing:
    if isinstance(source, QuantumCircuit):
        return read_object(source, printable(str(source.name)), params, limits)
    if library := library_of(source):
        return read_foreign(source, library, params, limits, dilated=widest is None)
    notes: Notes = {}
    if isinstance(source, Operator | np.ndarray | list):
        name = "<matrix>"
        with located(lambda: name):
            matrix = source.data if isinstance(source, Operator) else source
            operation = unitary_gate(matrix, limits, notes)
    elif isinstance(source, Operation | Pauli):
        operation = source.to_instruction() if isinstance(source, Pauli) else source
        name = printable(operation.name)
    else:
        raise InputError(
            f"{type_name(source)} is not a circuit. "
            "Give a QuantumCircuit, a gate, a matrix, a path or OpenQASM text, "
            "or a circuit of Cirq, PennyLane, pytket, Braket or Stim."
        )
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    circuit.append(operation, circuit.qubits, circuit.clbits)
    return replace(read_object(circuit, name, params, limits), notes=notes)


def _checked_circuit(listing: Listing, limits: Limits, widest: int | None) -> Circuit:
    part = UnitaryPart(listing, limits, widest)
    return Circuit(
        name=listing.where(0),
        qubits=part.qubits,
        gates=tuple(part.gates),
        leaves=part.leaves,
        phase=part.phase,
        error=part.error,
        notes=part.notes,
        readout=part.readout,
        records=part.qubits - len(listing.labels),
        obstacle=part.obstacle,
        ancillas=tuple(listing.ancillas),
        reset=frozenset(part.reset),
        prepared=frozenset(part.prepared),
        shaped_by_values=tuple(listing.shaped_by_values),
    )
