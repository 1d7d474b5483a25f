"""Evaluate a program once, on a state as a user gives it."""

from collections.abc import Mapping, Sequence
from typing import Any

from qobf.api.inputs import read_bits, read_input, require_unsealed
from qobf.api.program import Program, check_pair
from qobf.api.result import Result
from qobf.circuits import StateSource
from qobf.devices.codespace.device import CodeSpaceDevice
from qobf.devices.interface import OracleFunction
from qobf.engines.choice import Engine
from qobf.engines.job import Job
from qobf.scheme import evaluator
from qobf.support.collector import paused_collector
from qobf.support.limits import DEFAULT_LIMITS, Limits


@paused_collector()
def evaluate(
    program: Program,
    oracle: OracleFunction,
    state: StateSource = None,
    *,
    qubits: Sequence[int] | None = None,
    engine: str = "auto",
    aer_options: Mapping[str, Any] | None = None,
    progress: evaluator.Progress | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Result:
    """Run the paper's QEval, which spends the program.

    `state` is zeros by default. If it is wider than the program, `qubits` names those that go in,
    which are otherwise the first. A classical program takes a bit string, and the result's `value`
    is its output. `progress` is told how many queries are done.

    >>> from qobf import obfuscate
    >>> program, oracle = obfuscate("qreg q[2]; cx q[0], q[1];")
    >>> evaluate(program, oracle, "01").counts(10)
    {'11': 10}
    """
    check_pair(program, oracle, progress)
    public, device, rng = program.public, program.device, program._outcomes.spare
    require_unsealed(public.shape)
    given, chosen = read_input(state, public.shape, qubits, rng, limits, program._dilation)
    runner = Engine(engine, aer_options or {})
    runner.check_input(given)
    if isinstance(device, CodeSpaceDevice):
        device.use(runner)
    if not public.qubits:
        program._spent = True
        x = read_bits(given, public.shape.input_bits)
        transcript = evaluator.run(public, device, oracle, [], progress, x)
        y = range(public.shape.output_bits)
        job = Job(len(y), tuple(y), evaluator.output_gates(transcript.answers[-1], public, y))
        return Result(job, runner, rng, y=y, transcript=transcript)
    wires = device.load(given)
    program._spent = True
    transcript = evaluator.run(public, device, oracle, [wires[q] for q in chosen], progress)
    # Measuring these gives one branch of the output, as in a layout that reads these wires.
    for wire in program._state.discarded:
        device.measure(wire)
    for qubit, half in zip(chosen, public.output_halves, strict=True):
        wires[qubit] = half
    return Result(
        device.output(wires), runner, rng, y=program._y_among(chosen), transcript=transcript
    )
