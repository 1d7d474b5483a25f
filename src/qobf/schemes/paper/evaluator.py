"""QEval and its adjoint. The evaluator has the public part, a device and an oracle, and no more.

Reuse follows the paper's lemma on repeated evaluation: run QEval, act on the output, and run back.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from qobf.gates import Gate
from qobf.schemes.paper.devices.interface import BranchingDevice, Device, OracleFunction, Port
from qobf.schemes.paper.plm.public import PublicPart, advance, retreat
from qobf.support import gf2
from qobf.support.errors import RejectedError, ReuseError
from qobf.support.messages import counted, html_table, shortened

Progress = Callable[[int], None]


@dataclass(frozen=True, repr=False)
class Transcript:
    """Everything classical that an evaluator sees. The last answer is the output's correction."""

    message: int
    signature: tuple[int, ...]
    answers: Sequence[bytes]

    def __repr__(self) -> str:
        return f"<Transcript: {', '.join(' '.join(row) for row in self._summary())}>"

    def _repr_html_(self) -> str:
        return html_table("What the evaluator saw", self._summary())

    def _summary(self) -> list[tuple[str, str]]:
        shown = [shortened(answer.hex()) for answer in (*self.answers[:-1][:3], self.answers[-1])]
        shown[3:3] = ["…"] * (len(self.answers) > 4)
        return [
            ("message", shortened(f"{self.message:b}")),
            ("signature", f"of {counted(len(self.signature), 'word')}"),
            (counted(len(self.answers), "answer"), " ".join(shown)),
        ]


def run(
    public: PublicPart,
    device: Device,
    oracle: OracleFunction,
    qubits: Sequence[int],
    progress: Progress | None = None,
    bits: int = 0,
) -> Transcript:
    """Evaluate a program (QEval): teleport `qubits` in, sign, query, and correct the output.

    The output is left on `public.output_halves`. `bits` is any classical input.
    """
    return make_queries(public, device, oracle, *commit(public, device, qubits, bits), progress)


def commit(
    public: PublicPart, device: Device, qubits: Sequence[int], bits: int
) -> tuple[int, tuple[int, ...]]:
    """Teleport `qubits` in, and sign the result with `bits` above it. Return both."""
    message = teleport(device, qubits, public.input_halves) | (bits << 2 * public.qubits)
    return message, sign(device, public.shape.signed(message), public.shape.token_bits)


def make_queries(
    public: PublicPart,
    device: Device,
    oracle: OracleFunction,
    message: int,
    signature: tuple[int, ...],
    progress: Progress | None,
) -> Transcript:
    """Make each query under a signed message, and correct the output on its plain halves."""
    port = device.connect(oracle, message, signature)
    answers = []
    for j, step in enumerate(public.steps):
        # The paper applies H^θ G and undoes it each time. Here it stays, and a step adds the rest.
        advance(device, step)
        answer = ask(port, j)
        answers.append(answer)
        port.present(j, answer)
        if progress and public.is_milestone(j):
            progress(j)
    device.apply(correction_gates(answers[-1], public.output_halves))
    return Transcript(message, signature, answers)


def teleport(device: Device, qubits: Sequence[int], halves: Sequence[int]) -> int:
    """Bell-measure `qubits` with their EPR `halves` (TPSend). The result has its z bits low."""
    device.apply(bell_gates(qubits, halves))
    return gf2.pack(map(device.measure, [*qubits, *halves]))


def sign(device: Device, message: int, bits: int) -> tuple[int, ...]:
    """Sign by measuring the token's state i in Z if the message's bit i is 0, and else in X."""
    return tuple(device.measure_token(i, message >> i & 1) for i in range(bits))


def bell_gates(qubits: Sequence[int], halves: Sequence[int]) -> list[Gate]:
    pairs = zip(qubits, halves, strict=True)
    return [gate for pair in pairs for gate in (Gate("cx", pair), Gate("h", pair[:1]))]


def correction_gates(answer: bytes, halves: Sequence[int]) -> list[Gate]:
    """Return the Paulis that the last answer, z bits low, names for the output (TPRecv)."""
    x, z = divmod(int.from_bytes(answer, "little"), 1 << len(halves))
    masks = (("x", x), ("z", z))
    return [Gate(name, (q,)) for name, mask in masks for i, q in enumerate(halves) if mask >> i & 1]


def classical_output(answer: bytes, public: PublicPart) -> int:
    """Return the bits that follow the correction in the oracle's last answer."""
    return int.from_bytes(answer, "little") >> 2 * public.qubits


def output_gates(answer: bytes, public: PublicPart, qubits: Sequence[int]) -> list[Gate]:
    """Return X gates that add the last answer's classical output into plain qubits."""
    value = classical_output(answer, public)
    return [Gate("x", (qubit,)) for i, qubit in enumerate(qubits) if value >> i & 1]


def ask(port: Port, query: int) -> bytes:
    answer = port.query(query)
    if answer is None:
        error = RejectedError(f"The oracle rejected query {query}.")
        error._query = query
        raise error
    return answer


@contextmanager
def on_every_branch(
    public: PublicPart,
    device: BranchingDevice,
    qubits: Sequence[int],
    x: Sequence[int],
    y: Sequence[int],
) -> Iterator[Sequence[int]]:
    """Evaluate the program on `qubits` without measuring, yield the output's qubits, and undo it.

    Any classical input is on the qubits `x`, and any classical output is added into `y`.
    """
    # The teleported qubits themselves hold the message.
    message = [*qubits, *public.input_halves, *x]
    bell = bell_gates(qubits, public.input_halves)
    device.apply(bell)
    for j, step in enumerate(public.steps):
        advance(device, step)
        device.query(j, message)
    device.correct(message, undo=False)
    device.copy_output(message, y)
    yield public.output_halves
    device.correct(message, undo=True)
    for j, step in reversed(list(enumerate(public.steps))):
        device.query(j, message)
        retreat(device, step)
    device.apply(bell[::-1])


def run_backward(
    public: PublicPart,
    device: Device,
    oracle: OracleFunction,
    qubits: Sequence[int],
    transcript: Transcript,
    progress: Progress | None = None,
) -> None:
    """Undo the evaluation that gave `transcript`. Each query is made again to clear its answer."""
    device.apply(correction_gates(transcript.answers[-1], public.output_halves)[::-1])
    port = device.connect(oracle, transcript.message, transcript.signature)
    for j, answer in enumerate(transcript.answers):
        port.present(j, answer)
    for j in reversed(range(public.queries)):
        if ask(port, j) != transcript.answers[j]:
            raise ReuseError(f"Query {j} gave another answer on the way back.")
        retreat(device, public.steps[j])
        if progress and public.is_milestone(j):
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
    """Undo an evaluation of `qubits` that stopped because the oracle rejected its first query."""
    if device.connect(oracle, message, signature).query(0) is not None:
        raise ReuseError("Query 0 gave another answer on the way back.")
    retreat(device, public.steps[0])
    _uncommit(public, device, qubits, message)


def _uncommit(public: PublicPart, device: Device, qubits: Sequence[int], message: int) -> None:
    sign(device, public.shape.signed(message), public.shape.token_bits)
    for qubit in reversed([*qubits, *public.input_halves]):
        device.measure(qubit)
    device.apply(bell_gates(qubits, public.input_halves)[::-1])
