"""Turn another library's circuit into OpenQASM, with that library's own export.

A library is imported only when one of its circuits is given, so none is a dependency. In the text,
the qubits stand in the order that they have in the library's own matrix.
"""

import inspect
import re
from collections.abc import Callable, Sequence
from importlib import import_module
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from qobf.circuits.formats.cirq_checks import checked_qasm
from qobf.support.errors import InputError
from qobf.support.messages import Notes, printable, reason

# pytket cannot export all its gates, so the others are first rewritten in these.
_PYTKET_GATES = ("H", "X", "Y", "Z", "S", "Sdg", "T", "Tdg", "Rx", "Ry", "Rz", "CX", "CZ", "CCX")
# These exports choose their gates by the values of angles and matrices.
_SHAPED_BY_VALUES = ("Cirq", "PennyLane", "pytket")
_WIDEST_MATRIX = 8


class Export(NamedTuple):
    """Another library's circuit as OpenQASM `text`, with a `name` for messages.

    `notes` tells the user of any qubits that were renumbered.
    """

    text: str
    name: str
    notes: Notes
    # Names the export if the circuit's numbers may have decided which gates it has.
    shaped_by_values: Notes


def _cirq(circuit: Any) -> tuple[str, Sequence[object]]:
    """Return a Cirq circuit's OpenQASM from Cirq's own export, and its qubits in sorted order."""
    qubits = sorted(circuit.all_qubits())
    if any(qubit.dimension != 2 for qubit in qubits):
        raise ValueError("it has qudits")
    line = import_module("cirq").LineQubit
    text = checked_qasm(circuit, qubits)
    return text, [qubit.x if isinstance(qubit, line) else qubit for qubit in qubits]


def _pennylane(tape: Any, wires: Sequence[Any] | None = None) -> tuple[str, Sequence[object]]:
    """Return a PennyLane tape's OpenQASM and its wires' order, which `wires` sets if given."""
    pennylane = import_module("pennylane")
    if wires is None:
        numbered = all(isinstance(wire, Integral) for wire in tape.wires)
        wires = sorted(tape.wires) if numbered else list(tape.wires)
    # An observable's change of basis is no part of the circuit.
    options = {"wires": pennylane.wires.Wires(wires), "rotations": False, "measure_all": False}
    return pennylane.to_openqasm(tape, **options), list(wires)


def _qnode(node: Any) -> tuple[str, Sequence[object]]:
    """Return the OpenQASM and the wires' order of a PennyLane QNode that takes no arguments."""
    try:
        inspect.signature(node.func).bind()
    except TypeError:
        advice = "give pennylane.workflow.construct_tape(qnode)(*arguments)"
        raise ValueError(f"the QNode takes arguments, so {advice}") from None
    tape = import_module("pennylane.workflow").construct_tape(node, level="user")()
    return _pennylane(tape, node.device.wires)


def _pytket(circuit: Any) -> tuple[str, Sequence[object]]:
    """Return a pytket circuit's OpenQASM, with its boxes opened, and its qubits in order."""
    pytket, circuit, qubits = import_module("pytket"), circuit.copy(), circuit.qubits
    passes = import_module("pytket.passes")
    passes.DecomposeBoxes().apply(circuit)
    passes.AutoRebase({getattr(pytket.OpType, name) for name in _PYTKET_GATES}).apply(circuit)
    # The export would leave out the swaps that pytket holds as a permutation of the wires.
    circuit.replace_implicit_wire_swaps()
    circuit.rename_units({qubit: pytket.Qubit(i) for i, qubit in enumerate(qubits)})
    text = import_module("pytket.qasm").circuit_to_qasm_str(circuit)
    return text, [
        qubit.index[0] if str(qubit) == f"q{qubit.index[:1]}" else qubit for qubit in qubits
    ]


def _braket(circuit: Any) -> tuple[str, Sequence[object]]:
    """Return a Braket circuit's OpenQASM, and the qubits that it uses, sorted."""
    # The export declares every qubit up to the highest, and the matrix has only those in use.
    places = {qubit: place for place, qubit in enumerate(sorted(map(int, circuit.qubits)))}
    safe = import_module("braket.circuits").Circuit(map(_braket_instruction, circuit.instructions))
    safe.add(circuit.result_types)
    formats = import_module("braket.circuits.serialization")
    # By default a verbatim box would turn every q[n] into $n.
    virtual = formats.OpenQASMSerializationProperties(formats.QubitReferenceType.VIRTUAL)
    text = safe.to_ir(formats.IRType.OPENQASM, virtual).source
    text = re.sub(r"\bq\[(\d+)\]", lambda match: f"q[{places[int(match[1])]}]", text)
    return re.sub(r"\bqubit\[\d+\] q;", f"qubit[{len(places)}] q;", text), list(places)


