"""What is to be obfuscated: a circuit and an auxiliary state, with the data qubits first."""

import re
import warnings
from collections.abc import Collection, Iterable, Sequence, Sized
from dataclasses import dataclass, replace
from numbers import Integral
from random import Random
from typing import cast

from qiskit.circuit.library import StatePreparation

from qobf.circuits.circuit import Circuit, Readout
from qobf.circuits.operations.listing import Params
from qobf.circuits.passes.functions import as_function, with_signed_input
from qobf.circuits.passes.lower import lower_secretly
from qobf.circuits.passes.unitary_part import LEADING_RESET
from qobf.circuits.reader import CircuitSource, read_circuit
from qobf.circuits.states import StateSource, read_state
from qobf.gates import Gate, PureState
from qobf.support.errors import InputError, QobfWarning
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.messages import counted, shortened
from qobf.support.seeds import generator


@dataclass(frozen=True)
class Dilation:
    """The layout of a circuit whose measurements became further data qubits, called records.

    The circuit's own `qubits` come first, and then its `records`. `readout` is None if the circuit
    has no classical bits, or ends with one in an auxiliary qubit.
    """

    qubits: int
    records: int
    readout: Readout | None

    def with_records(self, state: StateSource, rng: Random, limits: Limits) -> StateSource:
        """Return an input state with records in |0⟩ added, if it covers only the circuit's qubits.

        A wider state, or None, gets none. `rng` draws the state if it is "random".
        """
        if state is None or not self.records:
            return state
        given = read_state(state, self.qubits, rng=rng, wider=True, limits=limits)
        if given.visible == self.qubits:
            return given.with_zeros(self.records)
        return state if isinstance(state, str) and set(state) <= set("01") else given


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """What is to be obfuscated: a `circuit`, and the state `aux` of its auxiliary qubits.

    This is the paper's quantum program (ψ, Q). The data qubits come first, and the auxiliary ones
    last. A circuit for |x, y⟩ → |x, y ⊕ f(x)⟩ has x on its first `function_inputs` qubits.
    """

    circuit: Circuit
    aux: PureState
    function_inputs: int | None = None
    signed: tuple[int, ...] = ()
    """Auxiliary qubits, at zero in `aux`, that stand for the bits of a classical input."""
    read: tuple[int, ...] = ()
    """Auxiliary qubits that are left holding a classical output."""
    dilation: Dilation | None = None
    fresh: tuple[int, ...] = ()
    """Data qubits that start in |0⟩ inside the program, and are output but no input."""
    notes: tuple[str, ...] = ()
    """What was dropped or changed, in sentences for the user."""

    @property
    def qubits(self) -> int:
        """The number of data qubits."""
        return self.circuit.qubits - self.aux.visible

    @property
    def inputs(self) -> list[int]:
        """The data qubits that are not fresh."""
        return sorted(set(range(self.qubits)).difference(self.fresh))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReadOptions:
    """How to read a circuit as a program. `qobf.obfuscate` says what each field means."""

    aux_qubits: Sequence[int] = ()
    aux_state: StateSource = None
    inputs: Sequence[int] | None = None
    outputs: Sequence[int] | None = None
    classical: bool = False
    message_qubits: Sequence[int] | None = None
    params: Params | None = None
    seed: int | None = None
    limits: Limits = DEFAULT_LIMITS
    dilate: bool = False
    hide_parameters: bool = False
    fresh_qubits: Sequence[int] | str | None = None

    @property
    def takes_bits(self) -> bool:
        """Whether the program has a classical input: plain bits, or a function key's ciphertext."""
        return self.classical or self.message_qubits is not None

    @property
    def has_fresh_qubits(self) -> bool:
        """Whether the circuit is to be taken as an isometry."""
        fresh = self.fresh_qubits
        return fresh is not None and not (isinstance(fresh, Sized) and len(fresh) == 0)


def read_source(
    circuit: CircuitSource, options: ReadOptions | None = None, widest: int | None = 0
) -> Source:
    """Read a circuit and its auxiliary state, as `options` say.

    Measurements midway are deferred while the circuit stays within `widest` qubits. None allows any
    number, as `dilate` does.
    """
    options = options or ReadOptions()
    widest = None if options.dilate else widest
    read = read_circuit(circuit, params=options.params, limits=options.limits, widest=widest)
    return replace(_arranged(read, options), notes=tuple(_notes_on(read, options)))


