"""Read a circuit of Cirq, PennyLane, pytket, Braket or Stim, with its adapter in `libraries`.

An adapter, and so its library, is imported only when such a circuit is given. The qubits stand in
the order that they have in the library's own matrix.
"""

from collections.abc import Mapping
from importlib import import_module

from qobf.circuits.formats.libraries.transcript import Transcript
from qobf.circuits.operations.listing import Listing
from qobf.support.limits import Limits
from qobf.support.messages import located

# Each library's name, by the package and the class of its circuits.
_LIBRARIES = {
    ("cirq", "AbstractCircuit"): "Cirq",
    ("pennylane", "QuantumScript"): "PennyLane",
    ("pennylane", "QNode"): "PennyLane",
    ("pytket", "Circuit"): "pytket",
    ("braket", "Circuit"): "Braket",
    ("stim", "Circuit"): "Stim",
}
# These choose their gates and decompositions by the values of angles and matrices.
_SHAPED_BY_VALUES = ("Cirq", "PennyLane", "pytket")


def library_of(source: object) -> str | None:
    """Name the other library whose circuit `source` is, or return None."""
    # The classes of Qiskit's shared gates have None for a module.
    kinds = [(str(kind.__module__).split(".")[0], kind.__name__) for kind in type(source).__mro__]
    return next(filter(None, map(_LIBRARIES.get, kinds)), None)


def read_foreign(
    source: object, library: str, params: Mapping[str, complex], limits: Limits, *, dilated: bool
) -> Listing:
    """List the operations of a circuit of `library`.

    If it is to be `dilated`, a final measurement that is not plainly in Z is kept whole.
    """
    name, transcript = f"<{library} circuit>", Transcript(library, params, limits)
    with located(lambda: name):
        adapter = import_module(f"qobf.circuits.formats.libraries.from_{library.lower()}")
        adapter.read(source, transcript)
        listing = transcript.listing(name, dilated=dilated)
    if library in _SHAPED_BY_VALUES:
        listing.shaped_by_values[f"the {library} circuit"] = None
    return listing
