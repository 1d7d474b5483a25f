"""The security proof's bound, term by term, and the sizes that it asks of codes and labels.

The paper states O(·) and Ω(·). A constant here is read off its proofs, unless a comment calls it
ours. Every quantity is a log2, since most are too small for a double. docs/proof.md has the table.
"""

from math import log2

from qobf.crypto.labels import key_bits
from qobf.plm.plan import Plan
from qobf.scheme.keys import Parameters
from qobf.scheme.parameters import signed_bits

ASSUMPTIONS = (
    "The bound is the log2 of an adversary's advantage against the paper's simulator. "
    "A term of 0 or more says nothing.",
    "The paper gives no constants for the code's soundness, the token or the PRF, so we chose "
    "them. Each is the rate of the best attack that we know, and is not proved.",
    "The bound leaves out q·O(√ε), for an auxiliary state that is ε from giving a unitary.",
)

_SHAKE_CAPACITY = 512


def bound(plan: Plan, parameters: Parameters, q: int) -> dict[str, float]:
    """The log2 of each term and of their `total`, against an adversary that makes q queries."""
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
    return terms | {"total": _sum(*terms.values())}


def _authentication(c: int, blocks: int, calls: int) -> float:
    """Dec becomes Ver in each of the one-bit `calls`, which compute and uncompute F's readings."""
    # A word meets R with probability under 2^(−c/2). Ours: so does a flip that passes, given k⁺.
    amplitude = (log2(blocks) - c / 2) / 2
    # Ver becomes Ver′ and back, at two queries an earlier call. The other sum is over Paulis.
    return log2(calls) + amplitude + _sum(log2(2 * 4 * 2 * calls), 3 + 2 * blocks)


def _sum(*logs: float) -> float:
    most = max(logs)
    return most + log2(sum(2.0 ** (term - most) for term in logs))
