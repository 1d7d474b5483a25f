"""What the obfuscator hands to a device."""

from collections.abc import Sequence
from dataclasses import dataclass

from qobf.crypto import AuthenticationKey, CosetState
from qobf.plm.public import PublicPart
from qobf.plm.resources import Resources


@dataclass(frozen=True, eq=False, repr=False)
class ProgramState:
    """A classical description of the obfuscated state. It reveals the circuit to any reader.

    The blocks hold `resources` encrypted under `key`. `epsilon` bounds the program's distance from
    a unitary, where that is known, and `error_bound` what compiling added.
    """

    public: PublicPart
    resources: Resources
    key: AuthenticationKey
    token: Sequence[CosetState]
    epsilon: float | None = None
    error_bound: float = 0.0
