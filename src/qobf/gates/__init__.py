"""The small gate set that every package uses, and states described with it."""

from qobf.gates.gate import CLIFFORDS, WIDTHS, Array, Gate, PureState, invert, new_gate, shared

__all__ = ["CLIFFORDS", "WIDTHS", "Array", "Gate", "PureState", "invert", "new_gate", "shared"]
