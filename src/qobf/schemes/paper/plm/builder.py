"""Build a program of measurements: its public part, its secret part and its resource states."""

from dataclasses import dataclass

from qobf.gates import PureState
from qobf.schemes.paper.plm.public import PublicPart, Shape, Step, Steps
from qobf.schemes.paper.plm.resources import Kind, Resources
from qobf.schemes.paper.plm.secret import Gadget, GadgetSecret, Secret, Update


@dataclass(frozen=True, repr=False)
class PlmProgram:
    """A compiled program before any key is drawn, which the paper calls a PLM program."""

    public: PublicPart
    secret: Secret
    resources: Resources


class Builder:
    """Builds a program gadget by gadget, with one logical qubit in each of its `blocks`.

    A gadget is a prepared state and a few measurements that together apply one gate. The program
    starts with the input's EPR pairs, whose private halves are the first blocks. `aux` is its
    auxiliary state, and `kept` the number of auxiliary qubits that get no block.
    """

    def __init__(self, shape: Shape, blocks: int, aux: PureState, *, kept: int = 0) -> None:
        self.shape, self.blocks = shape, blocks
        self.resources = Resources.zeros(blocks + 2 * shape.qubits + kept)
        self.resources.kinds[blocks + 2 * shape.qubits :] = [Kind.AUX] * kept
        self.resources.aux = aux
        for q in range(shape.qubits):
            self.resources.pair(q, blocks + q)
        self._steps = Steps()
        self.secret = GadgetSecret(shape.qubits, blocks + 2 * shape.qubits)
        self._used = shape.qubits

    @property
    def next_query(self) -> int:
        return len(self._steps)

    @property
    def last_gadget(self) -> int:
        """The index of the latest gadget, or START if there is none yet."""
        return len(self.secret.gadgets) - 1

    def take(self, count: int) -> int:
        """Reserve `count` consecutive blocks that are not yet in use, and return the first."""
        self._used += count
        return self._used - count

    def spare(self) -> int:
        """Return a new index at which to keep a Pauli frame, past the indices of all wires."""
        self.secret.spares += 1
        return self.secret.wires + self.secret.spares - 1

    def phase_state(self, wire: int, angle: float) -> None:
        """Start a wire as |0⟩ + e^(iπ·angle)|1⟩."""
        self.resources.kinds[wire] = Kind.PHASE
        self.resources.angles[wire] = angle

    def add(self, gadget: Gadget, *steps: Step) -> None:
        self.secret.gadgets.append(gadget)
        self._steps._extend(steps)

    def after(self, gadget: int, update: Update) -> None:
        """Have the oracle apply `update` to its Pauli frames after the gadget of index `gadget`."""
        self.secret.updates.setdefault(gadget, []).append(update)

    def program(self) -> PlmProgram:
        assert self._used == self.blocks, "the plan miscounted its blocks"
        public = PublicPart(self.shape, self._steps, self.blocks)
        return PlmProgram(public, self.secret, self.resources)


def read(block: int) -> Step:
    """Return the step of a query that may read one block, with no gate before it."""
    return Step((), (), (block,))
