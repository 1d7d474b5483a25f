"""Export a program or one query: refuse what cannot be written, then write it under a header."""

from collections.abc import Sequence

from qiskit.circuit.library import StatePreparation

from qobf.circuits import read_circuit
from qobf.devices.program_state import ProgramState
from qobf.gates import Gate, PureState
from qobf.gates.cliffords import as_clifford
from qobf.hardware.costs.counts import Estimate
from qobf.hardware.export.floor import KEYS, Floor, header, summary
from qobf.hardware.export.lengths import check_length, public_length, whole_length
from qobf.hardware.export.protocol import write_public, write_whole
from qobf.hardware.export.writers import (
    SCRATCH,
    Definitions,
    Qasm3Writer,
    StimWriter,
    Writer,
    comments,
)
from qobf.hardware.oracle.query import Arguments, oracle_circuit
from qobf.hardware.oracle.reversible import Workspace
from qobf.hardware.oracle.sizes import Sizes
from qobf.plm.plan import Plan
from qobf.plm.secret import Secret
from qobf.scheme.keys import Parameters
from qobf.scheme.oracle import Oracle, body_of
from qobf.scheme.parameters import check_size, choose_parameters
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
    """Return a new writer for the format "qasm3" or "stim"."""
    if format not in _WRITERS:
        raise InputError(f"There is no format {format!r}. Choose from {', '.join(_WRITERS)}.")
    return _WRITERS[format]()


def public_text(out: Writer, plan: Plan, cost: Estimate, aux: PureState, limits: Limits) -> str:
    """Return the text of the evaluator's circuit alone, with opaque queries and no keys.

    `out` is a new writer for the format, and `aux` the program's auxiliary state. `cost` is the
    plan's estimate, which gives the key sizes. An export that is past the `limits` is refused.
    """
    check_length(public_length(plan, cost), limits)
    parameters = choose_parameters(cost.security, cost.regime, plan.shape, plan.blocks)
    check_size(plan.queries, plan.shape, parameters, limits)
    floor = Floor(plan.build(aux).public, parameters)
    write_public(out, floor)
    return out.text(header(floor, [*_PUBLIC, *out.notes]), floor.values.stop)


def check_whole(out: Writer, plan: Plan, cost: Estimate, aux: PureState, limits: Limits) -> None:
    """Refuse an export of the whole protocol that is too long, or that `out`'s format cannot hold.

    This needs only the plan, its `cost` and the auxiliary state `aux`, so it can run before any key
    is drawn.
    """
    if not out.branches and (cost.t_states or cost.stages):
        raise InputError(
            "Stim takes only a Clifford circuit in the packed or compact layout, or in the "
            "layered one with no stages, or H, CNOT and Pauli gates in the direct one. "
            "Use the format qasm3 for this program."
        )
    check_length(whole_length(plan, cost, aux), limits)


def whole_text(
    out: Writer, state: ProgramState, secret: Secret, parameters: Parameters, limits: Limits
) -> str:
    """Return the text of the whole protocol, with the oracle's work as measurements."""
    floor = Floor.of(state, parameters)
    write_whole(out, floor, state, secret, aux_gates(state.resources.aux, out, limits))
    return out.text(header(floor, [*_WHOLE, *out.notes]), floor.values.stop)


def aux_gates(aux: PureState, out: Writer, limits: Limits) -> Sequence[Gate]:
    """Return gates that make an auxiliary state, or refuse one that the format cannot hold."""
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


def query_text(state: ProgramState, oracle: Oracle, parameters: Parameters, query: int) -> str:
    """Return the oracle's circuit for query number `query`, from 0, as OpenQASM 2."""
    public, work = state.public, Workspace()
    sizes = Sizes.of(public.shape, parameters)
    widths = {
        "words": state.key.offsets[-1],
        "message": sizes.message_bits,
        "signature": sizes.message_bits * sizes.word_bits,
        "labels": len(shown := sizes.shown(query)) * sizes.label_bits,
        "answer": sizes.answer_bits if query == public.queries - 1 else sizes.label_bits,
        "rejected": 1,
    }
    words, message, signature, labels, answer, (rejected,) = [
        work.take(width) for width in widths.values()
    ]
    arguments = Arguments(words, message, signature, labels, shown.start)
    calls = oracle_circuit(state, body_of(oracle), sizes, arguments, work).query(
        query, answer, rejected
    )
    widths["work"] = work.stop - sum(widths.values())

    names = [f"{name}[{i}]" for name, width in widths.items() for i in range(width)]
    definitions = Definitions()
    statements = [definitions.statement(call, names.__getitem__) for call in calls]
    registers = [f"qreg {name}[{width}];" for name, width in widths.items() if width]
    purpose = (
        f"The oracle F for query {query}. It XORs F's value into `answer`, or flips `rejected`, "
        "and restores the other registers. `work` must start as zeros."
    )
    header = summary(public, parameters, [purpose, KEYS])
    opening = [*comments(header), "OPENQASM 2.0;", 'include "qelib1.inc";']
    return "\n".join([*opening, *registers, *definitions.lines, *statements, ""])
