"""The evaluator of a clocked program. It has the shape, a device and an oracle, and no more."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from qobf.schemes.clocked.devices.interface import Device, OracleFunction
from qobf.schemes.clocked.shape import Shape
from qobf.support.errors import RejectedError


@dataclass(frozen=True)
class Walk:
    """Everything classical that an evaluator sees: the `steps` that it asked for and was granted.

    It measures nothing but the oracle's flag, so the data leaves no mark here.
    """

    steps: tuple[int, ...]


@dataclass(frozen=True, repr=False)
class Evaluator:
    """Walks a program's steps. `on_query` is called after each query."""

    shape: Shape
    device: Device
    oracle: OracleFunction
    on_query: Callable[[], object] = lambda: None

    def forwards(self, inputs: Sequence[int], outputs: Sequence[int]) -> Walk:
        """Apply the circuit: swap the qubits `inputs` in, and its output out onto `outputs`."""
        return self.walk(range(self.shape.steps), inputs, outputs)

    def backwards(self, inputs: Sequence[int], outputs: Sequence[int]) -> Walk:
        """Undo the circuit: swap the qubits `outputs` in, and what they came from onto `inputs`."""
        return self.walk(range(self.shape.steps)[::-1], inputs, outputs, backwards=True)

    def walk(
        self,
        steps: Iterable[int],
        inputs: Sequence[int],
        outputs: Sequence[int],
        *,
        backwards: bool = False,
    ) -> Walk:
        """Query each step, with an H on the whole block after it, or going backwards before it."""
        steps = tuple(steps)
        for step in steps:
            if backwards:
                self.device.hadamard()
            holder = (inputs if step < 2 else outputs) if self.shape.port_width(step) else ()
            accepted = self.device.query(self.oracle, step, holder)
            self.on_query()
            if not accepted:
                error = RejectedError(f"The oracle rejected step {step}.")
                error._query = step
                raise error
            if not backwards:
                self.device.hadamard()
        return Walk(steps)

    def retrace(
        self, rejected: int, inputs: Sequence[int], outputs: Sequence[int], *, backwards: bool
    ) -> None:
        """Undo a whole walk, which went `backwards` or not, as far as the step that was rejected.

        The holder gets back the part of its state that the oracle did not accept.
        """
        if backwards:
            self.device.hadamard()
            self.walk(range(rejected + 1, self.shape.steps), inputs, outputs)
        else:
            self.walk(range(rejected)[::-1], inputs, outputs, backwards=True)
