"""The two devices that hold every physical qubit of a clocked program, and only call its oracle."""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from qobf.crypto.code import pauli_gates
from qobf.engines.job import Job
from qobf.engines.outcomes import Outcomes
from qobf.engines.sparse_state import MOST_QUBITS, SparseState, deposit, extract
from qobf.engines.tableau import Tableau
from qobf.gates import Gate, PureState
from qobf.schemes.clocked.devices.interface import Device, OracleFunction
from qobf.schemes.clocked.moves import Moves
from qobf.schemes.clocked.obfuscator import ProgramState
from qobf.schemes.clocked.oracle import Reply, ask_all
from qobf.support import gf2
from qobf.support.errors import DeviceError

_MOST_OPEN_BITS = 20
_CONFIRMING_WORDS = 64
# Fitting a quadratic takes a probe for each pair of directions in the state's support.
_MOST_PAIRS = 2**17
_TAKES = (
    "The stabilizer device takes reversible logic on bit strings, and narrow circuits of H, CNOT, "
    "CZ and Paulis on stabilizer states. The amplitude device takes any tiny program."
)


class LiteralDevice(Device):
    """A device that keeps the block on the first qubits of a `register`, and plain ones after it.

    Of the program's `state` it runs the preparation, and keeps nothing.
    """

    def __init__(
        self, state: ProgramState, outcomes: Outcomes, register: SparseState | Tableau
    ) -> None:
        super().__init__(state.moves.shape, state.key.codes[0].length)
        self._outcomes, self._register = outcomes, register
        self._places: dict[int, int] = {}
        self._used, self._free, self._touched = self._length, list[int](), False
        register.load(state.aux, state.physical(state.aux_wires) + self._take(state.aux.hidden))
        register.apply(state.preparation())

    @property
    def touched(self) -> bool:
        return self._touched

    def measure_inside(self) -> None:
        self.measure_block()

    def measure(self, qubit: int) -> int:
        """Measure a plain qubit."""
        self._require_plain([qubit])
        return self._register.measure(self._places[qubit], self._outcomes)

    def measure_block(self, turned: int = 0) -> int:
        """Apply H to those of the block's qubits that the mask `turned` picks, and measure all."""
        if turned >> self._length:
            raise DeviceError(f"The block has {self._length} qubits, and this mask is wider.")
        self._act([Gate("h", (qubit,)) for qubit in gf2.support(turned)])
        return gf2.pack([self._register.measure(q, self._outcomes) for q in range(self._length)])

    def query(
        self,
        oracle: OracleFunction,
        step: int,
        holder: Sequence[int] = (),
        *,
        into: int | None = None,
        control: int | None = None,
    ) -> bool:
        """Query a step as any device does, or with its bit XORed `into` a plain qubit.

        Where the plain qubit `control` is 0, the query does nothing and counts as accepted.
        """
        self._require_query(step, holder, [q for q in (into, control) if q is not None])
        places = [None if q is None else self._places[q] for q in (into, control)]
        return self._query(oracle, step, holder, *places)

    @abstractmethod
    def _answer(
        self,
        oracle: OracleFunction,
        step: int,
        port: Sequence[int],
        into: int | None,
        control: int | None,
    ) -> bool:
        """Make a query whose port's bits are XORed into `port`. All the qubits are physical."""

    def _query(
        self,
        oracle: OracleFunction,
        step: int,
        holder: Sequence[int],
        into: int | None = None,
        control: int | None = None,
    ) -> bool:
        port = [self._places[qubit] for qubit in holder]
        turn = [Gate("h", (qubit,)) for qubit in port if self._shape.port_is_turned(step)]
        self._act(turn)
        accepted = self._answer(oracle, step, port, into, control)
        self._act(turn)
        return accepted

    def _load(self, state: PureState, qubits: Sequence[int]) -> None:
        places = self._take(len(qubits))
        self._register.load(state, places)
        self._places.update(zip(qubits, places, strict=True))

    def _apply(self, gates: Sequence[Gate]) -> None:
        self._register.apply([gate.on(self._places) for gate in gates])

    def _hadamard(self) -> None:
        self._act([Gate("h", (qubit,)) for qubit in range(self._length)])

    def _pauli(self, x: int, z: int) -> None:
        self._act(pauli_gates(x, z))

    def _output(self, qubits: Sequence[int]) -> Job:
        return self._register.reduced([self._places[qubit] for qubit in qubits])

    def _discard(self, qubits: Sequence[int]) -> None:
        for place in map(self._places.pop, qubits):
            self._register.apply(
                [Gate("x", (place,))] * self._register.measure(place, self._outcomes)
            )
            self._free.append(place)

    def _act(self, gates: Sequence[Gate]) -> None:
        self._touched = True
        self._register.apply(gates)

    def _take(self, count: int) -> list[int]:
        """Reserve physical qubits in |0⟩, using discarded ones first."""
        taken, self._free = self._free[:count], self._free[count:]
        first, self._used = self._used, self._used + count - len(taken)
        return [*taken, *range(first, self._used)]


