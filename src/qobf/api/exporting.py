"""The protocol, or its oracle, as one circuit for other tools."""

import os
from collections.abc import Sequence

from qobf.api import pipeline
from qobf.circuits import CircuitSource, Params, StateSource
from qobf.hardware.request import Exported, Request
from qobf.schemes.names import (
    DEFAULT_LAYOUT,
    DEFAULT_REGIME,
    DEFAULT_SCHEME,
    DEFAULT_SECURITY,
    PadTo,
)
from qobf.schemes.options import Options
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.safe_files import NewFile, as_path, check_writable, settle, write_together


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
    layout: str = DEFAULT_LAYOUT,
    precision: float = 1e-6,
    seed: int | None = None,
    scheme: str = DEFAULT_SCHEME,
    target_bits: float | None = None,
    regime: str = DEFAULT_REGIME,
    pad_to: PadTo = None,
    stages: int | None = None,
    fresh_qubits: Sequence[int] | str | None = None,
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

    A clocked program is always written as OpenQASM 2, with its oracle as gates. The input goes on
    its places in the first register, `io`, and the output is left there. It takes `uses` too.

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
    exported = pipeline.plan(circuit, options).export(request)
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
    named = zip((request.path, request.vectors), (exported.text, exported.vectors), strict=True)
    files = [NewFile(path, [text.encode()], not request.public) for path, text in named if path]
    write_together(files, force=force)
