"""All that an adversary has: the public part, the program's qubits, and calls to the oracle."""

from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import numpy as np

from qobf.api.program import Program, instance_of
from qobf.api.reuse.reusable import Reusable
from qobf.circuits import Source
from qobf.crypto.labels import key_bits
from qobf.engines.sparse_state import deposit, extract
from qobf.gates import WIDTHS, Gate, PureState
from qobf.lab.paper.games.record import Record
from qobf.schemes.paper import evaluator
from qobf.schemes.paper.devices.amplitude import AmplitudeDevice
from qobf.schemes.paper.devices.interface import Answer, Device, OracleFunction, Port
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.oracle import OracleBody, Question
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.public import Position, PublicPart
from qobf.schemes.paper.rewinding import Rewinding
from qobf.support.errors import InputError, whole

Signed = tuple[int, Sequence[int], Sequence[Answer]]
"""A message, its signature, and the earlier labels: what a query shows besides the blocks."""


@dataclass(frozen=True, repr=False)
class CompiledCircuit:
    """A circuit of an experiment, as it was read and as it was compiled."""

    source: Source
    plm: PlmProgram


@dataclass(repr=False)
class Share:
    """The blocks and token states that one party holds. It passes gates on them to the device."""

    device: Device
    blocks: Collection[int]
    token: Collection[int]

    def cnot(self, control: int, target: int) -> None:
        self.require(control, target)
        self.device.cnot(control, target)

    def hadamard(self, block: int) -> None:
        """Apply H to a block if it is held, and else leave that to the block's holder."""
        if block in self.blocks:
            self.device.hadamard(block)

    def require(self, *blocks: int) -> None:
        for block in blocks:
            if block not in self.blocks:
                raise InputError(f"There is no block {block} among those that this party holds.")

    def is_all(self, public: PublicPart) -> bool:
        return (len(self.blocks), len(self.token)) == (public.blocks, public.shape.token_bits)

    def split(self, blocks: Iterable[int], token: Iterable[int]) -> tuple["Share", "Share"]:
        blocks, token = set(blocks), set(token)
        self.require(*blocks)
        if not token.issubset(self.token):
            raise InputError("A party can be given only states of the token that are held.")
        rest = Share(self.device, {*self.blocks} - blocks, {*self.token} - token)
        return Share(self.device, blocks, token), rest

    def masking(self, oracle: OracleFunction, count: int) -> OracleFunction:
        """Wrap `oracle` so that it sees the word 0 for each block, of `count`, that is not held."""
        if len(self.blocks) == count:
            return oracle

        def lacking(query: int, words: Sequence[int], *rest: Any, **named: Any) -> Answer:
            own = [word if block in self.blocks else 0 for block, word in enumerate(words)]
            return oracle(query, own, *rest, **named)

        return lacking


@dataclass(frozen=True, repr=False)
class TrialFacts:
    """What the referee adds to a view, for the view itself and for the built-in adversaries.

    `candidates` are the circuits that an adversary may know, and `scheme` is the real oracle.
    `program` is None in an ideal world. It is `uncertain` if its classical output is random.
    """

    parameters: Parameters
    candidates: Sequence[CompiledCircuit] = ()
    scheme: OracleBody | None = None
    program: Program | None = None
    uncertain: bool = False

    def own_label(self, rng: Random, memo: int) -> bytes:
        """Return query 0's label for a memo, under a PRF key that is drawn from `rng`."""
        assert self.scheme is not None
        keys = self.scheme.keys
        prf = replace(keys.prf, key=rng.randbytes(len(keys.prf.key)))
        question = Question(0, (), 0, [0] * len(keys.token.states), ())
        return replace(self.scheme, keys=replace(keys, prf=prf)).issue(question, memo)