def read_unitary(circuit: CircuitSource, limits: Limits) -> Circuit:
    """Read a circuit that has no part in a program, and warn of whatever was changed."""
    source = read_source(circuit, ReadOptions(limits=limits))
    for note in source.notes:
        warn_of(note)
    return source.circuit


def lowered(circuit: Circuit, *, secretly: bool) -> Sequence[Gate]:
    """Return a circuit's gates, or `secretly` those of a pattern that does not show its angles."""
    return lower_secretly(circuit.leaves) if secretly else circuit.gates


def _notes_on(read: Circuit, options: ReadOptions) -> list[str]:
    notes, held = list(read.notes), set(options.aux_qubits)
    fresh = set(_named_fresh(options, read.qubits - read.records, held))
    if fresh and read.reset <= fresh | held:
        notes = [note for note in notes if not re.match(rf"Dropped \S+ {LEADING_RESET}", note)]
    if read.records:
        as_data = options.dilate and options.outputs is None
        role = "follow the data as input and output" if as_data else "are auxiliary qubits"
        notes.append(
            f"Deferred the measurements to {counted(read.records, 'record')}. Records {role}."
        )
    is_function = options.outputs is not None
    inside = held.union(fresh, () if options.message_qubits is None else range(read.qubits))
    if not is_function and (zeros := (read.reset | read.prepared) - inside):
        notes.append(
            f"The circuit expects |0⟩ on the qubits {_listed(zeros)}, but they are taken as input, "
            "so its holder can run it on any state of them. To start them at zero inside the "
            "program, name them in --fresh-qubits, or fresh_qubits= in Python."
        )
    if not is_function and (loose := set(read.ancillas) - held - fresh):
        notes.append(
            f"The AncillaRegister's qubits {_listed(loose)} are taken as data, which the "
            "evaluator gives and gets back. To keep them inside the program, name them in "
            "--aux-qubits, or aux_qubits= in Python, by number."
        )
    return notes


def _listed(qubits: Iterable[int]) -> str:
    return shortened(",".join(map(str, sorted(qubits))), 40)


def _arranged(read: Circuit, options: ReadOptions) -> Source:
    """Make a `Source` of the circuit `read`: put its data qubits first, and read its `aux_state`.

    `options` say which qubits are auxiliary, and which are a classical function's inputs and
    outputs.
    """
    rng, limits, own = generator(options.seed, "aux"), options.limits, read.qubits - read.records
    held = select(options.aux_qubits, own, "auxiliary qubits")
    if options.aux_state is not None and not held:
        raise InputError("An auxiliary state needs auxiliary qubits to hold it. Name them too.")
    aux = read_state(options.aux_state, len(held), rng=rng, limits=limits) if held else PureState(0)
    fresh = _fresh(options, own, held, aux) if options.has_fresh_qubits else []
    if options.takes_bits:
        return _signed(read, options, held, aux)
    if options.inputs is None and options.outputs is None:
        data, records = [q for q in range(own) if q not in held], range(own, read.qubits)
        order = [*data, *records, *held] if options.dilate else [*data, *held, *records]
        read = read.reordered(order) if held else read
        # The records of an isometry's dilation are fresh too.
        inside = {*fresh, *(records if fresh and options.dilate else ())}
        places = tuple(place for place, qubit in enumerate(order) if qubit in inside)
        if not options.dilate:
            return Source(read, aux.with_zeros(len(records)), fresh=places)
        return Source(read, aux, dilation=_dilation(read, len(data) + len(records)), fresh=places)
    x = [] if options.inputs is None else select(options.inputs, own, "inputs")
    y = [] if options.outputs is None else select(options.outputs, own, "outputs")
    if not x or not y:
        raise InputError("A classical function needs both its input and its output qubits.")
    if set(x) & set(held):
        raise InputError("A qubit cannot be both an input and an auxiliary qubit.")
    whole = as_function(read, lowered(read, secretly=options.hide_parameters), x, y, held)
    return Source(whole, aux.with_zeros(whole.qubits - len(x) - len(y) - len(held)), len(x))


