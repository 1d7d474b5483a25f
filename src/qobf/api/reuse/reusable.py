"""Use a program many times: run it coherently, act on its output, and run it backwards."""

from collections.abc import Mapping, Sequence
from typing import Any

from qiskit import QuantumCircuit

from qobf.api.evaluation import may_be_wider, read_bits, read_input, require_unsealed
from qobf.api.program import Program, check_pair
from qobf.api.result import Result
from qobf.api.reuse.hosts import ProgramCall, ProgramGate, read_host
from qobf.api.reuse.methods import ByBranch, Coherent
from qobf.circuits import CircuitSource, StateSource, read_circuit, read_state
from qobf.circuits.source import ReadOptions, read_source
from qobf.devices.interface import OracleFunction
from qobf.engines.choice import Engine
from qobf.engines.job import Job
from qobf.gates import Gate, PureState
from qobf.scheme import evaluator
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.limits import DEFAULT_LIMITS, Limits


class Reusable:
    """A program and its oracle as a gate that can be applied, and inverted, any number of times.

    Each use runs the program and then rewinds it. The `method` "branch" simulates one random
    sequence of the oracle's answers, and works at any size, for unitary programs. "coherent" keeps
    all such sequences in superposition. It takes a tiny program, unitary or not, and takes the
    program's state over for good. The other options are those of `evaluate`.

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
        self._method: ByBranch | Coherent
        if method == "branch":
            self._method = ByBranch(program, oracle, self._engine, progress)
        else:
            self._method = Coherent(program, oracle)

    def __repr__(self) -> str:
        method = "coherent" if isinstance(self._method, Coherent) else "branch"
        return f"<Reusable {self._program!r}, by the {method} method: see .apply and .gate>"

    @property
    def gate(self) -> ProgramGate:
        """A Qiskit gate that stands for the program, in a circuit that is given to `run`."""
        return ProgramGate(self._width(), self._program._identifier)

    def apply(
        self,
        state: StateSource = None,
        *,
        qubits: Sequence[int] | None = None,
        inverse: bool = False,
    ) -> Result:
        """Apply the program's unitary U, or with `inverse` U†, to a state as for `evaluate`."""
        require_unsealed(self._program.public.shape)
        return self._apply(state, qubits, inverse=inverse)

    def run(self, host: QuantumCircuit, state: StateSource = None) -> Result:
        """Run on `state` a Qiskit circuit that may hold `gate` and its inverse among its gates."""
        pieces, reset = read_host(host, self._program._identifier, self._limits)
        given = self._read(state, host.num_qubits)
        if dirty := sorted(reset - given.zeros()):
            raise NotUnitaryError(
                f"The host resets qubit {dirty[0]}, which would erase part of the input state. "
                "Leave that qubit in |0⟩, or remove the reset."
            )
        return self._run(pieces, given)

    def conjugate(self, middle: CircuitSource, state: StateSource = None) -> Result:
        """Apply controlled-(U† A U), where A is `middle`, in one run forwards and one back.

        Qubit 0 is the control, as in Qiskit. A's qubits follow, and U acts on the first of those.
        """
        n = self._width()
        reference = read_source(middle, ReadOptions(limits=self._limits)).circuit.reference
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

    def _apply(
        self,
        state: StateSource,
        qubits: Sequence[int] | None,
        *,
        inverse: bool,
        ciphertext: int = 0,
    ) -> Result:
        """Do the work of `apply`, for a function key too, whose `ciphertext` comes as an int."""
        shape = self._program.public.shape
        given, chosen = read_input(
            state, shape, qubits, self._rng, self._limits, self._program._dilation
        )
        if shape.qubits:
            return self._run([ProgramCall(tuple(chosen), inverse)], given, chosen, ciphertext)
        if inverse:
            raise InputError(
                "A classical program has no inverse. Obfuscate it without --classical."
            )
        y = self._load(PureState(shape.output_bits))
        with self._method.there_and_back([], ciphertext or read_bits(given, given.qubits), y):
            pass
        flips = [Gate("x", (i,)) for i, qubit in enumerate(y) if self._method.device.measure(qubit)]
        places, overlap = tuple(range(len(y))), self._method.release(y)
        return Result(
            Job(len(y), places, flips), self._engine, self._rng, y=places, overlap=overlap
        )

    def _width(self) -> int:
        """Return how many qubits the program's gate has, or refuse a program that is no gate."""
        require_unsealed(self._program.public.shape)
        if not self._program.public.qubits:
            raise InputError("A classical program is not a gate. Obfuscate it without --classical.")
        return self._program.public.qubits

    def _read(self, state: StateSource, qubits: int) -> PureState:
        """Read a user's input state, for a circuit on this many qubits."""
        return read_state(
            state, qubits, rng=self._rng, wider=may_be_wider(state), limits=self._limits
        )

    def _load(self, state: PureState) -> list[int]:
        """Put an input state on the device, and return its wires."""
        self._method.check()
        self._engine.check_input(state)
        return self._method.device.load(state)

    def _run(
        self,
        pieces: Sequence[ProgramCall | list[Gate]],
        state: PureState,
        chosen: Sequence[int] = (),
        bits: int = 0,
    ) -> Result:
        """Apply lists of gates and calls of the program in turn to `state`, and return the output.

        If `pieces` is one call, `chosen` lists its qubits, so that the result can find a classical
        function's value among them. `bits` is the classical input of each call.
        """
        wires, device, scratch = self._load(state), self._method.device, list[int]()
        for piece in pieces:
            if not isinstance(piece, ProgramCall):
                device.apply(gate.on(wires) for gate in piece)
                continue
            scratch = self._method.scratch(scratch)
            data = [wires[q] for q in piece.qubits]
            # Whatever is swapped onto the output goes back through U†. So the data meets U alone
            # if it goes in first, and U† alone if it is swapped in; the scratch takes the other.
            first, second = (scratch, data) if piece.inverted else (data, scratch)
            with self._method.there_and_back(first, bits) as outputs:
                device.apply(_swaps(outputs, second))
            device.apply(_swaps(data, scratch))
        return self._finish(wires, scratch, chosen)

    def _finish(self, wires: list[int], scratch: list[int], chosen: Sequence[int]) -> Result:
        """Return the state on `wires` as a `Result`, and free those and the spare `scratch`.

        `chosen` lists the outputs that a lone call of the program acted on, and is otherwise empty.
        """
        job = self._method.device.output(wires)
        overlap = self._method.release(wires + scratch)
        y = self._program._y_among(chosen)
        return Result(job, self._engine, self._rng, y=y, overlap=overlap)


def _swaps(ours: Sequence[int], theirs: Sequence[int]) -> list[Gate]:
    """Return gates that swap two lists of qubits, place by place."""
    return [Gate("swap", pair) for pair in zip(ours, theirs, strict=True)]
