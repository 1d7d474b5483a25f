"""List a QuantumCircuit, with its parameters bound and its layout undone."""

from collections.abc import Mapping
from dataclasses import replace

from qiskit.circuit import QuantumCircuit

from qobf.circuits.classical.flow import Flow
from qobf.circuits.formats.qiskit.control import Walk
from qobf.circuits.operations.listing import (
    BORROWED_QUBITS,
    Listing,
    check_params,
    labels_of,
    unbound,
)
from qobf.support.errors import InputError
from qobf.support.limits import Limits
from qobf.support.messages import counted, located


def read_object(
    circuit: QuantumCircuit, name: str, params: Mapping[str, float], limits: Limits
) -> Listing:
    with located(lambda: name):
        limits.check("qubits", circuit.num_qubits, f"the circuit has {circuit.num_qubits:,} qubits")
        limits.check("gates", len(circuit.data), f"the circuit has {len(circuit.data):,} gates")
        circuit = _bound(circuit, params)
        labels, flow = labels_of(circuit), Flow(limits, {})
        registers = Walk(circuit, flow).registers
        listing = Listing(
            labels=labels,
            steps=flow.steps,
            where=lambda _: name,
            notes=flow.notes,
            registers=registers,
        )
        if circuit.layout is None:
            return listing

        starts = circuit.layout.initial_index_layout(filter_ancillas=False)
        ends = circuit.layout.final_index_layout(filter_ancillas=False)
        if not sorted(starts) == sorted(ends) == list(range(circuit.num_qubits)):
            raise InputError("the circuit's layout does not match its qubits. Transpile it again.")
        added = len(starts) - len(circuit.layout.initial_index_layout(filter_ancillas=True))
    original = {physical: qubit for qubit, physical in enumerate(starts)}
    notes = ["Undid the transpiler's layout: qubits are in the original circuit's order."]
    notes.append(BORROWED_QUBITS)
    if added:
        notes.append(f"Kept {counted(added, 'qubit')} that the transpiler added, after the others.")
    return replace(
        listing,
        labels=[labels[physical] for physical in starts],
        steps=[s._replace(qubits=tuple([original[q] for q in s.qubits])) for s in flow.steps],
        notes=dict.fromkeys(notes) | flow.notes,
        closing_swaps=_swaps_home([original[physical] for physical in ends]),
    )


def _bound(circuit: QuantumCircuit, params: Mapping[str, float]) -> QuantumCircuit:
    names = [parameter.name for parameter in circuit.parameters]
    check_params(params, names)
    if missing := [name for name in names if name not in params]:
        raise unbound(missing)
    return circuit.assign_parameters([float(params[name]) for name in names]) if names else circuit


def _swaps_home(places: list[int]) -> list[tuple[int, int]]:
    """Swaps that bring each qubit q from the wire places[q] back to the wire q."""
    held = {wire: qubit for qubit, wire in enumerate(places)}
    swaps = []
    for wire in range(len(places)):
        while (home := held[wire]) != wire:
            swaps.append((wire, home))
            held[wire], held[home] = held[home], home
    return swaps
