"""What the commands show of a program and of its output, under the names that JSON gives them."""

import io
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qobf.api.program import Program, public_facts
from qobf.api.result import Result, check_shots
from qobf.cli import display, flags
from qobf.plm.plan import layout_named
from qobf.plm.public import PublicPart
from qobf.scheme.keys import Parameters, label_length
from qobf.support.figures import new_figure
from qobf.support.safe_files import check_writable, write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LIKELIEST = 4
_MOST_QUERIES = 64


def of_accuracy(program: Program) -> dict[str, Any]:
    """Return a program's rounding error and distance from a unitary, which are not public."""
    state = program._state
    epsilon = state.epsilon if state.resources.aux.qubits else None
    return {"error_bound": state.error_bound, "epsilon": epsilon}


def of_level(program: Program, *, as_json: bool) -> dict[str, Any]:
    """Return the security level of a program that was just made, as named results to print.

    They are numbers if `as_json` is set, and else one line of text. A loaded program has no level.
    """
    assert program.report is not None, "a saved program keeps no level"
    if not as_json:
        return {"security_level": str(program.report._level)}
    bits = program.report.security_bits
    return (
        {} if bits is None else {"security_bits": bits, "conditional": program.report.conditional}
    )


def of_steps(public: PublicPart, parameters: Parameters) -> dict[str, Any]:
    """Return, by name, a program's public CNOTs and Hadamards on blocks, and two lengths in bits.

    The gates are counted over all queries. The lengths are those of the evaluator's signature and
    of a label, the oracle's answer to a query.
    """
    return {
        "block_cnots": sum(len(step.cnots) for step in public.steps),
        "block_hadamards": sum(len(step.hadamards) for step in public.steps),
        "signature_bits": parameters.token_qubits(public.shape),
        "label_bits": label_length(parameters, public.shape),
    }


def notes_on(program: Program, facts: Mapping[str, Any], *, saved: bool) -> Iterator[str]:
    """Yield hints and caveats for the user about a run, whose results to print are `facts`.

    `saved` says that the output state went to a file.
    """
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
    """Return a run's results to print, by name, and save its state to `output` if that is given.

    They include the counts of `shots` samples or, for None, the likeliest bit strings. An existing
    file is replaced only with `force`.
    """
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


def check_wishes(running: flags.Running, *inputs: object, force: bool) -> None:
    """Refuse, before a long run, a --shots or --output that would fail after it.

    An existing file is replaced only with `force`, and never if it is one of the `inputs`, the
    files that the command reads. The input state's own .npy file may be replaced.
    """
    if running.shots is not None:
        check_shots(running.shots)
    if running.output is not None:
        state = None if (running.state or "").endswith(".npy") else running.state
        check_writable(running.output, state, *inputs, force=force)


def summarise(
    program: Program,
    result: Result,
    running: flags.Running,
    *,
    force: bool,
    inverse: bool = False,
    **more: Any,
) -> dict[str, Any]:
    """Return a run's results to print, by name: the program's sizes, its output, and `more`.

    This simulates what the flags in `running` ask for, saves any --output (over an existing file
    only with `force`), and prints any notes. `inverse` says that the program was run backwards.
    """
    summary = public_facts(program.public, program.parameters) | of_accuracy(program)
    summary |= more | of_output(result, running.shots, running.output, force=force)
    # The classical bits are those of the circuit run forwards.
    if "counts" in summary and not inverse and program._dilation and program._dilation.readout:
        summary["clbit_counts"] = program.clbit_counts(summary["counts"])
    for note in notes_on(program, summary, saved=running.output is not None):
        display.note(note)
    return summary


def shape_figure(public: PublicPart, parameters: Parameters) -> "Figure":
    """Draw the first queries as a circuit on blocks: CNOTs, Hadamards, and what may be read."""
    steps, shape = public.steps[:_MOST_QUERIES], public.shape
    cnots = [
        (j - 0.45 + 0.15 * k, *pair)
        for j, step in enumerate(steps)
        for k, pair in enumerate(step.cnots)
    ]
    hadamards = [(j, block) for j, step in enumerate(steps) for block in step.hadamards]
    reads = [(j, block) for j, step in enumerate(steps) for block in step.reads]
    figure = new_figure(10, 7)
    axes, area = figure.add_subplot(), min(120, 3200 / len(steps))
    times, blocks = _columns(reads, 2)
    axes.scatter(times, blocks, s=area, c="lightskyblue", marker="s", label="may be read")
    times, blocks = _columns(hadamards, 2)
    axes.scatter(times, blocks, s=area / 2, c="C3", marker="$H$", lw=0.4, label="Hadamard")
    times, controls, targets = _columns(cnots, 3)
    axes.vlines(times, controls, targets, color="black", linewidth=0.7)
    axes.scatter(times, controls, s=area / 5, c="black", label="CNOT control")
    axes.scatter(times, targets, s=area / 2, c="black", marker=r"$\oplus$", lw=0.2, label="target")
    part = f" (the first {len(steps)} of {public.queries:,})" if len(steps) < public.queries else ""
    axes.set(xlabel=f"Query{part}", ylabel=f"Block of {parameters.block_length:,} qubits")
    axes.locator_params(integer=True)
    axes.invert_yaxis()
    axes.grid(alpha=0.2)
    stages = "" if shape.stages is None else f", stages {shape.stages}"
    axes.set_title(
        f"What an evaluator sees: {shape.layout} layout, qubits {shape.qubits}, "
        f"{layout_named(shape.layout).unit} {shape.size:,}{stages}, λ = {parameters.security}"
    )
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _columns(rows: Sequence[Sequence[float]], count: int) -> list[list[float]]:
    """Turn rows of `count` numbers into that many columns, even if there are no rows."""
    return [[row[i] for row in rows] for i in range(count)]
