"""All that the holder of a clocked program has: the shape, the block, and calls to the oracle."""

from collections.abc import Iterable, Sequence
from random import Random

from qobf.gates import Gate, PureState
from qobf.schemes.clocked.devices.literal import LiteralDevice
from qobf.schemes.clocked.oracle import Answer, OracleFunction
from qobf.schemes.clocked.shape import Shape
from qobf.support.errors import InputError, whole


class Record:
    """What the oracle accepted, kept by the referee so that no adversary judges itself."""

    def __init__(self, shape: Shape) -> None:
        self._shape, self._times = shape, {0}
        self.out_of_turn = False
        """Whether a step was accepted that is not next to any time that the block can be at."""
        self.bases: set[int] = set()
        """The bases in which a classical word was accepted."""

    def add(self, step: int, *, as_phase: bool, controlled: bool = False) -> None:
        """Note an accepted step. Its bit, if it is made `as_phase`, exchanges two times."""
        following = (step + 1) % self._shape.steps if self._shape.ring else step + 1
        sides = {step: following, following: step}
        moved = {sides[time] for time in self._times if time in sides}
        self.out_of_turn |= not (moved or controlled)
        self._times = moved if as_phase and not controlled else self._times | moved


class ClockedView:
    """A holder's view of one freshly obfuscated clocked program. The lab makes one for each trial.

    `public` is the program's shape, `security` is λ, and the block has `block_length` qubits. Draw
    randomness from `rng`, so that a seed fixes the results. The view is not a sandbox. If `ports`
    is False, it makes no query that has a port.
    """

    def __init__(
        self,
        public: Shape,
        device: LiteralDevice,
        oracle: OracleFunction,
        record: Record,
        *,
        security: int,
        rng: Random,
        ports: bool = True,
    ) -> None:
        self.public, self.security, self.rng = public, security, rng
        self.block_length = public.block_length(security)
        self._device, self._oracle, self._record, self._ports = device, oracle, record, ports

    def new_qubits(self, count: int) -> list[int]:
        """Make plain qubits in |0⟩, and return their numbers."""
        return self._device.load(PureState(whole(count, "The number of qubits")))

    def apply(self, name: str, *qubits: int, angle: float = 0.0) -> None:
        """Apply a gate to plain qubits: h, x, y, z, s, sdg, cx, cz, swap, or the phase p."""
        self._device.apply([Gate(name, qubits, angle if name == "p" else 0.0)])

    def measure(self, qubit: int) -> int:
        """Measure a plain qubit in the standard basis."""
        return self._device.measure(qubit)

    def hadamard(self) -> None:
        """Apply H to each qubit of the block."""
        self._device.hadamard()

    def pauli(self, *, x: int = 0, z: int = 0) -> None:
        """Apply X^x Z^z to the block, with one bit of each mask for each of its qubits."""
        self._device.pauli(x=x, z=z)

    def measure_block(self, turned: int = 0) -> int:
        """Return a word of the block, measured after an H on each qubit in the mask `turned`."""
        return self._device.measure_block(turned)

    def query(
        self,
        step: int,
        port: Sequence[int] = (),
        *,
        into: int | None = None,
        control: int | None = None,
    ) -> bool:
        """Query a step on the block, measure only the oracle's flag, and say whether it accepted.

        The bit becomes a phase, or is XORed `into` a plain qubit. The port's bits go into the plain
        qubits `port`, as in an honest walk. Where the qubit `control` is 0, the query does nothing
        and counts as accepted. A control needs the amplitude device.
        """
        if port and not self._ports:
            raise InputError(
                "In the game `flip` the ports are closed. Whoever may use them can leave an input "
                "inside, which spoils the next output with no attack at all."
            )
        accepted = self._device.query(self._oracle, step, port, into=into, control=control)
        if accepted:
            self._record.add(step, as_phase=into is None, controlled=control is not None)
        return accepted

    def walk(
        self,
        steps: Iterable[int],
        inputs: Sequence[int] = (),
        outputs: Sequence[int] = (),
        *,
        backwards: bool = False,
        control: int | None = None,
    ) -> bool:
        """Query each step, with an H on the block after it, or going `backwards` before it.

        `inputs` and `outputs` are the plain qubits at the two ports. Return False at the first ⊥.
        """
        for step in steps:
            if backwards:
                self.hadamard()
            port = (inputs if step < 2 else outputs) if self.public.port_width(step) else ()
            if not self.query(step, port, control=control):
                return False
            if not backwards:
                self.hadamard()
        return True

    def call(self, step: int, word: int) -> Answer:
        """Query a step on a classical word. Return (the bit, the port's bits), or None for ⊥."""
        answer = self._oracle(step, whole(word, "A word", bits=self.block_length))
        if answer is not None:
            self._record.add(step, as_phase=False)
            self._record.bases.add(step % 2)
        return answer
