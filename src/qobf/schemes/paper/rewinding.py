"""The two ways to run a program forwards and rewind it: on one branch, or on all of them.

A branch is one sequence of the oracle's answers.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial

from qobf.engines.choice import Engine
from qobf.engines.job import vector_bytes
from qobf.gates import Gate, PureState
from qobf.schemes.interface import Instance, Reuse
from qobf.schemes.paper import evaluator
from qobf.schemes.paper.codespace.coherent import CoherentDevice
from qobf.schemes.paper.codespace.device import CodeSpaceDevice
from qobf.schemes.paper.codespace.rewind import JOURNAL_BYTES, MOST_EPSILON
from qobf.schemes.paper.devices.interface import OracleFunction
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.trace import PaperTrace
from qobf.support import gf2
from qobf.support.errors import RejectedError, ReuseError
from qobf.support.limits import require_memory

_ONCE = "Evaluate it once instead, with --method once, or qobf.evaluate in Python."


class Rewinding(Reuse):
    """Applies U or U† by running a program, swapping spare qubits for its output, and rewinding."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._spare = instance, list[int]()
        self._state: ProgramState = instance.state

    @abstractmethod
    def there_and_back(
        self, qubits: Sequence[int], bits: int = 0, y: Sequence[int] = ()
    ) -> AbstractContextManager[Sequence[int]]:
        """Run the program on `qubits`, give the qubits of its output, and then rewind it.

        `bits` is any classical input, and any classical output is added into the qubits `y`.
        """

    @abstractmethod
    def _renew_spares(self, old: list[int]) -> list[int]:
        """Return spare qubits for one use, given those that the use before it left."""

    def apply(self, qubits: Sequence[int], *, inverse: bool, bits: int = 0) -> None:
        spare = self._spare = self._renew_spares(self._spare)
        # Whatever is swapped onto the output goes back through U†. So the data meets U alone if it
        # goes in first, and U† alone if it is swapped in; the spare qubits take the other.
        first, second = (spare, qubits) if inverse else (qubits, spare)
        with self.there_and_back(first, bits) as outputs:
            self.device.apply(Gate("swap", pair) for pair in zip(outputs, second, strict=True))
        self.device.apply(Gate("swap", pair) for pair in zip(qubits, spare, strict=True))

    def compute(self, bits: int) -> int:
        self._spare = self.device.load(PureState(self._state.public.shape.output_bits))
        with self.there_and_back([], bits, self._spare):
            pass
        return gf2.pack(map(self.device.measure, self._spare))


