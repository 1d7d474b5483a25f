"""Arrange a circuit whose classical input is signed, and not teleported."""

from qobf.circuits.circuit import Circuit


def with_signed_input(
    circuit: Circuit, x: list[int], y: list[int], held: list[int]
) -> tuple[Circuit, int, tuple[int, ...], tuple[int, ...]]:
    """The circuit with its quantum data first, the width of that, and where x and y now are.

    The data is followed by the qubits `held` for an auxiliary state, and then by those that start
    at zero. Where there is a classical output y, there is no quantum data.
    """
    others = [q for q in range(circuit.qubits) if q not in {*x, *held}]
    order = [*held, *x, *others] if y else [*others, *held, *x]
    place = {qubit: position for position, qubit in enumerate(order)}
    moved = (tuple(place[qubit] for qubit in qubits) for qubits in (x, y))
    return circuit.reordered(order), 0 if y else len(others), next(moved), next(moved)
