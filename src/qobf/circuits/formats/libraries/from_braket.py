"""Read an Amazon Braket circuit."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from braket.circuits import CompilerDirective, FreeParameterExpression, Gate
from braket.circuits.measure import Measure
from qiskit.circuit import AnnotatedOperation, Operation, PowerModifier
from qiskit.circuit.library import GlobalPhaseGate
from scipy.linalg import fractional_matrix_power

from qobf.circuits.formats.dialects import QASM3
from qobf.circuits.formats.libraries.transcript import Transcript
from qobf.circuits.formats.libraries.translation import ForeignGate
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.messages import printable


def read(circuit: Any, out: Transcript) -> None:
    """Write a circuit to `out`. One that asks for no result measures every qubit, as in Braket."""
    # Braket leaves out a qubit that only controls a global phase.
    controls = [instruction.control for instruction in circuit.instructions]
    qubits = sorted(map(int, set(circuit.qubits).union(*controls)))
    values = out.declare(qubits, [parameter.name for parameter in circuit.parameters])
    bits = []
    for instruction in circuit.instructions:
        operator = instruction.operator
        if isinstance(operator, Measure):
            bits += [out.measure(int(qubit)) for qubit in instruction.target]
        elif isinstance(operator, Gate):
            out.apply(_described(instruction, values))
        elif isinstance(operator, CompilerDirective):
            out.flow.notes["Skipped the compiler directives, which apply no gate."] = None
        else:
            name = printable(operator.name)
            raise NotUnitaryError(f"{name} is noise or the like, so the circuit is not unitary.")
    if circuit.result_types:
        out.flow.notes["Skipped the result types, which apply no gate."] = None
    elif not bits:
        bits = [out.measure(qubit) for qubit in qubits]
    out.registers = [bits]


def _described(instruction: Any, values: Mapping[str, float]) -> ForeignGate:
    gate, power = instruction.operator, instruction.power
    if isinstance(gate, Gate.PulseGate):
        raise InputError("a PulseGate is opaque: it has no matrix.")
    given = getattr(gate, "parameters", ())
    angles = [_bound(angle, values) for angle in given]
    if any(type(angle) is not float for angle in given):
        gate = type(gate)(*angles)
    controls, targets = list(map(int, instruction.control)), list(map(int, instruction.target))
    known = None if power % 1 else _known(gate.name.lower(), angles, int(power))
    base = ForeignGate(
        gate.name if power == 1 else f"{gate.name} to the power {power}",
        targets,
        matrix=partial(_matrix, gate, power),
        known=known,
        parts=None if targets else list,
    )
    if not controls:
        return base
    # The controls go unchecked, since Braket 1.88's to_unitary misplaces them.
    bits = tuple(instruction.control_state)
    return ForeignGate(base.name, controls + targets, parts=lambda: [base], controls=bits)


def _bound(angle: Any, values: Mapping[str, float]) -> float:
    if not isinstance(angle, FreeParameterExpression):
        return float(angle)
    formula = angle.expression
    if symbols := getattr(formula, "free_symbols", ()):
        formula = formula.subs({symbol: values[symbol.name] for symbol in symbols})
    return float(formula)


def _known(name: str, angles: list[float], power: int) -> Operation | None:
    if name == "gphase":
        return GlobalPhaseGate(power * angles[0])
    if name not in QASM3 or QASM3[name].angles != len(angles):
        return None
    gate = QASM3[name].build(*angles)
    return gate if power == 1 else AnnotatedOperation(gate, PowerModifier(power))


def _matrix(gate: Any, power: float) -> Any:
    # At an eigenvalue of -1, rounding decides which root this is, so take it just as Braket does.
    if power % 1:
        return fractional_matrix_power(gate.to_matrix(), power)
    return np.linalg.matrix_power(gate.to_matrix(), int(power))