def _braket_instruction(instruction: Any) -> Any:
    """Return a Braket instruction, as one explicit matrix if Braket might export it wrongly."""
    braket = import_module("braket.circuits")
    gate, power = instruction.operator, instruction.power
    qubits = [*instruction.control, *instruction.target]
    # The export drops a matrix's control and power. And at an eigenvalue of -1, rounding decides
    # which root a fractional power takes, so we take it as Braket does, with SciPy.
    modified = isinstance(gate, braket.Gate.Unitary) and (instruction.control or power != 1)
    if not qubits or not (modified or power % 1):
        return instruction
    if braket.Circuit([instruction]).parameters:
        raise ValueError(f"{gate.name} has a fractional power, so bind its parameters in Braket")
    if len(qubits) > _WIDEST_MATRIX:
        raise ValueError(f"{gate.name} needs a matrix on {len(qubits)} qubits, which is too wide")
    block = import_module("scipy.linalg").fractional_matrix_power(gate.to_matrix(), power)
    # We add the controls ourselves, since Braket 1.88's to_unitary misplaces them.
    start = len(block) * int("0" + "".join(map(str, instruction.control_state)), 2)
    matrix = np.eye(2 ** len(qubits), dtype=complex)
    matrix[start : start + len(block), start : start + len(block)] = block
    return braket.Instruction(braket.Gate.Unitary(matrix), qubits)


def _refuse_noisy_measurements(circuit: Any) -> None:
    """Refuse a Stim circuit with noise on a measurement, which Stim's decomposition would drop."""
    stim = import_module("stim")
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            _refuse_noisy_measurements(item.body_copy())
        elif stim.gate_data(item.name).produces_measurements and any(item.gate_args_copy()):
            raise ValueError(f"{item.name} has noise, which circuit.without_noise() removes")


def _stim(circuit: Any) -> tuple[str, Sequence[object]]:
    """Return a Stim circuit's OpenQASM, without its detectors, and its qubits in order."""
    _refuse_noisy_measurements(circuit)
    # Stim 1.16 exports eight gates wrongly, SQRT_Y_DAG among them, but H, S and CX rightly.
    simple = circuit.decomposed()
    if simple.num_qubits < circuit.num_qubits:
        simple.append("I", [circuit.num_qubits - 1])
    text = simple.to_qasm(open_qasm_version=3, skip_dets_and_obs=True)
    # It also misnames the record and the gate where a measurement controls a Pauli.
    text = re.sub(r"\b[XYZ] q\[", lambda match: match[0].lower(), text.replace("(ms[", "(rec["))
    return text, range(circuit.num_qubits)


# By package and class: the library's name, and what gives the text and the qubits' labels.
_EXPORTS: dict[tuple[str, str], tuple[str, Callable[[Any], tuple[str, Sequence[object]]]]] = {
    ("cirq", "AbstractCircuit"): ("Cirq", _cirq),
    ("pennylane", "QuantumScript"): ("PennyLane", _pennylane),
    ("pennylane", "QNode"): ("PennyLane", _qnode),
    ("pytket", "Circuit"): ("pytket", _pytket),
    ("braket", "Circuit"): ("Braket", _braket),
    ("stim", "Circuit"): ("Stim", _stim),
}


def export_of(source: object) -> Export | None:
    """Export a circuit of Cirq, PennyLane, pytket, Braket or Stim. Return None for all else."""
    # The classes of Qiskit's shared gates have None for a module.
    kinds = [(str(kind.__module__).split(".")[0], kind.__name__) for kind in type(source).__mro__]
    if (known := next(filter(None, map(_EXPORTS.get, kinds)), None)) is None:
        return None
    library, export = known
    try:
        text, labels = export(source)
    except Exception as error:
        message = f"{library} cannot export this circuit as OpenQASM: {reason(error)}"
        raise InputError(message) from error
    notes: Notes = {}
    if list(labels) != list(range(len(labels))):
        order = printable(", ".join(map(str, labels)))
        notes[f"Numbered {library}'s qubits from 0, in the order {order}."] = None
    shaped: Notes = {f"{library}'s export": None} if library in _SHAPED_BY_VALUES else {}
    return Export(text, f"<{library}'s export>", notes, shaped)
