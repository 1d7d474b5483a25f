"""Choose the sizes of keys and labels, in either regime."""

import warnings

from qobf.crypto.labels import key_bits
from qobf.schemes.names import REGIMES
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.plm.plan import layout_named
from qobf.schemes.paper.plm.public import Shape, block_widths
from qobf.support.errors import InputError, QobfWarning
from qobf.support.limits import Limits, require_memory


def choose_parameters(
    security: int, regime: str, shape: Shape, blocks: int, limits: Limits | None = None
) -> Parameters:
    """Choose the key and label sizes for a program, in the `practical` or the `proof` regime.

    If the proof's code would be past the `limits`, a shorter one is chosen: see `shortfall`.
    """
    if regime not in REGIMES:
        raise InputError(f"There is no regime {regime!r}. Choose from {', '.join(REGIMES)}.")
    security = code_security = int(security)
    regime = str(regime)
    label_bits = key_bits(security)
    layout = layout_named(shape.layout)
    if layout.has_rounds:
        if regime == "proof":
            raise InputError(
                f"The {shape.layout} layout needs no proof regime: its security bound holds at "
                "the default sizes. Leave the regime out."
            )
        widest = max(block_widths(shape))
        return Parameters(security, regime, security, (label_bits + 7) // 8 * 8, True, widest)
    apart = regime == "proof" and not layout.joins_blocks
    if regime == "proof":
        code_security = _code_parameter(security, 0 if apart else blocks)
        if limits and not apart and security + blocks <= limits.security < code_security:
            code_security = security + blocks
        label_bits = most_label_bits(security, shape)
    return Parameters(security, regime, code_security, (label_bits + 7) // 8 * 8, apart)


def most_label_bits(security: int, shape: Shape) -> int:
    """Return the length of a label in the `proof` regime, which no other regime's exceeds."""
    # The paper takes a union over all signed messages, and a guess has amplitude 2^(−κ/2).
    return (key_bits(security) + 2 * signed_bits(security, shape) + 7) // 8 * 8


def check_size(queries: int, shape: Shape, parameters: Parameters, limits: Limits) -> None:
    code = parameters.code_security
    limits.check("queries", queries, f"The program has {queries:,} queries")
    growth = "triples it" + ("" if parameters.code_per_block else ", and adds 8 for each block")
    cause = f" (the proof regime {growth})" if code > parameters.security else ""
    limits.check("security", code, f"The code's security parameter is {code:,}{cause}")
    # Pads, words and labels, the token's matrices, and Python's bookkeeping around them.
    each, taps = 400 + parameters.block_length * 2 // 3 + parameters.label_bits // 8, 0
    if shape.wires is not None:
        limits.check("qubits", shape.wires, f"The program has {shape.wires:,} wires")
        each, taps = each + shape.memo_bits // 4, shape.size * (100 + code // 2)
    elif parameters.code_per_block:
        each += code * (40 + code // 4) // 2
    token = shape.token_bits * parameters.security * (40 + parameters.security // 4)
    size = f"{shape.size:,} taps" if taps > queries * each else f"{queries:,} queries"
    require_memory(queries * each + taps + token, f"Running a program of {size}")


def signed_bits(security: int, shape: Shape) -> int:
    """Return the number of bits in a message and its signature together, at λ = `security`."""
    return shape.token_bits * (2 * security + 1)


def _code_parameter(security: int, blocks: int) -> int:
    """Return the code's parameter c that the paper's proof needs, if `blocks` share the code.

    The code's term is 4^blocks·2^(−c/4) and the token's 2^(−λ/2), each times a polynomial. So 2λ
    matches the token, and a further λ pays for the larger polynomial. KeyGen′ needs an even c.
    """
    return 3 * security // 2 * 2 + 8 * blocks


def regime_in_effect(parameters: Parameters, blocks: int) -> str:
    """Return a program's regime, or "shortened" if its code is shorter than the proof needs."""
    needed = _code_parameter(parameters.security, 0 if parameters.code_per_block else blocks)
    shortened = parameters.regime == "proof" and parameters.code_security < needed
    return "shortened" if shortened else parameters.regime


def shortfall(parameters: Parameters, blocks: int, limits: Limits) -> str | None:
    """Return a warning if the `limits` made a program's code shorter than the proof needs."""
    if regime_in_effect(parameters, blocks) != "shortened":
        return None
    return (
        f"The proof's bound needs a code parameter of "
        f"{_code_parameter(parameters.security, blocks):,}, past the limit "
        f"security={limits.security}. This program gets {parameters.code_security:,}, which the "
        "bound does not cover. Raise the limit, or use the compact layout."
    )


def warn_of_shortfall(parameters: Parameters, blocks: int, limits: Limits) -> None:
    if message := shortfall(parameters, blocks, limits):
        warnings.warn(message, QobfWarning, stacklevel=3)
