"""Sim, the ideal world. It has λ, the public part and a black box, and never the circuit."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from qobf.api.program import Program
from qobf.circuits import CircuitSource, read_circuit
from qobf.devices.interface import Answer, ClassicalOracle, Cursor, Device
from qobf.devices.outcomes import Outcomes
from qobf.devices.program_state import ProgramState
from qobf.gates import Gate, invert
from qobf.lab.proof.stateful import CheckingCursor, StatefulOracle, dummy_state
from qobf.plm.public import PublicPart
from qobf.plm.secret import pack_frame
from qobf.scheme.evaluator import bell_gates, correction_gates
from qobf.scheme.keys import Keys
from qobf.scheme.parameters import check_size, choose_parameters
from qobf.support.errors import InputError
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.seeds import generator


class BlackBox:
    """U and U†, to apply to plain qubits and not to look into."""

    def __init__(self, gates: Iterable[Gate], device: Device) -> None:
        self._gates, self._device = tuple(gates), device

    def apply(self, qubits: Sequence[int]) -> None:
        self._device.apply(gate.on(qubits) for gate in self._gates)

    def undo(self, qubits: Sequence[int]) -> None:
        self._device.apply(gate.on(qubits) for gate in invert(self._gates))


def simulate(
    public: PublicPart,
    unitary: CircuitSource,
    *,
    security: int = 128,
    regime: str = "practical",
    seed: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> tuple[Program, ClassicalOracle]:
    """Run the paper's Sim: a program of encrypted zeros, and an oracle that has U as a black box.

    `public` is a real program's `public`. Evaluate the pair once, as you would a real one.

    >>> import qobf
    >>> real, _ = qobf.obfuscate("qreg q[2]; cx q[0], q[1];")
    >>> program, oracle = simulate(real.public, "qreg q[2]; cx q[0], q[1];")
    >>> qobf.evaluate(program, oracle, "01").counts(10)
    {'11': 10}
    """
    if not isinstance(public, PublicPart):
        raise InputError(f"Expected a program's public part, not a {type(public).__name__}.")
    if public.shape.input_bits:
        raise InputError("Sim is for a unitary, and this program has a classical input.")
    circuit = read_circuit(unitary, limits=limits)
    if circuit.qubits != public.qubits:
        raise InputError(
            f"The public part is for {public.qubits} qubits, and the unitary has {circuit.qubits}."
        )
    parameters = choose_parameters(security, regime, public.shape, public.blocks, limits)
    check_size(public.queries, public.shape, parameters, limits)
    keys = Keys.generate(parameters, public, generator(seed, "keys"))
    outcomes = Outcomes(generator(seed, "outcomes"))
    program = Program(simulated_state(public, keys), parameters, outcomes=outcomes)
    # Coherent reuse would copy the state to a device that this oracle does not act on.
    program._device.touched = True
    box = BlackBox(circuit.gates, program.device)
    return program, SimulatedOracle(public, keys, program.device, box)


def simulated_state(public: PublicPart, keys: Keys) -> ProgramState:
    """Dummy blocks, and plain halves whose partners are S_in and S_out."""
    kept = 2 * public.qubits
    state = dummy_state(public, keys, kept)
    for half in (*public.input_halves, *public.output_halves):
        state.resources.pair(half, half + kept)
    return state


class SimulatedOracle(StatefulOracle):
    """F_Sim. Every label stands for 0, and the last query teleports S_in through U."""

    def __init__(self, public: PublicPart, keys: Keys, device: Device, box: BlackBox) -> None:
        super().__init__(public, keys)
        self._device, self._box = device, box
        self._s_in = range(public.wires, public.wires + public.qubits)
        self._s_out = range(self._s_in.stop, self._s_in.stop + public.qubits)
        self._message: int | None = None

    def _cursor(self, checks: Cursor, message: int, signature: Sequence[int]) -> Cursor:
        label = self._prf.labeller(message, signature)
        return _Cursor(
            checks,
            lambda query: label(query, 0),
            self._public.queries - 1,
            partial(self._teleport_out, message),
        )

    def _teleport_out(self, message: int) -> bytes:
        device, s_in, bell = self._device, self._s_in, bell_gates(self._s_in, self._s_out)
        # The paper undoes the rotation after each query. Nobody else touches these qubits, so it
        # can stay until another message needs another one.
        if message != self._message:
            if self._message is not None:
                device.apply(invert(bell))
                self._box.undo(s_in)
                device.apply(invert(self._unframe(self._message)))
            device.apply(self._unframe(message))
            self._box.apply(s_in)
            device.apply(bell)
            self._message = message
        bits = sum(device.measure(qubit) << i for i, qubit in enumerate([*s_in, *self._s_out]))
        return pack_frame(bits, self._public.qubits)

    def _unframe(self, message: int) -> list[Gate]:
        return correction_gates(pack_frame(message, self._public.qubits), self._s_in)


class _Cursor(CheckingCursor):
    def __init__(
        self, checks: Cursor, label: Callable[[int], bytes], last: int, finish: Callable[[], bytes]
    ) -> None:
        super().__init__(checks)
        self._label, self._last, self._finish = label, last, finish

    def present(self, index: int, label: Answer) -> None:
        self._checks.present(index, label if label == self._label(index) else None)

    def _answer(self, query: int) -> bytes:
        return self._label(query) if query < self._last else self._finish()
