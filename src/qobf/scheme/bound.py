"""Bounds on an adversary's advantage in telling a program from the paper's simulator.

`SecurityLevel` has our own bound, whose constants are proved in docs/bound.md. `paper_bound` has
the paper's, which states O(·) and Ω(·): a constant there is read off its proofs, unless a comment
calls it ours. Every term is a log2, since most are too small for a double.
"""

from dataclasses import dataclass
from math import log2

from qobf.crypto.labels import key_bits
from qobf.plm.plan import Plan, layout_named
from qobf.plm.public import Shape
from qobf.scheme.keys import Parameters
from qobf.scheme.parameters import signed_bits

ASSUMPTIONS = (
    "The bound is the log2 of an adversary's advantage against the paper's simulator. A term of 0 "
    "or more says nothing. The proof is ours, and no cryptographer has reviewed it.",
    "Its term `rounding` only compares with the circuit before its angles were rounded. That term "
    "is in `total`, but is no part of the security level.",
    "It assumes an ideal oracle and one copy of the program. It takes SHAKE-256 as ideal, and "
    "lets the adversary hash as often offline as the oracle does for it.",
)
PAPER_ASSUMPTIONS = (
    "The paper gives no constants for the code's soundness, the token or the PRF, so for its bound "
    "we chose them. Each is the rate of the best attack that we know, and is not proved.",
    "The paper's bound leaves out q·O(√ε), for an auxiliary state that is ε from giving a unitary.",
)

_SHAKE_CAPACITY = 512


def reveals(public: str) -> str:
    """Word all that a program gives away, given what its `public` part shows of the circuit."""
    return (
        f"{public}. Its holder can also run it on any input, again and again: "
        "U and U†, or f if the output is classical"
    )


@dataclass(frozen=True)
class Distance:
    """δ, a program's distance from a unitary, and whether it was `assumed` for some inputs.

    If it was, `tried` says whether any input was checked at all. `rounding` is the program's
    distance from the circuit as it was written.
    """

    delta: float = 0.0
    assumed: bool = False
    tried: bool = True
    rounding: float = 0.0

    @property
    def bits(self) -> float:
        """The most bits of security that δ allows: −log2(2δ), or infinity if δ is 0."""
        return -log2(2 * self.delta) if self.delta else float("inf")


@dataclass(frozen=True)
class SecurityLevel:
    """The bound on an adversary's advantage in telling a program from a simulation of it.

    It is the bound of docs/bound.md, for a program of this shape, number of `queries`, key sizes
    and `distance` from a unitary.
    """

    shape: Shape
    queries: int
    parameters: Parameters
    distance: Distance

    def terms(self, q: int, error_bound: float = 0.0) -> dict[str, float] | None:
        """Return the log2 of each term and of their `total`, against q queries in superposition.

        `error_bound` is the distance from the unrounded circuit. A term that is zero is left out.
        The result is None for a function key, because its token signs only a hash of the
        ciphertext.
        """
        if self.shape.sealed:
            return None
        security, sealed = self.parameters.security, self.shape.rounds is not None
        shown, hashes = (1, 8) if sealed else (self.queries, 4 * self.queries)
        terms = {
            # This step covers the token's states too, so a longer code does not lower it.
            "code": 2 - security / 2,
            "token": 2.0 - security,
            "labels": 1 + (log2(shown) - self.parameters.label_bits) / 2,
            # Twice the advantage of a search for the key, which is 2p·2^(−k/2) after p hashes.
            "prf": 2 + log2(hashes) - min(key_bits(security), _SHAKE_CAPACITY) / 2,
        }
        distances = {"unitarity": self.distance.delta, "rounding": error_bound}
        terms |= {name: log2(2 * distance) for name, distance in distances.items() if distance}
        terms = {name: log2(q) + term for name, term in terms.items()}
        return terms | {"total": _sum(*terms.values())}

    @property
    def bits(self) -> float | None:
        """The security level: log2 of the adversary's queries at which the bound reaches 1.

        It is None for a function key, which the bound does not cover.
        """
        return None if (terms := self.terms(1)) is None else -terms["total"]

    def __str__(self) -> str:
        if (terms := self.terms(1)) is None:
            return "not known: the bound does not cover function keys"
        # Rounding down never claims more than the bound gives.
        bits = int(-10 * terms.pop("total")) / 10
        text = f"{bits:g} bits" if bits > 0 else "none"
        if max(terms, key=terms.__getitem__) == "unitarity":
            text += f", limited by the distance δ = {self.distance.delta:.2g} from a unitary"
        else:
            text += f" against queries in superposition, at λ = {self.parameters.security}"
        if self.distance.assumed and self.distance.tried:
            text += ", if the program is unitary on the inputs that were not tried"
        elif self.distance.assumed:
            text += ", if the program is unitary, which could not be checked on any input"
        if rounding := self.distance.rounding:
            uses = max(0, round(-log2(rounding)))
            text += f"; this is for the rounded angles, which about 2^{uses} uses could show"
        if layout_named(self.shape.layout).padded_with is None:
            text += "; the gates are public"
        return text


def paper_bound(plan: Plan, parameters: Parameters, q: int) -> dict[str, float]:
    """Return the paper's bound on the advantage of an adversary who makes q queries.

    The result has the log2 of each term by name, and of their sum under "total".
    """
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
    """Return the log2 of the term of the paper's bound that is for attacks on the blocks' code.

    `blocks` share one code, of security parameter c, and are decoded `calls` times.
    """
    # A word meets R with probability under 2^(−c/2). Ours: so does a flip that passes, given k⁺.
    amplitude = (log2(blocks) - c / 2) / 2
    # Ver becomes Ver′ and back, at two queries an earlier call. The other sum is over Paulis.
    return log2(calls) + amplitude + _sum(log2(2 * 4 * 2 * calls), 3 + 2 * blocks)


def _sum(*logs: float) -> float:
    """Return the log2 of a sum, from the log2 of each term."""
    most = max(logs)
    return most + log2(sum(2.0 ** (term - most) for term in logs))
