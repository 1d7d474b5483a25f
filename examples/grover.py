"""Grover search, with an obfuscated circuit that marks the answer."""

from qiskit import QuantumCircuit
from qiskit.circuit.library import grover_operator

import qobf

marker = QuantumCircuit(3)
marker.x(1)
marker.ccz(0, 1, 2)
marker.x(1)
box = qobf.Reusable(*qobf.obfuscate(marker))

hidden = QuantumCircuit(3)
hidden.append(box.gate, range(3))
search = QuantumCircuit(3)
search.h(range(3))
search.compose(grover_operator(hidden).power(2), inplace=True)

counts = box.run(search).counts(1000)
print(counts)
assert max(counts, key=counts.get) == "101"
