"""The built-in attacks on the clocked scheme. Each one's docstring derives its rate of wins."""

from typing import Any

from qobf.lab.clocked.view import ClockedView
from qobf.lab.common.experiment import Experiment, Formula, Setting

_FLIP = "qreg q[1]; x q[0];"
_COPY = "qreg q[2]; cx q[0], q[1];"


def tamper(view: ClockedView) -> None:
    """Flip the physical qubit that carries the first wire's live value.

    That changes the λ checks by one column of a uniform matrix, so it passes at the rate 2^−λ. A
    circuit of one move then runs on the wrong input.
    """
    view.pauli(x=1 << view.security)


def _tamper_rate(setting: Setting) -> float | None:
    if setting.public.steps > 4:
        return None
    return 1.0 if "code" in setting.without else 0.5**setting.security


def skip(view: ClockedView) -> None:
    """Make steps 0 and 1, leave step 2 out, and ask for step 3. The clock still shows step 1."""
    inputs, outputs = _ports(view)
    view.walk([0, 1], inputs)
    view.hadamard()
    view.walk([3], outputs=outputs)


def repeat(view: ClockedView) -> None:
    """Make steps 0 to 2, and ask for step 1 again. In its basis the clock now shows step 3."""
    view.walk([0, 1, 2, 1], *_ports(view))


def measure_bit(view: ClockedView) -> int:
    """Measure step 1's bit, into which the first move's sign is XORed, and take that for the sign.

    The bit also has a parity of the clock's spare qubits, which are uniform in this basis.
    """
    (bit,), inputs = view.new_qubits(1), view.new_qubits(view.public.qubits)
    view.walk([0], inputs)
    view.query(1, inputs, into=bit)
    return view.measure(bit)


def dirty_ancilla(view: ClockedView) -> int:
    """Walk an encoder back from a word outside its code, then forwards on the dirt that stays in.

    The two encoders differ only where the fresh qubit is 1. The lock rejects both alike.
    """
    (inputs, outputs), steps = _ports(view), range(view.public.steps)
    view.apply("x", outputs[1])
    if not view.walk(steps[::-1], inputs, outputs, backwards=True):
        return 0
    inputs, outputs = _ports(view)
    view.walk(steps[:-1], inputs, outputs)
    return view.measure(outputs[0])


def dirty_lap(view: ClockedView) -> int:
    """Leave a 1 on the first wire at the exit, and carry it round to the lock.

    The lock opens only if that wire is the input, which the isometry does not show. The closing
    step rejects both circuits alike.
    """
    inputs, outputs = _ports(view)
    view.apply("x", outputs[0])
    return int(not view.walk([*range(view.public.steps), 0, 1], inputs, outputs))


def controlled_lap(view: ClockedView) -> int:
    """Tell a program for |1⟩ from one for −|1⟩, by a lap under a control that starts in |+⟩.

    The counter records whether the lap was made, so the control ends maximally mixed.
    """
    control, output = view.new_qubits(2)
    view.apply("h", control)
    view.walk(range(view.public.steps), outputs=[output], control=control)
    view.apply("cx", control, output)
    view.apply("h", control)
    return view.measure(control)


def split(view: ClockedView) -> None:
    """After step 0, give half the block to a party for step 0, and half to a party for step 1.

    Each measures in its step's basis and guesses the other half. Its own half shows the right time,
    but the λ checks are in the half that it lacks, so both pass at the rate 4^−λ.
    """
    view.query(0, view.new_qubits(view.public.qubits))
    lower = (1 << view.block_length // 2) - 1
    upper = lower << view.block_length // 2
    word = view.measure_block(turned=upper)
    for step, held in enumerate((lower, upper)):
        view.call(step, (word & held) | (view.rng.getrandbits(view.block_length) & ~held))


def _split_rate(setting: Setting) -> float:
    return 1.0 if "code" in setting.without else 0.25**setting.security


def _ports(view: ClockedView) -> tuple[list[int], list[int]]:
    return view.new_qubits(view.public.qubits), view.new_qubits(view.public.output_qubits)


def _unless(safeguard: str, rate: float) -> Formula:
    """Return a formula for an attack that always wins without a safeguard, and else at `rate`."""
    return lambda setting: 1.0 if safeguard in setting.without else rate


def _entry(
    summary: str, adversary: Any, game: str, predicted: Formula, **more: Any
) -> tuple[str, Experiment]:
    fields: dict[str, Any] = {"circuit": _FLIP, "scheme": "clocked"} | more
    return summary, Experiment(adversary, game=game, predicted=predicted, **fields)


EXPERIMENTS = {
    "tamper": _entry("Flip one qubit of the block.", tamper, "flip", _tamper_rate),
    "skip": _entry("Leave a step out.", skip, "out-of-turn", _unless("clock", 0)),
    "repeat": _entry("Make an earlier step again.", repeat, "out-of-turn", _unless("clock", 0)),
    "measure-bit": _entry(
        "Tell X from ZXZ by measuring a step's bit.",
        measure_bit,
        "circuits",
        lambda setting: 0.5,
        other="qreg q[1]; z q[0]; x q[0]; z q[0];",
    ),
    "dirty-ancilla": _entry(
        "Run an encoder on a fresh qubit that is not zero.",
        dirty_ancilla,
        "circuits",
        _unless("lock", 0.5),
        circuit=_COPY,
        other="qreg q[2]; cx q[1], q[0]; cx q[0], q[1];",
        fresh_qubits=[1],
    ),
    "dirty-lap": _entry(
        "Carry a qubit from a ring's exit round to its entry.",
        dirty_lap,
        "circuits",
        lambda setting: 1.0 if setting.without & {"closing", "lock"} == {"closing"} else 0.5,
        circuit=_COPY,
        other="qreg q[2]; cx q[1], q[0];",
        fresh_qubits=[1],
        other_fresh_qubits=[0],
    ),
    "controlled-lap": _entry(
        "Read a ring's global phase by a lap under a control.",
        controlled_lap,
        "circuits",
        _unless("counter", 0.5),
        other=f"{_FLIP} z q[0];",
        fresh_qubits="all",
        device="amplitude",
    ),
    "split": _entry("Split the block between two parties.", split, "two-bases", _split_rate),
}
