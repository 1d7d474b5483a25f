"""All that the API and the command line know of a scheme.

A `Scheme` makes a `Plan` of a circuit. The plan can be priced, exported or built. What is built is
put on a device as an `Instance`, which is evaluated once, or used again and again through `Reuse`.
Its `Header` is the part that an evaluator sees.
"""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple

from qobf.circuits.source import Dilation, Source
from qobf.engines.choice import Engine
from qobf.engines.outcomes import Outcomes
from qobf.gates import Gate
from qobf.hardware.estimate import Estimate
from qobf.hardware.request import Exported, Request
from qobf.schemes.level import EXACT, SecurityLevel, Unitarity
from qobf.schemes.options import Options
from qobf.schemes.trace import Trace
from qobf.support.errors import SpentProgramError
from qobf.support.limits import Limits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AnyOracle = Callable[..., Any]
"""A scheme's oracle, or a function that takes the same arguments."""
Progress = Callable[[int], None]
"""A function that is told, every so often, how many queries are done."""


@dataclass(frozen=True)
class Ports:
    """What a program takes and gives: `qubits`, or else `input_bits` and `output_bits`.

    A program for |x, y⟩ → |x, y ⊕ f(x)⟩ has x on its first `function_inputs` qubits. A function key
    takes its bits `encrypted`. `dilation` says which qubits record a circuit's measurements. An
    isometry gives more qubits than it takes, and `fresh` has their places in its output.
    """

    qubits: int
    function_inputs: int | None = None
    input_bits: int = 0
    output_bits: int = 0
    encrypted: bool = False
    dilation: Dilation | None = None
    fresh: tuple[int, ...] = ()

    @property
    def output_qubits(self) -> int:
        """The number of qubits that come out."""
        return self.qubits + len(self.fresh)

    @property
    def input_places(self) -> list[int]:
        """The places in the output that continue the input's qubits."""
        return sorted(set(range(self.output_qubits)).difference(self.fresh))

    def y_among(self, qubits: Sequence[int]) -> Sequence[int]:
        """Return those of a function's `qubits` that hold y, or none for any other program."""
        return () if self.function_inputs is None else qubits[self.function_inputs :]


class Built(NamedTuple):
    """A program's quantum `state` in a scheme's own terms, its key sizes, and its `oracle`."""

    state: Any
    parameters: Any
    identifier: str
    oracle: Any


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(ABC):
    """A compiled circuit with its key sizes and its level, before any key is drawn.

    `checked` is how close the source is to a unitary, and `distance` the same for the compiled
    circuit. `error_bound` is the distance between the two. `notes` has any advice for the user.
    """

    source: Source
    options: Options
    error_bound: float
    checked: Unitarity = EXACT
    distance: Unitarity = EXACT
    notes: tuple[str, ...] = ()

    @property
    def ports(self) -> Ports:
        """What the program will take and give."""
        source, encrypted = self.source, self.options.message_qubits is not None
        bits = len(source.signed), len(source.read)
        qubits = source.qubits - len(source.fresh)
        return Ports(
            qubits, source.function_inputs, *bits, encrypted, source.dilation, source.fresh
        )

    @property
    @abstractmethod
    def level(self) -> SecurityLevel:
        """The security level."""

    @abstractmethod
    def facts(self) -> dict[str, Any]:
        """Return the main sizes and settings, under their names in JSON. `queries` is one."""

    def unrounded(self) -> Sequence[Gate] | None:
        """Return the gates that were compiled, if compiling changed nothing but their angles.

        It may merge phases, and round each to a binary fraction of π, which `error_bound` counts.
        A proof of δ = 0 rests on that. Return None if it may have done more.
        """
        return None

    def advice(self) -> str | None:
        """Return a note on how to lower the cost, if there is an easy way."""
        return None

    def shortfall(self) -> str | None:
        """Return a warning if the limits made the keys shorter than was asked for."""
        return None

    @abstractmethod
    def check_size(self) -> None:
        """Raise `LimitError` if the program is past the limits, or would not fit in memory."""

    @abstractmethod
    def cost(self) -> Estimate:
        """Count what the program would take on hardware. The bound is left to the caller."""

    def paper_bound(self, queries: int) -> dict[str, float] | None:
        """Return the paper's own bound against so many queries, if its theorem applies."""
        return None

    @abstractmethod
    def export(self, request: Request) -> Exported:
        """Write the protocol, or the part of it that `request` asks for, as a circuit."""

    def build(self, master: bytes | None = None) -> Built:
        """Draw the keys, unless the program is too large or too far from a unitary.

        Only functional encryption gives a `master` secret, with which the oracle decrypts.
        """
        self.check_size()
        self.checked._enforce(self.options.tolerance)
        return self._obfuscate(master)

    @abstractmethod
    def _obfuscate(self, master: bytes | None) -> Built: ...

    def _identifier(self, rng: Random, described: bytes, gates: Sequence[Gate]) -> str:
        """Return 32 hex digits that tie a program to its oracle, even under a seed used twice."""
        digest = hashlib.shake_256(rng.randbytes(32) + described)
        text = cache(lambda gate: repr(tuple(gate)).encode())
        digest.update(b"".join(map(text, (*gates, *self.source.aux.gates))))
        return digest.hexdigest(16)


