"""The protocol as one circuit for other tools."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from qobf.api.obfuscation import lay_out, obfuscate_plan
from qobf.api.options import Options
from qobf.circuits import CircuitSource, Source, StateSource, read_source
from qobf.hardware.costs.counts import estimate_plan
from qobf.hardware.export import document
from qobf.plm.plan import Plan
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.safe_write import as_path, check_writable, write_file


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
    options = Options.among(locals())
    target = None if path is None else as_path(path)
    if target:
        check_writable(target, circuit, aux_state, force=force)
    source = read_source(circuit, options)
    plan = lay_out(source, options)
    text = export_plan(source, plan, options, format=format or format_for(target), public=public)
    if target:
        write_file(target, [text.encode()], force=force, private=not public)
    return text


def format_for(path: Path | None) -> str:
    return "stim" if path and path.suffix == ".stim" else "qasm3"


def export_plan(source: Source, plan: Plan, options: Options, *, format: str, public: bool) -> str:
    out, limits = document.writer_for(format), options.limits
    cost = estimate_plan(
        plan, name="", security=options.security, regime=options.regime, precision=options.precision
    )
    if public:
        return document.public_text(out, plan, cost, source.aux, limits)
    document.check_whole(out, plan, cost, source.aux, limits)
    program, oracle = obfuscate_plan(source, plan, options)
    return document.whole_text(out, program._state, oracle._secret, program.parameters, limits)
