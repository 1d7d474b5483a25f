"""Show what came out of a run."""

from typing import Any

from qobf.api.program import Program
from qobf.api.reports import facts
from qobf.api.result import Result, check_shots
from qobf.cli import display, flags
from qobf.support.safe_write import check_writable


def check_wishes(running: flags.Running, *inputs: object, force: bool) -> None:
    """Refuse before a long run what `summarise` would refuse after it.

    With `force`, the output may take the place of an input state's own .npy file.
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
    """Run the engine for what the flags ask, and say any notes."""
    summary = facts.of_public(program.public, program.parameters) | facts.of_accuracy(program)
    summary |= more | facts.of_output(result, running.shots, running.output, force=force)
    # The classical bits are those of the circuit run forwards.
    if "counts" in summary and not inverse and program._dilation and program._dilation.readout:
        summary["clbit_counts"] = program.clbit_counts(summary["counts"])
    for note in facts.notes_on(program, summary, saved=running.output is not None):
        display.note(note)
    return summary