@dataclass(frozen=True)
class Header(ABC):
    """All that an evaluator sees of a program: its key sizes and its `public` part.

    It is the first section of a saved file, and reads the others. A program and its oracle share
    the `identifier`.
    """

    identifier: str
    parameters: Any
    public: Any

    @property
    @abstractmethod
    def reveals(self) -> str:
        """What the program gives away, in words."""

    @property
    def output_qubits(self) -> int:
        """The number of qubits that come out."""
        return int(self.public.qubits)

    @abstractmethod
    def facts(self) -> dict[str, Any]:
        """Return the sizes and settings, under their names in JSON."""

    @abstractmethod
    def details(self, steps: int, *, as_json: bool) -> dict[str, Any]:
        """Return what `qobf inspect` adds to the facts, with a list of the first `steps`."""

    @abstractmethod
    def figure(self) -> "Figure":
        """Draw the first queries."""

    @abstractmethod
    def dump(self, state: Any, oracle: Any) -> tuple[int, dict[str, Any]]:
        """Return a format's version, and the JSON of `public`, `state` and `secrets`."""

    @abstractmethod
    def load_state(self, data: Any, limits: Limits) -> Any:
        """Read and check a saved state. Raise `ValueError` if it does not fit the header."""

    @abstractmethod
    def load_oracle(self, data: Any, limits: Limits) -> Any:
        """Read and check a saved oracle. Raise `ValueError` if it does not fit the header."""


class Run(NamedTuple):
    """One evaluation: the qubits that hold its output, its classical output, and its record."""

    outputs: Sequence[int]
    value: int
    transcript: Any
    trace: Trace


class Reuse(ABC):
    """Uses a program on its `device`, and leaves it ready for the next use.

    `trace` shows the latest run forwards, if the scheme can show it.
    """

    device: Any
    trace: Trace | None = None

    @abstractmethod
    def check(self) -> None:
        """Refuse a program that cannot be used now. Call this before loading an input."""

    @abstractmethod
    def apply(self, qubits: Sequence[int], *, inverse: bool, bits: int = 0) -> None:
        """Apply U, or U†, to plain qubits in place. `bits` is any classical input."""

    @abstractmethod
    def there_and_back(self, qubits: Sequence[int]) -> AbstractContextManager[Sequence[int]]:
        """Apply U to plain qubits, give those that hold its output, and at the end apply U†."""

    def compute(self, bits: int) -> int:
        """Return the output of a program that takes bits and gives bits."""
        raise NotImplementedError

    @abstractmethod
    def release(self, qubits: Sequence[int]) -> float | None:
        """Free the user's qubits. Return how well the program was restored, if that is known."""


class Instance(ABC):
    """One copy of a program, on the simulated `device`.

    `state` describes the copy as it was made, with its `epsilon` and `error_bound`. `outcomes`
    decides the results of measurements. Of the device, the API uses `load`, `apply`, `output` and
    `touched`.
    """

    header: Header
    ports: Ports
    device: Any

    def __init__(self, state: Any, outcomes: Outcomes) -> None:
        self.state, self.outcomes, self.spent = state, outcomes, False

    @property
    @abstractmethod
    def has_aux(self) -> bool:
        """Whether the program keeps qubits of its own."""

    @abstractmethod
    def use(self, engine: Engine) -> None:
        """Choose the engine for the data qubits, or refuse one that is unfit for the program."""

    @abstractmethod
    def evaluate(
        self, oracle: AnyOracle, qubits: Sequence[int], bits: int, progress: Progress | None
    ) -> Run:
        """Run the protocol once on plain qubits, or on classical `bits`."""

    @abstractmethod
    def reuse(
        self, oracle: AnyOracle, method: str, engine: Engine, progress: Progress | None
    ) -> Reuse:
        """Prepare to use the program many times."""

    def require_unspent(self) -> None:
        """Refuse a program whose state an earlier evaluation has used up."""
        if self.spent:
            raise SpentProgramError(
                "This program is spent: an earlier run measured its state, or stopped midway. "
                "Obfuscate again, or use qobf.Reusable, which rewinds after each use."
            )


class Scheme(NamedTuple):
    """The three ways into a scheme. Each scheme's `scheme.py` has one, as `SCHEME`."""

    plan: Callable[[Source, Options], Plan]
    load_header: Callable[[Any, Limits], Header]
    instance: Callable[[Any, Any, str, Dilation | None, str, Outcomes], Instance]
    """Takes a state, its parameters, its identifier, any dilation, a device's name and outcomes."""


def scheme_named(name: str) -> Scheme:
    """Return a scheme, whose code is imported only now."""
    scheme: Scheme = import_module(f"qobf.schemes.{name}.scheme").SCHEME
    return scheme
