"""Turn single values into JSON, and check them on the way back. A bad one is a ValueError."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, cast

from qobf.crypto import CosetCode, CosetState, gf2
from qobf.crypto.authentication import BlockKey
from qobf.crypto.code import ReducedCode
from qobf.gates import CLIFFORDS, WIDTHS, Gate
from qobf.scheme.keys import Parameters


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def below(value: Any, bound: int) -> int:
    require(type(value) is int and 0 <= value < bound, "a number is out of range")
    return int(value)


def distinct(values: Any, bound: int) -> tuple[int, ...]:
    result = tuple([below(value, bound) for value in values])
    require(len(set(result)) == len(result), "a wire is named twice")
    return result


def real(value: Any) -> float:
    require(type(value) in (int, float) and math.isfinite(value), "a number is not finite")
    return float(value)


def dump_vectors(vectors: Iterable[int]) -> list[str]:
    return [f"{vector:x}" for vector in vectors]


def load_vectors(texts: Any, count: int, width: int) -> list[int]:
    require(len(texts) == count, "a key has the wrong length")
    return [below(int(text, 16), 1 << width) for text in texts]


def dump_gates(gates: Iterable[Gate]) -> list[list[object]]:
    return [
        [name, qubits, angle] if name == "p" else [name, qubits] for name, qubits, angle in gates
    ]


def load_gates(rows: Any, wires: int, *, clifford: bool = True) -> list[Gate]:
    gates = []
    for name, qubits, *angle in rows:
        require(name in CLIFFORDS or (name == "p" and not clifford), "a gate is unknown")
        gate = Gate(name, distinct(qubits, wires), real(angle[0]) if name == "p" else 0.0)
        require(WIDTHS[name] == len(qubits), "a gate has the wrong width")
        gates.append(gate)
    return gates


def dump_key(key: BlockKey) -> dict[str, object]:
    pads = {"x": dump_vectors(key.x_pads), "z": dump_vectors(key.z_pads)}
    if key.shared:
        return {"matrix": dump_vectors(cast(CosetCode, key.codes[0]).matrix), **pads}
    codes = cast(Sequence[ReducedCode], key.codes)
    return {"codes": [dump_vectors([code.delta, *code.rows]) for code in codes], **pads}


def load_key(data: Any, parameters: Parameters, blocks: int) -> BlockKey:
    length = parameters.block_length
    x, z = (load_vectors(data[pad], blocks, length) for pad in "xz")
    if not parameters.code_per_block:
        code = CosetCode(load_vectors(data["matrix"], length, length))
        return BlockKey([code] * blocks, x, z, shared=True)
    require(len(data["codes"]) == blocks, "a key has the wrong length")
    vectors = (load_vectors(texts, parameters.code_security + 1, length) for texts in data["codes"])
    return BlockKey([ReducedCode(rows, delta) for delta, *rows in vectors], x, z, shared=False)


def dump_token(states: Iterable[CosetState]) -> list[list[str]]:
    return [dump_vectors([state.x, state.z, *state.rows]) for state in states]


def load_token(data: Any, security: int, bits: int) -> tuple[CosetState, ...]:
    require(len(data) == bits, "the token has the wrong length")
    states = []
    for texts in data:
        x, z, *rows = load_vectors(texts, security + 2, 2 * security)
        require(gf2.is_echelon(rows), "a token state is not in echelon form")
        states.append(CosetState(tuple(rows), x, z))
    return tuple(states)
