"""Rewrite standard gates and matrices in the small gate set, up to global phase."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from math import atan2, cos, pi, sin

import numpy as np
from qiskit.circuit import Operation, ParameterExpression, ParameterVector, QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator

from qobf.circuits.operations.listing import STANDARD_CLASSES, PlacedOperation, parts_of
from qobf.circuits.operations.matrices import synthesise
from qobf.gates import SECRET, Array, Gate, shared

_H, _Y, _Z, _S, _SDG = (Gate(name, (0,)) for name in ("h", "y", "z", "s", "sdg"))
_WHOLE = {
    lib.CCXGate: (Gate("ccx", (0, 1, 2)),),
    lib.CCZGate: (Gate("ccz", (0, 1, 2)),),
    lib.CSwapGate: (Gate("cx", (2, 1)), Gate("ccx", (0, 1, 2)), Gate("cx", (2, 1))),
}
# Unknowns for the angles of a standard gate.
_ANGLES = ParameterVector("angle", 4)
# Past this size a matrix's circuit is not multiplied out, and gets the error that `synthesise`
# allows for each row.
_MOST_MEASURED_ROWS, _ERROR_PER_ROW = 32, 1e-11
_LAST_PLACES = 2.0**-51


def lower(gate: Operation) -> Sequence[Gate]:
    """Rewrite a standard gate or matrix as Cliffords and phases, on its own qubits 0, 1, …"""
    if gate.base_class in STANDARD_CLASSES:
        return _lower_standard(gate.base_class, *gate.params)
    return _lower_circuit(body_of(gate))


def body_of(gate: Operation) -> QuantumCircuit:
    """Return the circuit through which a matrix, or any gate with a definition, is lowered."""
    return synthesise(gate.to_matrix()) if isinstance(gate, lib.UnitaryGate) else gate.definition


def lowering_error(matrix: Array, gates: Iterable[Gate]) -> float:
    """Return how far the `gates` that a matrix was lowered to are from it, up to global phase.

    The last places of the matrix's own entries are no error.
    """
    if len(matrix) > _MOST_MEASURED_ROWS:
        return _ERROR_PER_ROW * len(matrix)
    product = Operator(np.eye(len(matrix)))
    for gate in gates:
        product = product.compose(gate.matrix(), list(gate.qubits))
    overlap = np.vdot(product.data, matrix) / np.vdot(product.data, product.data)
    error = float(np.linalg.norm(product.data * overlap - matrix, 2))
    return error if error > _LAST_PLACES else 0.0


def lower_secretly(leaves: Iterable[PlacedOperation]) -> list[Gate]:
    """Rewrite a circuit as Cliffords and phases, in a pattern that does not show its angles.

    Each phase that depends on an angle is named `SECRET`, and is kept even where it is zero.
    """
    return [shared(gate.on(qubits)) for leaf, qubits in leaves for gate in _lower_secretly(leaf)]


def lower_keeping_toffolis(
    leaves: Sequence[PlacedOperation], gates: Sequence[Gate], *, secretly: bool = False
) -> Sequence[Gate]:
    """Rewrite a circuit as Cliffords, phases and whole Toffolis, and if asked `secretly`.

    `gates` is the same circuit in Cliffords and phases alone, which serves if it has no Toffoli.
    """
    distinct = {id(leaf): leaf for leaf, _ in leaves}
    whole = {key: _WHOLE.get(leaf.base_class) for key, leaf in distinct.items()}
    if not secretly and not any(whole.values()):
        return gates
    rule = _lower_secretly if secretly else lower
    parts = {key: whole[key] or tuple(rule(leaf)) for key, leaf in distinct.items()}
    placed = cache(lambda key, qubits: [gate.on(qubits) for gate in parts[key]])
    return [gate for leaf, qubits in leaves for gate in placed(id(leaf), qubits)]


def _lower_secretly(leaf: Operation) -> Iterator[Gate]:
    if getattr(leaf, "base_class", None) not in STANDARD_CLASSES:
        yield from lower_secretly(parts_of(body_of(leaf)))
        return
    # With unknowns for its angles, a gate meets none of the rules' special cases.
    values = dict(zip(_ANGLES, leaf.params, strict=False))
    for gate in _lower_standard(leaf.base_class, *values):
        if isinstance(gate.angle, ParameterExpression):
            gate = Gate(SECRET, gate.qubits, _small(float(gate.angle.bind_all(values))))
        yield gate


@lru_cache(maxsize=4096)
def _lower_standard(kind: type, *angles: float) -> Sequence[Gate]:
    if kind in _RULES:
        return tuple(_RULES[kind](*angles))
    return tuple(_lower_circuit(kind(*angles).definition))


def _lower_circuit(circuit: QuantumCircuit) -> list[Gate]:
    return [gate.on(qubits) for part, qubits in parts_of(circuit) for gate in lower(part)]


def _small(angle: float) -> float:
    """Reduce a huge angle modulo 2π, and leave any other as it is."""
    # Only sin and cos reduce a huge angle by the true 2π, not by the float nearest to it.
    if isinstance(angle, ParameterExpression) or abs(angle) < 100:
        return angle
    return atan2(sin(angle), cos(angle))


def _p(angle: float) -> list[Gate]:
    return [Gate("p", (0,), _small(angle))] if angle else []


def _rx(angle: float) -> list[Gate]:
    return [_H, *_p(angle), _H] if angle else []


def _ry(angle: float) -> list[Gate]:
    return [_SDG, *_rx(angle), _S] if angle else []


def _u(theta: float, phi: float, lam: float) -> list[Gate]:
    """Rewrite Qiskit's U(θ, φ, λ), with fewer gates where θ is 0, π/2 or ±π."""
    if theta == 0:
        return _p(_small(lam) + _small(phi))
    if abs(theta) == pi:
        return [*_p(_small(lam) - _small(phi)), _Y]
    middle = [_Z, _H] if theta == pi / 2 else _ry(theta)
    return [*_p(lam), *middle, *_p(phi)]


def _unchanged(name: str, *qubits: int) -> Callable[[], list[Gate]]:
    return lambda: [Gate(name, qubits)]


# Every other standard gate reaches these through Qiskit's definition of it.
_RULES: dict[type, Callable[..., list[Gate]]] = {
    lib.IGate: list,
    lib.GlobalPhaseGate: lambda _: [],
    lib.HGate: _unchanged("h", 0),
    lib.XGate: _unchanged("x", 0),
    lib.YGate: _unchanged("y", 0),
    lib.ZGate: _unchanged("z", 0),
    lib.SGate: _unchanged("s", 0),
    lib.SdgGate: _unchanged("sdg", 0),
    lib.CXGate: _unchanged("cx", 0, 1),
    lib.CZGate: _unchanged("cz", 0, 1),
    lib.SwapGate: _unchanged("swap", 0, 1),
    lib.PhaseGate: _p,
    lib.RXGate: _rx,
    lib.RYGate: _ry,
    lib.RGate: lambda theta, phi: _u(theta, _small(phi) - pi / 2, pi / 2 - _small(phi)),
    lib.UGate: _u,
}
