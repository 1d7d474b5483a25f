"""The two ideal worlds that run at any size: the paper's first hybrid, and its simulator Sim.

In both, the blocks hold zeros. The oracle checks them as the real one does, but replaces the step
that reads them: it measures plain qubits that it keeps for itself. A device may still probe such
an oracle as if it were classical, because each answer is a projective measurement. Asked again it
repeats, so the device finds that no block is read.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from qobf.api.program import Program
from qobf.circuits import CircuitSource, read_circuit
from qobf.crypto.labels import Labels
from qobf.engines.outcomes import Outcomes
from qobf.gates import Gate, invert
from qobf.schemes.options import Options
from qobf.schemes.paper.codespace.device import CodeSpaceDevice
from qobf.schemes.paper.devices.interface import ClassicalOracle, Device
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.evaluator import bell_gates, correction_gates
from qobf.schemes.paper.keys import Keys
from qobf.schemes.paper.oracle import OracleBody, Question, oracle_of
from qobf.schemes.paper.parameters import check_size, choose_parameters, warn_of_shortfall
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.public import Position, PublicPart
from qobf.schemes.paper.plm.resources import Resources
from qobf.schemes.paper.plm.secret import Bit, Memory, Values, Walk
from qobf.support import gf2
from qobf.support.errors import InputError
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.seeds import generator


class BlackBox:
    """The unitary U of some `gates`, which the simulator may apply or undo but not look into."""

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
    security = Options(security=security).security
    parameters = choose_parameters(security, regime, public.shape, public.blocks, limits)
    warn_of_shortfall(parameters, public.blocks, limits)
    check_size(public.queries, public.shape, parameters, limits)
    keys = Keys.generate(parameters, public, generator(seed, "keys"))
    outcomes = Outcomes(generator(seed, "outcomes"))
    program = Program(simulated_state(public, keys), parameters, outcomes=outcomes)
    # Coherent reuse would copy the state to a device that this oracle does not act on.
    program.device.touched = True
    box = BlackBox(circuit.gates, program.device)
    return program, oracle_of(simulated_oracle(public, keys, program.device, box))


def simulated_state(public: PublicPart, keys: Keys) -> ProgramState:
    """Describe Sim's state: blocks of zeros, and plain halves whose partners the oracle keeps."""
    kept = 2 * public.qubits
    state = _dummy_state(public, keys, kept)
    for half in (*public.input_halves, *public.output_halves):
        state.resources.pair(half, half + kept)
    return state


def simulated_oracle(
    public: PublicPart,
    keys: Keys,
    device: Device,
    box: BlackBox,
    variant: type[OracleBody] = OracleBody,
) -> OracleBody:
    """Make Sim's oracle: a `variant` whose labels all hide 0, and whose last query applies U."""
    teleporter, last = _Teleporter(public, device, box), public.queries - 1

    def reader(given: int) -> _KeptReader:
        return _KeptReader(lambda query: teleporter.teleport(given) if query == last else 0)

    sim: type[OracleBody] = type("Sim", (_SimulatedBody, variant), {})
    return sim(public, _KeptSecret(reader), keys)


def hybrid_state(plm: PlmProgram, keys: Keys) -> ProgramState:
    """Describe the first hybrid's state: blocks of zeros, and the real state in a register V.

    What the encoded wire w would hold is on the plain wire `public.wires` + w.
    """
    public, real = plm.public, plm.resources
    state = _dummy_state(public, keys, public.encoded + len(real.kinds) - public.wires)
    moved = [
        *range(public.wires, public.wires + public.encoded),
        *range(public.encoded, public.wires),
        *range(public.wires + public.encoded, state.wires),
    ]
    resources = state.resources
    for wire, place in enumerate(moved):
        resources.kinds[place] = real.kinds[wire]
        resources.angles[place] = real.angles[wire]
        resources.partners[place] = moved[real.partners[wire]]
    resources.gates += [gate.on(moved) for gate in real.gates]
    resources.aux = real.aux
    return state


def hybrid_oracle(scheme: OracleBody, device: CodeSpaceDevice) -> OracleBody:
    """Make the first hybrid's oracle F₁, from the real oracle `scheme`.

    It follows the same rules, but where they read the blocks it measures V: an unencrypted copy of
    the program's state, which `device` holds as `hybrid_state` lays it out.
    """
    register = _PrivateQubits(scheme.public, device)

    def reader(given: int) -> _KeptReader:
        real = scheme.secret.reader(given)
        return _KeptReader(lambda query: real.measure(query, register.at(query)), real.record)

    return replace(scheme, secret=_KeptSecret(reader))


