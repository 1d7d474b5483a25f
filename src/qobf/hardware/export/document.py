"""Export a program: refuse what cannot be written, then write it under a header."""

from collections.abc import Sequence

from qiskit.circuit.library import StatePreparation

from qobf.circuits import read_circuit
from qobf.devices.program_state import ProgramState
from qobf.gates import Gate, PureState
from qobf.gates.cliffords import as_clifford
from qobf.hardware.costs.counts import Estimate
from qobf.hardware.export.floor import Floor
from qobf.hardware.export.headers import KEYS, header
from qobf.hardware.export.lengths import check_length, public_length, whole_length
from qobf.hardware.export.protocol import write_public, write_whole
from qobf.hardware.export.writers.qasm3_writer import Qasm3Writer
from qobf.hardware.export.writers.stim_writer import StimWriter
from qobf.hardware.export.writers.writer import SCRATCH, Writer
from qobf.plm.plan import Plan
from qobf.plm.secret import Secret
from qobf.scheme.keys import Parameters
from qobf.scheme.parameters import choose_parameters
from qobf.support.errors import InputError
from qobf.support.limits import Limits

_WRITERS: dict[str, type[Writer]] = {"qasm3": Qasm3Writer, "stim": StimWriter}

_WHOLE = (
    "The whole protocol on physical qubits, with the oracle inlined.",
    KEYS,
    "Left out: labels and the PRF. A query measures its parity in the clear, and a failed check "
    f"does not stop the run. Qubit {SCRATCH}, once it is teleported, is the oracle's scratch.",
    "Left out: repeated checks. The signature is checked once, and a block at each query that may "
    "read it and at the last. The real oracle repeats its checks at every query.",
)
_PUBLIC = (
    "The evaluator's circuit on physical qubits, with each query as an opaque call.",
    "Left out: the program's state, the keys, the labels and the oracle, so it computes nothing. "
    "A call names the blocks that it may read; the real oracle also checks all the others. "
    "The last call's answer belongs in the last records, which correct the output.",
)


def writer_for(format: str) -> Writer:
    if format not in _WRITERS:
        raise InputError(f"There is no format {format!r}. Choose from {', '.join(_WRITERS)}.")
    return _WRITERS[format]()


def public_text(out: Writer, plan: Plan, cost: Estimate, aux: PureState, limits: Limits) -> str:
    """The evaluator's part alone, for which no key is drawn."""
    check_length(public_length(plan, cost), limits)
    parameters = choose_parameters(cost.security, cost.regime, plan.shape, plan.blocks)
    floor = Floor(plan.build(aux).public, parameters)
    write_public(out, floor)
    return out.text(header(floor, [*_PUBLIC, *out.notes]), floor.values.stop)


def check_whole(out: Writer, plan: Plan, cost: Estimate, aux: PureState, limits: Limits) -> None:
    """Refuse, before any key is drawn, what `whole_text` could not write."""
    if not out.branches and (cost.t_states or cost.stages):
        raise InputError(
            "Stim takes only a Clifford circuit in the compact layout, or in the layered one "
            "with no stages, or H, CNOT and Pauli gates in the direct one. "
            "Use the format qasm3 for this program."
        )
    check_length(whole_length(plan, cost, aux), limits)


def whole_text(
    out: Writer, state: ProgramState, secret: Secret, parameters: Parameters, limits: Limits
) -> str:
    floor = Floor.of(state, parameters)
    write_whole(out, floor, state, secret, aux_gates(state.resources.aux, out, limits))
    return out.text(header(floor, [*_WHOLE, *out.notes]), floor.values.stop)


def aux_gates(aux: PureState, out: Writer, limits: Limits) -> Sequence[Gate]:
    gates = aux.gates
    if aux.vector is not None:
        gates = read_circuit(StatePreparation(aux.vector), limits=limits).gates + gates
    if out.branches:
        return gates
    cliffords = as_clifford(gates)
    if cliffords is None:
        raise InputError(
            "Stim needs the auxiliary state as a bit string or a Clifford circuit. "
            "Use the format qasm3 for any other."
        )
    return cliffords
