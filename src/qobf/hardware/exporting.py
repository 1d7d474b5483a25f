"""Export a program: refuse what cannot be written, then write it under a header."""

import os
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

from qiskit.circuit.library import StatePreparation

from qobf.circuits import CircuitSource, StateSource, read_circuit
from qobf.devices.job import as_clifford
from qobf.errors import InputError
from qobf.gates import Gate, PureState
from qobf.hardware.census import take_census
from qobf.hardware.costs import Estimate, estimate_plan
from qobf.hardware.protocol import write_public, write_whole
from qobf.hardware.qasm3_writer import Qasm3Writer
from qobf.hardware.stim_writer import StimWriter
from qobf.hardware.writer import SCRATCH, Floor, Writer
from qobf.limits import DEFAULT_LIMITS, Limits, require_memory
from qobf.plm.compiler import Plan
from qobf.scheme.obfuscator import generator, obfuscate_plan, plan_source
from qobf.scheme.parameters import choose_parameters
from qobf.scheme.source import Source, read_source
from qobf.writing import as_path, check_writable, write_file

_WRITERS: dict[str, type[Writer]] = {"qasm3": Qasm3Writer, "stim": StimWriter}
_BYTES_PER_GATE = 150

_WHOLE = (
    "The whole protocol on physical qubits, with the oracle inlined.",
    "THIS FILE CONTAINS THE KEYS and reveals the circuit. It protects nothing.",
    "Left out: labels and the PRF. A query measures its parity in the clear, and a failed check "
    f"does not stop the run. Qubit {SCRATCH}, once it is teleported, is the oracle's scratch.",
    "Left out: repeated checks. The signature is checked once, and a block at each query that may "
    "read it and at the last. The real oracle checks them all at every query.",
)
_PUBLIC = (
    "The evaluator's circuit on physical qubits, with each query as an opaque call.",
    "Left out: the program's state, the keys, the labels and the oracle, so it computes nothing. "
    "A call names the blocks that it may read; the real oracle also checks all the others. "
    "The last call's answer belongs in the last records, which correct the output.",
)


def export(
    circuit: CircuitSource,
    path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    public: bool = False,
    force: bool = False,
    security: int = 128,
    layout: str = "layered",
    precision: float = 1e-6,
    seed: int | None = None,
    regime: str = "practical",
    pad_to: int | None = None,
    stages: int | None = None,
    aux_qubits: Sequence[int] = (),
    aux_state: StateSource = None,
    tolerance: float = 1e-6,
    inputs: Sequence[int] | None = None,
    outputs: Sequence[int] | None = None,
    params: Mapping[str, float] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> str:
    """Return the protocol as one circuit on physical qubits, and write it to `path` if given.

    `format` is "qasm3", or "stim" for a Clifford program, which a path in .stim implies. The input
    goes on the first qubits and the output is left on the last. The text contains the keys and
    reveals the circuit, unless `public` asks for the evaluator's part alone. The other options are
    those of `obfuscate`.

    >>> import stim
    >>> stim.Circuit(export("qreg q[1]; h q[0];", format="stim", security=8)).num_qubits
    103
    """
    target = None if path is None else as_path(path)
    if target:
        check_writable(target, circuit, aux_state, force=force)
    source = read_source(
        circuit,
        aux_qubits=aux_qubits,
        aux_state=aux_state,
        inputs=inputs,
        outputs=outputs,
        params=params,
        rng=generator(seed, "aux"),
        limits=limits,
    )
    plan = plan_source(source, layout=layout, precision=precision, pad_to=pad_to, stages=stages)
    text = export_plan(
        source,
        plan,
        format=format or format_for(target),
        public=public,
        security=security,
        regime=regime,
        precision=precision,
        tolerance=tolerance,
        seed=seed,
        limits=limits,
    )
    if target:
        write_file(target, [text.encode()], force=force, private=not public)
    return text


def format_for(path: Path | None) -> str:
    return "stim" if path and path.suffix == ".stim" else "qasm3"


def export_plan(
    source: Source,
    plan: Plan,
    *,
    format: str,
    public: bool,
    security: int,
    regime: str,
    precision: float,
    tolerance: float,
    seed: int | None,
    limits: Limits,
) -> str:
    if format not in _WRITERS:
        raise InputError(f"There is no format {format!r}. Choose from {', '.join(_WRITERS)}.")
    cost = estimate_plan(plan, name="", security=security, regime=regime, precision=precision)
    out = _WRITERS[format]()
    if public:
        _check_size(cost.evaluation_gates + take_census(plan).reads * cost.block_length, limits)
        parameters = choose_parameters(security, regime, qubits=cost.qubits, blocks=cost.blocks)
        floor = Floor(plan.build(source.aux).public, parameters)
        write_public(out, floor)
    else:
        if not out.branches and (cost.t_states or cost.stages):
            raise InputError(
                "Stim takes only a Clifford circuit in the layered layout with no stages, or H, "
                "CNOT and Pauli gates in the direct one. Use the format qasm3 for this program."
            )
        _check_size(_whole_size(plan, cost, source.aux), limits)
        aux = _aux_gates(source.aux, out, limits)
        program, oracle = obfuscate_plan(
            source,
            plan,
            security=security,
            regime=regime,
            tolerance=tolerance,
            seed=seed,
            limits=limits,
        )
        floor = Floor(program.public, program.parameters, source.aux.hidden)
        write_whole(out, floor, program._state, oracle._secret, aux)
    header = _header(floor, [*(_PUBLIC if public else _WHOLE), *out.notes])
    return out.text(header, floor.outputs.stop)


def _whole_size(plan: Plan, cost: Estimate, aux: PureState) -> int:
    """About how many gates there will be, with a parity counted once for each of its qubits."""
    # A block's checks weigh as much as its encoder, and each has a few gates around it.
    checked_blocks = take_census(plan).reads + cost.blocks
    checks = checked_blocks * (cost.encoder_cnots_mean // cost.blocks + 3 * cost.block_length)
    pads = cost.code_qubits + cost.token_qubits
    state = len(aux.gates) + (0 if aux.vector is None else 8 * len(aux.vector))
    return state + cost.preparation_gates + pads + cost.evaluation_gates + checks


def _check_size(gates: int, limits: Limits) -> None:
    what = f"The export would have about {gates:,} gates (fewer at a lower security)"
    limits.check("gates", gates, what)
    require_memory(gates * _BYTES_PER_GATE, f"An export of about {gates:,} gates")


def _aux_gates(aux: PureState, out: Writer, limits: Limits) -> Sequence[Gate]:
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


def _header(floor: Floor, paragraphs: Sequence[str]) -> list[str]:
    """Made of public numbers and our own words, so no name from a user's file gets in."""
    public, parameters = floor.public, floor.parameters
    places = {
        "input": floor.inputs,
        "plain halves of the input's EPR pairs": floor.halves,
        f"{public.blocks} blocks of {parameters.block_length}": floor.code,
        f"token, {2 * public.qubits} states of {2 * parameters.security}": floor.token,
        "purification of the auxiliary state": floor.purifiers,
        "output": floor.outputs,
    }
    return [
        f"Made by qobf: {public.shape.layout} layout, {parameters.regime} regime, "
        f"security {parameters.security}, {public.queries} queries.",
        *(line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 96)),
        "",
        *(f"Qubits {at[0]} to {at[-1]}: {name}" for name, at in places.items() if at),
    ]