class ByBranch(Rewinding):
    """Runs a program and rewinds it on one random branch, which stands for all if it is unitary."""

    def __init__(
        self,
        instance: Instance,
        oracle: OracleFunction,
        engine: Engine,
        progress: evaluator.Progress | None,
    ) -> None:
        super().__init__(instance)
        if not isinstance(instance.device, CodeSpaceDevice):
            raise ReuseError(f"Rewinding by branch needs the codespace device. {_ONCE}")
        aux, public, epsilon = self._state.resources.aux, self._state.public, self._state.epsilon
        if epsilon is not None and epsilon > MOST_EPSILON:
            quality = "unitary" if public.qubits else "certain"
            raise ReuseError(
                f"The program is not {quality} (ε is up to "
                f"{epsilon:.3g}), so one branch does not stand for the others. {_ONCE} "
                "The coherent method takes tiny ones."
            )
        width = public.qubits + aux.qubits
        self._dense = aux.vector is not None or (public.qubits > 0 and engine.prefers_vector(width))
        if aux.qubits and self._dense:
            require_memory(vector_bytes(width), f"Rewinding these {width} qubits", _ONCE)
        journal = JOURNAL_BYTES * public.outcomes(public.queries - 1).stop
        require_memory(journal, f"Rewinding {public.queries:,} queries", _ONCE)
        self.device: CodeSpaceDevice = instance.device
        self._oracle, self._engine, self._progress = oracle, engine, progress

    def check(self) -> None:
        self._instance.require_unspent()
        self.device.use(self._engine)

    def _renew_spares(self, old: list[int]) -> list[int]:
        """If the program has auxiliary qubits, the spare ones start in a random product state."""
        self.device.discard(old)
        shape, rng = self._state.public.shape, self._instance.outcomes.spare
        gates: list[Gate] = []
        for q in range(shape.qubits if self._state.resources.aux.qubits else 0):
            if self._dense:
                # If one random product input restores the auxiliary state, every input does.
                for _ in range(2):
                    gates += [Gate("h", (q,)), Gate("p", (q,), rng.uniform(0.5, 2.5))]
            elif rng.getrandbits(1):
                gates.append(Gate("x", (q,)))
        return self.device.load(PureState(shape.qubits, tuple(gates)))

    @contextmanager
    def there_and_back(
        self, qubits: Sequence[int], bits: int = 0, y: Sequence[int] = ()
    ) -> Iterator[Sequence[int]]:
        public, device = self._state.public, self.device
        turn, intact = partial(device.turn, dense=self._dense), not device.touched
        # A run that stops midway leaves the program spent.
        self._instance.spent = True
        turn("forward")
        message, signature = evaluator.commit(public, device, qubits, bits)
        try:
            transcript = evaluator.make_queries(
                public, device, self._oracle, message, signature, self._progress
            )
        except RejectedError as error:
            if public.shape.sealed and intact and error._query == 0:
                # Every branch rejects a bad ciphertext alike, so the rejection can be undone.
                turn("backward")
                evaluator.undo_refusal(public, device, self._oracle, qubits, message, signature)
                self._mark_rewound()
            raise
        if y:
            device.require_certain_readings()
        # No query reads the discarded wires, and the device must know their bits to rewind.
        discarded = self._state.discarded if public.qubits else []
        for wire in discarded:
            device.measure(wire)
        self.trace = PaperTrace(public, self._oracle, transcript)
        turn("between")
        device.apply(evaluator.output_gates(transcript.answers[-1], public, y))
        yield public.output_halves
        turn("backward")
        for wire in reversed(discarded):
            device.measure(wire)
        evaluator.run_backward(public, device, self._oracle, qubits, transcript, self._progress)
        self._mark_rewound()

    def _mark_rewound(self) -> None:
        self.device.turn(None, dense=self._dense)
        self._instance.spent = False

    def release(self, qubits: Sequence[int]) -> None:
        self.device.discard([*qubits, *self._spare])
        self._spare = []


class Coherent(Rewinding):
    """Runs a tiny program and rewinds it on all branches at once. That leaves it spent."""

    def __init__(self, instance: Instance, oracle: OracleFunction) -> None:
        super().__init__(instance)
        if instance.device.touched:
            raise ReuseError("The coherent method starts from a program that nothing has touched.")
        self.device = CoherentDevice(self._state, oracle, instance.outcomes)
        self._public, self._broken = self._state.public, False
        instance.spent = True

    def check(self) -> None:
        if self._broken:
            raise ReuseError("An earlier use stopped midway, and left the program in pieces.")

    def _renew_spares(self, old: list[int]) -> list[int]:
        return old or self.device.load(PureState(self._public.qubits))

    @contextmanager
    def there_and_back(
        self, qubits: Sequence[int], bits: int = 0, y: Sequence[int] = ()
    ) -> Iterator[Sequence[int]]:
        x = self.device.load(PureState(self._public.shape.input_bits))
        self.device.apply(Gate("x", (qubit,)) for i, qubit in enumerate(x) if bits >> i & 1)
        self._broken = True
        with evaluator.on_every_branch(self._public, self.device, qubits, x, y) as outputs:
            yield outputs
        self._broken = False

    def release(self, qubits: Sequence[int]) -> float:
        overlap, self._spare = self.device.overlap(), []
        self.device.discard_loaded()
        return float(overlap)
