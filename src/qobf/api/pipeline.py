"""The one way from a user's circuit to a program: read it, check it, plan it, and build it.

Estimating, exporting and obfuscating all ask one `Plan`, so they cannot disagree.
"""

import sys
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from qobf.api.checks.examination import examine, once_compiled, require_deferrable
from qobf.api.checks.exposure import exposure_note
from qobf.api.checks.unitarity import MOST_QUBITS
from qobf.api.program import Program, Report
from qobf.api.target import reaching
from qobf.circuits import CircuitSource, Source, read_source
from qobf.circuits.source import warn_of
from qobf.engines.outcomes import Outcomes
from qobf.schemes.interface import Plan, scheme_named
from qobf.schemes.level import Unitarity
from qobf.schemes.options import Options
from qobf.support.errors import InputError, QobfWarning
from qobf.support.seeds import generator

Notify = Callable[[str], None]

_MOST_NAMED = 5


@dataclass(frozen=True, repr=False)
class Reading:
    """A circuit as it was read under `options`."""

    source: Source
    options: Options

    @cached_property
    def checked(self) -> Unitarity:
        """How close the circuit is to a unitary, which may take a simulation to find."""
        return examine(self.source, self.options)


def read(circuit: CircuitSource, options: Options, notify: Notify = warn_of) -> Reading:
    """Read a circuit, and `notify` the user of whatever was dropped or changed."""
    strict = options.tolerance < 2 or options.has_fresh_qubits
    # Deferred measurements must be checked. A proof has no widest circuit, but one with classical
    # input would be admitted on a sample, so it must stay small enough to measure.
    widest = MOST_QUBITS if options.takes_bits else sys.maxsize
    source = read_source(circuit, options, widest if strict else None)
    reading = Reading(source, options)
    if not (source.qubits or source.read):
        raise InputError("A program needs at least one qubit that is input and output.")
    # A classical output need not be unitary, and has its own check that it is certain.
    if source.circuit.obstacle and strict and not (options.dilate or source.read):
        require_deferrable(source, reading.checked, options.tolerance)
    for note in source.notes:
        notify(note)
    if options.hide_parameters and (parts := source.circuit.shaped_by_values):
        _warn(
            f"The shape can still show the numbers in {', '.join(parts[:_MOST_NAMED])}"
            f"{' and others' * (len(parts) > _MOST_NAMED)}, since they may decide which gates the "
            "circuit has. Write those parts in standard gates, or fix the shape with --pad-to."
        )
    return reading


def plan(
    circuit: CircuitSource,
    options: Options,
    notify: Notify | None = None,
    stage: Callable[[str], AbstractContextManager[object]] = nullcontext,
) -> Plan:
    """Take a circuit as far as a plan, which settles its shape, key sizes, ε, δ and level.

    Notes and advice go to `notify`. Without it, notes are warnings. `stage` times each part.
    """
    scheme = scheme_named(options.scheme)
    with stage("read"):
        reading = read(circuit, options, notify or warn_of)
    with stage("obfuscate"):
        compiled = scheme.plan(reading.source, options)
        if (advice := compiled.advice()) and notify:
            notify(advice)
        settled = _settled(replace(compiled, notes=(advice,) if advice else ()), reading.checked)
    # A padding that does not fit is refused here, before any command goes on.
    settled.facts()
    if shortfall := settled.shortfall():
        _warn(shortfall)
    return settled


def replan(planned: Plan, **changes: Any) -> Plan:
    """Plan the same circuit under changed options, with no second reading or check."""
    options = replace(planned.options, **changes)
    return _settled(scheme_named(options.scheme).plan(planned.source, options), planned.checked)


def _settled(compiled: Plan, checked: Unitarity) -> Plan:
    """Give a compiled circuit its distance δ from a unitary, and the λ for any target."""
    settled = replace(compiled, checked=checked, distance=once_compiled(compiled, checked))
    target = compiled.options.target_bits
    return settled if target is None else reaching(settled, target)


def build(planned: Plan, master: bytes | None = None) -> tuple[Program, Any]:
    """Make a plan's program and its oracle. Only a function key has a `master` secret."""
    source, options = planned.source, planned.options
    state, parameters, identifier, oracle = planned.build(master)
    notes = *source.notes, *planned.notes, *filter(None, [exposure_note(source)])
    program = Program(
        state,
        parameters,
        identifier=identifier,
        device=options.device,
        outcomes=Outcomes(generator(options.seed, "outcomes")),
        report=Report(planned.error_bound, planned.checked.epsilon, notes, planned.level),
        dilation=source.dilation,
    )
    return program, oracle


def _warn(message: str) -> None:
    warnings.warn(message, QobfWarning, stacklevel=4)
