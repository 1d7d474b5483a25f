"""Bounds on an adversary's advantage in telling a program from the paper's simulator.

`level_of` has our own bound, whose constants are proved in docs/bound.md. `paper_bound` has
the paper's, which states O(·) and Ω(·): a constant there is read off its proofs, unless a comment
calls it ours. Every term is a log2, since most are too small for a double.
"""

from math import log2

from qobf.crypto.labels import key_bits
from qobf.schemes.level import SecurityLevel, code_term, log_of_sum
from qobf.schemes.paper.keys import Parameters, label_kind
from qobf.schemes.paper.parameters import signed_bits
from qobf.schemes.paper.plm.plan import LayoutPlan, layout_named
from qobf.schemes.paper.plm.public import Shape

ASSUMPTIONS = (
    "The bound takes SHAKE-256 as ideal, and lets the adversary hash as often offline as the "
    "oracle does for it.",
)
PAPER_ASSUMPTIONS = (
    "The paper gives no constants for the code's soundness, the token or the PRF, so for its bound "
    "we chose them. Each is the rate of the best attack that we know, and is not proved.",
    "The paper's bound leaves out q·O(√ε), for an auxiliary state that is ε from giving a unitary.",
)

_SHAKE_CAPACITY = 512


def level_of(shape: Shape, queries: int, parameters: Parameters) -> SecurityLevel:
    """Return the bound of docs/bound.md, for an exactly unitary program of so many `queries`.

    It does not cover a function key, whose token signs only a hash of the ciphertext.
    """
    security, labels = parameters.security, label_kind(shape)
    shown = queries - labels.shown(queries).start
    hashes = labels.HASHES_A_LABEL * shown
    terms = {
        # This step covers the token's states too, so a longer code does not lower it.
        "code": code_term(security),
        "token": 2.0 - security,
        "labels": 1 + (log2(shown) - parameters.label_bits) / 2,
        # Twice the advantage of a search for the key, which is 2p·2^(−k/2) after p hashes.
        "prf": 2 + log2(hashes) - min(key_bits(security), _SHAKE_CAPACITY) / 2,
    }
    remark = "; the gates are public" * (layout_named(shape.layout).padded_with is None)
    return SecurityLevel(None if shape.sealed else terms, security, remark=remark)


def paper_bound(plan: LayoutPlan, parameters: Parameters, q: int) -> dict[str, float]:
    """Return the paper's bound for q queries: each term by name, and their sum under "total"."""
    shape, blocks = plan.shape, plan.blocks
    security, c = parameters.security, parameters.code_security
    # The oracle hybrid lemma: oracles that differ on an amplitude a are 4·q·a apart.
    switch = log2(4 * q)
    # Ours: Grover's search for a second signature of any bit, with two Verify calls a query.
    forgery = log2(4 * q + 1) + (log2(shape.token_bits) - security) / 2
    guess = log2(plan.queries) + signed_bits(security, shape) - parameters.label_bits / 2
    if parameters.code_per_block:
        # A block on its own has two readings, one in each basis.
        code = log2(blocks) + _authentication(c, 1, 2 * q * 2)
    else:
        code = _authentication(c, blocks, 2 * q * plan.census().reads)
    terms = {
        "code": code,
        # Once to add the Has check and once to drop it.
        "token": 1 + switch + forgery,
        # A guess is 8q + 2 times as strong from hybrid 3 to 4, and counts once from 5 to 6.
        "labels": switch + log2(8 * q + 3) + guess,
        # Ours: Grover's search for the key with q hashes, once to drop the PRF and once to restore.
        "prf": 1 + log2(2 * q) - min(key_bits(security), _SHAKE_CAPACITY) / 2,
    }
    if error := plan.error_bound:
        # The last query applies U and U†, each within `error`.
        terms["rounding"] = log2(2 * q) + log2(error)
    return terms | {"total": log_of_sum(*terms.values())}


def _authentication(c: int, blocks: int, calls: int) -> float:
    """Return the code's term, if `blocks` share a code of parameter c, decoded `calls` times."""
    # A word meets R with probability under 2^(−c/2). Ours: so does a flip that passes, given k⁺.
    amplitude = (log2(blocks) - c / 2) / 2
    # Ver becomes Ver′ and back, at two queries an earlier call. The other sum is over Paulis.
    return log2(calls) + amplitude + log_of_sum(log2(2 * 4 * 2 * calls), 3 + 2 * blocks)
