"""The residual circuit: what the gadgets have done to the data qubits so far.

It is assembled from measurement results alone. Paulis are carried as a frame instead of being
written down, so the random corrections of teleportation cost the engine nothing. Phases are carried
too, until a gate comes that does not commute with them, so a phase and its taps become one gate.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from time import perf_counter

import numpy as np

from qobf.engines.choice import DENSE_CLIFFORD_QUBITS, Engine
from qobf.engines.job import Job, Operation, Unitary, weight
from qobf.engines.sparse_run import SparseRun, TooDenseError
from qobf.gates import TOFFOLIS, Array, Gate, gate_of
from qobf.gates.cliffords import as_clifford

TOLERANCE = 2e-13
"""A difference this small, between two amplitudes or angles, is the rounding of doubles."""
# Qubits count as apart from all others if no more than this weight of the state says otherwise.
_UNENTANGLED = 1e-10
_QUARTER = math.pi / 2
_ANGLES = {"p": 0.0, "s": _QUARTER, "sdg": -_QUARTER}


@dataclass(eq=False)
class Register:
    """A group of data qubits that have interacted, with their starting state and their gates.

    Qubits go by number. A register that no `Line` refers to is simply forgotten.
    """

    zeros: list[int] = field(default_factory=list)
    vectors: list[tuple[list[int], Array]] = field(default_factory=list)
    operations: list[Operation] = field(default_factory=list)
    measured: dict[int, int] = field(default_factory=dict)
    merged_into: "Register | None" = None
    bits: tuple[int, Mapping[int, int]] | None = None
    """A number of operations, and the qubits that are known to be plain bits after that many."""

    def root(self) -> "Register":
        """Return the register that this one is now part of."""
        register = self
        while register.merged_into is not None:
            register = register.merged_into
        return register

    @property
    def live(self) -> int:
        """How many of its qubits have not been measured."""
        in_vectors = sum(len(numbers) for numbers, _ in self.vectors)
        return len(self.zeros) + in_vectors - len(self.measured)

    def absorb(self, other: "Register") -> None:
        """Take over another register's qubits and history."""
        self.zeros += other.zeros
        self.vectors += other.vectors
        self.operations += other.operations
        self.measured |= other.measured
        other.zeros, other.vectors, other.operations, other.merged_into = [], [], [], self


@dataclass(eq=False, slots=True)
class Line:
    """A data qubit: X^x Z^z after the phase `angle` on qubit `number` of a register."""

    number: int
    register: Register
    z: int = 0
    x: int = 0
    angle: float = 0.0