def _dummy_state(public: PublicPart, keys: Keys, kept: int) -> ProgramState:
    """Describe blocks of zeros, and `kept` more plain qubits for the caller to prepare.

    Unlike loaded qubits, these are made only when needed, which lets there be thousands.
    """
    resources = Resources.zeros(public.wires + kept)
    return ProgramState(public, resources, keys.authentication, keys.token.states)


@dataclass(frozen=True)
class _KeptReader:
    """A reader that ignores the blocks, and takes each query's memo from the function `answer`."""

    answer: Callable[[int], int]
    record: Callable[[int, int], None] = lambda query, memo: None

    def read(self, query: int, values: Values) -> int:
        return self.answer(query)

    def measure(self, query: int, parity: Callable[[Sequence[int]], int]) -> int:
        return self.answer(query)


@dataclass(frozen=True)
class _KeptSecret:
    """A secret part whose `reader` measures qubits that the oracle keeps."""

    reader: Callable[[int], _KeptReader]

    def walk(self, given: Sequence[Bit], memory: Memory) -> Walk:
        raise InputError("This oracle keeps qubits of its own, so it is no classical circuit.")


class _SimulatedBody(OracleBody):
    """Sim's oracle, which accepts only the labels that it issues: those of the memo 0."""

    def labels(self, question: Question) -> Labels:
        return _ZeroLabels(super().labels(question))


class _ZeroLabels:
    def __init__(self, real: Labels) -> None:
        self._real, self.shown, self.issue = real, real.shown, real.issue

    def open(self, query: int, label: bytes | None) -> int | None:
        return 0 if self._real.open(query, label) == 0 else None


class _Teleporter:
    """The qubits on which the simulator Sim applies U, through `box`, and teleports the result.

    S_in and S_out are the EPR partners of the evaluator's input and output qubits.
    """

    def __init__(self, public: PublicPart, device: Device, box: BlackBox) -> None:
        self._public, self._device, self._box = public, device, box
        self._s_in = range(public.wires, public.wires + public.qubits)
        self._s_out = range(self._s_in.stop, self._s_in.stop + public.qubits)
        self._message: int | None = None

    def teleport(self, message: int) -> int:
        """Correct the teleported input on S_in, apply U, and teleport the result out.

        `message` is the result of teleporting the input in. Return the result of the Bell
        measurement of S_in with S_out, z bits low, which is the last query's answer.
        """
        device, s_in, bell = self._device, self._s_in, bell_gates(self._s_in, self._s_out)
        # The paper undoes the rotation after each query. Nobody else touches these qubits, so it
        # can stay until another message needs another one.
        if message != self._message:
            if self._message is not None:
                device.apply(invert(bell))
                self._box.undo(s_in)
                device.apply(invert(self._input_correction(self._message)))
            device.apply(self._input_correction(message))
            self._box.apply(s_in)
            device.apply(bell)
            self._message = message
        return gf2.pack(map(device.measure, [*s_in, *self._s_out]))

    def _input_correction(self, message: int) -> list[Gate]:
        return correction_gates(self._public.pack_answer(message), self._s_in)


class _PrivateQubits:
    """The register V: the program's state in the clear, which the first hybrid's oracle keeps.

    The public gates up to the latest query stay applied, since nobody else touches it. A Hadamard
    is not applied, and only changes the basis in which a wire will be measured.
    """

    def __init__(self, public: PublicPart, device: CodeSpaceDevice) -> None:
        self._public, self._first, self._device = public, public.wires, device
        self._position, self._bases = Position(public, self), bytearray(public.encoded)

    def cnot(self, control: int, target: int) -> None:
        wires = (target, control) if self._bases[control] else (control, target)
        self._device.apply([Gate("cx", tuple(self._first + wire for wire in wires))])

    def hadamard(self, block: int) -> None:
        for wire in self._public.wires_of(block):
            self._bases[wire] ^= 1

    def at(self, query: int) -> Callable[[Sequence[int]], int]:
        """Turn V to a query's bases, and return a function that measures a parity of its wires."""
        self._position.seek(query + 1)
        return lambda wires: self._device.measure_parity(
            {self._first + wire: self._bases[wire] for wire in wires}
        )
