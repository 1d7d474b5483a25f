"""An experiment: an adversary, the game that judges it, and its predicted rate of wins."""

import importlib
import os
import traceback
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from random import Random
from typing import Literal, get_args

from qobf.circuits import CircuitSource
from qobf.lab.paper.games.safeguards import safeguards
from qobf.lab.paper.games.view import View
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.oracle import OracleBody
from qobf.schemes.paper.plm.public import PublicPart
from qobf.support.errors import InputError, QobfError, whole

Game = Literal[
    "flip",
    "two-messages",
    "two-runs",
    "forgery",
    "two-answers",
    "ideal",
    "hybrid",
    "circuits",
    "piracy",
]
GUESSING = ("ideal", "hybrid", "circuits")

_NOT_THEIRS = (str(Path(__file__).parents[3]) + os.sep, importlib.__file__, "<frozen")


@dataclass(frozen=True)
class Setting:
    """What a predicted rate may depend on: λ, the safeguards removed, and the program's sizes."""

    security: int
    without: frozenset[str]
    public: PublicPart
    parameters: Parameters | None = None

    @property
    def code_security(self) -> int:
        """The security parameter of the blocks' code, which in the `proof` regime is above λ."""
        return self.parameters.code_security if self.parameters else self.security


Formula = Callable[[Setting], float | None]
"""A predicted rate of wins, which gives None where it has no prediction."""


@dataclass(frozen=True)
class Experiment:
    """An adversary, the game that judges it, and the rate at which it is `predicted` to win.

    `adversary` is called once in each trial, on a fresh obfuscation of `circuit`. It wins:

    - `flip` if an honest evaluation, run after it, is accepted and gives a wrong output;
    - `two-messages` if the oracle accepts queries under two messages;
    - `two-runs` if the oracle answers the last query under two messages;
    - `forgery` if the oracle accepts a label in a place that it was not issued for;
    - `two-answers` if one query gets two answers under one message and signature;
    - `ideal`, `hybrid` and `circuits` if it returns a hidden coin. The coin is 0 for the real
      program, and 1 for Sim, for the first hybrid, or for an obfuscation of `other`;
    - `piracy` if it returns two functions, and each then gives the circuit's output on a challenge
      of its own.

    `without` names safeguards that this experiment always removes. `variant` is a subclass of
    `OracleBody` that replaces steps of the oracle, in the real world and in the ideal ones.
    `layout` names the only layout that the experiment is for, or several with its default first.

    With `inputs` and `outputs` the program is classical. With `data_qubits`, any later qubits of a
    circuit are auxiliary, and start in |0⟩. `circuit` may be a function that makes a circuit, such
    as a cipher under a fresh key, from each trial's random generator.
    """

    adversary: Callable[[View], object]
    _: KW_ONLY
    game: Game
    circuit: CircuitSource | Callable[[Random], CircuitSource] = "qreg q[1]; h q[0];"
    other: CircuitSource | None = None
    without: Collection[str] = ()
    predicted: Formula | None = None
    layout: str | Sequence[str] | None = None
    device: str = "codespace"
    inputs: Sequence[int] | None = None
    outputs: Sequence[int] | None = None
    data_qubits: int | None = None
    variant: type[OracleBody] | None = None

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
        if self.game == "piracy" and self.inputs is None:
            raise InputError("The game `piracy` needs `inputs` and `outputs`.")
        if self.game in ("flip", "ideal", "hybrid") and self.inputs is not None:
            raise InputError(f"The game `{self.game}` is for a unitary, and takes no `inputs`.")
        if self.game in ("ideal", "hybrid") and self.device != "codespace":
            raise InputError(f"The game `{self.game}` runs on the codespace device alone.")
        if self.data_qubits is not None:
            whole(self.data_qubits, "`data_qubits`", least=1)
            if self.game in ("flip", "ideal", "hybrid") or self.inputs is not None:
                raise InputError(
                    "`data_qubits` does not go with `inputs`, or with the games `flip`, `ideal` "
                    "and `hybrid`, which need the circuit as a unitary on all its qubits."
                )
        variant = self.variant or OracleBody
        if not (isinstance(variant, type) and issubclass(variant, OracleBody)):
            raise InputError(f"`variant` is a subclass of qobf.lab.OracleBody, not {variant!r}.")
        safeguards(self.without)


@contextmanager
def blamed(what: str) -> Iterator[None]:
    """Turn a failure in a user's code into one `InputError` that says `what` failed, and where."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        # The user's file is the first that is not ours, and its deepest line is the most telling.
        theirs = [f for f in frames if not f.filename.startswith(_NOT_THEIRS)]
        lines = [f for f in theirs if f.filename == theirs[0].filename]
        where = f"{lines[-1].filename}:{lines[-1].lineno}: " if lines else ""
        cause = str(error) if isinstance(error, QobfError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{where}{what}: {cause}") from error