class Residual:
    """The circuit that a run has applied to the data qubits so far, for an engine to simulate.

    Each data qubit is a `Line`, and qubits that have interacted share a `Register`. A line carries
    its latest Paulis and phase, called its frame, until they must be written into the circuit.
    """

    def __init__(self) -> None:
        self.engine = Engine()
        self._count = 0

    def new_lines(self, count: int, vector: Array | None = None) -> list[Line]:
        """Add data qubits, in the state `vector` or else in |0⟩."""
        numbers = list(range(self._count, self._count + count))
        self._count += count
        if vector is None:
            return [Line(number, Register(zeros=[number])) for number in numbers]
        register = Register(vectors=[(numbers, vector)])
        return [Line(number, register) for number in numbers]

    def apply(self, operation: Operation, lines: Sequence[Line]) -> None:
        """Apply an operation whose qubits are positions in `lines`."""
        if isinstance(operation, Unitary):
            involved = [lines[q] for q in operation.qubits]
            self._write_frames(involved)
            _join(involved).operations.append(operation.on([line.number for line in lines]))
            return
        name, qubits, angle = operation
        self.gate(name, lines[qubits[0]], lines[qubits[-1]], angle)

    def apply_all(self, gates: Iterable[Gate], lines: Mapping[int, Line]) -> None:
        """Apply gates, Toffolis among them, whose qubits are keys of `lines`."""
        for name, qubits, angle in gates:
            if name not in TOFFOLIS:
                self.gate(name, lines[qubits[0]], lines[qubits[-1]], angle)
                continue
            a, b, c = involved = lines[qubits[0]], lines[qubits[1]], lines[qubits[2]]
            # Only the parts of a frame that do not commute with the gate must be written.
            if a.x or b.x or ((c.z or c.angle) if name == "ccx" else c.x):
                self._write_frames(involved)
            _join(involved).operations.append(gate_of(name, 0.0, a.number, b.number, c.number))

    def gate(self, name: str, a: Line, b: Line, angle: float) -> None:
        """Apply the gate `name` to lines `a` and `b`, which are one line for a one-qubit gate.

        `angle` is in radians, and only the phase gate "p" uses it.
        """
        if name == "cx":
            if b.angle:
                _write_phase(b)
            b.x ^= a.x
            a.z ^= b.z
        elif name in _ANGLES:
            angle = _ANGLES[name] or angle
            # Keeping the sum small keeps its rounding small.
            a.angle = math.remainder(a.angle + (-angle if a.x else angle), math.tau)
            return
        elif name == "h":
            if a.angle:
                _write_phase(a)
            a.z, a.x = a.x, a.z
            a.register.root().operations.append(gate_of(name, 0.0, a.number))
            return
        elif name == "cz":
            a.z ^= b.x
            b.z ^= a.x
        elif name == "swap":
            a.number, b.number, a.register, b.register = b.number, a.number, b.register, a.register
            a.z, a.x, a.angle, b.z, b.x, b.angle = b.z, b.x, b.angle, a.z, a.x, a.angle
            return
        else:
            a.x ^= name != "z"
            a.z ^= name != "x"
            return
        register = a.register
        if register is not b.register or register.merged_into is not None:
            register = _join((a, b))
        register.operations.append(gate_of(name, 0.0, a.number, b.number))

    def job(self, lines: Sequence[Line]) -> Job:
        """Describe, for an engine, all that bears on the state of `lines`."""
        self._write_frames(lines)
        return _job(_join(lines), [line.number for line in lines])[0]

    def probability_of_one(self, line: Line, given: Mapping[Line, int]) -> float:
        """Run the circuit so far, and return the probability that `line` reads 1.

        The probability is conditional on each line in `given` reading the bit that it maps to.
        """
        lines = [line, *given]
        if bits := _known_bits([line]):
            return bits[0]
        _join(lines)
        # Keep the result, so that the next measurement need not run the circuit again.
        self._shorten(line.register.root(), self._count)
        job = self.job(lines)
        known = dict(zip(job.outputs[1:], given.values(), strict=True))
        job = replace(job, outputs=job.outputs[:1], measured={**job.measured, **known})
        return 1 - self.probability_of_zeros(job)

    def probability_all_zero(self, lines: Sequence[Line], width: int) -> float:
        """Run the circuit so far, and return the probability that all of `lines` read 0.

        `width` is the number of qubits that they may yet be joined with.
        """
        self._shorten(_join(lines), width)
        if bits := _known_bits(lines):
            return float(not any(bits))
        job = self.job(lines)
        # A measurement may itself leave no stabilizer state. To refuse here would spend a program.
        beyond_stim = self.engine.name == "stim" and as_clifford(job.operations) is None
        return self.probability_of_zeros(job, Engine() if beyond_stim else None)

    def sample(self, lines: Sequence[Line], seed: int) -> list[int]:
        """Run the circuit so far, and draw one reading of all of `lines`."""
        # Keep the result, so that the output need not run the circuit again.
        self._shorten(_join(lines), self._count)
        job = self.job(lines)
        start, run = perf_counter(), self.engine.run(job)
        (bits,) = run.sample(1, seed)
        self.engine.record(run, job, start)
        return [int(bit) for bit in reversed(bits)]

    def bits_or_split(self, lines: Sequence[Line], width: int) -> list[int] | None:
        """Return the bits of `lines` if those are certain. Otherwise try to `separate` them."""
        if self.probability_all_zero(lines, width) > 1 - _UNENTANGLED:
            return [0] * len(lines)
        if (bits := _known_bits(lines)) is None and lines[0].register.root().vectors:
            self.separate(lines, _UNENTANGLED)
        return bits

    def probability_of_zeros(self, job: Job, engine: Engine | None = None) -> float:
        """Run a job now, and return the probability that all its outputs read 0."""
        start, run = perf_counter(), (engine or self.engine).run(job)
        probability = run.probability_of_zeros()
        self.engine.record(run, job, start)
        return probability

    def collapse(self, line: Line, bit: int) -> None:
        """Record that a line was measured as `bit`. The line must not be used again."""
        line.register.root().measured[line.number] = bit ^ line.x

    def separate(self, lines: Sequence[Line], most_lost: float = 1.0) -> tuple[Array, float]:
        """Split `lines` off into a register of their own, as if they were unentangled.

        Return their state vector, and the probability weight that the split lost. That weight is
        zero exactly when they were not entangled with any other qubit. If it would be more than
        `most_lost`, they stay where they are.
        """
        self._write_frames(lines)
        register, numbers = _join(lines), [line.number for line in lines]
        order, vector = self._settle(register, numbers)
        table = vector.reshape(-1, 2 ** len(lines))
        ours = table[np.linalg.norm(table, axis=1).argmax()]
        ours = (table @ ours.conj()).conj() @ table
        ours = ours / np.linalg.norm(ours)
        rest = table @ ours.conj()
        if (lost := 1 - weight(rest)) > most_lost:
            return ours, lost
        register.vectors = [(order[len(lines) :], rest / np.linalg.norm(rest))]
        own = Register(vectors=[(numbers, ours)])
        for line in lines:
            line.register = own
        return ours, lost

    def _shorten(self, register: Register, width: int) -> None:
        """Run a register's circuit, and keep a shorter circuit or a state vector in its place.

        Nothing changes if that would rule out a better engine. The register may yet join
        others, up to `width` qubits, so that counts too.
        """
        job, numbers = _job(register, [])
        width, clifford = max(width, job.width), as_clifford(job.operations) is not None
        if not job.vectors and self.engine.name in ("auto", "sparse"):
            with suppress(TooDenseError):
                start, run = perf_counter(), SparseRun(job, trial=True)
                short = run.circuit()
                if short is not None and (not clifford or as_clifford(short) is not None):
                    register.operations = [operation.on(numbers) for operation in short]
                    register.bits = len(short), {numbers[q]: b for q, b in run.plain_bits().items()}
                    self.engine.record(run, job, start)
                    return
        if job.vectors or (
            self.engine.prefers_vector(width) and (width <= DENSE_CLIFFORD_QUBITS or not clifford)
        ):
            self._settle(register, [])

    def _settle(self, register: Register, lowest: list[int]) -> tuple[list[int], Array]:
        """Run a register's circuit, and keep the resulting state vector in its place.

        Return the numbers of the vector's qubits from its lowest bit up, and the vector. The qubits
        numbered in `lowest` come first.
        """
        job, numbers = _job(register, lowest)
        start, run = perf_counter(), self.engine.run(job, for_vector=True)
        order, vector = [numbers[q] for q in job.live], run.vector()
        self.engine.record(run, job, start)
        register.zeros, register.operations, register.measured, register.bits = [], [], {}, None
        register.vectors = [(order, vector)]
        return order, vector

    def _write_frames(self, lines: Iterable[Line]) -> None:
        """Write the phase and the Paulis that each line carries into the circuit."""
        for line in lines:
            _write_phase(line)
            for name in "z" * line.z + "x" * line.x:
                line.register.root().operations.append(Gate(name, (line.number,)))
            line.z = line.x = 0


