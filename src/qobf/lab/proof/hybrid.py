"""The paper's first hybrid, which is the ideal side of the functional authentication game.

The blocks hold zeros. The program's real state sits unencrypted in a register V inside the oracle.
"""

from collections.abc import Callable, Sequence

from qobf.devices.interface import Answer, Cursor, Device
from qobf.devices.program_state import ProgramState
from qobf.gates import Gate
from qobf.lab.proof.stateful import CheckingCursor, StatefulOracle, dummy_state
from qobf.plm.builder import PlmProgram
from qobf.plm.public import PublicPart
from qobf.plm.secret import Frames, SecretPart
from qobf.scheme.keys import Keys
from qobf.scheme.position import Position


def hybrid_state(plm: PlmProgram, keys: Keys) -> ProgramState:
    """Dummy blocks. What block b would hold is on the plain wire `public.wires` + b."""
    public, real = plm.public, plm.resources
    state = dummy_state(public, keys, public.blocks + len(real.kinds) - public.wires)
    moved = [
        *range(public.wires, public.wires + public.blocks),
        *range(public.blocks, public.wires),
        *range(public.wires + public.blocks, state.wires),
    ]
    resources = state.resources
    for wire, place in enumerate(moved):
        resources.kinds[place] = real.kinds[wire]
        resources.angles[place] = real.angles[wire]
        resources.partners[place] = moved[real.partners[wire]]
    resources.gates += [gate.on(moved) for gate in real.gates]
    resources.aux = real.aux
    return state


class HybridOracle(StatefulOracle):
    """F_1. It verifies the blocks, and measures V where F would decode them."""

    def __init__(self, public: PublicPart, secret: SecretPart, keys: Keys, device: Device) -> None:
        super().__init__(public, keys)
        self._secret, self._register = secret, _Register(public, device)

    def _cursor(self, checks: Cursor, message: int, signature: Sequence[int]) -> Cursor:
        label, frames = self._prf.labeller(message, signature), Frames(self._secret, message)
        return _Cursor(checks, self._public, label, frames, self._register)


class _Register:
    """V. It stays in the bases of the latest query, since nobody else touches it."""

    def __init__(self, public: PublicPart, device: Device) -> None:
        self._first, self._device = public.wires, device
        self._position = Position(public, self)

    def cnot(self, control: int, target: int) -> None:
        self._device.apply([Gate("cx", (self._first + control, self._first + target))])

    def hadamard(self, block: int) -> None:
        self._device.apply([Gate("h", (self._first + block,))])

    def measure(self, query: int, parity: Sequence[int]) -> int:
        self._position.seek(query + 1)
        if not parity:
            return 0
        collector, *others = parity
        for other in others:
            self.cnot(other, collector)
        outcome = self._device.measure(self._first + collector)
        for other in others:
            self.cnot(other, collector)
        return outcome


class _Cursor(CheckingCursor):
    def __init__(
        self,
        checks: Cursor,
        public: PublicPart,
        label: Callable[[int, int], bytes],
        frames: Frames,
        register: _Register,
    ) -> None:
        super().__init__(checks)
        self._public, self._label, self._frames, self._register = public, label, frames, register

    def present(self, index: int, label: Answer) -> None:
        self._checks.present(index, label)
        # A label that stands for neither outcome is recorded as 0, and the checks reject it.
        self._frames.record(index, label == self._label(index, 1))

    def _answer(self, query: int) -> bytes:
        outcome = self._register.measure(query, self._frames.parity(query))
        if query < self._public.queries - 1:
            return self._label(query, outcome)
        return self._frames.last_answer(outcome)
