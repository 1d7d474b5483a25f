"""Use a program many times: run it coherently, act on its output, and run it backwards."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from qiskit import QuantumCircuit

from qobf.circuits import CircuitSource, StateSource, read_circuit, read_state
from qobf.devices.aer import VECTOR_COPIES
from qobf.devices.codespace import CodeSpaceDevice
from qobf.devices.coherent import CoherentDevice
from qobf.devices.engines import Engine
from qobf.devices.protocol import OracleFunction
from qobf.devices.rewind import JOURNAL_BYTES, PREMISE_TOLERANCE
from qobf.errors import InputError, ReuseError
from qobf.gates import Gate, PureState
from qobf.limits import DEFAULT_LIMITS, Limits, require_memory
from qobf.scheme import evaluator
from qobf.scheme.host import Call, ProgramGate, read_host
from qobf.scheme.program import Program, check_pair, read_input
from qobf.scheme.result import Result
from qobf.scheme.source import read_source

_ONCE = "Evaluate it once instead, with --method once, or qobf.evaluate in Python."


class Reusable:
    """A program and its oracle as a gate that can be applied, and inverted, any number of times.

    The `branch` method works at any size, for unitary programs. The `coherent` method keeps every
    branch of a tiny program, unitary or not, and takes the program's state over for good.

    >>> from qobf import obfuscate
    >>> box = Reusable(*obfuscate("qreg q[2]; x q[0]; cx q[0], q[1];"))
    >>> box.apply("00").counts(1), box.apply("11", inverse=True).counts(1)
    ({'11': 1}, {'00': 1})
    """

    def __init__(
        self,
        program: Program,
        oracle: OracleFunction,
        *,
        method: str = "branch",
        engine: str = "auto",
        aer_options: Mapping[str, Any] | None = None,
        progress: evaluator.Progress | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> None:
        if method not in ("branch", "coherent"):
            raise InputError(f"There is no method {method!r}. Choose from branch, coherent.")
        check_pair(program, oracle, progress)
        self._program, self._limits = program, limits
        self._engine = Engine(engine, aer_options or {})
        self._rng = program._outcomes.spare
        self._method: _ByBranch | _Coherent
        if method == "branch":
            self._method = _ByBranch(program, oracle, self._engine, progress)
        else:
            self._method = _Coherent(program, oracle)

    @property
    def gate(self) -> ProgramGate:
        """The gate that stands for the program in a host circuit."""
        return ProgramGate(self._program.public.qubits, self._program._identifier)

    def apply(
        self,
        state: StateSource = None,
        *,
        qubits: Sequence[int] | None = None,
        inverse: bool = False,
    ) -> Result:
        """U, or U†, on a state given as for `evaluate`."""
        given, chosen = read_input(
            state, self._program.public.shape, qubits, self._rng, self._limits
        )
        return self._run([Call(tuple(chosen), inverse)], given, chosen)

    def run(self, host: QuantumCircuit, state: StateSource = None) -> Result:
        """Run a circuit in which `gate` and its inverse stand: the paper's circuit transformer."""
        pieces = read_host(host, self._program._identifier, self._limits)
        return self._run(pieces, self._read(state, host.num_qubits))

    def conjugate(self, middle: CircuitSource, state: StateSource = None) -> Result:
        """Controlled-(U† A U), where A is `middle`, in one run forwards and one back.

        Qubit 0 is the control, as in Qiskit. A's qubits follow, and U acts on the first of those.
        """
        n = self._program.public.qubits
        reference = read_source(middle, limits=self._limits).circuit.reference
        if reference.num_qubits < n:
            raise InputError(
                f"A must act on the program's {n} qubits, and has {reference.num_qubits}."
            )
        gates = read_circuit(reference.control(1, annotated=False), limits=self._limits).gates
        given = self._read(state, 1 + reference.num_qubits)
        wires = self._load(given)
        with self._method.there_and_back(wires[1 : 1 + n]) as outputs:
            places = [wires[0], *outputs, *wires[1 + n :]]
            self._method.device.apply(gate.on(places) for gate in gates)
        return self._finish(wires, [], ())

    def _read(self, state: StateSource, qubits: int) -> PureState:
        return read_state(state, qubits, rng=self._rng, wider=True, limits=self._limits)

    def _load(self, state: PureState) -> list[int]:
        self._method.check()
        self._engine.check_input(state)
        return self._method.device.load(state)

    def _run(
        self, pieces: Sequence[Call | list[Gate]], state: PureState, chosen: Sequence[int] = ()
    ) -> Result:
        wires, device, scratch = self._load(state), self._method.device, list[int]()
        for piece in pieces:
            if not isinstance(piece, Call):
                device.apply(gate.on(wires) for gate in piece)
                continue
            scratch = self._method.scratch(scratch)
            data = [wires[q] for q in piece.qubits]
            # Whatever is swapped onto the output goes back through U†. So the data meets U alone
            # if it goes in first, and U† alone if it is swapped in; the scratch takes the other.
            first, second = (scratch, data) if piece.inverted else (data, scratch)
            with self._method.there_and_back(first) as outputs:
                device.apply(_swaps(outputs, second))
            device.apply(_swaps(data, scratch))
        return self._finish(wires, scratch, chosen)

    def _finish(self, wires: list[int], scratch: list[int], chosen: Sequence[int]) -> Result:
        job = self._method.device.output(wires)
        overlap = self._method.release(wires + scratch)
        y = self._program._y_among(chosen)
        return Result(job, self._engine, self._rng, y=y, overlap=overlap)


