"""An experiment is an adversary, the game that judges it, and a formula if there is one."""

from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

from qobf.circuits import CircuitSource
from qobf.lab.games.safeguards import safeguards
from qobf.lab.games.view import View
from qobf.plm.public import PublicPart
from qobf.support.errors import InputError

Game = Literal[
    "flip", "two-messages", "two-runs", "forgery", "two-answers", "ideal", "hybrid", "circuits"
]


@dataclass(frozen=True)
class Setting:
    """What a formula may depend on: λ, the safeguards that are removed, and the public part."""

    security: int
    without: frozenset[str]
    public: PublicPart


@dataclass(frozen=True)
class Experiment:
    """`adversary` is called once in each trial, on a fresh obfuscation of `circuit`. It wins:

    - `flip` if an honest evaluation, run after it, is accepted and gives a wrong output;
    - `two-messages` if the oracle accepts queries under two messages;
    - `two-runs` if the oracle answers the last query under two messages;
    - `forgery` if the oracle accepts a label in a place that it was not issued for;
    - `two-answers` if one query gets two answers under one message and signature;
    - `ideal`, `hybrid` and `circuits` if it returns a hidden coin. The coin is 0 for the real
      program, and 1 for Sim, for the first hybrid, or for an obfuscation of `other`.

    `without` names safeguards that this experiment always removes.
    """

    adversary: Callable[[View], object]
    _: KW_ONLY
    game: Game
    circuit: CircuitSource = "qreg q[1]; h q[0];"
    other: CircuitSource | None = None
    without: Collection[str] = ()
    predicted: Callable[[Setting], float | None] | None = None

    def __post_init__(self) -> None:
        if not callable(self.adversary):
            raise InputError("An adversary is a function that takes a View.")
        if self.game not in get_args(Game):
            raise InputError(
                f"There is no game {self.game!r}. Choose from {', '.join(get_args(Game))}."
            )
        if (self.game == "circuits") != (self.other is not None):
            raise InputError("The game `circuits` needs `other`, and no other game takes it.")
        if self.predicted is not None and not callable(self.predicted):
            raise InputError("`predicted` is a function that takes a Setting.")
        safeguards(self.without)
