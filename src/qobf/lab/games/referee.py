"""Play one trial of a game: obfuscate afresh, hand the adversary its view, and judge."""

from collections.abc import Sequence
from numbers import Real
from random import Random

from qobf.circuits import read_circuit
from qobf.devices.codespace.device import CodeSpaceDevice
from qobf.devices.interface import ClassicalOracle, Device
from qobf.devices.outcomes import Outcomes
from qobf.gates import Gate, PureState, invert
from qobf.lab.games.blame import blamed
from qobf.lab.games.experiment import Experiment, Setting
from qobf.lab.games.record import Record
from qobf.lab.games.safeguards import safeguards, weaken
from qobf.lab.games.view import View
from qobf.lab.proof.hybrid import HybridOracle, hybrid_state
from qobf.lab.proof.simulator import BlackBox, SimulatedOracle, simulated_state
from qobf.plm.builder import PlmProgram
from qobf.plm.compiler import make_plan, options_for
from qobf.plm.plan import LayoutOptions
from qobf.scheme import evaluator
from qobf.scheme.keys import Keys
from qobf.scheme.obfuscator import encrypt
from qobf.scheme.oracle import Oracle
from qobf.scheme.parameters import Parameters, check_size, choose_parameters
from qobf.support.errors import InputError, RejectedError
from qobf.support.limits import Limits


class Referee:
    """An experiment, compiled once for all its trials."""

    def __init__(
        self, experiment: Experiment, layout: str, without: frozenset[str], limits: Limits
    ) -> None:
        self._experiment, self._limits = experiment, limits
        self.without = without | safeguards(experiment.without)
        sources = [experiment.circuit, *([] if experiment.other is None else [experiment.other])]
        circuits = [read_circuit(source, limits=limits) for source in sources]
        if circuits[0].qubits != circuits[-1].qubits:
            raise InputError("The two circuits must have the same number of qubits.")
        self._gates = circuits[0].gates
        self._programs = _compile([c.gates for c in circuits], circuits[0].qubits, layout, limits)
        self.public = self._programs[0].public

    def check(self, security: int) -> None:
        """Refuse a λ that is no security parameter, or is past the limits."""
        parameters = self._parameters(security)
        check_size(self.public.queries, self.public.qubits, parameters, self._limits)

    def predict(self, security: int) -> float | None:
        formula = self._experiment.predicted
        with blamed(f"The prediction failed at λ = {security}"):
            rate = formula(Setting(security, self.without, self.public)) if formula else None
        if rate is not None and not (isinstance(rate, Real) and 0 <= float(rate) <= 1):
            raise InputError(f"The prediction at λ = {security} is {rate!r}, not a probability.")
        return None if rate is None else float(rate)

    def play(self, security: int, seed: int, trial: int) -> bool:
        """Whether the adversary wins. Each trial has its own stream, so any process may play it."""
        game, public, rng = self._experiment.game, self.public, Random(f"{seed} {security} {trial}")
        keys = weaken(Keys.generate(self._parameters(security), public, rng), self.without)
        guessing = game in ("ideal", "hybrid", "circuits")
        coin = rng.getrandbits(1) if guessing else 0
        device, oracle = self._world(coin, keys, Outcomes(rng))
        record, own = Record(public.queries), Random(rng.getrandbits(128))
        # Whoever holds the output's plain halves can flip it with no attack at all.
        view = View(
            public, device, oracle, record, security=security, rng=own, halves=game != "flip"
        )
        with blamed(f"The adversary failed in trial {trial} at λ = {security}"):
            guess = self._experiment.adversary(view)
            if guessing and guess not in (0, 1):
                raise InputError(f"In the game `{game}` it must return 0 or 1, not {guess!r}.")
        if guessing:
            return bool(guess == coin)
        if game == "flip":
            view.seek(0)
            return self._gives_wrong_output(device, oracle)
        return {
            "two-messages": len(record.messages) > 1,
            "two-runs": len(record.finished) > 1,
            "forgery": record.forged,
            "two-answers": record.changed,
        }[game]

    def _parameters(self, security: int) -> Parameters:
        public = self.public
        return choose_parameters(security, "practical", public.shape, public.blocks)

    def _world(self, coin: int, keys: Keys, outcomes: Outcomes) -> tuple[Device, ClassicalOracle]:
        game, public, plm = self._experiment.game, self.public, self._programs[-coin]
        if coin and game == "ideal":
            device = CodeSpaceDevice(simulated_state(public, keys), outcomes)
            return device, SimulatedOracle(public, keys, device, BlackBox(self._gates, device))
        if coin and game == "hybrid":
            device = CodeSpaceDevice(hybrid_state(plm, keys), outcomes)
            return device, HybridOracle(public, plm.secret, keys, device)
        return CodeSpaceDevice(encrypt(plm, keys), outcomes), Oracle(public, plm.secret, keys)

    def _gives_wrong_output(self, device: Device, oracle: ClassicalOracle) -> bool:
        """Evaluate on halves of EPR pairs, so that X and Z errors both show."""
        n, outputs = self.public.qubits, self.public.output_halves
        qubits = device.load(PureState(2 * n))
        inputs, references = qubits[:n], qubits[n:]
        device.apply(invert(evaluator.bell_gates(inputs, references)))
        try:
            evaluator.run(self.public, device, oracle, inputs)
        except RejectedError:
            return False
        device.apply(gate.on(outputs) for gate in invert(self._gates))
        return evaluator.teleport(device, outputs, references) != 0


def _compile(
    circuits: Sequence[Sequence[Gate]], qubits: int, layout: str, limits: Limits
) -> list[PlmProgram]:
    """Programs with one public part, padded to the largest."""
    plans = [make_plan(gates, qubits, LayoutOptions(layout=layout)) for gates in circuits]
    if len(plans) > 1:
        options = options_for([plan.shape for plan in plans])
        plans = [make_plan(gates, qubits, options) for gates in circuits]
    queries = max(plan.queries for plan in plans)
    limits.check("queries", queries, f"The program has {queries:,} queries")
    programs = [plan.build(PureState(0)) for plan in plans]
    if programs[0].public != programs[-1].public:
        raise InputError(
            f"The {layout} layout shows the gates, and they tell these two circuits apart. "
            "Use another layout."
        )
    return programs