def _known_bits(lines: Sequence[Line]) -> list[int] | None:
    """Return the bits of some lines of one register, if its last run showed them to be certain."""
    register = lines[0].register.root()
    count, bits = register.bits or (0, {})
    if count != len(register.operations) or any(line.number not in bits for line in lines):
        return None
    return [bits[line.number] ^ line.x for line in lines]


def _write_phase(line: Line) -> None:
    """Append the phase that a line has put off to its register's circuit, as a gate.

    If the phase is a multiple of π/2, any Z in it joins the line's Paulis instead.
    """
    quarters = round(line.angle / _QUARTER)
    rest, line.angle = line.angle - quarters * _QUARTER, 0.0
    if abs(rest) > TOLERANCE / 2:
        gate = gate_of("p", rest + quarters % 4 * _QUARTER, line.number)
    else:
        line.z ^= quarters >> 1 & 1
        if not quarters & 1:
            return
        gate = gate_of("s", 0.0, line.number)
    line.register.root().operations.append(gate)


def _join(lines: Sequence[Line]) -> Register:
    joined = lines[0].register.root()
    for line in lines:
        register = line.register.root()
        if register is not joined:
            if len(register.operations) > len(joined.operations):
                joined, register = register, joined
            joined.absorb(register)
        line.register = joined
    return joined


def _job(register: Register, outputs: list[int]) -> tuple[Job, list[int]]:
    """Turn a register's circuit into a job whose outputs are the qubits numbered in `outputs`.

    Return the job, and for each of the job's qubits the number that it has in the register.
    """
    # Numbers follow the order of loading, which keeps neighbours together for the MPS engine.
    numbers = [n for numbers, _ in register.vectors for n in numbers] + sorted(register.zeros)
    place = {number: q for q, number in enumerate(numbers)}
    operations = list(register.operations)
    if numbers != list(range(len(numbers))):
        moved = cache(lambda gate: gate.on(place))
        operations = [moved(op) if isinstance(op, Gate) else op.on(place) for op in operations]
    job = Job(
        len(numbers),
        tuple(place[number] for number in outputs),
        operations,
        [vector for _, vector in register.vectors],
        {place[number]: bit for number, bit in register.measured.items()},
    )
    return job, numbers
