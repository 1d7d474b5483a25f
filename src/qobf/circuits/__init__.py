"""Read circuits and input states from the files and objects that people have."""

from qobf.circuits.circuit import Circuit
from qobf.circuits.operations.listing import Params
from qobf.circuits.reader import CircuitSource, read_circuit
from qobf.circuits.source import ReadOptions, Source, read_source
from qobf.circuits.states import StateSource, read_state

__all__ = [
    "Circuit",
    "CircuitSource",
    "Params",
    "ReadOptions",
    "Source",
    "StateSource",
    "read_circuit",
    "read_source",
    "read_state",
]
