"""The two ways to run a program forwards and rewind it: on one branch, or on all of them.

A branch is one sequence of the oracle's answers. `Coherent` has the methods of `ByBranch`.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from qobf.api.program import Program, check_pair
from qobf.devices.codespace.coherent import CoherentDevice
from qobf.devices.codespace.device import CodeSpaceDevice
from qobf.devices.codespace.rewind import JOURNAL_BYTES, MOST_EPSILON
from qobf.devices.interface import OracleFunction
from qobf.engines.choice import Engine
from qobf.engines.job import vector_bytes
from qobf.gates import Gate, PureState
from qobf.scheme import evaluator
from qobf.support.errors import RejectedError, ReuseError
from qobf.support.limits import require_memory

_ONCE = "Evaluate it once instead, with --method once, or qobf.evaluate in Python."


class ByBranch:
    """Runs a program and rewinds it, following one random sequence of the oracle's answers.

    Such a sequence is a branch, and one stands for all if the program is unitary. `engine`
    simulates the data qubits, and `progress` is told how many queries are done.
    """

    def __init__(
        self,
        program: Program,
        oracle: OracleFunction,
        engine: Engine,
        progress: evaluator.Progress | None,
    ) -> None:
        if not isinstance(program.device, CodeSpaceDevice):
            raise ReuseError("The by-branch method of reuse needs the codespace device.")
        epsilon = program._state.epsilon
        if epsilon is not None and epsilon > MOST_EPSILON:
            quality = "unitary" if program.public.qubits else "certain"
            raise ReuseError(
                f"The program is not {quality} (ε is up to "
                f"{epsilon:.3g}), so one branch does not stand for the others. {_ONCE} "
                "The coherent method takes tiny ones."
            )
        aux, public = program._state.resources.aux, program.public
        width = public.qubits + aux.qubits
        self._dense = aux.vector is not None or (public.qubits > 0 and engine.prefers_vector(width))
        if aux.qubits and self._dense:
            require_memory(vector_bytes(width), f"Rewinding these {width} qubits", _ONCE)
        journal = JOURNAL_BYTES * public.outcomes(public.queries - 1).stop
        require_memory(journal, f"Rewinding {public.queries:,} queries", _ONCE)
        self.device: CodeSpaceDevice = program.device
        self._program, self._oracle = program, oracle
        self._engine, self._progress = engine, progress

    def check(self) -> None:
        """Refuse a spent program, and give the device its engine. Call this before each use."""
        check_pair(self._program, self._oracle)
        self.device.use(self._engine)

    def scratch(self, old: list[int]) -> list[int]:
        """Discard the `old` spare qubits, and return fresh ones to swap with the data in a use.

        If the program has auxiliary qubits, the spare ones start in a random product state.
        """
        self.device.discard(old)
        shape, rng = self._program.public.shape, self._program._outcomes.spare
        gates: list[Gate] = []
        for q in range(shape.qubits if self._program._state.resources.aux.qubits else 0):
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
        """Run the program on `qubits`, yield the qubits of its output, and then rewind it.

        `bits` is any classical input, and any classical output is added into the qubits `y`.
        """
        public, device = self._program.public, self.device
        turn, intact = partial(device.turn, dense=self._dense), not device.touched
        # A run that stops midway leaves the program spent.
        self._program._spent = True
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
                self._finish()
            raise
        if y:
            device.require_certain_readings()
        # No query reads the discarded wires, and the device must know their bits to rewind.
        discarded = self._program._state.discarded if public.qubits else []
        for wire in discarded:
            device.measure(wire)
        turn("between")
        device.apply(evaluator.output_gates(transcript.answers[-1], public, y))
        yield public.output_halves
        turn("backward")
        for wire in reversed(discarded):
            device.measure(wire)
        evaluator.run_backward(public, device, self._oracle, qubits, transcript, self._progress)
        self._finish()

    def _finish(self) -> None:
        """Mark a run as rewound, so that the program can be used again."""
        self.device.turn(None, dense=self._dense)
        self._program._spent = False

    def release(self, wires: list[int]) -> float | None:
        """Free the qubits `wires` after a use, and return None.

        `Coherent.release` returns how well the program's state was restored, which one branch
        cannot tell.
        """
        self.device.discard(wires)
        return None


class Coherent:
    """Runs a program and rewinds it, with all the oracle's possible answers in superposition.

    It has the methods of `ByBranch`, suits only tiny programs, and leaves `program` spent.
    """

    def __init__(self, program: Program, oracle: OracleFunction) -> None:
        if program._device.touched:
            raise ReuseError("The coherent method starts from a program that nothing has touched.")
        self.device = CoherentDevice(program._state, oracle, program._outcomes)
        self._public, self._broken = program.public, False
        program._spent = True

    def check(self) -> None:
        """Raise `ReuseError` if an earlier use stopped before it had rewound the program."""
        if self._broken:
            raise ReuseError("An earlier use stopped midway, and left the program in pieces.")

    def scratch(self, old: list[int]) -> list[int]:
        """Return spare qubits to swap with the data: the `old` ones, or new ones if it is empty."""
        return old or self.device.load(PureState(self._public.qubits))

    @contextmanager
    def there_and_back(
        self, qubits: Sequence[int], bits: int = 0, y: Sequence[int] = ()
    ) -> Iterator[Sequence[int]]:
        """Run the program on `qubits`, yield the qubits of its output, and then rewind it.

        `bits` is any classical input, and any classical output is added into the qubits `y`.
        """
        x = self.device.load(PureState(self._public.shape.input_bits))
        self.device.apply(Gate("x", (qubit,)) for i, qubit in enumerate(x) if bits >> i & 1)
        self._broken = True
        with evaluator.on_every_branch(self._public, self.device, qubits, x, y) as outputs:
            yield outputs
        self._broken = False

    def release(self, wires: list[int]) -> float | None:
        """Free all the user's qubits, and return how well the program's state was restored.

        The result is that state's fidelity with its original one. `wires` is not used.
        """
        overlap = self.device.overlap()
        self.device.discard_loaded()
        return overlap