def _swaps(ours: Sequence[int], theirs: Sequence[int]) -> list[Gate]:
    return [Gate("swap", pair) for pair in zip(ours, theirs, strict=True)]


class _ByBranch:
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
        if epsilon is not None and epsilon > 2 * PREMISE_TOLERANCE:
            raise ReuseError(
                f"The program is not unitary (ε is up to {epsilon:.3g}), so one branch does not "
                f"stand for the others. {_ONCE} The coherent method takes tiny ones."
            )
        aux, public = program._state.resources.aux, program.public
        if aux.qubits:
            if engine.name not in ("auto", "statevector"):
                raise ReuseError(f"Rewinding an auxiliary state needs the state vector. {_ONCE}")
            width = public.qubits + aux.qubits
            require_memory(VECTOR_COPIES * 16 << width, f"Rewinding these {width} qubits", _ONCE)
        journal = JOURNAL_BYTES * public.queries
        require_memory(journal, f"Rewinding {public.queries:,} queries", _ONCE)
        self.device: CodeSpaceDevice = program.device
        self._program, self._oracle, self._engine, self._progress = (
            program,
            oracle,
            engine,
            progress,
        )

    def check(self) -> None:
        check_pair(self._program, self._oracle)
        self.device.use(self._engine)

    def scratch(self, old: list[int]) -> list[int]:
        """New qubits for each use: the old ones are unentangled, and would only widen the state."""
        self.device.discard(old)
        shape, rng = self._program.public.shape, self._program._outcomes.spare
        # If the auxiliary state comes back from a run on a random product state, it does on all.
        gates = [
            gate
            for q in range(shape.qubits if shape.aux_qubits else 0)
            for _ in range(2)
            for gate in (Gate("h", (q,)), Gate("p", (q,), rng.uniform(0.5, 2.5)))
        ]
        return self.device.load(PureState(shape.qubits, tuple(gates)))

    @contextmanager
    def there_and_back(self, qubits: Sequence[int]) -> Iterator[Sequence[int]]:
        parties = (self._program.public, self.device, self._oracle, qubits)
        # A run that stops midway leaves the program spent.
        self._program._spent = True
        self.device.turn("forward")
        transcript = evaluator.run(*parties, self._progress)
        self.device.turn("between")
        yield self._program.public.output_halves
        self.device.turn("backward")
        evaluator.run_backward(*parties, transcript, self._progress)
        self.device.turn(None)
        self._program._spent = False

    def release(self, wires: list[int]) -> float | None:
        self.device.discard(wires)
        return None


class _Coherent:
    def __init__(self, program: Program, oracle: OracleFunction) -> None:
        if program._device.touched:
            raise ReuseError("The coherent method starts from a program that nothing has touched.")
        self.device = CoherentDevice(program._state, oracle, program._outcomes)
        self._public, self._broken = program.public, False
        program._spent = True

    def check(self) -> None:
        if self._broken:
            raise ReuseError("An earlier use stopped midway, and left the program in pieces.")

    def scratch(self, old: list[int]) -> list[int]:
        return old or self.device.load(PureState(self._public.qubits))

    @contextmanager
    def there_and_back(self, qubits: Sequence[int]) -> Iterator[Sequence[int]]:
        """QEval with no measurement: the teleported qubits themselves hold the message."""
        public, device = self._public, self.device
        message = [*qubits, *public.input_halves]
        bell = evaluator.bell_gates(qubits, public.input_halves)
        self._broken = True
        device.apply(bell)
        for j, step in enumerate(public.steps):
            evaluator.advance(device, step)
            device.query(j, message)
        device.correct(message, undo=False)
        yield public.output_halves
        device.correct(message, undo=True)
        for j, step in reversed(list(enumerate(public.steps))):
            device.query(j, message)
            evaluator.retreat(device, step)
        device.apply(bell[::-1])
        self._broken = False

    def release(self, wires: list[int]) -> float | None:
        overlap = self.device.overlap()
        self.device.discard_loaded()
        return overlap
