"""Read the program that a command's options describe."""

from qobf.cli import display, options
from qobf.limits import Limits
from qobf.scheme.obfuscator import generator
from qobf.scheme.source import Source, read_source


def source(
    circuit: str,
    param: list[str] | None,
    aux_qubits: list[str] | None,
    aux_state: str | None,
    function_inputs: list[str] | None,
    function_outputs: list[str] | None,
    seed: int | None,
    limits: Limits,
) -> Source:
    return read_source(
        circuit,
        aux_qubits=options.numbers(aux_qubits, "--aux-qubits") or (),
        aux_state=aux_state,
        inputs=options.numbers(function_inputs, "--function-inputs"),
        outputs=options.numbers(function_outputs, "--function-outputs"),
        params=options.params(param),
        rng=generator(seed, "aux"),
        notify=lambda note: display.say(f"note: {note}"),
        limits=limits,
    )
