"""Key and label sizes in the two regimes."""

import warnings
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, get_args

from qobf.crypto.prf import key_bits
from qobf.plm.public import Shape
from qobf.plm.registry import layout_named
from qobf.scheme.bound import code_parameter, union_label_bits
from qobf.support.errors import InputError, QobfWarning
from qobf.support.limits import Limits, require_memory

Regime = Literal["practical", "proof"]
REGIMES: tuple[Regime, ...] = get_args(Regime)


@dataclass(frozen=True)
class Parameters:
    """`security` is the λ asked for, which the token and the PRF key use as it is.

    With `code_per_block`, a query checks only the blocks that it may read.
    """

    security: int
    regime: str
    code_security: int
    label_bits: int
    code_per_block: bool = False

    @property
    def block_length(self) -> int:
        return 2 * self.code_security + 1

    def signature_bits(self, qubits: int) -> int:
        return 2 * qubits * 2 * self.security

    def token_qubits(self, shape: Shape) -> int:
        """The signature's length too, with any classical input counted."""
        return shape.token_bits * 2 * self.security


def choose_parameters(
    security: int, regime: str, shape: Shape, blocks: int, limits: Limits | None = None
) -> Parameters:
    """With `limits`, a shared code that the bound would take past them is shorter, and says so."""
    if not isinstance(security, Integral) or security < 1:
        raise InputError(
            f"The security parameter must be a whole number above 0, not {security!r}."
        )
    if regime not in REGIMES:
        raise InputError(f"There is no regime {regime!r}. Choose from {', '.join(REGIMES)}.")
    security = code_security = int(security)
    label_bits = key_bits(security)
    apart = regime == "proof" and not layout_named(shape.layout).joins_blocks
    if regime == "proof":
        code_security = code_parameter(security, 0 if apart else blocks)
        if limits and not apart and security + blocks <= limits.security < code_security:
            warnings.warn(
                f"The proof's bound needs a code parameter of {code_security:,}, past the limit "
                f"security={limits.security}. This program gets {security + blocks:,}, which the "
                "bound does not cover. Raise the limit, or use the compact layout.",
                QobfWarning,
                stacklevel=4,
            )
            code_security = security + blocks
        label_bits += union_label_bits(security, shape)
    return Parameters(security, regime, code_security, (label_bits + 7) // 8 * 8, apart)


def check_size(queries: int, shape: Shape, parameters: Parameters, limits: Limits) -> None:
    code = parameters.code_security
    limits.check("queries", queries, f"The program has {queries:,} queries")
    growth = "triples it" + ("" if parameters.code_per_block else ", and adds 8 for each block")
    cause = f" (the proof regime {growth})" if code > parameters.security else ""
    limits.check("security", code, f"The code's security parameter is {code:,}{cause}")
    # Pads, words and labels, the token's matrices, and Python's bookkeeping around them.
    each = 400 + parameters.block_length * 2 // 3 + parameters.label_bits // 8
    if parameters.code_per_block:
        each += code * (40 + code // 4) // 2
    token = shape.token_bits * parameters.security * (40 + parameters.security // 4)
    require_memory(queries * each + token, f"Running a program of {queries:,} queries")
