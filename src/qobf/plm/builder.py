"""Write a program's three parts side by side."""

from dataclasses import dataclass

from qobf.gates import PureState
from qobf.plm.public import PublicPart, Shape
from qobf.plm.resources import Kind, Resources
from qobf.plm.rules import Gadget, Update
from qobf.plm.secret import SecretPart
from qobf.plm.steps import Step, Steps


@dataclass(frozen=True, repr=False)
class PlmProgram:
    public: PublicPart
    secret: SecretPart
    resources: Resources


class Builder:
    """It starts with the input's EPR pairs, whose private halves are the first blocks."""

    def __init__(self, shape: Shape, blocks: int, aux: PureState, *, kept: int = 0) -> None:
        self.shape, self.blocks = shape, blocks
        self.resources = Resources.zeros(blocks + 2 * shape.qubits + kept)
        self.resources.kinds[blocks + 2 * shape.qubits :] = [Kind.AUX] * kept
        self.resources.aux = aux
        for q in range(shape.qubits):
            self.resources.pair(q, blocks + q)
        self._steps = Steps()
        self.secret = SecretPart(shape.qubits, blocks + 2 * shape.qubits)
        self._used = shape.qubits

    @property
    def next_query(self) -> int:
        return len(self._steps)

    @property
    def last_gadget(self) -> int:
        """Its index, or START if there is none yet."""
        return len(self.secret.gadgets) - 1

    def take(self, count: int) -> int:
        """The first of some blocks that are not yet in use."""
        self._used += count
        return self._used - count

    def spare(self) -> int:
        """A new place for a frame, which is the number of no wire."""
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
        self.secret.updates.setdefault(gadget, []).append(update)

    def program(self) -> PlmProgram:
        assert self._used == self.blocks, "the plan miscounted its blocks"
        public = PublicPart(self.shape, self._steps, self.blocks)
        return PlmProgram(public, self.secret, self.resources)


def read(block: int) -> Step:
    """A query with no gate before it."""
    return Step((), (), (block,))