class AmplitudeDevice(LiteralDevice):
    """Keeps every non-zero amplitude, at a toy λ, and calls the oracle on every basis state."""

    def __init__(self, state: ProgramState, outcomes: Outcomes) -> None:
        self.require_room(state.moves, state.key.codes[0].security)
        self.sparse = SparseState()
        super().__init__(state, outcomes, self.sparse)

    @staticmethod
    def require_room(moves: Moves, security: int) -> None:
        """Refuse a program that has too many qubits or amplitudes."""
        qubits = moves.shape.block_length(security) + moves.shape.output_qubits
        open_bits = security + moves.shape.wires + moves.width + len(moves.gradient)
        if qubits > MOST_QUBITS or open_bits > _MOST_OPEN_BITS:
            raise DeviceError(
                f"This program has {qubits:,} physical qubits and about 2^{open_bits} amplitudes. "
                f"The amplitude device takes {MOST_QUBITS} and 2^{_MOST_OPEN_BITS}: a few gates "
                "on two or three qubits, with angles no finer than T's, at λ = 1 or 2."
            )

    def _answer(
        self,
        oracle: OracleFunction,
        step: int,
        port: Sequence[int],
        into: int | None,
        control: int | None,
    ) -> bool:
        sparse, block = self.sparse, np.uint64((1 << self._length) - 1)
        words, rows = np.unique(sparse.keys & block, return_inverse=True)
        first, *others = words.tolist()
        answers = [oracle(step, first), *ask_all(oracle, step, others)]
        asked = np.ones_like(rows) if control is None else extract(sparse.keys, [control])
        replies = np.array([_packed(answer) for answer in answers], dtype=np.uint64)[rows]
        replies[asked == 0] = 0
        if into is None:
            sparse.amplitudes = np.where(replies % 2, -sparse.amplitudes, sparse.amplitudes)
            sparse.keys = sparse.keys ^ deposit(replies // 2, port)
        else:
            sparse.keys = sparse.keys ^ deposit(replies, [into, *port])
        accepted = np.array([answer is not None for answer in answers], dtype=np.intp)
        return bool(sparse.measure_classes(accepted[rows] | (1 - asked), self._outcomes))


class StabilizerDevice(LiteralDevice):
    """Keeps every physical qubit in Stim, at any λ, for as long as each query acts as a Clifford.

    The words that the block can show are a point plus a subspace. The device probes the oracle
    along a basis of that subspace, fits a rule, and refuses unless random words confirm the fit.
    """

    def __init__(self, state: ProgramState, outcomes: Outcomes) -> None:
        self._tableau = Tableau(_TAKES)
        self._tableau.require_room(state.key.codes[0].length)
        super().__init__(state, outcomes, self._tableau)

    def _answer(
        self,
        oracle: OracleFunction,
        step: int,
        port: Sequence[int],
        into: int | None,
        control: int | None,
    ) -> bool:
        if control is not None:
            raise DeviceError(f"A query under a control is not Clifford. {_TAKES}")
        rng = self._outcomes.spare
        origin, directions = self._tableau.support(self._length, rng)
        trials = [gf2.random_element(directions, rng) for _ in range(_CONFIRMING_WORDS)]
        at_origin = oracle(step, origin)

        def changes(offsets: Sequence[int]) -> list[int]:
            """How the answer at each offset differs from the origin's, with the bit lowest."""
            answers = ask_all(oracle, step, [origin ^ offset for offset in offsets])
            if any((answer is None) != (at_origin is None) for answer in answers):
                raise DeviceError(f"Step {step} accepts only a part of the state. {_TAKES}")
            return [_packed(answer) ^ _packed(at_origin) for answer in answers]

        # In an echelon basis, a direction is in a word exactly if its lowest qubit is.
        pivots = [(direction & -direction).bit_length() - 1 for direction in directions]
        linear, seen = dict(zip(pivots, changes(directions), strict=True)), changes(trials)
        products: list[tuple[int, int]] = []
        pairs = len(pivots) * (len(pivots) - 1) // 2
        if seen != [_fit(linear, products, trial) for trial in trials] and pairs <= _MOST_PAIRS:
            both = changes([a ^ b for a, b in combinations(directions, 2)])
            found = zip(combinations(pivots, 2), both, strict=True)
            products = [(p, q) for (p, q), change in found if change != linear[p] ^ linear[q]]
        fits = seen == [_fit(linear, products, trial) for trial in trials]
        if not fits or (products and into is not None):
            raise DeviceError(f"Step {step} does not act as a Clifford on this state. {_TAKES}")
        gates = [Gate("cz", pair) for pair in products]
        for pivot, change in linear.items():
            kick = Gate("z", (pivot,)) if into is None else Gate("cx", (pivot, into))
            gates += [kick] * (change & 1)
            gates += [Gate("cx", (pivot, port[i])) for i in gf2.support(change >> 1)]
        centre = pauli_gates(origin & gf2.mask_of(pivots), 0)
        constant = [Gate("x", (port[i],)) for i in gf2.support(_packed(at_origin) >> 1)]
        if into is not None and _packed(at_origin) & 1:
            constant.append(Gate("x", (into,)))
        self._act([*centre, *gates, *centre, *constant])
        return at_origin is not None


def _packed(answer: Reply | None) -> int:
    return 0 if answer is None else answer[0] | (answer[1] << 1)


def _fit(linear: dict[int, int], products: Sequence[tuple[int, int]], offset: int) -> int:
    """Return the change in the answer that a fitted rule predicts, at an offset from the origin."""
    change = sum([(offset >> p) & (offset >> q) & 1 for p, q in products]) % 2
    for pivot, term in linear.items():
        change ^= term if (offset >> pivot) & 1 else 0
    return change
