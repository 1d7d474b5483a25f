"""The keys of the paper's scheme as JSON, which a saved program and its oracle both hold."""

from collections.abc import Iterable
from typing import Any

from qobf.crypto import CosetCode, CosetState
from qobf.crypto.authentication import BlockKey
from qobf.crypto.code import Code, ReducedCode
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.plm.public import PublicPart
from qobf.storage.fields import below, dump_vectors, load_vectors, load_wide_code, require
from qobf.support import gf2


def load_key(data: Any, parameters: Parameters, public: PublicPart) -> BlockKey:
    length, security, blocks = parameters.block_length, parameters.code_security, public.blocks
    x, z = (load_vectors(data[pad], blocks, length) for pad in "xz")
    if not parameters.code_per_block:
        shared = CosetCode(load_vectors(data["matrix"], length, length))
        return BlockKey([shared] * blocks, x, z, shared=True)
    require(len(data["codes"]) == blocks, "a key has the wrong length")
    codes: list[Code] = []
    for block, texts in enumerate(data["codes"]):
        if public.windows:
            codes.append(load_wide_code(texts, security, len(public.wires_of(block))))
        else:
            delta, *rows = load_vectors(texts, security + 1, length)
            codes.append(ReducedCode(rows, delta))
        below(x[block] | z[block], 1 << codes[-1].length)
    return BlockKey(codes, x, z, shared=False)


def dump_token(states: Iterable[CosetState]) -> list[list[str]]:
    """Return JSON for a signing token: for each state, its x, its z and its rows, in hex."""
    return [dump_vectors([state.x, state.z, *state.rows]) for state in states]


def load_token(data: Any, security: int, bits: int) -> tuple[CosetState, ...]:
    require(len(data) == bits, "the token has the wrong length")
    states = []
    for texts in data:
        x, z, *rows = load_vectors(texts, security + 2, 2 * security)
        require(gf2.is_echelon(rows), "a token state is not in echelon form")
        states.append(CosetState(tuple(rows), x, z))
    return tuple(states)
