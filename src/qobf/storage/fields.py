"""Turn single values into JSON, and check them on the way back. A bad one is a ValueError."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, cast

from qobf.crypto import CosetCode, CosetState
from qobf.crypto.authentication import BlockKey
from qobf.crypto.code import Code, ReducedCode, WideCode
from qobf.gates import CLIFFORDS, WIDTHS, Gate
from qobf.plm.public import PublicPart
from qobf.scheme.keys import Parameters
from qobf.support import gf2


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


def load_key(data: Any, parameters: Parameters, public: PublicPart) -> BlockKey:
    """Read the JSON that `dump_key` wrote, and check that it has the sizes of this program."""
    length, security, blocks = parameters.block_length, parameters.code_security, public.blocks
    x, z = (load_vectors(data[pad], blocks, length) for pad in "xz")
    if not parameters.code_per_block:
        shared = CosetCode(load_vectors(data["matrix"], length, length))
        return BlockKey([shared] * blocks, x, z, shared=True)
    require(len(data["codes"]) == blocks, "a key has the wrong length")
    codes: list[Code] = []
    for block, texts in enumerate(data["codes"]):
        if public.windows:
            width = len(public.wires_of(block))
            wide = load_vectors(texts[:-security], 2 * security, width)
            square = load_vectors(texts[-security:], security, security)
            codes.append(WideCode(width, wide[:security], wide[security:], square))
        else:
            delta, *rows = load_vectors(texts, security + 1, length)
            codes.append(ReducedCode(rows, delta))
        below(x[block] | z[block], 1 << codes[-1].length)
    return BlockKey(codes, x, z, shared=False)


def dump_token(states: Iterable[CosetState]) -> list[list[str]]:
    """Return JSON for a signing token: for each state, its x, its z and its rows, in hex."""
    return [dump_vectors([state.x, state.z, *state.rows]) for state in states]


def load_token(data: Any, security: int, bits: int) -> tuple[CosetState, ...]:
    """Read the JSON that `dump_token` wrote, for messages of `bits` bits at λ = `security`."""
    require(len(data) == bits, "the token has the wrong length")
    states = []
    for texts in data:
        x, z, *rows = load_vectors(texts, security + 2, 2 * security)
        require(gf2.is_echelon(rows), "a token state is not in echelon form")
        states.append(CosetState(tuple(rows), x, z))
    return tuple(states)
