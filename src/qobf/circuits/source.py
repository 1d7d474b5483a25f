"""What is to be obfuscated: a circuit and an auxiliary state, with the data qubits first."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

from qobf.circuits.circuit import Circuit
from qobf.circuits.passes.functions import as_function
from qobf.circuits.passes.signing import with_signed_input
from qobf.circuits.reader import CircuitSource, read_circuit
from qobf.circuits.states import StateSource, read_state
from qobf.gates import PureState
from qobf.support.errors import InputError, QobfWarning
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.seeds import generator


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """The paper's quantum program (ψ, Q). A classical function has `function_inputs` bits of x."""

    circuit: Circuit
    aux: PureState
    function_inputs: int | None = None
    signed: tuple[int, ...] = ()
    """Auxiliary qubits, at zero in `aux`, that stand for the bits of a classical input."""
    read: tuple[int, ...] = ()
    """Auxiliary qubits that are left holding a classical output."""

    @property
    def qubits(self) -> int:
        return self.circuit.qubits - self.aux.visible


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReadOptions:
    """How to read a circuit as a program. `qobf.obfuscate` says what each field means."""

    aux_qubits: Sequence[int] = ()
    aux_state: StateSource = None
    inputs: Sequence[int] | None = None
    outputs: Sequence[int] | None = None
    classical: bool = False
    message_qubits: Sequence[int] | None = None
    params: Mapping[str, float] | None = None
    seed: int | None = None
    limits: Limits = DEFAULT_LIMITS


def read_source(
    circuit: CircuitSource,
    options: ReadOptions | None = None,
    notify: Callable[[str], None] | None = None,
) -> Source:
    """`notify` is given each of the reader's notes."""
    options = options or ReadOptions()
    rng, limits = generator(options.seed, "aux"), options.limits
    read = read_circuit(circuit, params=options.params, limits=limits)
    for note in read.notes:
        (notify or warn_of)(note)
    held = select(options.aux_qubits, read.qubits, "auxiliary qubits")
    if options.aux_state is not None and not held:
        raise InputError("An auxiliary state needs auxiliary qubits to hold it. Name them too.")
    aux = read_state(options.aux_state, len(held), rng=rng, limits=limits) if held else PureState(0)
    if options.classical or options.message_qubits is not None:
        return _signed(read, options, held, aux)
    if options.inputs is None and options.outputs is None:
        data = [q for q in range(read.qubits) if q not in held]
        return Source(read.reordered([*data, *held]) if held else read, aux)
    x = [] if options.inputs is None else select(options.inputs, read.qubits, "inputs")
    y = [] if options.outputs is None else select(options.outputs, read.qubits, "outputs")
    if not x or not y:
        raise InputError("A classical function needs both its input and its output qubits.")
    if set(x) & set(held):
        raise InputError("A qubit cannot be both an input and an auxiliary qubit.")
    whole = as_function(read, x, y, held)
    return Source(whole, aux.with_zeros(whole.qubits - len(x) - len(y) - len(held)), len(x))


def _signed(circuit: Circuit, options: ReadOptions, held: list[int], aux: PureState) -> Source:
    y = [] if options.outputs is None else select(options.outputs, circuit.qubits, "outputs")
    if options.message_qubits is None:
        x = select(() if options.inputs is None else options.inputs, circuit.qubits, "inputs")
        if not x or not y:
            raise InputError(
                "A classical program needs both its input and its output qubits. Name them with "
                "--function-inputs and --function-outputs, or inputs= and outputs= in Python."
            )
    elif options.inputs is not None:
        raise InputError("A function key's input is its message. Leave --function-inputs out.")
    elif not (x := select(options.message_qubits, circuit.qubits, "message qubits")):
        raise InputError("A function key needs at least one message qubit.")
    if set(x) & set(held):
        raise InputError("A qubit cannot be both an input and an auxiliary qubit.")
    circuit, data, signed, read = with_signed_input(circuit, x, y, held)
    return Source(circuit, aux.with_zeros(circuit.qubits - data - len(held)), None, signed, read)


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
