"""One copy of a clocked program on a device: evaluated once, or walked there and back."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count

from qobf.circuits.source import Dilation
from qobf.engines.choice import Engine
from qobf.engines.outcomes import Outcomes
from qobf.gates import PureState
from qobf.schemes.clocked.devices.codespace import CodeSpaceDevice
from qobf.schemes.clocked.devices.interface import Device
from qobf.schemes.clocked.devices.literal import AmplitudeDevice, StabilizerDevice
from qobf.schemes.clocked.evaluator import Evaluator, Walk
from qobf.schemes.clocked.header import ClockedHeader
from qobf.schemes.clocked.obfuscator import Parameters, ProgramState
from qobf.schemes.clocked.trace import ClockedTrace
from qobf.schemes.interface import AnyOracle, Instance, Ports, Progress, Reuse, Run
from qobf.support.errors import InputError, QobfWarning, RejectedError, ReuseError

# Up to this ε, a walk back is too seldom rejected to be worth a warning.
_QUIET_EPSILON = 1e-6
_NOISE = 1e-9


class ClockedInstance(Instance):
    """A program that one walk forwards spends if it is a line, and restores if it is a ring."""

    state: ProgramState
    device: Device

    def __init__(
        self,
        state: ProgramState,
        parameters: Parameters,
        identifier: str,
        dilation: Dilation | None,
        device: str,
        outcomes: Outcomes,
    ) -> None:
        super().__init__(state, outcomes)
        shape = self.shape = state.moves.shape
        fresh = tuple(sorted(set(range(shape.output_qubits)).difference(state.moves.inputs)))
        self.header = ClockedHeader(identifier, parameters, shape)
        self.ports = Ports(shape.qubits, shape.function_inputs, dilation=dilation, fresh=fresh)
        literal = StabilizerDevice if device == "stabilizer" else AmplitudeDevice
        self.device = (CodeSpaceDevice if device == "codespace" else literal)(state, outcomes)

    @property
    def has_aux(self) -> bool:
        return self.state.aux.qubits > 0

    def use(self, engine: Engine) -> None:
        self.device.use(engine)

    def evaluate(
        self, oracle: AnyOracle, qubits: Sequence[int], bits: int, progress: Progress | None
    ) -> Run:
        walk = self.walk(self.evaluator(oracle, progress), qubits)
        self.spent = not self.shape.ring
        if self.spent and self.has_aux:
            self.device.measure_inside()
        return Run(qubits, 0, walk, ClockedTrace(self.shape, oracle, walk))

    def reuse(
        self, oracle: AnyOracle, method: str, engine: Engine, progress: Progress | None
    ) -> Reuse:
        if method == "coherent":
            raise ReuseError(
                "A clocked program has no branches to keep: its reuse is exact as it stands. "
                "Leave the method out."
            )
        if not self.shape.ring and (epsilon := self.state.epsilon or 0) > _QUIET_EPSILON:
            warnings.warn(
                f"The program is not unitary (ε is up to {epsilon:.3g}), so its lock may reject "
                "the walk back. --method once, or qobf.evaluate in Python, walks only forwards.",
                QobfWarning,
                stacklevel=3,
            )
        return Walking(self, oracle, engine, progress)

    def evaluator(self, oracle: AnyOracle, progress: Progress | None) -> Evaluator:
        """Return an evaluator of this copy, which tells `progress` how many queries it has made."""
        done = count(1)
        return Evaluator(self.shape, self.device, oracle, lambda: progress and progress(next(done)))

    def walk(self, evaluator: Evaluator, qubits: Sequence[int], *, backwards: bool = False) -> Walk:
        """Walk all the steps. `qubits` has one for each output, and the input on its places.

        A rejection leaves the program spent, unless it is a ring and the walk can be retraced.
        """
        inputs = [qubits[place] for place in self.ports.input_places]
        self.spent = True
        try:
            walk = (evaluator.backwards if backwards else evaluator.forwards)(inputs, qubits)
        except RejectedError as error:
            # An honest holder meets only these two checks: the lock, and the closing step's.
            if self.shape.ring and error._query == (1 if backwards else self.shape.steps - 1):
                with suppress(RejectedError):
                    evaluator.retrace(error._query, inputs, qubits, backwards=backwards)
                    self.spent = False
            raise
        self.spent = False
        return walk


class Walking(Reuse):
    """Uses a program again and again. Only the oracle's flag is measured, so this is exact."""

    device: Device

    def __init__(
        self,
        instance: ClockedInstance,
        oracle: AnyOracle,
        engine: Engine,
        progress: Progress | None,
    ) -> None:
        self.device, self._instance, self._engine = instance.device, instance, engine
        self._evaluator = instance.evaluator(oracle, progress)

    def check(self) -> None:
        self._instance.require_unspent()
        self.device.use(self._engine)

    def apply(self, qubits: Sequence[int], *, inverse: bool, bits: int = 0) -> None:
        if self._instance.shape.ring:
            self._walk(qubits, backwards=inverse)
            return
        # A line must end where it began, so the walk the other way is made on zeros.
        for backwards in (False, True):
            if backwards == inverse:
                self._walk(qubits, backwards=backwards)
            else:
                zeros = self.device.load(PureState(len(qubits)))
                self._walk(zeros, backwards=backwards)
                self.device.discard(zeros)

    @contextmanager
    def there_and_back(self, qubits: Sequence[int]) -> Iterator[Sequence[int]]:
        self._walk(qubits, backwards=False)
        yield qubits
        self._walk(qubits, backwards=True)

    def release(self, qubits: Sequence[int]) -> None:
        self.device.discard(qubits)

    def _walk(self, qubits: Sequence[int], *, backwards: bool) -> None:
        fresh = [] if backwards else [qubits[place] for place in self._instance.ports.fresh]
        # The closing step would measure them, and so could change the state without a word.
        if fresh and self.device.chance_of_zeros(fresh, self._engine) < 1 - _NOISE:
            raise InputError(
                "The program's gate was given fresh qubits that are not in |0⟩. Its places "
                f"{list(self._instance.ports.fresh)} must be zeros each time that it is applied."
            )
        walk = self._instance.walk(self._evaluator, qubits, backwards=backwards)
        if not backwards or self._instance.shape.ring:
            self.trace = ClockedTrace(self._instance.shape, self._evaluator.oracle, walk)
