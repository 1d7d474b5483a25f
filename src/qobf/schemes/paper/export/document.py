"""Export a program or one query: refuse what cannot be written, then write it under a header."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qobf.circuits.source import preparation_of
from qobf.gates import Gate, PureState
from qobf.gates.cliffords import as_clifford
from qobf.hardware.request import Exported, Request, check_length, check_query
from qobf.hardware.reversible import Definitions, Workspace, comments
from qobf.schemes.interface import Plan
from qobf.schemes.paper.costs.toffolis import oracle_cost
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.export.full import FullProtocol
from qobf.schemes.paper.export.lengths import full_length, public_length, query_length, whole_length
from qobf.schemes.paper.export.protocol import write_public, write_whole
from qobf.schemes.paper.export.qubit_map import KEYS, QubitMap, header, summary
from qobf.schemes.paper.export.writers import SCRATCH, Qasm3Writer, StimWriter, Writer
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.oracle import Oracle, body_of
from qobf.schemes.paper.oracle_circuit.query import oracle_circuit
from qobf.schemes.paper.oracle_circuit.sizes import Arguments, Sizes
from qobf.schemes.paper.oracle_circuit.vectors import VectorMaker
from qobf.schemes.paper.plm.plan import LayoutPlan
from qobf.support.errors import InputError
from qobf.support.limits import Limits
from qobf.support.seeds import generator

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


LABELS = ("shake", "table")
LARGEST_TOY = 4
"""Up to this λ the keys protect nothing, and a full export is wanted for a simulator."""


@dataclass(frozen=True)
class Exporter:
    """Exports a `plan`. Whatever cannot be written is refused before any key is drawn."""

    plan: Plan
    laid_out: LayoutPlan
    parameters: Parameters

    def export(self, request: Request) -> Exported:
        format = _format_of(request)
        if request.oracle_query is not None:
            text, vectors = self._one_query(request.oracle_query, bool(request.vectors))
            return Exported(text, {"format": format}, vectors)
        if request.full:
            toy = self.parameters.security <= LARGEST_TOY
            uses, labels = int(request.uses or 1), request.labels or LABELS[toy]
            note = "The labels come from a toy table. --labels shake gives the real ones."
            facts = {"uses": uses, "labels": labels, "format": format}
            text = self._full(uses, shake=labels == "shake")
            return Exported(text, facts, note=note if labels == "table" else None)
        write = self._public if request.public else self._whole
        return Exported(write(_WRITERS[format]()), {"format": format})

    def _public(self, out: Writer) -> str:
        check_length(public_length(self.laid_out, self.plan.cost()), self.plan.options.limits)
        self.plan.check_size()
        where = QubitMap(self.laid_out.build(self.plan.source.aux).public, self.parameters)
        write_public(out, where)
        return out.text(header(where, [*_PUBLIC, *out.notes]), where.values.stop)

    def _whole(self, out: Writer) -> str:
        cost, aux, limits = self.plan.cost(), self.plan.source.aux, self.plan.options.limits
        if not out.branches and (cost.t_states or cost.stages):
            raise InputError(
                "Stim takes only a Clifford circuit in the packed or compact layout, or in the "
                "layered one with no stages, or H, CNOT and Pauli gates in the direct one. "
                "Use the format qasm3 for this program."
            )
        check_length(whole_length(self.laid_out, cost, aux), limits)
        preparation = aux_gates(aux, out, limits)
        state, _, _, oracle = self.plan.build()
        where = QubitMap.of(state, self.parameters)
        write_whole(out, where, state, body_of(oracle).secret, preparation)
        return out.text(header(where, [*_WHOLE, *out.notes]), where.values.stop)

    def _one_query(self, query: int, with_vectors: bool) -> tuple[str, str]:
        query, options = check_query(query, self.laid_out.queries), self.plan.options
        cost = oracle_cost(self.laid_out, self.parameters)
        check_length(query_length(cost, query), options.limits)
        state, _, _, oracle = self.plan.build()
        text = query_text(state, oracle, self.parameters, query)
        if not with_vectors:
            return text, ""
        maker = VectorMaker(state, oracle, cost.sizes, query)
        return text, json.dumps(maker.vectors(generator(options.seed, "vectors")), indent=1)

    def _full(self, uses: int, *, shake: bool) -> str:
        cost, aux = oracle_cost(self.laid_out, self.parameters), self.plan.source.aux
        if not shake:
            cost = replace(cost, sizes=cost.sizes.toy())
        limits = self.plan.options.limits
        check_length(full_length(cost, self.plan.cost(), aux, uses, shake=shake), limits)
        state, _, _, oracle = self.plan.build()
        where = QubitMap.of(state, self.parameters, uses)
        toy = None if shake else generator(self.plan.options.seed, "table")
        protocol = FullProtocol(where, state, body_of(oracle), cost.sizes, toy)
        return protocol.text(aux_gates(aux, Qasm3Writer(), limits))


def _format_of(request: Request) -> str:
    """Return the format that a request names or implies, or refuse options that do not agree."""
    one_query = request.oracle_query is not None
    in_stim = request.path and request.path.suffix == ".stim"
    format = request.format or ("stim" if in_stim else "qasm2" if one_query else "qasm3")
    if not request.full and (request.uses is not None or request.labels is not None):
        raise InputError("--uses and --labels are options of --full.")
    if request.labels not in (None, *LABELS):
        raise InputError(f"Labels come from {' or '.join(LABELS)}, not {request.labels!r}.")
    if one_query and format != "qasm2":
        raise InputError(f"A query's circuit is written as qasm2, not {format}.")
    if request.full and format != "qasm3":
        raise InputError(f"The full protocol is written as qasm3, not {format}.")
    if format == "qasm2" and not one_query:
        raise InputError("Only --oracle-query is written as qasm2. Choose qasm3 or stim.")
    if not one_query and format not in _WRITERS:
        raise InputError(f"There is no format {format!r}. Choose from {', '.join(_WRITERS)}.")
    return format


def aux_gates(aux: PureState, out: Writer, limits: Limits) -> Sequence[Gate]:
    """Return gates that make an auxiliary state, or refuse one that the format cannot hold."""
    gates = preparation_of(aux, limits)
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
    public, work = state.public, Workspace()
    sizes = Sizes.of(public.shape, parameters)
    shown = sizes.shown(query)
    widths = {
        "words": state.key.offsets[-1],
        "message": sizes.message_bits,
        "signature": sizes.message_bits * sizes.word_bits,
        "labels": len(shown) * sizes.label_bits,
        "answer": sizes.answer_bits if query == public.queries - 1 else sizes.label_bits,
        "rejected": 1,
    }
    words, message, signature, labels, answer, (rejected,) = map(work.take, widths.values())
    arguments = Arguments(words, message, signature, labels, shown.start)
    circuit = oracle_circuit(state, body_of(oracle), sizes, arguments, work)
    calls = circuit.query(query, answer, rejected)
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