class View:
    """An evaluator's view of one freshly obfuscated program. The lab makes one for each trial.

    Wires are numbered as in `public`: blocks, then plain qubits. `security` is λ. Draw randomness
    from `rng`, so that a seed fixes the results. The view prevents cheating by accident, and is not
    a sandbox. Queries are noted in `record`, for the referee. If `halves` is False, the adversary
    is not given the plain qubits of the input's and the output's EPR pairs.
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
        self._facts = TrialFacts(Parameters(security, "practical", security, key_bits(security)))
        self._held = Share(device, range(public.blocks), range(public.shape.token_bits))
        self._position = Position(public, self._held)
        self._box: Reusable | None = None
        self._has_signed = False
        # The device's own numbers would show how many qubits the oracle keeps, and so the world.
        self._qubits = {q: q for q in range(public.encoded, public.wires)} if halves else {}
        self._next_qubit = public.wires
        self._ports: dict[tuple[int, ...], tuple[Port, list[Answer]]] = {}

    @property
    def block_length(self) -> int:
        """The number of physical qubits in a block, or in the longest if they differ."""
        return self._facts.parameters.block_length

    def length_of(self, block: int) -> int:
        """Return the number of physical qubits in one block. Only in `packed` do they differ."""
        if not 0 <= block < self.public.blocks:
            raise InputError(f"There is no block {block}: they are 0 to {self.public.blocks - 1}.")
        return 2 * self._facts.parameters.code_security + len(self.public.wires_of(block))

    def new_qubits(self, count: int) -> list[int]:
        """Make plain qubits in |0⟩, and return their numbers."""
        if count < 0:
            raise InputError(f"Cannot make {count} qubits.")
        qubits = list(range(self._next_qubit, self._next_qubit + count))
        self._qubits.update(zip(qubits, self._device.load(PureState(count)), strict=True))
        self._next_qubit += count
        return qubits

    def apply(self, name: str, *qubits: int, angle: float = 0.0) -> None:
        """Apply a gate to plain qubits: h, x, y, z, s, sdg, cx, cz, swap, or the phase p."""
        if WIDTHS.get(name) != len(qubits):
            raise InputError(
                f"There is no gate {name!r} on {len(qubits)} qubits. "
                f"Choose from {', '.join(WIDTHS)}."
            )
        self._device.apply([Gate(name, self._plain(qubits), angle if name == "p" else 0.0)])

    def cnot(self, control: int, target: int) -> None:
        """Apply CNOT between two blocks, position by position."""
        self._held.require(control, target)
        self._device.cnot(control, target)

    def hadamard(self, block: int) -> None:
        """Apply H to each qubit of a block."""
        self._held.require(block)
        self._device.hadamard(block)

    def pauli(self, block: int, *, x: int = 0, z: int = 0) -> None:
        """Apply X^x Z^z to a block, with one bit of each mask for each of its qubits."""
        self._held.require(block)
        self._device.pauli(block, x=x, z=z)

    def measure(self, wire: int) -> int:
        """Measure in the standard basis, and return a plain qubit's bit or a block's word."""
        if 0 <= wire < self.public.blocks:
            self._held.require(wire)
            return self._device.measure(wire)
        return self._device.measure(*self._plain([wire]))

    def teleport(self, qubits: Sequence[int]) -> int:
        """Teleport plain qubits into the program, and return the result: the message to sign."""
        if len(qubits) != self.public.qubits:
            raise InputError(f"The program takes {self.public.qubits} qubits, not {len(qubits)}.")
        halves = self._plain(self.public.input_halves)
        return evaluator.teleport(self._device, self._plain(qubits), halves)

    def sign(self, message: int) -> tuple[int, ...]:
        """Sign a message by measuring the token, in whatever state earlier calls have left it.

        The word of a state that another party holds is guessed.
        """
        self._has_signed = True
        return tuple(
            self._device.measure_token(index, message >> index & 1)
            if index in self._held.token
            else self.rng.getrandbits(2 * self.security)
            for index in range(self.public.shape.token_bits)
        )

    def seek(self, steps: int) -> None:
        """Apply or undo public gates on the blocks, until just the first `steps` steps are done."""
        if not 0 <= steps <= self.public.queries:
            raise InputError(f"The program has {self.public.queries} steps: cannot reach {steps}.")
        self._position.seek(steps)

    def query(
        self, query: int, message: int, signature: Sequence[int], labels: Sequence[Answer] = ()
    ) -> Answer:
        """Make query number `query` on the blocks, and return its answer, or None if rejected.

        The public gates up to that query are applied or undone first. `labels[k]` is shown as the
        answer to query k.
        """
        self._turn_to(query)
        key = (message, *signature)
        if key not in self._ports:
            oracle = self._held.masking(self._oracle, self.public.blocks)
            port = self._device.connect(oracle, message, tuple(signature))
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
        """Make a query on classical words, one for each block. Return the answer, None for ⊥."""
        answer = self._oracle(query, words, message, signature, labels)
        self._record.add(query, message, signature, labels, answer)
        return answer

    def run(self, message: int, signature: Sequence[int]) -> list[bytes] | None:
        """Make every query in order. Return the answers, or None at the first ⊥."""
        answers: list[bytes] = []
        for query in range(self.public.queries):
            answer = self.query(query, message, signature, answers)
            if answer is None:
                return None
            answers.append(answer)
        return answers

    def receive(self, correction: bytes) -> list[int]:
        """Correct the output by the oracle's last answer, and return the qubits that hold it."""
        halves = self.public.output_halves
        self._device.apply(evaluator.correction_gates(correction, self._plain(halves)))
        return list(halves)

    def use(self, x: int) -> int:
        """Run a classical program honestly on the input x, rewind it, and return its output."""
        return int(self._reusable().apply(f"{x:0{self.public.shape.input_bits}b}").value, 2)

    def kick(self, x: int) -> None:
        """Run a classical program honestly on x, apply Z to each output bit, and rewind it."""
        method, shape = self._reusable()._reuse, self.public.shape
        assert isinstance(method, Rewinding)
        method.check()
        # Adding a bit into |−⟩ applies Z to that bit.
        minus = tuple(Gate(name, (qubit,)) for qubit in range(shape.output_bits) for name in "xh")
        y = method.device.load(PureState(shape.output_bits, minus))
        with method.there_and_back([], whole(x, "The input", bits=shape.input_bits), y):
            pass
        method.release(y)

    def split(self, *, blocks: Iterable[int], token: Iterable[int]) -> tuple["View", "View"]:
        """Split what this view holds between two parties, and return a view for each.

        The first gets the `blocks` and the states of the `token` that are listed, and the second
        gets the rest. A party's queries show the word 0 for the blocks that it lacks. This view
        keeps `call`.
        """
        if any(step.cnots for step in self.public.steps):
            raise InputError("Only a program with no CNOT between its blocks can be split.")
        self.seek(0)
        views = []
        for held in self._held.split(blocks, token):
            view = copy(self)
            views.append(view)
            view._held, view._position = held, Position(self.public, held)
            view._qubits, view._ports, view.rng = {}, {}, Random(self.rng.getrandbits(128))
        self._give_up()
        return views[0], views[1]

    def mark(
        self,
        qubits: Sequence[int],
        marked: Callable[[Any], bool],
        arguments: Callable[[int], tuple[int, Sequence[int], *Signed]] | None = None,
    ) -> None:
        """Negate each basis state v of plain `qubits`, qubits[0] lowest, where `marked(v)`.

        With `arguments`, which turns that number into the arguments of `call`, it is the oracle's
        answer that is tested: one query in superposition, and one to uncompute it. Needs the
        amplitude device.
        """
        self._amplitude_device("mark").reflect(
            self._plain(qubits),
            lambda value: marked(self._oracle(*arguments(value)) if arguments else value),
        )

    def take_token(self, index: int) -> list[int]:
        """Return the token's state for one message bit as plain qubits, to sign in superposition.

        Call it before any `sign`, which from then on guesses that word. Needs the amplitude device.
        """
        device, program = self._amplitude_device("take_token"), self._facts.program
        if program is None or self._has_signed or index not in self._held.token:
            raise InputError(f"The adversary holds no unmeasured state {index} of the token.")
        self._held.token = {*self._held.token} - {index}
        state = instance_of(program).state.token[index]
        qubits = self.new_qubits(state.length)
        device.apply(gate.on(self._plain(qubits)) for gate in state.gates())
        return qubits

    def compute(
        self,
        targets: Sequence[int],
        part: Callable[[Answer], int],
        query: int,
        qubits: Sequence[int],
        arguments: Callable[[int], Signed],
    ) -> None:
        """XOR some `part` of a query's answer into the plain qubits `targets`, measuring nothing.

        The query is made in superposition over the blocks and the plain `qubits`, and uncomputed.
        `arguments` turns the number on those qubits into a message, a signature and the labels.
        Measure the targets to learn that part of the answer alone. Needs the amplitude device.
        """
        device, blocks = self._amplitude_device("compute"), range(self.public.blocks)
        if len({*targets, *qubits}) < len(targets) + len(qubits):
            raise InputError("`compute` needs targets and qubits that are all distinct.")
        self._turn_to(query)
        oracle, sparse = self._held.masking(self._oracle, len(blocks)), device.sparse
        read = [device.physical(qubit)[0] for qubit in self._plain(qubits)]
        written = [device.physical(qubit)[0] for qubit in self._plain(targets)]
        columns = [extract(sparse.keys, places) for places in (read, *map(device.physical, blocks))]
        cases, rows = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
        parts = [part(oracle(query, words, *arguments(n))) for n, *words in cases.tolist()]
        values = [whole(value, "The part of an answer", bits=len(targets)) for value in parts]
        sparse.keys = sparse.keys ^ deposit(np.array(values, np.uint64), written)[rows.ravel()]

    def _amplitude_device(self, method: str) -> AmplitudeDevice:
        if not isinstance(self._device, AmplitudeDevice):
            raise InputError(f'`{method}` needs an experiment with device="amplitude".')
        return self._device

    def _turn_to(self, query: int) -> None:
        if not 0 <= query < self.public.queries:
            raise InputError(f"There is no query {query}: they are 0 to {self.public.queries - 1}.")
        self.seek(query + 1)

    def _reusable(self) -> Reusable:
        shape, program = self.public.shape, self._facts.program
        if program is None or not shape.output_bits or not self._held.is_all(self.public):
            raise InputError("Only whoever holds the whole of a classical program can use it.")
        self.seek(0)
        method = "coherent" if self._facts.uncertain else "branch"
        self._box = self._box or Reusable(program, self._oracle, method=method)
        return self._box

    def _give_up(self) -> None:
        self._held.blocks, self._held.token, self._ports = (), (), {}

    def _plain(self, qubits: Sequence[int]) -> tuple[int, ...]:
        """Return the device's numbers for plain qubits, which the adversary must hold."""
        for qubit in qubits:
            if qubit not in self._qubits:
                raise InputError(f"Wire {qubit} is not a plain qubit that the adversary holds.")
        return tuple(self._qubits[qubit] for qubit in qubits)
