"""Reuse, as in the lemma on repeated evaluation: run QEval, act on the output, and run it back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from qobf.devices.interface import BranchingDevice, Device, OracleFunction
from qobf.plm.public import PublicPart
from qobf.scheme import evaluator
from qobf.scheme.evaluator import REPORT_EVERY, Progress, Transcript
from qobf.support.errors import ReuseError


@contextmanager
def on_every_branch(
    public: PublicPart,
    device: BranchingDevice,
    qubits: Sequence[int],
    x: Sequence[int],
    y: Sequence[int],
) -> Iterator[Sequence[int]]:
    """QEval with no measurement, then its adjoint. In between, the caller has the output.

    Any classical input is on the qubits `x`, and any classical output is added into `y`.
    """
    # The teleported qubits themselves hold the message.
    message = [*qubits, *public.input_halves, *x]
    bell = evaluator.bell_gates(qubits, public.input_halves)
    device.apply(bell)
    for j, step in enumerate(public.steps):
        evaluator.advance(device, step)
        device.query(j, message)
    device.correct(message, undo=False)
    device.copy_output(message, y)
    yield public.output_halves
    device.correct(message, undo=True)
    for j, step in reversed(list(enumerate(public.steps))):
        device.query(j, message)
        evaluator.retreat(device, step)
    device.apply(bell[::-1])


def run_backward(
    public: PublicPart,
    device: Device,
    oracle: OracleFunction,
    qubits: Sequence[int],
    transcript: Transcript,
    progress: Progress | None = None,
) -> None:
    """QEval's adjoint on one branch. Each query is made again, to clear its answer's register."""
    device.apply(evaluator.correction_gates(transcript.answers[-1], public.output_halves)[::-1])
    port = device.connect(oracle, transcript.message, transcript.signature)
    for j, answer in enumerate(transcript.answers):
        port.present(j, answer)
    for j in reversed(range(public.queries)):
        if evaluator.ask(port, j) != transcript.answers[j]:
            raise ReuseError(f"Query {j} gave another answer on the way back.")
        evaluator.retreat(device, public.steps[j])
        if progress and j % REPORT_EVERY == 0:
            progress(2 * public.queries - j)
    _uncommit(public, device, qubits, transcript.message)


def undo_refusal(
    public: PublicPart,
    device: Device,
    oracle: OracleFunction,
    qubits: Sequence[int],
    message: int,
    signature: Sequence[int],
) -> None:
    """The adjoint of a run whose first query got ⊥."""
    if device.connect(oracle, message, signature).query(0) is not None:
        raise ReuseError("Query 0 gave another answer on the way back.")
    evaluator.retreat(device, public.steps[0])
    _uncommit(public, device, qubits, message)


def _uncommit(public: PublicPart, device: Device, qubits: Sequence[int], message: int) -> None:
    """The adjoint of signing and of teleporting in."""
    evaluator.sign(device, public.shape.signed(message), public.shape.token_bits)
    for qubit in reversed([*qubits, *public.input_halves]):
        device.measure(qubit)
    device.apply(evaluator.bell_gates(qubits, public.input_halves)[::-1])
