"""Turn single values into JSON, and check them on the way back. A bad one is a ValueError."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np

from qobf.circuits.circuit import Readout
from qobf.circuits.operations.choices import Choice, ClassicalBit, choice
from qobf.circuits.source import Dilation
from qobf.crypto import CosetCode
from qobf.crypto.authentication import BlockKey
from qobf.crypto.code import ReducedCode, WideCode
from qobf.gates import CLIFFORDS, WIDTHS, Gate, PureState


def require(condition: object, fault: str) -> None:
    """Raise `ValueError(fault)`, which marks a saved file as invalid, unless `condition` holds."""
    if not condition:
        raise ValueError(fault)


def below(value: Any, bound: int) -> int:
    """Return a JSON value, or raise `ValueError` unless it is an int from 0 to `bound` − 1."""
    require(type(value) is int and 0 <= value < bound, "a number is out of range")
    return int(value)


def distinct(values: Any, bound: int) -> tuple[int, ...]:
    """Return a JSON list as a tuple, or raise `ValueError` unless it has distinct ints in range.

    Each must be at least 0, and below `bound`.
    """
    result = tuple([below(value, bound) for value in values])
    require(len(set(result)) == len(result), "a wire is named twice")
    return result


def real(value: Any) -> float:
    """Return a JSON value as a float, or raise `ValueError` unless it is a finite number."""
    require(type(value) in (int, float) and math.isfinite(value), "a number is not finite")
    return float(value)


def dump_vectors(vectors: Iterable[int]) -> list[str]:
    """Write bit vectors in hex."""
    return [f"{vector:x}" for vector in vectors]


def load_vectors(texts: Any, count: int, width: int) -> list[int]:
    """Read exactly `count` bit vectors from hex, each of at most `width` bits."""
    require(len(texts) == count, "a key has the wrong length")
    return [below(int(text, 16), 1 << width) for text in texts]


def dump_gates(gates: Iterable[Gate]) -> list[list[object]]:
    """Write each gate as its name, its wires and any angle."""
    return [
        [name, qubits, angle] if name == "p" else [name, qubits] for name, qubits, angle in gates
    ]


def load_gates(rows: Any, wires: int, *, clifford: bool = True) -> list[Gate]:
    """Read the JSON that `dump_gates` wrote, for a circuit on `wires` qubits.

    A `p` gate is allowed only if `clifford` is false.
    """
    gates = []
    for name, qubits, *angle in rows:
        require(name in CLIFFORDS or (name == "p" and not clifford), "a gate is unknown")
        gate = Gate(name, distinct(qubits, wires), real(angle[0]) if name == "p" else 0.0)
        require(WIDTHS[name] == len(qubits), "a gate has the wrong width")
        gates.append(gate)
    return gates


def dump_key(key: BlockKey) -> dict[str, object]:
    """Return JSON for the key that encrypts a program's qubits: its codes and its Pauli pads."""
    pads = {"x": dump_vectors(key.x_pads), "z": dump_vectors(key.z_pads)}
    if key.shared:
        return {"matrix": dump_vectors(cast(CosetCode, key.codes[0]).matrix), **pads}
    rows = [
        [*code.b, *code.c, *code.d] if isinstance(code, WideCode) else [code.delta, *code.rows]
        for code in cast(Sequence[ReducedCode | WideCode], key.codes)
    ]
    return {"codes": [*map(dump_vectors, rows)], **pads}


def load_wide_code(texts: Any, security: int, width: int) -> WideCode:
    """Read the rows of a code for `width` logical qubits, as `dump_key` wrote them."""
    wide = load_vectors(texts[:-security], 2 * security, width)
    square = load_vectors(texts[-security:], security, security)
    return WideCode(width, wide[:security], wide[security:], square)


def dump_aux(aux: PureState) -> dict[str, object]:
    """Return the JSON of an auxiliary state."""
    vector = None if aux.vector is None else [aux.vector.real.tolist(), aux.vector.imag.tolist()]
    return {"hidden": aux.hidden, "vector": vector, "gates": dump_gates(aux.gates)}


def load_aux(data: Any, visible: int) -> PureState:
    """Read from JSON an auxiliary state of `visible` qubits, with any more that purify it."""
    qubits = visible + below(data["hidden"], visible + 1)
    vector = None
    if data["vector"] is not None:
        reals, imaginaries = (np.array([real(value) for value in part]) for part in data["vector"])
        require(
            len(reals) == len(imaginaries) == 2**qubits, "the auxiliary state's length is wrong"
        )
        vector = reals + 1j * imaginaries
        normalised = np.abs(vector).max() < 2 and abs(np.linalg.norm(vector) - 1) < 1e-9
        require(normalised, "the auxiliary state is not normalised")
    gates = load_gates(data["gates"], qubits, clifford=False)
    return PureState(qubits, tuple(gates), vector, data["hidden"])


def dump_dilation(dilation: Dilation | None) -> dict[str, object] | None:
    """Return JSON for how to read the clbits of a `dilate=True` program. None stays None."""
    if dilation is None:
        return None
    readout = dilation.readout
    return {
        "records": dilation.records,
        "homes": readout and list(readout.homes.items()),
        "registers": readout and [[_dump_bit(bit) for bit in bits] for bits in readout.registers],
    }


def load_dilation(data: Any, qubits: int) -> Dilation | None:
    """Read what `dump_dilation` wrote, for a program on `qubits` qubits. None stays None."""
    if data is None:
        return None
    records, readout = below(data["records"], qubits + 1), None
    if data["registers"] is not None:
        homes = {below(outcome, 2**62): below(home, qubits) for outcome, home in data["homes"]}
        registers = [[_load_bit(bit, homes) for bit in bits] for bits in data["registers"]]
        readout = Readout(registers, homes)
    return Dilation(qubits - records, records, readout)


def _dump_bit(bit: ClassicalBit) -> object:
    """Return JSON for a classical bit: 0 or 1, or [measurement's number, bit if 0, bit if 1]."""
    if isinstance(bit, Choice):
        return [bit.outcome, _dump_bit(bit.zero), _dump_bit(bit.one)]
    return int(bit)


def _load_bit(data: Any, homes: dict[int, int]) -> Any:
    if not isinstance(data, list):
        return below(data, 2)
    outcome, zero, one = data
    require(outcome in homes, "a bit depends on an outcome that no qubit holds")
    return choice(outcome, _load_bit(zero, homes), _load_bit(one, homes))
