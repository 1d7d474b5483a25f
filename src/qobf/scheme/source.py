"""What is to be obfuscated: a circuit and an auxiliary state, with the data qubits first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from random import Random

from qiskit import QuantumCircuit

from qobf.circuits import Circuit, CircuitSource, StateSource, read_circuit, read_state
from qobf.errors import InputError
from qobf.gates import Gate, PureState, invert
from qobf.limits import DEFAULT_LIMITS, Limits


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """The paper's quantum program (ψ, Q). A classical function has `function_inputs` bits of x."""

    circuit: Circuit
    aux: PureState
    function_inputs: int | None = None

    @property
    def qubits(self) -> int:
        return self.circuit.qubits - self.aux.visible


def read_source(
    circuit: CircuitSource,
    *,
    aux_qubits: Sequence[int] = (),
    aux_state: StateSource = None,
    inputs: Sequence[int] | None = None,
    outputs: Sequence[int] | None = None,
    params: Mapping[str, float] | None = None,
    rng: Random | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Source:
    read = read_circuit(circuit, params=params, limits=limits)
    held = select(aux_qubits, read.qubits, "auxiliary qubits")
    if aux_state is not None and not held:
        raise InputError("An auxiliary state needs auxiliary qubits to hold it.")
    aux = PureState(0)
    if held:
        aux = read_state(aux_state, len(held), rng=rng or Random(), limits=limits)
    if inputs is None and outputs is None:
        data = [q for q in range(read.qubits) if q not in held]
        return Source(_moved(read, [*data, *held]) if held else read, aux)
    if inputs is None or outputs is None or not len(inputs) or not len(outputs):
        raise InputError("A classical function needs both its input and its output qubits.")
    x, y = select(inputs, read.qubits, "inputs"), select(outputs, read.qubits, "outputs")
    if set(x) & set(held):
        raise InputError("A qubit cannot be both an input and an auxiliary qubit.")
    work = [q for q in range(read.qubits) if q not in x and q not in held]
    # The register for y is new, and stands between x and the circuit's other qubits.
    targets = range(read.qubits, read.qubits + len(y))
    order = [*x, *targets, *held, *work]
    compute, copies = _moved(read, order), []
    for output, target in zip(y, targets, strict=True):
        copies.append((order.index(output), order.index(target)))
    reference = compute.reference.copy()
    reference.cx(*zip(*copies, strict=True))
    whole = replace(
        compute,
        gates=(*compute.gates, *(Gate("cx", pair) for pair in copies), *invert(compute.gates)),
        reference=reference.compose(compute.reference.inverse()),
    )
    return Source(whole, aux.with_zeros(len(work)), len(x))


def select(qubits: Sequence[int], width: int, what: str) -> list[int]:
    """A user's list of qubits, checked."""
    try:
        chosen = list(qubits)
    except TypeError:
        raise InputError(f"The {what} must be a list of qubit numbers, not {qubits!r}.") from None
    for qubit in chosen:
        if not isinstance(qubit, Integral) or not 0 <= qubit < width:
            raise InputError(f"The {what} include {qubit!r}, but the qubits are 0 to {width - 1}.")
    if len(set(chosen)) < len(chosen):
        raise InputError(f"The {what} name a qubit twice.")
    return [int(qubit) for qubit in chosen]


def _moved(circuit: Circuit, order: Sequence[int]) -> Circuit:
    """The circuit with its qubit order[i] at position i."""
    place = {qubit: position for position, qubit in enumerate(order)}
    places = [place[qubit] for qubit in range(circuit.qubits)]
    return replace(
        circuit,
        qubits=len(order),
        gates=tuple(gate.on(places) for gate in circuit.gates),
        reference=QuantumCircuit(len(order)).compose(circuit.reference, places),
    )
