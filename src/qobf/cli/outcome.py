"""Show what came out of a run."""

from typing import Any

from qobf.api.program import Program
from qobf.api.reports import facts
from qobf.api.result import Result
from qobf.cli import display, flags


def summarise(
    program: Program, result: Result, running: flags.Running, *, force: bool, **more: Any
) -> dict[str, Any]:
    """Run the engine for what the flags ask, and say any notes."""
    summary = facts.of_public(program.public, program.parameters) | facts.of_accuracy(program)
    summary |= more | facts.of_output(result, running.shots, running.output, force=force)
    if "counts" in summary and program._dilation and program._dilation.readout:
        summary["clbit_counts"] = program.clbit_counts(summary["counts"])
    for note in facts.notes_on(program, summary, saved=running.output is not None):
        display.note(note)
    return summary
