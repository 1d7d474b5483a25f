"""QEval. The evaluator has the public part, a device and an oracle, and nothing else."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qobf.devices.interface import BlockGates, Device, OracleFunction, Port
from qobf.gates import Gate
from qobf.plm.public import PublicPart
from qobf.plm.steps import Step
from qobf.support.errors import RejectedError

Progress = Callable[[int], None]
"""Told how many queries are done, every so often."""

REPORT_EVERY = 1024


@dataclass(frozen=True, repr=False)
class Transcript:
    """Everything classical that an evaluator sees. The last answer is the output's correction."""

    message: int
    signature: tuple[int, ...]
    answers: Sequence[bytes]


def run(
    public: PublicPart,
    device: Device,
    oracle: OracleFunction,
    qubits: Sequence[int],
    progress: Progress | None = None,
    bits: int = 0,
) -> Transcript:
    """Teleport in, sign the outcome, make each query, teleport out to `public.output_halves`.

    `bits` is the classical input, for a program that has one.
    """
    return make_queries(public, device, oracle, *commit(public, device, qubits, bits), progress)


def commit(
    public: PublicPart, device: Device, qubits: Sequence[int], bits: int
) -> tuple[int, tuple[int, ...]]:
    """The message and its signature."""
    message = teleport(device, qubits, public.input_halves) | bits << 2 * public.qubits
    return message, sign(device, public.shape.signed(message), public.shape.token_bits)


def make_queries(
    public: PublicPart,
    device: Device,
    oracle: OracleFunction,
    message: int,
    signature: tuple[int, ...],
    progress: Progress | None,
) -> Transcript:
    port = device.connect(oracle, message, signature)
    answers = []
    for j, step in enumerate(public.steps):
        advance(device, step)
        answers.append(answer := ask(port, j))
        port.present(j, answer)
        if progress and j % REPORT_EVERY == 0:
            progress(j)
    device.apply(correction_gates(answers[-1], public.output_halves))
    return Transcript(message, signature, answers)


def teleport(device: Device, qubits: Sequence[int], halves: Sequence[int]) -> int:
    """TPSend. The result is the frame of the far halves, z bits low and x bits high."""
    device.apply(bell_gates(qubits, halves))
    return sum(device.measure(qubit) << i for i, qubit in enumerate([*qubits, *halves]))


def sign(device: Device, message: int, bits: int) -> tuple[int, ...]:
    return tuple(device.measure_token(i, message >> i & 1) for i in range(bits))


def advance(device: BlockGates, step: Step) -> None:
    """The gates that are new before a query. Earlier ones stay applied."""
    for control, target in step.cnots:
        device.cnot(control, target)
    for block in step.hadamards:
        device.hadamard(block)


def retreat(device: BlockGates, step: Step) -> None:
    for block in step.hadamards:
        device.hadamard(block)
    for control, target in reversed(step.cnots):
        device.cnot(control, target)


def bell_gates(qubits: Sequence[int], halves: Sequence[int]) -> list[Gate]:
    """The unitary part of TPSend."""
    pairs = zip(qubits, halves, strict=True)
    return [gate for pair in pairs for gate in (Gate("cx", pair), Gate("h", pair[:1]))]


def correction_gates(answer: bytes, halves: Sequence[int]) -> list[Gate]:
    """TPRecv: take the frame that the last answer names off the output."""
    x, z = divmod(int.from_bytes(answer, "little"), 1 << len(halves))
    masks = (("x", x), ("z", z))
    return [Gate(name, (q,)) for name, mask in masks for i, q in enumerate(halves) if mask >> i & 1]


def output_gates(answer: bytes, public: PublicPart, qubits: Sequence[int]) -> list[Gate]:
    """Add the classical output that the last answer holds into plain qubits."""
    value = int.from_bytes(answer, "little") >> 2 * public.qubits
    return [Gate("x", (qubit,)) for i, qubit in enumerate(qubits) if value >> i & 1]


def ask(port: Port, query: int) -> bytes:
    answer = port.query(query)
    if answer is None:
        error = RejectedError(f"The oracle rejected query {query}.")
        error._query = query
        raise error
    return answer
