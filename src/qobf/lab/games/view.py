"""All that an adversary has: the public part, the program's qubits, and calls to the oracle."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from random import Random
from typing import Any, Self

from qobf.api.program import Program
from qobf.api.reuse.reusable import Reusable
from qobf.circuits import Source
from qobf.devices.interface import Answer, Device, OracleFunction, Port
from qobf.devices.literal.amplitude import AmplitudeDevice
from qobf.gates import WIDTHS, Gate, PureState
from qobf.plm.builder import PlmProgram
from qobf.plm.public import Position, PublicPart
from qobf.scheme import evaluator
from qobf.support.errors import InputError


@dataclass(frozen=True, repr=False)
class Entrant:
    """A circuit of an experiment, as it was read and as it was compiled."""

    source: Source
    plm: PlmProgram


class Record:
    def __init__(self, queries: int) -> None:
        self._last = queries - 1
        self._issued: dict[tuple[int, ...], set[tuple[int, bytes]]] = defaultdict(set)
        self._first: dict[tuple[int, ...], bytes] = {}
        self.messages: set[int] = set()
        """Those with an accepted query."""
        self.finished: set[int] = set()
        """Those whose last query was accepted."""
        self.forged = False
        """Whether a label was accepted in a place that it was not issued for."""
        self.changed = False
        """Whether one query had two answers under one message and signature."""

    def add(
        self,
        query: int,
        message: int,
        signature: Sequence[int],
        labels: Sequence[Answer],
        answer: Answer,
    ) -> None:
        if answer is None:
            return
        issued = self._issued[message, *signature]
        self.messages.add(message)
        if query == self._last:
            self.finished.add(message)
        self.forged |= not issued.issuperset(enumerate(labels[:query]))
        self.changed |= self._first.setdefault((query, message, *signature), answer) != answer
        issued.add((query, answer))


@dataclass(repr=False)
class Holding:
    """It takes the public gates, and applies those that fall on its blocks."""

    device: Device
    blocks: Collection[int]
    token: Collection[int]

    def cnot(self, control: int, target: int) -> None:
        self.require(control, target)
        self.device.cnot(control, target)

    def hadamard(self, block: int) -> None:
        if block in self.blocks:
            self.device.hadamard(block)

    def require(self, *blocks: int) -> None:
        for block in blocks:
            if block not in self.blocks:
                raise InputError(f"There is no block {block} among those that this party holds.")

    def is_all(self, public: PublicPart) -> bool:
        return (len(self.blocks), len(self.token)) == (public.blocks, public.shape.token_bits)

    def split(self, blocks: Iterable[int], token: Iterable[int]) -> tuple["Holding", "Holding"]:
        blocks, token = set(blocks), set(token)
        self.require(*blocks)
        if not token.issubset(self.token):
            raise InputError("A party can be given only states of the token that are held.")
        rest = Holding(self.device, {*self.blocks} - blocks, {*self.token} - token)
        return Holding(self.device, blocks, token), rest

    def wired(self, oracle: OracleFunction, count: int) -> OracleFunction:
        """The oracle as this party can call it on the `count` blocks of a program."""
        if len(self.blocks) == count:
            return oracle

        def lacking(query: int, words: Sequence[int], *rest: Any, **named: Any) -> Answer:
            own = [word if block in self.blocks else 0 for block, word in enumerate(words)]
            return oracle(query, own, *rest, **named)

        return lacking


Arguments = tuple[int, Sequence[int], int, Sequence[int], Sequence[Answer]]
"""Those of a query on classical words."""


@dataclass(frozen=True, repr=False)
class Extras:
    """What the referee adds to a view. The circuits are for adversaries that are to know them."""

    block_length: int
    entrants: Sequence[Entrant] = ()
    program: Program | None = None
    uncertain: bool = False


class View:
    """An evaluator's view of one freshly obfuscated program. The lab makes one for each trial.

    Wires are numbered as in `public`: blocks, then plain qubits. `security` is λ, and a block has
    `block_length` qubits. Draw randomness from `rng`, so that a seed fixes the results. The view
    prevents cheating by accident; it is not a sandbox.
    """

    def __init__(
        self,
        public: PublicPart,
        device: Device,
        oracle: OracleFunction,
        record: Record,
        *,
        security: int,
        rng: Random,
        halves: bool = True,
    ) -> None:
        self.public, self.security, self.rng = public, security, rng
        self._device, self._oracle, self._record = device, oracle, record
        self._extras = Extras(2 * security + 1)
        self._held = Holding(device, range(public.blocks), range(public.shape.token_bits))
        self._position = Position(public, self._held)
        self._box: Reusable | None = None
        # The device's own numbers would show how many qubits the oracle keeps, and so the world.
        self._qubits = {q: q for q in range(public.encoded, public.wires)} if halves else {}
        self._next_qubit = public.wires
        self._ports: dict[tuple[int, ...], tuple[Port, list[Answer]]] = {}

    @property
    def block_length(self) -> int:
        return self._extras.block_length

    def new_qubits(self, count: int) -> list[int]:
        """Plain qubits in |0⟩."""
        if count < 0:
            raise InputError(f"Cannot make {count} qubits.")
        qubits = list(range(self._next_qubit, self._next_qubit + count))
        self._qubits.update(zip(qubits, self._device.load(PureState(count)), strict=True))
        self._next_qubit += count
        return qubits

    def apply(self, name: str, *qubits: int, angle: float = 0.0) -> None:
        """h, x, y, z, s, sdg, cx, cz, swap, or the phase p, on plain qubits."""
        if WIDTHS.get(name) != len(qubits):
            raise InputError(
                f"There is no gate {name!r} on {len(qubits)} qubits. "
                f"Choose from {', '.join(WIDTHS)}."
            )
        self._device.apply([Gate(name, self._plain(qubits), angle if name == "p" else 0.0)])

    def cnot(self, control: int, target: int) -> None:
        """CNOT between two blocks, position by position."""
        self._held.require(control, target)
        self._device.cnot(control, target)

    def hadamard(self, block: int) -> None:
        """H on each qubit of a block."""
        self._held.require(block)
        self._device.hadamard(block)

    def pauli(self, block: int, *, x: int = 0, z: int = 0) -> None:
        """X^x Z^z on a block, with one bit of each mask for each of its qubits."""
        self._held.require(block)
        self._device.pauli(block, x=x, z=z)

    def measure(self, wire: int) -> int:
        """A plain qubit's bit or a block's word, in the standard basis."""
        is_block = 0 <= wire < self.public.blocks
        self._held.require(*[wire] * is_block)
        return self._device.measure(wire if is_block else self._plain([wire])[0])

    def teleport(self, qubits: Sequence[int]) -> int:
        """Send plain qubits into the program. The result is the message to sign."""
        if len(qubits) != self.public.qubits:
            raise InputError(f"The program takes {self.public.qubits} qubits, not {len(qubits)}.")
        halves = self._plain(self.public.input_halves)
        return evaluator.teleport(self._device, self._plain(qubits), halves)

    def sign(self, message: int) -> tuple[int, ...]:
        """Measure the token, in whatever state earlier calls have left it.

        The word of a state that another party holds is guessed.
        """
        return tuple(
            self._device.measure_token(index, message >> index & 1)
            if index in self._held.token
            else self.rng.getrandbits(2 * self.security)
            for index in range(self.public.shape.token_bits)
        )

    def seek(self, steps: int) -> None:
        """Apply or undo public gates on the blocks, until those of the first `steps` stand."""
        if not 0 <= steps <= self.public.queries:
            raise InputError(f"The program has {self.public.queries} steps: cannot reach {steps}.")
        self._position.seek(steps)

    def query(
        self, query: int, message: int, signature: Sequence[int], labels: Sequence[Answer] = ()
    ) -> Answer:
        """Seek to a query's bases and make it on the blocks, coherently. None stands for ⊥."""
        if not 0 <= query < self.public.queries:
            raise InputError(f"There is no query {query}: they are 0 to {self.public.queries - 1}.")
        self.seek(query + 1)
        key = (message, *signature)
        if key not in self._ports:
            port = self._device.connect(
                self._held.wired(self._oracle, self.public.blocks), message, tuple(signature)
            )
            self._ports = {key: (port, [None] * self.public.queries)}
        port, shown = self._ports[key]
        labels = [*labels[:query], *[None] * (query - len(labels))]
        for index, label in enumerate(labels):
            if label != shown[index]:
                port.present(index, label)
                shown[index] = label
        answer = port.query(query)
        self._record.add(query, message, signature, labels, answer)
        return answer

    def call(
        self,
        query: int,
        words: Sequence[int],
        message: int,
        signature: Sequence[int],
        labels: Sequence[Answer] = (),
    ) -> Answer:
        """Make a query on classical words, one for each block."""
        answer = self._oracle(query, words, message, signature, labels)
        self._record.add(query, message, signature, labels, answer)
        return answer

    def run(self, message: int, signature: Sequence[int]) -> list[bytes] | None:
        """Make every query in order. The answers, or None at the first ⊥."""
        answers: list[bytes] = []
        for query in range(self.public.queries):
            answer = self.query(query, message, signature, answers)
            if answer is None:
                return None
            answers.append(answer)
        return answers

    def receive(self, correction: bytes) -> list[int]:
        """Apply the last answer to the plain qubits that hold the output, and return them."""
        halves = self.public.output_halves
        self._device.apply(evaluator.correction_gates(correction, self._plain(halves)))
        return list(halves)

    def use(self, x: int) -> int:
        """Run a classical program honestly on x, copy its output, and rewind it."""
        shape, program = self.public.shape, self._extras.program
        if program is None or not shape.output_bits or not self._held.is_all(self.public):
            raise InputError("Only whoever holds the whole of a classical program can use it.")
        self.seek(0)
        method = "coherent" if self._extras.uncertain else "branch"
        self._box = self._box or Reusable(program, self._oracle, method=method)
        return int(self._box.apply(f"{x:0{shape.input_bits}b}").value, 2)

    def split(self, *, blocks: Iterable[int], token: Iterable[int]) -> tuple["View", "View"]:
        """Hand some blocks and states of the token to one party, and the rest to another.

        A party's queries show the word 0 for the blocks that it lacks. This view keeps `call`.
        """
        if any(step.cnots for step in self.public.steps):
            raise InputError("Only a program with no CNOT between its blocks can be split.")
        self.seek(0)
        views = []
        for held in self._held.split(blocks, token):
            views.append(view := copy(self))
            view._held, view._position = held, Position(self.public, held)
            view._qubits, view._ports, view.rng = {}, {}, Random(self.rng.getrandbits(128))
        self._give_up()
        return views[0], views[1]

    def mark(
        self,
        qubits: Sequence[int],
        marked: Callable[[Any], bool],
        arguments: Callable[[int], Arguments] | None = None,
    ) -> None:
        """The sign −1 on the basis states of plain qubits whose number is `marked`.

        With `arguments`, which makes a query of that number, it is the oracle's answer that is
        tested: one query in superposition, and its uncomputation. This needs the amplitude device.
        """
        if not isinstance(self._device, AmplitudeDevice):
            raise InputError('`mark` needs an experiment with device="amplitude".')
        self._device.reflect(
            self._plain(qubits),
            lambda value: marked(self._oracle(*arguments(value)) if arguments else value),
        )

    def _with(self, extras: Extras) -> Self:
        self._extras = extras
        return self

    def _give_up(self) -> None:
        self._held.blocks, self._held.token, self._ports = (), (), {}

    def _plain(self, qubits: Sequence[int]) -> tuple[int, ...]:
        for qubit in qubits:
            if qubit not in self._qubits:
                raise InputError(f"Wire {qubit} is not a plain qubit that the adversary holds.")
        return tuple(self._qubits[qubit] for qubit in qubits)
