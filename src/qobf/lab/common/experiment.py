"""An experiment: an adversary, the game that judges it, and its predicted rate of wins."""

import importlib
import os
import traceback
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from random import Random
from typing import Any, Literal, NamedTuple

from qobf.circuits import CircuitSource
from qobf.schemes.clocked.oracle import ClockedBody
from qobf.schemes.names import DEFAULT_SCHEME, SCHEMES, as_default, is_named
from qobf.schemes.options import known_scheme
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.oracle import OracleBody
from qobf.support.errors import InputError, QobfError, whole

GUESSING = ("ideal", "hybrid", "circuits")


class _Offer(NamedTuple):
    """What one scheme's experiments may name."""

    games: list[str]
    safeguards: list[str]
    body: type


OFFERS = {
    "paper": _Offer(
        ["flip", "two-messages", "two-runs", "forgery", "two-answers", *GUESSING, "piracy"],
        [
            *("pad", "check", "token", "labels", "padding", "constant", "basis", "outcome"),
            *("certainty", "tag", "fresh-pad", "tag-nonce", "pad-nonce"),
        ],
        OracleBody,
    ),
    "clocked": _Offer(
        ["flip", "out-of-turn", "two-bases", "circuits"],
        ["code", "clock", "lock", "closing", "counter"],
        ClockedBody,
    ),
}

_NOT_THEIRS = (str(Path(__file__).parents[2]) + os.sep, importlib.__file__, "<frozen")


@dataclass(frozen=True)
class Setting:
    """What a predicted rate may depend on: λ, the safeguards removed, and the program's sizes.

    `public` is a `PublicPart` in the paper's scheme, and a `Shape` in the clocked one.
    """

    security: int
    without: frozenset[str]
    public: Any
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

    With `scheme="clocked"` the adversary gets a `ClockedView`, and `variant` is a subclass of
    `ClockedBody`. The `device` is "stabilizer" unless it is "amplitude". `fresh_qubits` makes the
    program a ring, and `other_fresh_qubits` is for `other` if they differ. The games are `flip`,
    `circuits`, and two more, which the adversary wins:

    - `out-of-turn` if the oracle accepts a step that is neither the next one nor the last one made;
    - `two-bases` if the oracle accepts a classical word at an even step, and one at an odd step.
    """

    adversary: Callable[[Any], object]
    _: KW_ONLY
    game: str
    circuit: CircuitSource | Callable[[Random], CircuitSource] = "qreg q[1]; h q[0];"
    other: CircuitSource | None = None
    without: Collection[str] = ()
    predicted: Formula | None = None
    layout: str | Sequence[str] | None = None
    device: str = as_default("codespace")
    inputs: Sequence[int] | None = None
    outputs: Sequence[int] | None = None
    data_qubits: int | None = None
    variant: type[OracleBody] | type[ClockedBody] | None = None
    scheme: str = DEFAULT_SCHEME
    fresh_qubits: Sequence[int] | Literal["all"] | None = None
    other_fresh_qubits: Sequence[int] | Literal["all"] | None = None

    def __post_init__(self) -> None:
        if not callable(self.adversary):
            raise InputError("An adversary is a function that takes a View.")
        # Until a scheme is named, here or by the sweep, either one's names will do.
        schemes = [known_scheme(self.scheme)] if is_named(self.scheme) else SCHEMES
        _require_offered("game", self.game, {s: OFFERS[s].games for s in SCHEMES}, schemes)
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
        bodies = tuple(OFFERS[scheme].body for scheme in schemes)
        variant = self.variant or bodies[0]
        if not (isinstance(variant, type) and issubclass(variant, bodies)):
            names = " or ".join(f"qobf.lab.{body.__name__}" for body in bodies)
            raise InputError(f"`variant` is a subclass of {names}, not {variant!r}.")
        if self.other_fresh_qubits is not None and None in (self.other, self.fresh_qubits):
            raise InputError("`other_fresh_qubits` goes with `other` and `fresh_qubits`.")
        if self.fresh_qubits is not None and "clocked" not in schemes:
            raise InputError('`fresh_qubits` makes a ring, which needs scheme="clocked".')
        if (self.layout or self.inputs is not None) and "paper" not in schemes:
            raise InputError("`layout` and `inputs` are for the paper's scheme alone.")
        safeguards(self.without, schemes)


def safeguards(names: str | Iterable[str], schemes: Sequence[str]) -> frozenset[str]:
    """Check and return names of safeguards, given in a collection or as text like "pad,check"."""
    chosen = [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)
    for name in chosen:
        _require_offered("safeguard", name, {s: OFFERS[s].safeguards for s in SCHEMES}, schemes)
    return frozenset(chosen)


def _require_offered(
    what: str, name: str, offered: dict[str, list[str]], schemes: Sequence[str]
) -> None:
    names = dict.fromkeys(each for scheme in schemes for each in offered[scheme])
    if not isinstance(name, str) or name not in names:
        owners = [f" The {s} scheme has one of that name." for s in offered if name in offered[s]]
        raise InputError(
            f"There is no {what} {name!r}. Choose from {', '.join(names)}.{''.join(owners)}"
        )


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
