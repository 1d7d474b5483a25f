"""The small gate set that every package speaks, and states described with it."""

from qobf.gates.gate import CLIFFORDS, WIDTHS, Array, Gate, invert, new_gate, shared
from qobf.gates.pure_state import PureState

__all__ = ["CLIFFORDS", "WIDTHS", "Array", "Gate", "PureState", "invert", "new_gate", "shared"]
