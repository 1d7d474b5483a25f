"""The paper's scheme behind the common interface: from a circuit to a plan with its key sizes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from qobf.angles.rounding import is_near_coarse_grid, round_up
from qobf.circuits import Source
from qobf.circuits.source import lowered
from qobf.gates import Gate
from qobf.hardware.estimate import Estimate
from qobf.hardware.request import Exported, Request
from qobf.schemes.interface import Built, Plan, Scheme
from qobf.schemes.level import SecurityLevel
from qobf.schemes.options import Options
from qobf.schemes.paper import bound
from qobf.schemes.paper.codespace.rewind import MOST_EPSILON
from qobf.schemes.paper.costs.counts import estimate_program
from qobf.schemes.paper.export.document import Exporter
from qobf.schemes.paper.header import load_header
from qobf.schemes.paper.instance import PaperInstance
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.obfuscator import obfuscate_program
from qobf.schemes.paper.oracle import body_of, oracle_of
from qobf.schemes.paper.parameters import (
    check_size,
    choose_parameters,
    regime_in_effect,
    shortfall,
)
from qobf.schemes.paper.plm.plan import LayoutOptions, LayoutPlan, layout_named, make_plan
from qobf.support.errors import NotUnitaryError
from qobf.support.limits import paused_collector
from qobf.support.seeds import generator

# Advice on the precision stays within this factor of the one asked for, and below this error.
_MOST_LOOSENING = 100
_LOOSEST_ADVISED = 1e-3


@paused_collector()
def lay_out(source: Source, options: Options) -> LayoutPlan:
    """Compile a circuit into a plan of measurements, in the layout that `options` name."""
    chosen = LayoutOptions(
        layout=str(options.layout),
        precision=options.precision,
        pad_to=options.pad_to,
        stages=options.stages,
        hide_parameters=options.hide_parameters,
        spent=source.circuit.error,
    )
    gates = lowered(source.circuit, secretly=options.hide_parameters)
    plan = make_plan(gates, source.qubits, chosen, aux_qubits=source.aux.visible)
    if source.signed:
        encrypted = options.message_qubits is not None
        return plan.with_bits(source.signed, source.read, encrypted=encrypted)
    return replace(plan, shape=replace(plan.shape, function_inputs=source.function_inputs))


@dataclass(frozen=True, kw_only=True, repr=False)
class PaperPlan(Plan):
    """A circuit that is `laid_out` in one of the layouts."""

    laid_out: LayoutPlan

    @cached_property
    def parameters(self) -> Parameters:
        """The sizes of the keys and labels."""
        options, shape, blocks = self.options, self.laid_out.shape, self.laid_out.blocks
        return choose_parameters(options.security, options.regime, shape, blocks, options.limits)

    @property
    def level(self) -> SecurityLevel:
        level = bound.level_of(self.laid_out.shape, self.laid_out.queries, self.parameters)
        return replace(level, distance=self.distance, rounding=self.error_bound)

    def facts(self) -> dict[str, Any]:
        return {
            "qubits": self.source.qubits,
            "scheme": "paper",
            "layout": self.laid_out.shape.layout,
            "security": self.parameters.security,
            "regime": regime_in_effect(self.parameters, self.laid_out.blocks),
            "blocks": self.laid_out.blocks,
            "queries": self.laid_out.queries,
        }

    def unrounded(self) -> Sequence[Gate] | None:
        if not layout_named(self.laid_out.shape.layout).keeps_axes:
            return None
        return lowered(self.source.circuit, secretly=self.options.hide_parameters)

    def advice(self) -> str | None:
        """Suggest a slightly looser precision, if that halves the T and rotation states."""
        source, options = self.source, self.options
        most = min(_MOST_LOOSENING * options.precision, _LOOSEST_ADVISED)
        # A larger error could rule out a target, and a fixed size would not shrink.
        fixed = options.pad_to, options.stages, options.target_bits
        if most <= options.precision or options.hide_parameters or fixed != (None, None, None):
            return None
        # Planning again takes time, which this spares circuits whose angles are truly arbitrary.
        if not is_near_coarse_grid(source.circuit.gates, options.precision, most):
            return None
        best = lay_out(source, replace(options, precision=most))
        if 2 * _magic_states(best) >= _magic_states(self.laid_out):
            return None
        if options.precision < (least := round_up(best.error_bound)) < most:
            tighter = lay_out(source, replace(options, precision=least))
            if _magic_states(tighter) <= _magic_states(best):
                best, most = tighter, least
        return (
            f"With --precision {most:g} the program would need {_magic_states(best):,} T and "
            f"rotation states in place of {_magic_states(self.laid_out):,}, for an error of "
            f"{best.error_bound:.2g}. Many of its angles are close to simpler ones."
        )

    def shortfall(self) -> str | None:
        return shortfall(self.parameters, self.laid_out.blocks, self.options.limits)

    def check_size(self) -> None:
        check_size(self.laid_out.queries, self.laid_out.shape, self.parameters, self.options.limits)

    def cost(self) -> Estimate:
        return estimate_program(self.laid_out, self.parameters, self.options.precision)

    def paper_bound(self, queries: int) -> dict[str, float] | None:
        in_regime = self.parameters.regime == "proof"
        return bound.paper_bound(self.laid_out, self.parameters, queries) if in_regime else None

    def export(self, request: Request) -> Exported:
        return Exporter(self, self.laid_out, self.parameters).export(request)

    def _obfuscate(self, master: bytes | None) -> Built:
        source, shape, epsilon = self.source, self.laid_out.shape, self.checked.epsilon
        if master is not None and epsilon is not None and epsilon > MOST_EPSILON:
            raise NotUnitaryError(
                "A function key is rewound after each use, which qobf can simulate only for ε up "
                f"to {MOST_EPSILON:g}, whatever the tolerance. This circuit has ε up to "
                f"{epsilon:.3g}."
            )
        rng = generator(self.options.seed, "keys")
        with paused_collector():
            plm = self.laid_out.build(source.aux)
            state, oracle = obfuscate_program(plm, self.parameters, rng, master)
        described = repr((shape, self.error_bound)).encode()
        if shape.dimensions:
            described += repr(shape.dimensions).encode()
        if source.signed:
            described += repr((source.signed, source.read)).encode() + (master or b"")
        identifier = self._identifier(rng, described, source.circuit.gates)
        return Built(
            replace(state, epsilon=epsilon, error_bound=self.error_bound),
            self.parameters,
            identifier,
            oracle_of(replace(body_of(oracle), identifier=identifier)),
        )


def _magic_states(plan: LayoutPlan) -> int:
    census = plan.census()
    return census.t_states + census.rotation_states


def _plan(source: Source, options: Options) -> PaperPlan:
    plan = lay_out(source, options)
    return PaperPlan(source=source, options=options, error_bound=plan.error_bound, laid_out=plan)


SCHEME = Scheme(_plan, load_header, PaperInstance)