def _fresh(options: ReadOptions, width: int, held: Sequence[int], aux: PureState) -> list[int]:
    """Return the fresh qubits of a circuit on `width` qubits, of which `held` are auxiliary."""
    if options.inputs is not None or options.outputs is not None:
        raise InputError(
            "A function has its own zeros, and gives |x, y ⊕ f(x)⟩. Leave out either "
            "--fresh-qubits, or --function-inputs and --function-outputs."
        )
    if len(aux.zeros()) < aux.qubits:
        raise InputError(
            "A program with fresh qubits takes no auxiliary state: it checks after each use that "
            "all its qubits are back at zero. Prepare that state in the circuit, and undo it there."
        )
    return _named_fresh(options, width, held)


def _named_fresh(options: ReadOptions, width: int, held: Collection[int]) -> list[int]:
    if not options.has_fresh_qubits:
        return []
    if isinstance(options.fresh_qubits, str):
        if options.fresh_qubits != "all":
            raise InputError(
                f'The fresh qubits are a list of numbers or "all", not {options.fresh_qubits!r}.'
            )
        return [qubit for qubit in range(width) if qubit not in held]
    fresh = select(cast(Sequence[int], options.fresh_qubits), width, "fresh qubits")
    if both := set(fresh).intersection(held):
        raise InputError(
            f"Qubit {min(both)} cannot be both fresh, which leaves as output, and auxiliary, which "
            "stays inside the program."
        )
    return fresh


def _signed(circuit: Circuit, options: ReadOptions, held: list[int], aux: PureState) -> Source:
    """Make the `Source` of a program whose input is classical bits, or an encrypted message.

    The circuit's qubits `held` start in the auxiliary state `aux`.
    """
    own = circuit.qubits - circuit.records
    y = [] if options.outputs is None else select(options.outputs, own, "outputs")
    if options.message_qubits is None:
        x = select(() if options.inputs is None else options.inputs, own, "inputs")
        if not x or not y:
            raise InputError(
                "A classical program needs both its input and its output qubits. Name them with "
                "--function-inputs and --function-outputs, or inputs= and outputs= in Python."
            )
    elif options.inputs is not None:
        raise InputError("A function key's input is its message. Leave --function-inputs out.")
    elif not (x := select(options.message_qubits, own, "message qubits")):
        raise InputError("A function key needs at least one message qubit.")
    if set(x) & set(held):
        raise InputError("A qubit cannot be both an input and an auxiliary qubit.")
    records = [] if options.dilate else list(range(own, circuit.qubits))
    circuit, data, signed, read = with_signed_input(circuit, x, y, [*held, *records])
    aux = aux.with_zeros(circuit.qubits - data - len(held))
    dilation = _dilation(circuit, data) if options.dilate and data else None
    return Source(circuit, aux, None, signed, read, dilation)


def _dilation(circuit: Circuit, width: int) -> Dilation:
    """Return the `Dilation` of a circuit whose measurements were deferred onto record qubits.

    Its first `width` qubits are its data and then those records.
    """
    readout = circuit.readout
    seen = any(readout.registers) and all(home < width for home in readout.homes.values())
    return Dilation(width - circuit.records, circuit.records, readout if seen else None)


def warn_of(note: str) -> None:
    """Issue a reader's note as a Python warning, unless it has no bearing on the unitary."""
    if not re.match(
        r"Dropped \S+ (barrier|delay|final measurement)|Deferred |The circuit expects ", note
    ):
        warnings.warn(note, QobfWarning, stacklevel=4)


def select(qubits: Sequence[int], width: int, what: str) -> list[int]:
    """Return a user's qubit numbers as a list, or refuse any that repeat or are not below `width`.

    Messages call the list `what`.
    """
    try:
        chosen = list(qubits)
    except TypeError:
        raise InputError(f"The {what} must be a list of qubit numbers, not {qubits!r}.") from None
    for qubit in chosen:
        if not isinstance(qubit, Integral):
            raise InputError(
                f"The {what} include {qubit!r}, which is not a qubit's number. For a Qiskit qubit, "
                "give circuit.find_bit(qubit).index."
            )
        if not 0 <= qubit < width:
            raise InputError(f"The {what} include {qubit!r}, but the qubits are 0 to {width - 1}.")
    if len(set(chosen)) < len(chosen):
        raise InputError(f"The {what} name a qubit twice.")
    return [int(qubit) for qubit in chosen]


def preparation_of(state: PureState, limits: Limits) -> Sequence[Gate]:
    """Return gates that make a state from |0…0⟩, even if it was given as a vector."""
    if state.vector is None:
        return state.gates
    return read_circuit(StatePreparation(state.vector), limits=limits).gates + state.gates
