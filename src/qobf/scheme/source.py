"""What is to be obfuscated: a circuit and an auxiliary state, with the data qubits first."""

import itertools
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from random import Random

from qiskit import QuantumCircuit

from qobf.circuits import Circuit, CircuitSource, StateSource, read_circuit, read_state
from qobf.errors import InputError, QobfWarning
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
    notify: Callable[[str], None] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Source:
    read = read_circuit(circuit, params=params, limits=limits)
    for note in read.notes:
        (notify or warn_of)(note)
    held = select(aux_qubits, read.qubits, "auxiliary qubits")
    if aux_state is not None and not held:
        raise InputError("An auxiliary state needs auxiliary qubits to hold it. Name them too.")
    aux = PureState(0)
    if held:
        aux = read_state(aux_state, len(held), rng=rng or Random(), limits=limits)
    if inputs is None and outputs is None:
        data = [q for q in range(read.qubits) if q not in held]
        return Source(_moved(read, [*data, *held]) if held else read, aux)
    x = [] if inputs is None else select(inputs, read.qubits, "inputs")
    y = [] if outputs is None else select(outputs, read.qubits, "outputs")
    if not x or not y:
        raise InputError("A classical function needs both its input and its output qubits.")
    if set(x) & set(held):
        raise InputError("A qubit cannot be both an input and an auxiliary qubit.")
    return _as_function(read, x, y, held, aux)


def _as_function(
    circuit: Circuit, x: list[int], y: list[int], held: list[int], aux: PureState
) -> Source:
    """|x, y⟩ → |x, y ⊕ f(x)⟩: run the circuit, copy its result out, and run it backwards."""
    fresh, kept = itertools.count(circuit.qubits), _kept_classical(circuit.gates, x)
    # The circuit works on a copy of any input that it could put in superposition. Otherwise its
    # errors on different x could interfere, and add up to some other unitary.
    inputs = [q if q in kept else next(fresh) for q in x]
    targets = [next(fresh) for _ in y]
    work = [q for q in range(circuit.qubits) if q not in kept and q not in held]
    order = [*inputs, *targets, *held, *work]
    copy_in, copy_out = (
        [(order.index(a), order.index(b)) for a, b in zip(*pair, strict=True) if a != b]
        for pair in ((inputs, x), (y, targets))
    )
    moved = _moved(circuit, order)
    there, middle = QuantumCircuit(len(order)), QuantumCircuit(len(order))
    for part, pairs in ((there, copy_in), (middle, copy_out)):
        for pair in pairs:
            part.cx(*pair)
    there.compose(moved.reference, inplace=True)
    gates = [*(Gate("cx", pair) for pair in copy_in), *moved.gates]
    whole = replace(
        moved,
        gates=(*gates, *(Gate("cx", pair) for pair in copy_out), *invert(gates)),
        reference=there.compose(middle).compose(there.inverse()),
    )
    return Source(whole, aux.with_zeros(len(work)), len(x))


def _kept_classical(gates: Sequence[Gate], inputs: Sequence[int]) -> set[int]:
    """The inputs that the circuit only reads, flips, or adds into one another."""
    kept = set(inputs) - {q for gate in gates if gate.name in ("h", "swap") for q in gate.qubits}
    cnots = {gate.qubits for gate in gates if gate.name == "cx"}
    while changed := {target for control, target in cnots if control not in kept} & kept:
        kept -= changed
    return kept


def warn_of(note: str) -> None:
    """Python has no place for a reader's note, so one that bears on the unitary is a warning."""
    if not re.match(r"Dropped \S+ (barrier|delay|final measurement)", note):
        warnings.warn(note, QobfWarning, stacklevel=4)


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
