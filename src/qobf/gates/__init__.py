"""The small gate set that every package uses, and states described with it."""

from qobf.gates.gate import (
    CLIFFORDS,
    INVERSES,
    SECRET,
    TOFFOLIS,
    WIDTHS,
    Array,
    Gate,
    PureState,
    gate_of,
    invert,
    moved,
    new_gate,
    shared,
)

__all__ = [
    "CLIFFORDS",
    "INVERSES",
    "SECRET",
    "TOFFOLIS",
    "WIDTHS",
    "Array",
    "Gate",
    "PureState",
    "gate_of",
    "invert",
    "moved",
    "new_gate",
    "shared",
]
