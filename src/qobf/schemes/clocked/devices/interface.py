"""What every device of a clocked program offers, and the checks that they share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from qobf.engines.choice import Engine
from qobf.engines.job import Job
from qobf.gates import WIDTHS, Gate, PureState
from qobf.schemes.clocked.oracle import OracleFunction
from qobf.schemes.clocked.shape import Shape
from qobf.support.errors import DeviceError

__all__ = ["Device", "OracleFunction"]


class Device(ABC):
    """What holds a clocked program's one block, which is block 0, and the holder's plain qubits.

    A subclass has each public method's work in a private one, which gets only valid arguments.
    """

    def __init__(self, shape: Shape, length: int) -> None:
        self._shape, self._length = shape, length
        self._plain: set[int] = set()
        self._next = shape.wires

    @property
    @abstractmethod
    def touched(self) -> bool:
        """Whether the block may differ from the one that the obfuscator made."""

    def use(self, engine: Engine) -> None:  # noqa: B027
        """Choose the engine that simulates the data, if this device needs one."""

    def load(self, state: PureState) -> list[int]:
        """Add plain qubits in the given state, and return their numbers."""
        qubits = list(range(self._next, self._next + state.qubits))
        self._next += state.qubits
        self._load(state, qubits)
        self._plain.update(qubits[: state.visible])
        return qubits[: state.visible]

    def apply(self, gates: Iterable[Gate]) -> None:
        """Apply gates to plain qubits."""
        gates = list(gates)
        for gate in gates:
            if WIDTHS.get(gate.name) != len(gate.qubits):
                raise DeviceError(f"There is no gate {gate.name!r} on {len(gate.qubits)} qubits.")
            self._require_plain(gate.qubits)
        self._apply(gates)

    def hadamard(self, block: int = 0) -> None:
        """Apply H to every qubit of the block."""
        self._require_block(block)
        self._hadamard()

    def pauli(self, block: int = 0, *, x: int = 0, z: int = 0) -> None:
        """Apply X^x Z^z to the block, with one bit of each mask for each of its qubits."""
        self._require_block(block)
        if (x | z) >> self._length:
            raise DeviceError(f"The block has {self._length} qubits, and this Pauli is wider.")
        self._pauli(x, z)

    def query(self, oracle: OracleFunction, step: int, holder: Sequence[int] = ()) -> bool:
        """Query a step on the block, measure only the oracle's flag, and say whether it accepted.

        The oracle's bit becomes a phase. Its port's bits go into the plain qubits `holder`, in the
        Hadamard basis at the first step and at the one where the output has left.
        """
        self._require_query(step, holder)
        return self._query(oracle, step, holder)

    def output(self, qubits: Sequence[int]) -> Job:
        """Describe the state of plain qubits, undisturbed. Only a simulator can offer this."""
        self._require_plain(qubits)
        return self._output(qubits)

    def chance_of_zeros(self, qubits: Sequence[int], engine: Engine) -> float:
        """Return the probability that plain qubits would all read 0, and leave them undisturbed."""
        return engine.run(self.output(qubits)).probability_of_zeros()

    def discard(self, qubits: Iterable[int]) -> None:
        """Throw plain qubits away."""
        self._require_plain(qubits := list(qubits))
        self._plain.difference_update(qubits)
        self._discard(qubits)

    @abstractmethod
    def measure_inside(self) -> None:
        """Measure whatever the block keeps of the output, so that the output is one pure state."""

    def _require_block(self, block: int) -> None:
        if block != 0:
            raise DeviceError(f"There is no block {block}: a clocked program has only block 0.")

    def _require_query(self, step: int, holder: Sequence[int], more: Sequence[int] = ()) -> None:
        self._require_plain([*holder, *more])
        if len(holder) != (width := self._shape.port_width(step)):
            raise DeviceError(f"Step {step} acts on {width} plain qubits, not on {len(holder)}.")

    def _require_plain(self, qubits: Sequence[int]) -> None:
        if len(set(qubits)) < len(qubits) or not self._plain.issuperset(qubits):
            raise DeviceError(f"{list(qubits)} are not distinct plain qubits that were loaded.")

    @abstractmethod
    def _load(self, state: PureState, qubits: Sequence[int]) -> None: ...
    @abstractmethod
    def _apply(self, gates: Sequence[Gate]) -> None: ...
    @abstractmethod
    def _hadamard(self) -> None: ...
    @abstractmethod
    def _pauli(self, x: int, z: int) -> None: ...
    @abstractmethod
    def _query(self, oracle: OracleFunction, step: int, holder: Sequence[int]) -> bool: ...
    @abstractmethod
    def _output(self, qubits: Sequence[int]) -> Job: ...
    @abstractmethod
    def _discard(self, qubits: Sequence[int]) -> None: ...
