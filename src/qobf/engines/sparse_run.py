"""The sparse engine, which holds a state as a product of plain bits and small sparse factors.

Reversible logic on a bit string leaves nearly every qubit a plain bit nearly all the time, even
when its Toffolis come as Hadamards and phases. A gate then costs a few dictionary entries, at any
width and however far apart its qubits are.
"""

import cmath
import copy
import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from math import sqrt
from operator import or_

import numpy as np

from qobf.engines.job import Job, Operation, Unitary, rearranged, require_vector
from qobf.gates import Array, Gate
from qobf.support.limits import paused_collector
from qobf.support.progress import tracked

SparseAmplitudes = dict[int, complex]

# An amplitude this small is what a double leaves of an exact cancellation.
_NOISE = 1e-13
_CONTROLLED = frozenset({"cx", "cz"})
_PHASES = {"p": 0, "z": -1, "s": 1j, "sdg": -1j}
_HALF = sqrt(0.5)
_FEW_TERMS = 8
MOST_AMPLITUDES = 2**20
# Past this many amplitudes for each gate, Aer would have been quicker.
_TRIAL_WORK = 48
_TRIAL_AMPLITUDES = 2**10
_WIDEST_MATRIX = 3


class TooDenseError(Exception):
    """The state has more amplitudes than are worth following one by one."""


class Factor:
    """The joint state of some `qubits`, which are entangled with no others.

    `terms` maps each basis state, an int with qubit q as bit q, to its amplitude. `mask` has the
    bits of `qubits` set.
    """

    __slots__ = ("mask", "qubits", "terms")

    def __init__(self, qubits: list[int], mask: int, terms: SparseAmplitudes) -> None:
        self.qubits, self.mask, self.terms = qubits, mask, terms


