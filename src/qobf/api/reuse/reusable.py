"""Use a program many times: run it coherently, act on its output, and run it backwards."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qobf.api.evaluation import (
    may_be_wider,
    read_bits,
    read_input,
    refuse_function_key,
    result_of_bits,
    with_fresh_qubits,
)
from qobf.api.program import Program, check_pair
from qobf.api.result import Result
from qobf.api.reuse.hosts import ProgramCall, ProgramGate, read_host
from qobf.circuits import CircuitSource, StateSource, read_circuit, read_state
from qobf.circuits.source import read_unitary
from qobf.engines.choice import Engine
from qobf.engines.job import Job
from qobf.gates import PureState
from qobf.schemes.interface import AnyOracle, Progress
from qobf.support.errors import InputError, NotUnitaryError, RejectedError
from qobf.support.limits import DEFAULT_LIMITS, Limits


class Reusable:
    """A program and its oracle as a gate that can be applied, and inverted, any number of times.

    Each use runs the program and then rewinds it. The `method` "branch" simulates one random
    sequence of the oracle's answers, and works at any size, for unitary programs. "coherent" keeps
    all such sequences in superposition. It takes a tiny program, unitary or not, and takes the
    program's state over for good. A clocked program needs neither: it is walked there and back,
    exactly, on any device. The other options are those of `evaluate`.

    >>> from qobf import obfuscate
    >>> box = Reusable(*obfuscate("qreg q[2]; x q[0]; cx q[0], q[1];"))
    >>> box.apply("00").counts(1), box.apply("11", inverse=True).counts(1)
    ({'11': 1}, {'00': 1})
    """

    def __init__(
        self,
        program: Program,
        oracle: AnyOracle,
        *,
        method: str = "branch",
        engine: str = "auto",
        aer_options: Mapping[str, Any] | None = None,
        progress: Progress | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> None:
        if method not in ("branch", "coherent"):
            raise InputError(f"There is no method {method!r}. Choose from branch, coherent.")
        instance = check_pair(program, oracle, progress)
        self._program, self._method, self._limits = program, method, limits
        self._ports, self._identifier = instance.ports, instance.header.identifier
        self._engine, self._rng = Engine(engine, aer_options or {}), instance.outcomes.spare
        self._reuse = instance.reuse(oracle, method, self._engine, progress)

    def __repr__(self) -> str:
        return f"<Reusable {self._program!r}, by the {self._method} method: see .apply and .gate>"

    @property
    def gate(self) -> ProgramGate:
        """A Qiskit gate that stands for the program, in a circuit that is given to `run`.

        It has a qubit for each output. Those in the places of fresh qubits must be in |0⟩.
        """
        return ProgramGate(self._width(), self._identifier)

    def apply(
        self,
        state: StateSource = None,
        *,
        qubits: Sequence[int] | None = None,
        inverse: bool = False,
    ) -> Result:
        """Apply the program's unitary U, or with `inverse` U†, to a state as for `evaluate`.

        With fresh qubits, the inverse takes an output and gives back the input. It measures whether
        its state is in the image. If not, it raises `RejectedError` and the program stays whole.
        """
        refuse_function_key(self._ports)
        return self._apply(state, qubits, inverse=inverse)

    def test(self, state: StateSource, *, qubits: Sequence[int] | None = None) -> bool:
        """Measure whether a state is one that a program with fresh qubits could have made.

        The answer is True with the weight that the state has in the program's image. Any holder can
        make this test, by walking the program backwards. Either answer leaves the program whole.
        """
        if not self._ports.fresh:
            raise InputError("Every state is in a unitary's image. This test needs fresh qubits.")
        try:
            self.apply(state, qubits=qubits, inverse=True)
        except RejectedError:
            if self._program.spent:
                raise
            return False
        return True

    def run(self, host: QuantumCircuit, state: StateSource = None) -> Result:
        """Run on `state` a Qiskit circuit that may hold `gate` and its inverse among its gates."""
        pieces, reset = read_host(host, self._identifier, self._limits)
        given = self._read(state, host.num_qubits)
        if dirty := sorted(reset - given.zeros()):
            raise NotUnitaryError(
                f"The host resets qubit {dirty[0]}, which would erase part of the input state. "
                "Leave that qubit in |0⟩, or remove the reset."
            )
        wires = self._load(given)
        with self._freed_if_refused(wires):
            for piece in pieces:
                if isinstance(piece, ProgramCall):
                    self._reuse.apply([wires[q] for q in piece.qubits], inverse=piece.inverted)
                else:
                    self._reuse.device.apply(gate.on(wires) for gate in piece)
        return self._finish(wires)

    def conjugate(self, middle: CircuitSource, state: StateSource = None) -> Result:
        """Apply controlled-(U† A U), where A is `middle`, in one run forwards and one back.

        Qubit 0 is the control, as in Qiskit. A's qubits follow, and U acts on the first of those.
        """
        n = self._width()
        reference = read_unitary(middle, self._limits).reference
        if reference.num_qubits < n:
            raise InputError(
                f"A must act on the program's {n} qubits, and has {reference.num_qubits}."
            )
        gates = read_circuit(reference.control(1, annotated=False), limits=self._limits).gates
        given = self._read(state, 1 + reference.num_qubits)
        wires = self._load(given)
        with self._freed_if_refused(wires), self._reuse.there_and_back(wires[1 : 1 + n]) as outputs:
            places = [wires[0], *outputs, *wires[1 + n :]]
            self._reuse.device.apply(gate.on(places) for gate in gates)
        return self._finish(wires)

    def _apply(
        self,
        state: StateSource,
        qubits: Sequence[int] | None,
        *,
        inverse: bool,
        ciphertext: int = 0,
    ) -> Result:
        """Do the work of `apply`, for a function key too, whose `ciphertext` comes as an int."""
        ports = self._ports
        given, chosen = read_input(state, ports, qubits, self._rng, self._limits, inverse=inverse)
        if ports.fresh and inverse:
            wires = self._load(given)
            with self._freed_if_refused(wires):
                self._reuse.apply([wires[q] for q in chosen], inverse=True)
            others = [wire for q, wire in enumerate(wires) if q not in chosen]
            self._reuse.release([wires[chosen[place]] for place in ports.fresh])
            return self._finish([wires[chosen[place]] for place in ports.input_places] + others)
        if ports.output_qubits:
            wires, chosen = with_fresh_qubits(self._reuse.device, ports, self._load(given), chosen)
            self._reuse.apply([wires[q] for q in chosen], inverse=inverse, bits=ciphertext)
            return self._finish(wires, ports.y_among(chosen))
        if inverse:
            raise InputError(
                "A classical program has no inverse. Obfuscate it without --classical."
            )
        self._reuse.check()
        value = self._reuse.compute(ciphertext or read_bits(given, given.qubits))
        overlap = self._reuse.release([])
        result = result_of_bits(value, ports.output_bits, self._engine, self._rng)
        result.overlap, result.trace = overlap, self._reuse.trace
        return result

    def _width(self) -> int:
        """Return how many qubits the program's gate has, or refuse a program that is no gate."""
        refuse_function_key(self._ports)
        if not self._ports.output_qubits:
            raise InputError("A classical program is not a gate. Obfuscate it without --classical.")
        return self._ports.output_qubits

    def _read(self, state: StateSource, qubits: int) -> PureState:
        return read_state(
            state, qubits, rng=self._rng, wider=may_be_wider(state), limits=self._limits
        )

    def _load(self, state: PureState) -> list[int]:
        self._reuse.check()
        self._engine.check_input(state)
        self._reuse.trace = None
        return list(self._reuse.device.load(state))

    @contextmanager
    def _freed_if_refused(self, wires: list[int]) -> Iterator[None]:
        """A program with fresh qubits outlives a state that it turns away, and must not keep it."""
        try:
            yield
        except (InputError, RejectedError):
            if self._ports.fresh and not self._program.spent:
                self._reuse.release(wires)
            raise

    def _finish(self, wires: list[int], y: Sequence[int] = ()) -> Result:
        """Free `wires`, and return their state. `y` are those that hold a function's value."""
        job = (
            self._reuse.device.output(wires) if wires else Job(0, (), vectors=[np.ones(1, complex)])
        )
        result = Result(job, self._engine, self._rng, y=y, overlap=self._reuse.release(wires))
        result.trace = self._reuse.trace
        return result
