"""Follow a program's pads and bases through its public steps."""

from qobf.crypto import CosetCode, gf2
from qobf.devices.program_state import ProgramState


class Decoder:
    """How to read each block at a query. Queries must be reached in order."""

    def __init__(self, state: ProgramState) -> None:
        self._state, self._applied = state, 0
        self._x, self._z = list(state.key.x_pads), list(state.key.z_pads)
        self._bases = bytearray(state.public.blocks)
        self._checks: dict[tuple[CosetCode, int], tuple[int, ...]] = {}

    def reach(self, query: int) -> None:
        """Follow the steps' gates with the pads."""
        assert query + 1 >= self._applied, "a step cannot be undone"
        x, z = self._x, self._z
        for step in self._state.public.steps[self._applied : query + 1]:
            for control, target in step.cnots:
                x[target] ^= x[control]
                z[control] ^= z[target]
            for block in step.hadamards:
                x[block], z[block] = z[block], x[block]
                self._bases[block] ^= 1
        self._applied = query + 1

    def pad(self, block: int) -> int:
        return self._x[block]

    def basis(self, block: int) -> int:
        return self._bases[block]

    def checks(self, block: int) -> tuple[int, ...]:
        """Masks whose products with a valid word are 0 once the pad is off."""
        key = code, basis = self._state.code(block), self._bases[block]
        if key not in self._checks:
            # An echelon basis makes the same checks with half the gates.
            self._checks[key] = tuple(gf2.echelon(code.spans[1 - basis]))
        return self._checks[key]

    def logical(self, block: int) -> int:
        """The mask whose product with a valid word is its bit once the pad is off."""
        return self._state.code(block).deltas[1 - self._bases[block]]
