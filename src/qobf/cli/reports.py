"""What the commands show of a program and of its output, under the names that JSON gives them."""

import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from qobf.api.program import Program, instance_of
from qobf.api.result import Result, check_shots
from qobf.cli import display, flags
from qobf.support.safe_files import check_writable, write_file

_LIKELIEST = 4
_ANSWERS = ("value", "clbit_counts", "counts", "likeliest", "fidelity", "security_level", "note")


def of_accuracy(program: Program) -> dict[str, Any]:
    """Return a program's rounding error and distance from a unitary, which are not public."""
    instance = instance_of(program)
    epsilon = instance.state.epsilon if instance.has_aux else None
    return {"error_bound": instance.state.error_bound, "epsilon": epsilon}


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


def notes_on(
    program: Program, result: Result, facts: Mapping[str, Any], *, saved: bool
) -> Iterator[str]:
    """Yield hints and caveats for the user about a run, whose results to print are `facts`.

    `saved` says that the output state went to a file.
    """
    if not saved and result._job.outputs and not facts.keys() & {"counts", "likeliest", "value"}:
        yield "Add --shots N to see outcomes."
    if facts["overlap"] is None and (instance_of(program).state.epsilon or 0) > 1e-6:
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


def check_outputs(running: flags.Running, *inputs: object, force: bool) -> None:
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
    instance = instance_of(program)
    summary = instance.header.facts() | of_accuracy(program)
    summary |= more | of_output(result, running.shots, running.output, force=force)
    # The classical bits are those of the circuit run forwards.
    dilation = instance.ports.dilation
    if "counts" in summary and not inverse and dilation and dilation.readout:
        summary["clbit_counts"] = program.clbit_counts(summary["counts"])
    for note in notes_on(program, result, summary, saved=running.output is not None):
        display.note(note)
    return summary


def show_run(summary: Mapping[str, Any], result: Result, *, trace: bool, as_json: bool) -> None:
    """Print a run's results with the answer first, and if asked its trace."""
    facts = {name: summary[name] for name in _ANSWERS if name in summary} | dict(summary)
    if trace and result.trace is None:
        display.note("The coherent method follows every branch at once, so it has no trace.")
    steps = result.trace if trace else None
    display.show(facts | {"trace": steps.entries if steps and as_json else None}, as_json=as_json)
    if steps and not as_json:
        print(f"\n{steps}")
