"""The small gate set that every package uses, and states described with it."""

from qobf.gates.gate import (
    CLIFFORDS,
    SECRET,
    WIDTHS,
    Array,
    Gate,
    PureState,
    invert,
    moved,
    new_gate,
    shared,
)

__all__ = [
    "CLIFFORDS",
    "SECRET",
    "WIDTHS",
    "Array",
    "Gate",
    "PureState",
    "invert",
    "moved",
    "new_gate",
    "shared",
]
