"""The clocked scheme behind the common interface: from a circuit to a plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log2
from typing import Any

from qobf.circuits import Source
from qobf.circuits.passes.lower import lower_keeping_toffolis
from qobf.gates import Gate
from qobf.hardware.estimate import Estimate
from qobf.hardware.request import Exported, Request
from qobf.schemes.clocked import compiler
from qobf.schemes.clocked.costs import estimate_program
from qobf.schemes.clocked.export import export
from qobf.schemes.clocked.header import check_size, facts_of, load_header
from qobf.schemes.clocked.instance import ClockedInstance
from qobf.schemes.clocked.moves import Moves
from qobf.schemes.clocked.obfuscator import Parameters, ProgramState, draw_key
from qobf.schemes.clocked.oracle import ClockedBody, ClockedOracle
from qobf.schemes.clocked.shape import Shape
from qobf.schemes.interface import Built, Plan, Scheme
from qobf.schemes.level import SecurityLevel, code_term
from qobf.schemes.options import Options
from qobf.support.limits import paused_collector
from qobf.support.seeds import generator


@dataclass(frozen=True, kw_only=True, repr=False)
class ClockedPlan(Plan):
    """A circuit that is `scheduled` as moves."""

    scheduled: compiler.Schedule

    @cached_property
    def moves(self) -> Moves:
        """The moves on all their wires, with any padding. A ring's counter grows with λ."""
        source, ports, pad_to = self.source, self.ports, self.options.pad_to
        shape = Shape(ports.qubits, source.qubits, 0, 0, bool(source.fresh), source.function_inputs)
        zeros = [
            source.qubits + qubit for qubit in source.aux.zeros() if qubit < source.aux.visible
        ]
        moves = compiler.lay_out(
            self.scheduled, shape, ports.input_places, [*source.fresh, *zeros], self._security
        )
        return moves if pad_to is None else compiler.padded(moves, pad_to)

    @property
    def _security(self) -> int:
        return int(self.options.security)

    @property
    def level(self) -> SecurityLevel:
        terms = {"code": code_term(self._security)}
        if self.source.fresh and self.distance.delta:
            # A ring's holder can also bring states from outside the image, for one more δ a query.
            terms["image"] = log2(self.distance.delta)
        return SecurityLevel(terms, self._security, self.distance, self.error_bound)

    def facts(self) -> dict[str, Any]:
        return facts_of(self.moves.shape, self._security)

    def unrounded(self) -> Sequence[Gate]:
        return _lowered(self.source, self.options)

    def check_size(self) -> None:
        check_size(self.moves.shape, self._security, self.options.limits)

    def cost(self) -> Estimate:
        return estimate_program(
            self.moves, self._security, self.options.precision, self.error_bound
        )

    def export(self, request: Request) -> Exported:
        return export(self, self.moves, request)

    def _obfuscate(self, master: bytes | None) -> Built:
        moves, rng = self.moves, generator(self.options.seed, "keys")
        key = draw_key(moves.shape.wires, self._security, rng)
        described = moves.shape, moves.inputs, moves.locked, self._security, self.error_bound
        identifier = self._identifier(rng, repr(described).encode(), self.scheduled.gates)
        return Built(
            ProgramState(moves, self.source.aux, key, self.checked.epsilon, self.error_bound),
            Parameters(self._security, moves.shape.block_length(self._security)),
            identifier,
            ClockedOracle(ClockedBody(moves, key, identifier)),
        )


def _lowered(source: Source, options: Options) -> Sequence[Gate]:
    circuit = source.circuit
    return lower_keeping_toffolis(circuit.leaves, circuit.gates, secretly=options.hide_parameters)


@paused_collector()
def _plan(source: Source, options: Options) -> ClockedPlan:
    circuit, gates = source.circuit, _lowered(source, options)
    scheduled = compiler.schedule(
        gates, circuit.qubits, options.precision, circuit.error, ring=bool(source.fresh)
    )
    return ClockedPlan(
        source=source, options=options, error_bound=scheduled.error_bound, scheduled=scheduled
    )


SCHEME = Scheme(_plan, load_header, ClockedInstance)