class FactoredState:
    """A state of `width` qubits, as a product of plain `bits` and sparse `Factor`s.

    A plain bit is a qubit that is exactly |0⟩ or |1⟩. The state starts as zeros, and its global
    phase is not kept. It raises `TooDenseError` once it has handled `work` amplitudes in all, or
    has more than `most` in one factor.
    """

    def __init__(self, width: int, *, work: float, most: int) -> None:
        self.bits = [0] * width
        self._factors: list[Factor | None] = [None] * width
        self._work, self._most, self._crowded = work, most, False

    @property
    def factors(self) -> list[Factor]:
        """The state's factors. A qubit that is in one has 0 in `bits`."""
        return list({id(factor): factor for factor in self._factors if factor}.values())

    def limit(self, *, work: float) -> None:
        """Allow `work` more amplitudes to be handled before `TooDenseError` is raised."""
        self._work = work

    @paused_collector()
    def apply(self, operations: Sequence[Operation]) -> None:
        """Apply gates and matrices to the state, in place."""
        bits, factors = self.bits, self._factors
        for operation in self._in_a_sparse_order(operations):
            if isinstance(operation, Unitary):
                self._unitary(operation)
                continue
            name, qubits, angle = operation
            a, b = qubits[0], qubits[-1]
            if name == "ccx" and not factors[a] and not factors[qubits[1]]:
                if not bits[a] & bits[qubits[1]]:
                    continue
                name = "x"
            if name == "cz" and factors[a] and not factors[b]:
                a, b = b, a
            if name in _CONTROLLED and not factors[a]:
                if not bits[a]:
                    continue
                name = name[1]
            factor = factors[b]
            if name in _PHASES:
                if factor:
                    phase, terms = _PHASES[name] or cmath.exp(1j * angle), factor.terms
                    for key in terms:
                        if key >> b & 1:
                            terms[key] *= phase
                    self._work -= len(terms)
            elif name == "x":
                if factor:
                    bit = 1 << b
                    factor.terms = {key ^ bit: value for key, value in factor.terms.items()}
                    self._work -= len(factor.terms)
                else:
                    bits[b] ^= 1
            elif name == "cx":
                self._cnot(a, b)
            elif name == "h":
                self._hadamard(b)
            else:
                self._unitary(Unitary(qubits, operation.matrix()))

    def project(self, qubit: int, bit: int) -> float:
        """Keep the part in which a qubit reads `bit`, and return the probability that it had."""
        if (factor := self._factors[qubit]) is None:
            return float(self.bits[qubit] == bit)
        kept = {key: value for key, value in factor.terms.items() if key >> qubit & 1 == bit}
        weight, whole = (sum(abs(v) ** 2 for v in part.values()) for part in (kept, factor.terms))
        if kept:
            self._settle(factor, {key: value / sqrt(weight) for key, value in kept.items()})
        return weight / whole

    def _in_a_sparse_order(self, operations: Sequence[Operation]) -> Iterator[Operation]:
        """Reorder a circuit so that its superpositions open late and close early.

        One-qubit gates wait until they are needed, unless they may close a superposition. Otherwise
        each Toffoli whose last Hadamard comes late would double the terms.
        """
        # While the terms are few, the order does not repay the work of changing it.
        rest = tracked(operations, "simulating")
        for operation in rest:
            yield operation
            if self._crowded:
                break
        # Runs of one-qubit gates are gathered from the end, so each is listed backwards.
        waiting, joint = defaultdict[int, list[Operation]](list), []
        for operation in reversed(list(rest)):
            if len(qubits := operation.qubits) == 1:
                waiting[qubits[0]].append(operation)
            else:
                joint.append((operation, [(q, waiting.pop(q)) for q in qubits if q in waiting]))
        for operation, runs in tracked(joint[::-1], "simulating"):
            for qubit in operation.qubits:
                if qubit in waiting:
                    yield from reversed(waiting.pop(qubit))
            yield operation
            for qubit, run in runs:
                factor = self._factors[qubit]
                if factor and next(iter(factor.terms)) ^ 1 << qubit in factor.terms:
                    yield from reversed(run)
                else:
                    waiting[qubit] = run
        for run in waiting.values():
            yield from reversed(run)

    def _cnot(self, control: int, target: int) -> None:
        factor = self._join((control, target))
        terms = factor.terms.items()
        self._settle(factor, {k ^ (k >> control & 1) << target: v for k, v in terms})

    def _hadamard(self, qubit: int) -> None:
        factor, bit = self._factors[qubit], 1 << qubit
        # A Toffoli on bits opens and closes one qubit alone, which needs no search for plain bits.
        if factor is None:
            last = -_HALF if self.bits[qubit] else _HALF
            self._factors[qubit], self.bits[qubit] = Factor([qubit], bit, {0: _HALF, bit: last}), 0
            return
        if factor.mask == bit:
            zero, one = factor.terms[0] * _HALF, factor.terms[bit] * _HALF
            factor.terms = {0: zero + one, bit: zero - one}
            if abs(zero - one) <= _NOISE or abs(zero + one) <= _NOISE:
                self._factors[qubit], self.bits[qubit] = None, int(abs(zero + one) <= _NOISE)
            return
        terms: SparseAmplitudes = defaultdict(complex)
        for key, value in factor.terms.items():
            terms[key & ~bit] += value * _HALF
            terms[key | bit] += value * (-_HALF if key & bit else _HALF)
        self._settle(factor, {key: value for key, value in terms.items() if abs(value) > _NOISE})

    def _unitary(self, gate: Unitary) -> None:
        if not any(map(self._factors.__getitem__, gate.qubits)):
            column = sum([self.bits[qubit] << i for i, qubit in enumerate(gate.qubits)])
            # Reversible logic takes plain bits to plain bits.
            if len(rows := gate.entries[:, column].nonzero()[0].tolist()) == 1:
                for i, qubit in enumerate(gate.qubits):
                    self.bits[qubit] = rows[0] >> i & 1
                return
        factor, spread = self._join(gate.qubits), [0]
        for qubit in gate.qubits:
            spread += [key | 1 << qubit for key in spread]
        terms: SparseAmplitudes = defaultdict(complex)
        for key, value in factor.terms.items():
            before = key & spread[-1]
            for after, entry in zip(
                spread, gate.entries[:, spread.index(before)].tolist(), strict=True
            ):
                if entry:
                    terms[key ^ before ^ after] += entry * value
        self._work -= len(spread) * len(factor.terms)
        self._settle(factor, {key: value for key, value in terms.items() if abs(value) > _NOISE})

    def _join(self, qubits: Sequence[int]) -> Factor:
        joined = self._factors[qubits[0]] or self._lift(qubits[0])
        for qubit in qubits[1:]:
            other = self._factors[qubit] or self._lift(qubit)
            if other is not joined:
                if len(joined.terms) * len(other.terms) > self._most:
                    raise TooDenseError
                theirs = other.terms.items()
                joined.terms = {k | j: v * w for k, v in joined.terms.items() for j, w in theirs}
                joined.qubits += other.qubits
                joined.mask |= other.mask
                for moved in other.qubits:
                    self._factors[moved] = joined
        return joined

    def _lift(self, qubit: int) -> Factor:
        """Turn a qubit that is a plain bit into a factor of its own, and return that factor."""
        factor = self._factors[qubit] = Factor([qubit], 1 << qubit, {self.bits[qubit] << qubit: 1})
        self.bits[qubit] = 0
        return factor

    def _settle(self, factor: Factor, terms: SparseAmplitudes) -> None:
        """Give `factor` the amplitudes `terms`, and count them against the limits.

        A qubit that has the same value in every term leaves the factor, and becomes a plain bit.
        """
        first = next(iter(terms))
        if fixed := factor.mask & ~reduce(or_, [key ^ first for key in terms]):
            for qubit in factor.qubits:
                if fixed >> qubit & 1:
                    self._factors[qubit], self.bits[qubit] = None, first >> qubit & 1
            factor.mask ^= fixed
            factor.qubits = [qubit for qubit in factor.qubits if self._factors[qubit]]
            terms = {key & factor.mask: value for key, value in terms.items()}
        factor.terms = terms
        self._work -= len(terms)
        self._crowded = len(terms) > _FEW_TERMS
        if self._work < 0 or len(terms) > self._most:
            raise TooDenseError


