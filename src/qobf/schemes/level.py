"""The security level: the terms of a scheme's own bound, and the program's distance from a unitary.

Every term is a log2, since most are too small for a double.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from math import log2

from qiskit.quantum_info import Operator

from qobf.support.errors import NotUnitaryError, QobfWarning

ASSUMPTIONS = (
    "The bound is the log2 of an adversary's advantage against a simulator. A term of 0 or more "
    "says nothing. The proof is ours, and no cryptographer has reviewed it.",
    "Its term `rounding` only compares with the circuit before its angles were rounded. That term "
    "is in `total`, but is no part of the security level.",
    "It assumes an ideal oracle and one copy of the program.",
)
_USES = "run it on any input, again and again: U and U†, or f if the output is classical"


@dataclass(frozen=True)
class Unitarity:
    """How close a program is to a unitary or, if its output is classical, to a certain output.

    `epsilon` bounds its distance from the `nearest` unitary in diamond norm. `delta` bounds the
    distance between final states, auxiliary qubits included, on the worst input. A measured `delta`
    allows for the rounding of the simulation, so it is never exactly 0.

    An `epsilon` of None means that some inputs went unchecked: `doubt` then says which, `delta` is
    for the others, and `tried` says whether there were any. `fault` says why the program is past
    the tolerance, if it is. `remedy` says what would give δ = 0.
    """

    epsilon: float | None
    nearest: Operator | None = None
    delta: float = 2.0
    fault: str | None = None
    doubt: str | None = None
    tried: bool = True
    remedy: str | None = None

    def _enforce(self, tolerance: float) -> None:
        """Raise any `fault`, and warn of any `doubt` unless the tolerance accepts everything."""
        if self.fault:
            raise NotUnitaryError(self.fault)
        if self.doubt and tolerance < 2:
            warnings.warn(self.doubt, QobfWarning, stacklevel=5)


EXACT = Unitarity(0.0, delta=0.0)


@dataclass(frozen=True)
class SecurityLevel:
    """The bound on an adversary's advantage in telling a program from a simulation of it.

    `own` has the scheme's terms for one query at λ = `security`, or is None if no bound covers the
    program. `distance` is the compiled program's, and `rounding` its distance from the circuit as
    it was written.
    """

    own: Mapping[str, float] | None
    security: int
    distance: Unitarity = EXACT
    rounding: float = 0.0
    remark: str = ""

    def terms(self, queries: int, error_bound: float = 0.0) -> dict[str, float] | None:
        """Return the log2 of each non-zero term and of their `total`, against so many queries.

        With an `error_bound`, the simulator has the circuit as it was before rounding.
        """
        if self.own is None:
            return None
        distances = {"unitarity": self.distance.delta, "rounding": error_bound}
        terms = {**self.own, **{name: log2(2 * size) for name, size in distances.items() if size}}
        terms = {name: log2(queries) + term for name, term in terms.items()}
        return terms | {"total": log_of_sum(*terms.values())}

    @property
    def bits(self) -> float | None:
        """The security level: log2 of the adversary's queries at which the bound reaches 1."""
        return None if (terms := self.terms(1)) is None else -terms["total"]

    @property
    def conditional(self) -> bool:
        """Whether the level assumes that the program is unitary on inputs that went unchecked."""
        return self.distance.epsilon is None

    def __str__(self) -> str:
        if (terms := self.terms(1)) is None:
            return "not known: the bound does not cover function keys"
        # Rounding down never claims more than the bound gives.
        bits = int(-10 * terms.pop("total")) / 10
        text = f"{bits:g} bits" if bits > 0 else "none"
        if is_limited := max(terms, key=terms.__getitem__) == "unitarity":
            text += f", limited by the distance δ = {self.distance.delta:.2g} from a unitary"
        else:
            text += f" against queries in superposition, at λ = {self.security}"
        if self.conditional and self.distance.tried:
            text += ", if the program is unitary on the inputs that were not tried"
        elif self.conditional:
            text += ", if the program is unitary, which could not be checked on any input"
        if self.rounding:
            uses = max(0, round(-log2(self.rounding)))
            text += f"; the angles were rounded, and about 2^{uses} uses could show that"
        remedy = self.distance.remedy if is_limited or self.conditional else None
        return text + self.remark + (f". {remedy}" if remedy else "")


def code_term(security: int) -> float:
    """Return the log2 of 4·2^(−λ/2), which bounds what one query gains by a forged codeword."""
    return 2 - security / 2


def reveals(public: str, uses: str = _USES) -> str:
    """Word all that a program gives away: what its `public` part shows, and its `uses`."""
    return f"{public}. Its holder can also {uses}"


def log_of_sum(*logs: float) -> float:
    """Return the log2 of a sum, from the log2 of each term."""
    most = max(logs)
    return most + log2(sum(2.0 ** (term - most) for term in logs))
