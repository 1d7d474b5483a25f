"""The numbers that size a clocked program, which are all that its holder sees of it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Shape:
    """The public part of a clocked program.

    It takes `qubits` in and gives `output_qubits`. A walk through it makes one query for each of
    its `steps`. `wires` counts all its wires, the clock's too. The steps of a `ring` lead back to
    the first, and those of a line do not. A program for |x, y⟩ → |x, y ⊕ f(x)⟩ has x on its first
    `function_inputs` qubits.
    """

    qubits: int
    output_qubits: int
    steps: int
    wires: int
    ring: bool = False
    function_inputs: int | None = None

    @property
    def shape(self) -> "Shape":
        """Itself, since a program's public part has its sizes under this name in either scheme."""
        return self

    @property
    def queries(self) -> int:
        """The number of queries in one evaluation."""
        return self.steps

    @property
    def last(self) -> int:
        """The step at which the output has left. Only a ring's closing step follows it."""
        return self.steps - 1 - self.ring

    @property
    def clock_bits(self) -> int:
        """How many of the wires, which are the highest, hold the clock."""
        return clock_bits(self.steps, self.ring)

    @property
    def clock_start(self) -> int:
        """The clock's lowest wire, which is also the number of all the other wires."""
        return self.wires - self.clock_bits

    def count(self, step: int) -> int:
        """Return what the clock shows at a step. Two steps in one basis never show the same."""
        return step % self.steps // 2 if self.ring else (step + 1) // 2

    def port_width(self, step: int) -> int:
        """Return how many of the holder's qubits a step acts on: inputs, outputs or none."""
        if step in (0, 1):
            return self.qubits
        return self.output_qubits if step in (self.last - 1, self.last) else 0

    def port_is_turned(self, step: int) -> bool:
        """Say whether a step's port bits go into the holder's qubits in the Hadamard basis."""
        return step in (0, self.last)

    def describe(self, step: int) -> dict[str, str | None]:
        """Return the basis in which a step reads the block, and the port that it serves, if any."""
        port = ("input" if step < 2 else "output") if self.port_width(step) else None
        return {"basis": "ZX"[step % 2], "port": port}

    def block_length(self, security: int) -> int:
        """Return the block's physical qubits: two for each wire, and the code's 2λ."""
        return 2 * security + 2 * self.wires


def clock_bits(steps: int, ring: bool) -> int:
    """Return the width of the clock of a program with this many steps."""
    return ((steps - 1) // 2 if ring else (steps + 1) // 2).bit_length()
