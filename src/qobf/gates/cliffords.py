"""Clifford gates, to and from Stim."""

import math
from collections.abc import Iterable

import numpy as np
import stim

from qobf.gates.gate import TOFFOLIS, Array, Gate

STIM_NAMES = {"h": "H", "x": "X", "y": "Y", "z": "Z", "s": "S", "sdg": "S_DAG"}
STIM_NAMES |= {"cx": "CX", "cz": "CZ", "swap": "SWAP"}


def as_clifford(operations: Iterable[object]) -> list[Gate] | None:
    """Return the operations as Clifford gates, or None if any is a matrix or is not a Clifford.

    A `p` gate by a multiple of π/2 becomes S, Z, S† or nothing.
    """
    gates = []
    for operation in operations:
        if not isinstance(operation, Gate) or operation.name in TOFFOLIS:
            return None
        if operation.name != "p":
            gates.append(operation)
            continue
        quarters = operation.angle / (math.pi / 2)
        if abs(quarters - round(quarters)) > 1e-13:
            return None
        if round(quarters) % 4:
            gates.append(Gate(("s", "z", "sdg")[round(quarters) % 4 - 1], operation.qubits))
    return gates


def exact_amplitudes(rounded: "np.typing.ArrayLike") -> Array:
    """Return a stabilizer state's exact vector, up to phase, from Stim's single-precision one."""
    amplitudes = np.asarray(rounded, dtype=complex)
    units: Array = np.round(amplitudes / amplitudes.flat[np.abs(amplitudes).argmax()])
    return units / float(np.linalg.norm(units))


def to_stim(gates: Iterable[Gate]) -> stim.Circuit:
    """Convert Clifford gates, with no `p` among them, to a Stim circuit."""
    # Stim parses text far faster than it takes one appended gate after another.
    return stim.Circuit(
        "\n".join([f"{STIM_NAMES[name]} {' '.join(map(str, qubits))}" for name, qubits, _ in gates])
    )


def from_stim(circuit: stim.Circuit) -> list[Gate]:
    """Convert a Stim circuit of the gates in `STIM_NAMES` to our gates."""
    names = {theirs: ours for ours, theirs in STIM_NAMES.items()}
    return [
        Gate(names[instruction.name], tuple(target.value for target in group))
        for instruction in circuit
        for group in instruction.target_groups()
    ]
