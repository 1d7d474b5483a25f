"""Facts about a program and about its output, under the names that JSON gives them."""

import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from qobf.api.program import Program
from qobf.api.result import Result
from qobf.plm.public import PublicPart
from qobf.plm.registry import layout_named
from qobf.scheme.parameters import Parameters
from qobf.support.safe_write import write_file

_LIKELIEST = 4


def of_public(public: PublicPart, parameters: Parameters) -> dict[str, Any]:
    shape = public.shape
    return {
        "qubits": shape.qubits,
        "aux_qubits": shape.aux_qubits or None,
        "function_inputs": shape.function_inputs,
        "input_bits": shape.input_bits or None,
        "output_bits": shape.output_bits or None,
        "layout": shape.layout,
        "security": parameters.security,
        "regime": parameters.regime,
        layout_named(shape.layout).unit: shape.size,
        "stages": shape.stages,
        "blocks": public.blocks,
        "block_length": parameters.block_length,
        "code_qubits": public.blocks * parameters.block_length,
        "queries": public.queries,
    }


def of_accuracy(program: Program) -> dict[str, Any]:
    """The obfuscator's figures, which are no part of what an evaluator sees."""
    state = program._state
    epsilon = state.epsilon if state.resources.aux.qubits else None
    return {"error_bound": state.error_bound, "epsilon": epsilon}


def of_steps(public: PublicPart, parameters: Parameters) -> dict[str, Any]:
    return {
        "block_cnots": sum(len(step.cnots) for step in public.steps),
        "block_hadamards": sum(len(step.hadamards) for step in public.steps),
        "signature_bits": parameters.token_qubits(public.shape),
        "label_bits": parameters.label_bits,
    }


def notes_on(program: Program, facts: Mapping[str, Any], *, saved: bool) -> Iterator[str]:
    """What to know about a run that gave these facts, and perhaps `saved` its output."""
    if not saved and not facts.keys() & {"counts", "likeliest", "value"}:
        yield "Add --shots N to see outcomes."
    if facts["overlap"] is None and (program._state.epsilon or 0) > 1e-6:
        yield (
            "The program is not unitary, so this is one randomly drawn branch of its channel, "
            "and any shots are all of that branch."
        )


def of_output(
    result: Result, shots: int | None, output: Path | None, *, force: bool
) -> dict[str, Any]:
    """Run the engine: save the state, sample it, or else name its likeliest bit strings."""
    facts: dict[str, Any] = {"engine": None, "overlap": result.overlap}
    if output is not None:
        buffer = io.BytesIO()
        np.save(buffer, result.state.data)
        write_file(output, [buffer.getvalue()], force=force)
    if shots is not None:
        facts["counts"] = result.counts(shots)
    elif (likeliest := result._likeliest(_LIKELIEST)) is not None:
        facts["likeliest"] = likeliest
    if result._y:
        facts["value"] = result.value
    return facts | {"engine": result.engine}
