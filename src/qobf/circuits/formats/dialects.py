"""The gate names that a file may use without defining them."""

from collections.abc import Callable
from math import pi

from qiskit.circuit import Delay, Gate, Operation, QuantumCircuit, Reset
from qiskit.circuit import library as lib

from qobf.circuits.operations.listing import QISKIT, RENAMED, Known


def _composite(qubits: int, *parts: tuple[Gate, list[int]], phase: float = 0.0) -> Gate:
    body = QuantumCircuit(qubits, global_phase=phase)
    for gate, wires in parts:
        body.append(gate, wires)
    whole = Gate(body.name, qubits, [])
    whole.definition = body
    return whole


def _pswap(angle: float) -> Gate:
    """Make Braket's pswap: a swap that gives this phase to the states that it moves."""
    return _composite(2, (lib.SwapGate(), [0, 1]), (lib.RZZGate(angle), [0, 1]), phase=angle / 2)


def _phase_on(first: int, second: int) -> Callable[[float], Gate]:
    """Return a function from θ to the gate that multiplies |first, second⟩ alone by e^(iθ)."""
    flips = [(lib.XGate(), [qubit]) for qubit, bit in enumerate((first, second)) if not bit]
    return lambda angle: _composite(2, *flips, (lib.CPhaseGate(angle), [0, 1]), *flips)


def _gpi(angle: float) -> Gate:
    """Make IonQ's GPi: a half turn about the axis at this angle in the XY plane."""
    return _composite(1, (lib.RGate(pi, angle), [0]), phase=pi / 2)


def _molmer_sorensen(first: float, second: float, angle: float) -> Gate:
    """Make IonQ's Mølmer–Sørensen gate, from the phase on each qubit and its angle."""
    turns = [(first, [0]), (second, [1])]
    return _composite(
        2,
        *[(lib.RZGate(-turn), wire) for turn, wire in turns],
        (lib.RXXGate(angle), [0, 1]),
        *[(lib.RZGate(turn), wire) for turn, wire in turns],
    )


def _xxyyzz(xx: float, yy: float, zz: float) -> Gate:
    pair = [0, 1]
    return _composite(2, (lib.RXXGate(xx), pair), (lib.RYYGate(yy), pair), (lib.RZZGate(zz), pair))


def _wait(_: float) -> Operation:
    return Delay(0)


# OpenQASM 2 as Qiskit has written it over the years.
QASM2 = QISKIT | {
    "u0": Known(1, 1, _wait),
    "delay": Known(1, 1, _wait),
    # PennyLane writes gphase. OpenQASM 2 has no modifier under which a global phase could show.
    "gphase": Known(1, 1, lambda _: lib.IGate()),
    "rc3x": QISKIT["rcccx"],
    "c3sqrtx": QISKIT["c3sx"],
    "c3x": Known(0, 4, lib.C3XGate),
    "c4x": Known(0, 5, lib.C4XGate),
    f"{RENAMED}reset": Known(0, 1, Reset),
}

# The further gates of Quantinuum's hqslib1.inc, which pytket uses.
HQSLIB = {
    "Rz": QISKIT["rz"],
    "U1q": QISKIT["r"],
    "RZZ": QISKIT["rzz"],
    "ZZ": Known(0, 2, lambda: lib.RZZGate(pi / 2)),
    "Rxxyyzz": Known(3, 2, _xxyyzz),
    "sleep": Known(1, 1, _wait),
}

_BRAKET = {
    "i": QISKIT["id"],
    "si": QISKIT["sdg"],
    "ti": QISKIT["tdg"],
    "v": QISKIT["sx"],
    "vi": QISKIT["sxdg"],
    "cv": QISKIT["csx"],
    "prx": QISKIT["r"],
    "cnot": QISKIT["cx"],
    "ccnot": QISKIT["ccx"],
    "xx": QISKIT["rxx"],
    "yy": QISKIT["ryy"],
    "zz": QISKIT["rzz"],
    "phaseshift": QISKIT["p"],
    "cphaseshift": QISKIT["cp"],
    "cphaseshift00": Known(1, 2, _phase_on(0, 0)),
    "cphaseshift01": Known(1, 2, _phase_on(0, 1)),
    "cphaseshift10": Known(1, 2, _phase_on(1, 0)),
    "pswap": Known(1, 2, _pswap),
    "xy": Known(1, 2, lambda angle: lib.XXPlusYYGate(-angle)),
    "gpi": Known(1, 1, _gpi),
    "gpi2": Known(1, 1, lambda angle: lib.RGate(pi / 2, angle)),
    "ms": Known(3, 2, _molmer_sorensen),
}

QASM3 = (
    QISKIT
    | _BRAKET
    | {"U": QISKIT["u"], "CX": QISKIT["cx"], "phase": QISKIT["p"], "cphase": QISKIT["cp"]}
)
