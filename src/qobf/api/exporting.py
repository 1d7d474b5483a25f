"""The protocol, or its oracle, as one circuit for other tools."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

from qobf.api.obfuscation import lay_out, obfuscate_plan
from qobf.api.options import Options
from qobf.api.security import with_security
from qobf.circuits import CircuitSource, Params, Source, StateSource, read_source
from qobf.hardware.costs.counts import Estimate, estimate_plan
from qobf.hardware.costs.toffolis import OracleCost, oracle_cost
from qobf.hardware.export import document, lengths
from qobf.hardware.export.document import query_text
from qobf.hardware.export.floor import Floor
from qobf.hardware.export.full import FullProtocol
from qobf.hardware.export.request import Request
from qobf.hardware.oracle.vectors import Examiner
from qobf.plm.plan import PadTo, Plan
from qobf.scheme.oracle import body_of
from qobf.scheme.parameters import DEFAULT_SECURITY, choose_parameters
from qobf.support.errors import InputError
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.safe_files import NewFile, as_path, check_writable, settle, write_together
from qobf.support.seeds import generator


class Exported(NamedTuple):
    """The text of an exported circuit, and the JSON of its known answers if they were asked for."""

    text: str
    vectors: str = ""


def export(
    circuit: CircuitSource,
    path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    public: bool = False,
    oracle_query: int | None = None,
    vectors: str | os.PathLike[str] | None = None,
    full: bool = False,
    uses: int | None = None,
    labels: str | None = None,
    force: bool = False,
    security: int = DEFAULT_SECURITY,
    layout: str = "layered",
    precision: float = 1e-6,
    seed: int | None = None,
    target_bits: float | None = None,
    regime: str = "practical",
    pad_to: PadTo = None,
    stages: int | None = None,
    aux_qubits: Sequence[int] = (),
    aux_state: StateSource = None,
    tolerance: float = 1e-6,
    dilate: bool = False,
    inputs: Sequence[int] | None = None,
    outputs: Sequence[int] | None = None,
    params: Params | None = None,
    hide_parameters: bool = False,
    classical: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> str:
    """Return the protocol as one circuit on physical qubits, and write it to `path` if given.

    `format` is "qasm3", or "stim" for a Clifford program, which a path in .stim implies. The input
    goes on the first qubits and the output is left on the last. The text contains the keys and
    reveals the circuit, unless `public` asks for the evaluator's part alone.

    `oracle_query` asks instead for the oracle's reversible circuit for that query, as OpenQASM 2,
    and `vectors` names a file for its known answers. `full` asks for the protocol with that circuit
    in it, applied coherently to `uses` inputs in turn. Its `labels` come from "shake", or from a
    toy "table", which is the default up to λ = 4. The other options are those of `obfuscate`. An
    existing file is replaced only with `force`.

    >>> import stim
    >>> stim.Circuit(export("qreg q[1]; h q[0];", format="stim", security=8)).num_qubits
    103
    """
    options = Options.among(locals())
    request = Request(
        path=None if path is None else as_path(path),
        format=format,
        public=public,
        oracle_query=oracle_query,
        vectors=None if vectors is None else as_path(vectors),
        full=full,
        uses=uses,
        labels=labels,
    )
    check_files(request, circuit, aux_state, force=force)
    source = read_source(circuit, options)
    exported = export_plan(source, lay_out(source, options), options, request)
    write_files(request, exported, force=force)
    return exported.text


def check_files(request: Request, *inputs: object, force: bool) -> None:
    """Refuse, before any work, an export whose files cannot be written.

    An existing file is replaced only with `force`, and never if it is one of the `inputs`, the
    files that the export reads.
    """
    if request.path and request.vectors:
        settle(request.path, request.vectors)
    for path in (request.path, request.vectors):
        if path:
            check_writable(path, *inputs, force=force)


def write_files(request: Request, exported: Exported, *, force: bool) -> None:
    """Write an export's circuit and any known answers to the request's paths, both or neither."""
    named = zip((request.path, request.vectors), exported, strict=True)
    files = [NewFile(path, [text.encode()], not request.public) for path, text in named if path]
    write_together(files, force=force)


def export_plan(source: Source, plan: Plan, options: Options, request: Request) -> Exported:
    """Build the export that `request` asks for, from a planned circuit. Write no file.

    That is the whole protocol, the evaluator's part of it, or the oracle's circuit for one query.
    """
    options = with_security(source, plan, options)
    if request.oracle_query is not None:
        return _one_query(source, plan, options, request.oracle_query, bool(request.vectors))
    if request.full:
        return _full(source, plan, options, request)
    out, limits = document.writer_for(request.chosen_format), options.limits
    cost = _cost(plan, options)
    if request.public:
        return Exported(document.public_text(out, plan, cost, source.aux, limits))
    document.check_whole(out, plan, cost, source.aux, limits)
    program, oracle = obfuscate_plan(source, plan, options)
    state, parameters = program._state, program.parameters
    return Exported(document.whole_text(out, state, body_of(oracle).secret, parameters, limits))


def _one_query(source: Source, plan: Plan, options: Options, query: int, vectors: bool) -> Exported:
    """Export the oracle's circuit for query number `query`, with known answers if `vectors`."""
    if not isinstance(query, Integral) or not 0 <= query < plan.queries:
        raise InputError(f"There is no query {query!r}: they are 0 to {plan.queries - 1:,}.")
    query, cost = int(query), _oracle_cost(plan, options)
    lengths.check_length(lengths.query_length(cost, query), options.limits)
    program, oracle = obfuscate_plan(source, plan, options)
    text = query_text(program._state, oracle, program.parameters, query)
    if not vectors:
        return Exported(text)
    examiner = Examiner(program._state, oracle, cost.sizes, query)
    return Exported(
        text, json.dumps(examiner.vectors(generator(options.seed, "vectors")), indent=1)
    )


def _full(source: Source, plan: Plan, options: Options, request: Request) -> Exported:
    """Export the whole protocol with its classical oracle built from gates too, as OpenQASM 3."""
    uses, shake = int(request.uses or 1), request.labels_at(options.security) == "shake"
    cost = _oracle_cost(plan, options)
    if not shake:
        cost = replace(cost, sizes=cost.sizes.toy())
    length = lengths.full_length(cost, _cost(plan, options), source.aux, uses, shake=shake)
    lengths.check_length(length, options.limits)
    program, oracle = obfuscate_plan(source, plan, options)
    state, floor = program._state, Floor.of(program._state, program.parameters, uses)
    toy = None if shake else generator(options.seed, "table")
    aux = document.aux_gates(state.resources.aux, document.writer_for("qasm3"), options.limits)
    return Exported(FullProtocol(floor, state, body_of(oracle), cost.sizes, toy).text(aux))


def _cost(plan: Plan, options: Options) -> Estimate:
    """Return a plan's counts of qubits and gates, from which an export's length is judged."""
    return estimate_plan(
        plan, name="", security=options.security, regime=options.regime, precision=options.precision
    )


def _oracle_cost(plan: Plan, options: Options) -> OracleCost:
    """Return the sizes and counts of a plan's oracle as a circuit."""
    parameters = choose_parameters(options.security, options.regime, plan.shape, plan.blocks)
    return oracle_cost(plan, parameters)
