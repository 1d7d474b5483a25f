"""Play one trial of a game: obfuscate afresh, hand the adversary its view, and judge."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from random import Random

from qobf.api import pipeline
from qobf.api.checks.certainty import on_input, require_certain
from qobf.api.program import Program
from qobf.circuits import CircuitSource, read_circuit
from qobf.engines.choice import Engine
from qobf.engines.outcomes import Outcomes
from qobf.gates import PureState, invert
from qobf.lab.common.experiment import GUESSING, Experiment, Setting, blamed
from qobf.lab.common.referee import Referee, Rules
from qobf.lab.paper.games.record import Record
from qobf.lab.paper.games.safeguards import (
    OF_TAPS,
    careless,
    fastest_form,
    require_present,
    weaken,
)
from qobf.lab.paper.games.simulator import (
    BlackBox,
    hybrid_oracle,
    hybrid_state,
    simulated_oracle,
    simulated_state,
)
from qobf.lab.paper.games.view import CompiledCircuit, TrialFacts, View
from qobf.schemes.names import LAYOUTS
from qobf.schemes.options import Options
from qobf.schemes.paper import evaluator
from qobf.schemes.paper.codespace.device import CodeSpaceDevice
from qobf.schemes.paper.devices.interface import Device, OracleFunction
from qobf.schemes.paper.keys import Keys, Parameters
from qobf.schemes.paper.obfuscator import encrypt
from qobf.schemes.paper.oracle import OracleBody
from qobf.schemes.paper.parameters import check_size, choose_parameters, warn_of_shortfall
from qobf.schemes.paper.plm.plan import layout_named, options_for
from qobf.schemes.paper.plm.public import PublicPart
from qobf.schemes.paper.scheme import lay_out
from qobf.support.errors import InputError, NotUnitaryError, RejectedError


class PaperReferee(Referee):
    """Plays and judges the trials of one experiment.

    The circuit is compiled once for all trials, unless the experiment draws one for each.
    """

    def __init__(self, experiment: Experiment, rules: Rules) -> None:
        super().__init__(experiment, rules)
        self._options = Options(
            layout=_layout_for(experiment, rules.layout),
            regime=rules.regime,
            limits=rules.limits,
            inputs=experiment.inputs,
            outputs=experiment.outputs,
            classical=experiment.inputs is not None,
        )
        self._candidates = self._draw_circuits(Random(0))
        self.public = self._candidates[0].plm.public
        require_present(self.without, self.public)
        self.layout = self.public.shape.layout
        if experiment.game == "piracy":
            self.trivial = 0.5**self.public.shape.output_bits
        variant = experiment.variant or OracleBody
        assert issubclass(variant, OracleBody)
        self._real = careless(variant, self.without)
        # Careless taps give away what the real program reads, which no ideal world does.
        self._ideal = careless(variant, self.without.difference(OF_TAPS))

    def check(self, security: int) -> None:
        limits = replace(self._options, security=security).limits
        parameters = self._parameters(security, self.public)
        warn_of_shortfall(parameters, self.public.blocks, limits)
        check_size(self.public.queries, self.public.shape, parameters, limits)

    def work(self, security: int) -> int:
        # Making a trial's keys and device costs about as much as 10 + λ queries.
        return self.public.queries + 10 + security

    def _setting(self, security: int) -> Setting:
        return Setting(security, self.without, self.public, self._parameters(security, self.public))

    def play(self, security: int, seed: int, trial: int) -> bool:
        game, rng = self._experiment.game, Random(f"{seed} {security} {trial}")
        candidates = (
            self._draw_circuits(rng) if callable(self._experiment.circuit) else self._candidates
        )
        keys = self._draw_keys(security, candidates[0], rng)
        coin = rng.getrandbits(1) if game in GUESSING else 0
        if self._uncertain and "certainty" not in self.without:
            # The obfuscator refuses, so there is no program to attack.
            return game in GUESSING and rng.getrandbits(1) == coin
        compiled = candidates[-coin]
        public = compiled.plm.public
        parameters = self._parameters(security, public)
        if public != candidates[0].plm.public:
            keys = self._draw_keys(security, compiled, rng)
        device, body, program = self._world(coin, compiled, keys, parameters, Outcomes(rng))
        oracle, record = fastest_form(body), Record(public)
        own = Random(rng.getrandbits(128))
        scheme = self._real(public, candidates[0].plm.secret, keys)
        facts = TrialFacts(parameters, candidates, scheme, program, self._uncertain)
        # Whoever holds the output's plain halves can flip it with no attack at all.
        halves = game != "flip"
        view = View(public, device, oracle, record, security=security, rng=own, halves=halves)
        view._facts = facts
        with blamed(f"The adversary failed in trial {trial} at λ = {security}"):
            answer = self._run_adversary(view)
            if game == "piracy":
                return self._both_compute(compiled, answer, view, rng)
        if game in GUESSING:
            return bool(answer == coin)
        if game == "flip":
            view.seek(0)
            blame = blamed(f"The variant failed in trial {trial} at λ = {security}")
            with blame if self._experiment.variant else nullcontext():
                return self._gives_wrong_output(compiled, device, oracle)
        return {
            "two-messages": len(record.messages) > 1,
            "two-runs": len(record.finished) > 1,
            "forgery": record.forged,
            "two-answers": record.changed,
        }[game]

    @cached_property
    def _uncertain(self) -> bool:
        """Whether the obfuscator would refuse a circuit for its random output."""
        try:
            for compiled in self._candidates if self._options.classical else ():
                require_certain(compiled.source, self._options.tolerance, Random(0))
        except NotUnitaryError:
            return True
        return False

    def _draw_circuits(self, rng: Random) -> list[CompiledCircuit]:
        circuits, padded = self._circuits(rng), "padding" not in self.without
        return _compile(circuits, self._options, self._experiment.data_qubits, padded=padded)

    def _parameters(self, security: int, public: PublicPart) -> Parameters:
        regime, limits = self._options.regime, self._options.limits
        return choose_parameters(security, regime, public.shape, public.blocks, limits)

    def _draw_keys(self, security: int, compiled: CompiledCircuit, rng: Random) -> Keys:
        public = compiled.plm.public
        return weaken(Keys.generate(self._parameters(security, public), public, rng), self.without)

    def _world(
        self,
        coin: int,
        compiled: CompiledCircuit,
        keys: Keys,
        parameters: Parameters,
        outcomes: Outcomes,
    ) -> tuple[Device, OracleBody, Program | None]:
        """Set up a real obfuscation, or if `coin` is 1 any ideal world, which has no `Program`."""
        game, plm, public = self._experiment.game, compiled.plm, compiled.plm.public
        if coin and game == "ideal":
            device = CodeSpaceDevice(simulated_state(public, keys), outcomes)
            box = BlackBox(compiled.source.circuit.gates, device)
            return device, simulated_oracle(public, keys, device, box, self._ideal), None
        if coin and game == "hybrid":
            device = CodeSpaceDevice(hybrid_state(plm, keys), outcomes)
            return device, hybrid_oracle(self._ideal(public, plm.secret, keys), device), None
        state, name = encrypt(plm, keys), self._experiment.device
        program = Program(state, parameters, device=name, outcomes=outcomes)
        return program.device, self._real(public, plm.secret, keys), program

    def _gives_wrong_output(
        self, compiled: CompiledCircuit, device: Device, oracle: OracleFunction
    ) -> bool:
        """Evaluate honestly on halves of EPR pairs, so that X and Z errors both show."""
        public = compiled.plm.public
        n, outputs = public.qubits, public.output_halves
        qubits = device.load(PureState(2 * n))
        inputs, references = qubits[:n], qubits[n:]
        device.apply(invert(evaluator.bell_gates(inputs, references)))
        try:
            evaluator.run(public, device, oracle, inputs)
        except RejectedError:
            return False
        device.apply(gate.on(outputs) for gate in invert(compiled.source.circuit.gates))
        return evaluator.teleport(device, outputs, references) != 0

    def _both_compute(
        self, compiled: CompiledCircuit, parties: object, view: View, rng: Random
    ) -> bool:
        if not (isinstance(parties, tuple | list) and [*map(callable, parties)] == [True, True]):
            raise InputError("In the game `piracy` it must return two functions of a challenge.")
        # Whatever the pirate has not handed to a party is gone.
        view._give_up()
        right = []
        for party in parties:
            challenge = rng.getrandbits(compiled.plm.public.shape.input_bits)
            (value,) = Engine("sparse").run(on_input(compiled.source, challenge)).sample(1, 0)
            right.append(party(challenge) == int(value, 2))
        return all(right)


def _layout_for(experiment: Experiment, asked: str) -> str:
    """Return the layout in which an experiment runs, when a sweep has `asked` for one.

    An experiment that is for other layouts runs in its own. Only between a layout in rounds and one
    that is not is the request refused, since the rows would then be about another scheme.
    """
    own = [experiment.layout] if isinstance(experiment.layout, str) else experiment.layout
    if not own or asked in own:
        return asked
    in_rounds = [layout_named(name).has_rounds for name in (asked, own[0]) if name in LAYOUTS]
    if asked != Options.layout and len(set(in_rounds)) > 1:
        raise InputError(
            f"This experiment attacks a part of the {own[0]} layout that {asked} does not have. "
            "Leave the layout out."
        )
    return own[0]


def _compile(
    circuits: Sequence[CircuitSource], options: Options, data_qubits: int | None, *, padded: bool
) -> list[CompiledCircuit]:
    """Compile one or two circuits. If `padded`, two are padded to the same public part."""
    sources = []
    for circuit in circuits:
        if data_qubits is not None:
            width = read_circuit(circuit, limits=options.limits).qubits
            options = replace(options, aux_qubits=range(data_qubits, width))
        sources.append(pipeline.read(circuit, options, lambda note: None).source)
    if sources[0].qubits != sources[-1].qubits:
        raise InputError("The two circuits must have the same number of qubits.")
    plans = [lay_out(source, options) for source in sources]
    # A Clifford circuit needs no round, and would leave an adversary no label to attack.
    plans = [
        plan.padded((1, 1, plan.shape.wires))
        if plan.shape.rounds == 0 and not options.classical
        else plan
        for plan in plans
    ]
    if len(plans) > 1 and padded:
        common = options_for([plan.shape for plan in plans])
        options = replace(options, pad_to=common.pad_to, stages=common.stages)
        plans = [lay_out(source, options) for source in sources]
    queries = max(plan.queries for plan in plans)
    options.limits.check("queries", queries, f"The program has {queries:,} queries")
    candidates = [
        CompiledCircuit(s, plan.build(s.aux)) for s, plan in zip(sources, plans, strict=True)
    ]
    if padded and candidates[0].plm.public != candidates[-1].plm.public:
        shown = "auxiliary qubits" if sources[0].aux.qubits != sources[-1].aux.qubits else "gates"
        raise InputError(
            f"The {options.layout} layout shows the {shown}, and they tell these two circuits "
            "apart. Use another layout."
        )
    return candidates
