"""Read circuits and input states from the files and objects that people have."""

from qobf.circuits.circuit import Circuit, CircuitSource, read_circuit
from qobf.circuits.messages import printable
from qobf.circuits.states import StateSource, read_state

__all__ = ["Circuit", "CircuitSource", "StateSource", "printable", "read_circuit", "read_state"]
