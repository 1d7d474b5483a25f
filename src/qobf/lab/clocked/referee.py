"""Play one trial on the clocked scheme: obfuscate afresh, hand over the view, and judge."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

from qobf.circuits import read_circuit
from qobf.engines.outcomes import Outcomes
from qobf.gates import Gate, invert
from qobf.lab.clocked.programs import obfuscated, plan_of
from qobf.lab.clocked.view import ClockedView, Record
from qobf.lab.common.experiment import Experiment, Setting, blamed
from qobf.lab.common.referee import Referee, Rules
from qobf.schemes.clocked.compiler import padded
from qobf.schemes.clocked.devices.literal import AmplitudeDevice, LiteralDevice, StabilizerDevice
from qobf.schemes.clocked.header import check_size
from qobf.schemes.clocked.moves import Moves
from qobf.schemes.clocked.oracle import ClockedBody, OracleFunction
from qobf.schemes.clocked.scheme import ClockedPlan
from qobf.schemes.names import is_named
from qobf.schemes.options import Options
from qobf.support.errors import InputError

# A query on a literal device takes about as long as this many on the paper's fast one.
_QUERY_WORK = 20


class ClockedReferee(Referee):
    """Plays every trial on a device that holds the block's physical qubits."""

    def __init__(self, experiment: Experiment, rules: Rules) -> None:
        super().__init__(experiment, rules)
        self._options = Options(
            scheme="clocked",
            layout=rules.layout,
            regime=rules.regime,
            limits=rules.limits,
            device=experiment.device,
        )
        if experiment.device == "codespace" and is_named(experiment.device):
            raise InputError(
                "The fast device follows only legal states, so an attack on the clocked scheme "
                'needs device="stabilizer" or "amplitude".'
            )
        if experiment.device == "amplitude":
            self.levels = range(1, 3)
        self._plans = self._draw_plans(Random(0))
        self._moves: dict[int, list[Moves]] = {}
        self._shape = _in_one_shape(self._plans, 1)[0].shape
        for name in sorted(self.without & {"closing", "counter"}):
            if not self._shape.ring:
                raise InputError(f"Only a ring has the safeguard {name!r}, and this is a line.")

    def check(self, security: int) -> None:
        limits = replace(self._options, security=security).limits
        moves = self._moves_at(security)[0]
        check_size(moves.shape, security, limits)
        if self._experiment.device == "amplitude":
            AmplitudeDevice.require_room(moves, security)

    def work(self, security: int) -> int:
        return _QUERY_WORK * self._shape.steps + security

    def _setting(self, security: int) -> Setting:
        return Setting(security, self.without, self._moves_at(security)[0].shape)

    def play(self, security: int, seed: int, trial: int) -> bool:
        experiment, rng = self._experiment, Random(f"{seed} {security} {trial}")
        plans, candidates = self._plans, self._moves_at(security)
        if callable(experiment.circuit):
            plans = self._draw_plans(rng)
            candidates = _in_one_shape(plans, security)
        coin = rng.getrandbits(1) if experiment.game == "circuits" else 0
        moves, source, variant = candidates[coin], plans[coin].source, experiment.variant
        assert variant is None or issubclass(variant, ClockedBody)
        state, oracle = obfuscated(
            moves, source.aux, security, rng, self.without, variant or ClockedBody
        )
        kind = AmplitudeDevice if experiment.device == "amplitude" else StabilizerDevice
        device, record = kind(state, Outcomes(rng)), Record(moves.shape)
        own, ports = Random(rng.getrandbits(128)), experiment.game != "flip"
        view = ClockedView(
            moves.shape, device, oracle, record, security=security, rng=own, ports=ports
        )
        with blamed(f"The adversary failed in trial {trial} at λ = {security}"):
            answer = self._run_adversary(view)
        if experiment.game == "flip":
            with blamed(f"The honest evaluation failed in trial {trial} at λ = {security}"):
                return _gives_wrong_output(moves, source.circuit.gates, device, oracle)
        return {
            "out-of-turn": record.out_of_turn,
            "two-bases": len(record.bases) > 1,
            "circuits": bool(answer == coin),
        }[experiment.game]

    def _moves_at(self, security: int) -> list[Moves]:
        if security not in self._moves:
            self._moves[security] = _in_one_shape(self._plans, security)
        return self._moves[security]

    def _draw_plans(self, rng: Random) -> list[ClockedPlan]:
        experiment, plans = self._experiment, []
        fresh = experiment.fresh_qubits, experiment.other_fresh_qubits or experiment.fresh_qubits
        for circuit, qubits in zip(self._circuits(rng), fresh, strict=False):
            options = replace(self._options, fresh_qubits=qubits)
            if experiment.data_qubits is not None:
                width = read_circuit(circuit, limits=options.limits).qubits
                options = replace(options, aux_qubits=range(experiment.data_qubits, width))
            plans.append(plan_of(circuit, options))
        return plans


def _in_one_shape(plans: Sequence[ClockedPlan], security: int) -> list[Moves]:
    """Lay out one or two circuits at a λ, padded to the least shape that holds both."""
    laid = [replace(plan, options=replace(plan.options, security=security)).moves for plan in plans]
    longest = max((moves.shape for moves in laid), key=lambda shape: shape.steps)
    wires = max(moves.counter.stop for moves in laid) + longest.clock_bits
    if len({(moves.shape.qubits, moves.shape.output_qubits) for moves in laid}) > 1:
        raise InputError("The two circuits must have the same numbers of inputs and of outputs.")
    return [padded(moves, (longest.steps, wires)) for moves in laid]


def _gives_wrong_output(
    moves: Moves, gates: Sequence[Gate], device: LiteralDevice, oracle: OracleFunction
) -> bool:
    """Evaluate honestly on halves of EPR pairs, so that X and Z errors both show."""
    shape = moves.shape
    honest = ClockedView(shape, device, oracle, Record(shape), security=0, rng=Random(0))
    outputs, references = honest.new_qubits(shape.output_qubits), honest.new_qubits(shape.qubits)
    inputs = [outputs[wire] for wire in moves.inputs]
    pairs = zip(references, inputs, strict=True)
    bell = [gate for pair in pairs for gate in (Gate("h", pair[:1]), Gate("cx", pair))]
    device.apply(bell)
    if not honest.walk(range(shape.steps), inputs, outputs):
        return False
    device.apply(invert([*bell, *[gate.on(outputs) for gate in gates]]))
    return any(map(device.measure, [*outputs, *references]))
