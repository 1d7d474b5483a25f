"""A change of your own to the clocked oracle: check only the clock's lowest bit.

In this folder, run `qobf attack my_clocked_variant:attack`. The attack wins every trial at any λ.
Against the real oracle, `qobf attack my_clocked_variant:control`, it never does.
"""

from dataclasses import replace

from qobf.lab import ClockedBody, ClockedView, Experiment


class LowestBitOnly(ClockedBody):
    """The real oracle, with one check replaced."""

    def clock_agrees(self, step: int, live: int) -> bool:
        shape = self.moves.shape
        return (live >> (shape.wires - shape.clock_bits)) % 2 == shape.count(step) % 2


def jump_four_steps(view: ClockedView) -> None:
    view.query(4, view.new_qubits(view.public.port_width(4)))


BELL = "qreg q[2]; h q[0]; cx q[0], q[1];"
control = Experiment(jump_four_steps, game="out-of-turn", circuit=BELL, scheme="clocked")
attack = replace(control, variant=LowestBitOnly)
