"""The qubits that the fast device follows, as a circuit that runs only when a result is needed."""

from collections.abc import Iterable, Sequence

from qobf.engines.choice import Engine
from qobf.engines.job import Job
from qobf.engines.outcomes import NEVER, Outcomes
from qobf.engines.residual import Line, Residual
from qobf.gates import Gate, PureState, invert
from qobf.hardware.reversible import conjunction
from qobf.support.progress import tracked


class Data:
    """Numbered qubits, each in |0⟩ until something acts on it. `outcomes` decides measurements.

    A port swaps a state with zeros by two CNOTs. So that this costs no qubit, a CNOT onto |0⟩ only
    makes two numbers share one line of the circuit, and the next one between them ends that.
    """

    def __init__(self, outcomes: Outcomes) -> None:
        self._outcomes, self._residual = outcomes, Residual()
        self._lines: dict[int, Line] = {}
        self._copies: dict[int, int] = {}
        self._idle: set[Line] = set()

    def use(self, engine: Engine) -> None:
        """Choose the engine that runs the circuit for a measurement."""
        self._residual.engine = engine

    def load(self, state: PureState, qubits: Sequence[int]) -> None:
        """Put a state on qubits that are not yet in use."""
        if state.vector is not None:
            lines = self._residual.new_lines(state.qubits, state.vector)
            self._lines.update(zip(qubits, lines, strict=True))
        self.reserve(qubits)
        self.apply([gate.on(qubits) for gate in state.gates])

    def reserve(self, qubits: Sequence[int]) -> None:
        """Give qubits their lines now, in order, which keeps neighbours together for an MPS."""
        new = [qubit for qubit in qubits if qubit not in self._lines]
        lines = self._residual.new_lines(len(new))
        self._lines.update(zip(new, lines, strict=True))
        self._idle.update(lines)

    def apply(self, gates: Sequence[Gate]) -> None:
        """Apply gates, Toffolis among them."""
        self._own(sorted({qubit for gate in set(gates) for qubit in gate[1]}))
        self._residual.apply_all(tracked(gates, "moving the data"), self._lines)

    def cnot(self, control: int, target: int) -> None:
        """Apply a port's CNOT."""
        if self._copies.get(control) == target:
            del self._copies[control], self._copies[target], self._lines[target]
        elif not self._is_zero(target) or control in self._copies or target in self._copies:
            self.apply([Gate("cx", (control, target))])
        elif control in self._lines:
            self.discard([target])
            self._lines[target] = self._lines[control]
            self._copies |= {control: target, target: control}

    def job(self, qubits: Sequence[int]) -> Job:
        """Describe, for an engine, all that bears on the state of some qubits."""
        return self._residual.job(self._own(qubits))

    def discard(self, qubits: Iterable[int]) -> None:
        """Forget some qubits. If they are entangled with others, those are left mixed."""
        self._own(qubits := list(qubits))
        for qubit in qubits:
            del self._lines[qubit]

    def chance_of_zeros(self, qubits: Sequence[int]) -> float:
        """Return the probability that some qubits would all read 0."""
        lines = self._own([qubit for qubit in qubits if not self._is_zero(qubit)])
        return self._residual.probability_all_zero(lines, len(self._lines)) if lines else 1.0

    def measure_all_zero(self, qubits: Sequence[int]) -> bool:
        """Measure whether some qubits are all 0, and nothing else about them."""
        qubits = [qubit for qubit in qubits if not self._is_zero(qubit)]
        if self._outcomes.pick(chance := self.chance_of_zeros(qubits)):
            self._release(qubits, [0] * len(qubits))
            return True
        if chance > NEVER:
            self._project_off_zeros(self._own(qubits))
        return False

    def split_off(self, qubits: Sequence[int], made_by: Sequence[Gate] = ()) -> None:
        """Stop following some qubits together with all others, if they are not entangled with any.

        That changes no state. It keeps each use of a program from making the next one wider.
        `made_by` are gates that should have made their state. Undone, those leave zeros, which
        any engine can recognise.
        """
        if not self._shared(qubits):
            return
        self.apply(invert(made_by))
        lines = self._own(qubits := [qubit for qubit in qubits if not self._is_zero(qubit)])
        if (bits := self._residual.bits_or_split(lines, len(self._lines))) is not None:
            self._release(qubits, bits)
        self.apply(made_by)

    def measure_if_shared(self, qubits: Sequence[int]) -> None:
        """Measure some qubits, unless they are followed apart from all others."""
        if qubits := self._shared(qubits):
            seed = self._outcomes.spare.getrandbits(64)
            self._release(qubits, self._residual.sample(self._own(qubits), seed))

    def _is_zero(self, qubit: int) -> bool:
        return qubit not in self._lines or self._lines[qubit] in self._idle

    def _shared(self, qubits: Sequence[int]) -> list[int]:
        """Return those of some qubits that are in use, or none if no other qubit has met them."""
        ours = [qubit for qubit in qubits if not self._is_zero(qubit)]
        registers = {self._lines[qubit].register.root() for qubit in ours}
        return ours if sum(register.live for register in registers) > len(ours) else []

    def _release(self, qubits: Sequence[int], bits: Sequence[int]) -> None:
        """Record that some qubits hold these bits, and let them start afresh from those."""
        for qubit, bit in zip(qubits, bits, strict=True):
            self._residual.collapse(self._lines.pop(qubit), bit)
        self.apply([Gate("x", (qubit,)) for qubit, bit in zip(qubits, bits, strict=True) if bit])

    def _project_off_zeros(self, lines: Sequence[Line]) -> None:
        """Keep the part of the state in which some lines are not all 0."""
        work, count = self._residual.new_lines(2), len(lines)
        ladder = [Gate("x", (i,)) for i in range(count)]
        ladder += [Gate(str(name), on) for name, on in conjunction(range(count), count, count + 1)]
        gates = [*ladder, *invert(ladder[:-1])]
        self._residual.apply_all(gates, dict(enumerate([*lines, *work])))
        for line in work:
            self._residual.collapse(line, 0)

    def _own(self, qubits: Sequence[int]) -> list[Line]:
        """Give each of some qubits a line that no other shares, and return those lines."""
        for qubit in qubits:
            if qubit not in self._lines:
                (self._lines[qubit],) = self._residual.new_lines(1)
            elif qubit in self._copies:
                del self._copies[self._copies.pop(qubit)]
                original, (copy,) = self._lines[qubit], self._residual.new_lines(1)
                self._residual.gate("cx", original, copy, 0.0)
                self._idle.discard(original)
                self._lines[qubit] = copy
        lines = [self._lines[qubit] for qubit in qubits]
        self._idle.difference_update(lines)
        return lines