class SparseRun:
    """A `Run` that keeps only the non-zero amplitudes, in a `FactoredState`.

    The job is run at once. With `trial`, it raises `TooDenseError` as soon as Aer would be quicker.
    """

    name = "sparse"

    def __init__(self, job: Job, *, trial: bool) -> None:
        self._job = job
        work = 4000 + _TRIAL_WORK * len(job.operations) if trial else math.inf
        most = _TRIAL_AMPLITUDES if trial else MOST_AMPLITUDES
        self._state = FactoredState(job.width, work=work, most=most)
        self._state.apply(job.operations)
        self._state.limit(work=math.inf)
        for qubit, bit in job.measured.items():
            self._state.project(qubit, bit)

    def vector(self) -> Array:
        job = self._job
        require_vector(job.width)
        keys, values = np.array([self._bits()]), np.ones(1, dtype=complex)
        for factor in self._state.factors:
            keys = (keys[:, None] | np.array(list(factor.terms))).ravel()
            values = np.outer(values, list(factor.terms.values())).ravel()
        whole = np.zeros(2**job.width, dtype=complex)
        whole[keys] = values / np.linalg.norm(values)
        return rearranged(whole, job.live, job.measured)

    def probability_of_zeros(self) -> float:
        state = copy.deepcopy(self._state) if self._state.factors else self._state
        return math.prod(state.project(qubit, 0) for qubit in self._job.outputs)

    def sample(self, shots: int, seed: int) -> dict[str, int]:
        """Return counts, drawing each factor in turn for all the shots that agree so far."""
        rng, counts = np.random.default_rng(seed), {self._bits(): shots}
        for factor in self._state.factors:
            odds = self._odds(factor)
            draws = rng.multinomial(list(counts.values()), list(odds.values())).tolist()
            counts = {
                known | key: count
                for known, row in zip(counts, draws, strict=True)
                for key, count in zip(odds, row, strict=True)
                if count
            }
        return {self._text(key): count for key, count in counts.items()}

    def likeliest(self, count: int) -> dict[str, float]:
        """Return the probabilities of the `count` likeliest bit strings on the outputs."""
        best = [(1.0, self._bits())]
        for factor in self._state.factors:
            odds = self._odds(factor).items()
            best = heapq.nlargest(count, [(p * q, a | b) for p, a in best for b, q in odds])
        return {self._text(key): p for p, key in best}

    def circuit(self) -> list[Operation] | None:
        """Return a few gates that make the final state from zeros.

        Return None if any factor, a group of entangled qubits, has more than three.
        """
        operations: list[Operation]
        operations = [Gate("x", (q,)) for q, bit in enumerate(self._state.bits) if bit]
        for factor in self._state.factors:
            if len(factor.qubits) > _WIDEST_MATRIX:
                return None
            column = np.zeros((2 ** len(factor.qubits), 1), dtype=complex)
            for key, value in factor.terms.items():
                column[sum((key >> q & 1) << i for i, q in enumerate(factor.qubits))] = value
            operations.append(Unitary(tuple(factor.qubits), np.linalg.qr(column, "complete")[0]))
        return operations

    def plain_bits(self) -> dict[int, int]:
        """Return {qubit: bit} for the qubits that end exactly in |0⟩ or |1⟩."""
        mixed = {qubit for factor in self._state.factors for qubit in factor.qubits}
        return {qubit: bit for qubit, bit in enumerate(self._state.bits) if qubit not in mixed}

    def _bits(self) -> int:
        """Return an int whose bit q is set if qubit q ends exactly in |1⟩."""
        return sum(bit << qubit for qubit, bit in enumerate(self._state.bits))

    def _odds(self, factor: Factor) -> dict[int, float]:
        """Return the probability of each bit string on this factor's output qubits."""
        mask = sum(1 << q for q in {*factor.qubits} & {*self._job.outputs})
        odds = defaultdict[int, float](float)
        for key, value in factor.terms.items():
            odds[key & mask] += abs(value) ** 2
        total = sum(odds.values())
        return {key: weight / total for key, weight in odds.items()}

    def _text(self, key: int) -> str:
        """Write the outputs of the basis state `key` as bits, with the first output rightmost."""
        return "".join(["01"[key >> qubit & 1] for qubit in reversed(self._job.outputs)])
