"""Check both conditions on a circuit as a user gives it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from qobf.api.obfuscation import lay_out
from qobf.api.options import Options
from qobf.circuits import CircuitSource, StateSource, read_source
from qobf.lab.proof.conditions.faithful import gap
from qobf.lab.proof.conditions.histories import require_small
from qobf.lab.proof.conditions.projective import clashes
from qobf.plm.plan import PadTo
from qobf.support.errors import LimitError
from qobf.support.limits import DEFAULT_LIMITS, Limits

_MOST_QUERIES = 2000
_MOST_MESSAGE_BITS = 6
_NOISE = 1e-8


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """`clashes` lists the pairs of queries that do not commute, and is empty if `b` holds.

    `gap` is the operator norm by which (c) is missed. For rounding, `c` allows 2·`error_bound`.
    """

    layout: str
    queries: int
    b: bool
    c: bool
    clashes: tuple[tuple[int, int], ...]
    gap: float
    error_bound: float

    @property
    def holds(self) -> bool:
        return self.b and self.c


def check_layout(
    circuit: CircuitSource,
    layout: str = "compact",
    *,
    precision: float = 1e-6,
    pad_to: PadTo = None,
    stages: int | None = None,
    aux_qubits: Sequence[int] = (),
    aux_state: StateSource = None,
    inputs: Sequence[int] | None = None,
    outputs: Sequence[int] | None = None,
    params: Mapping[str, float] | None = None,
    classical: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> Conditions:
    """Check conditions (b) and (c) on every message and every branch of one small program.

    They are what the security proof asks of a layout. The options are those of `qobf.obfuscate`.

    >>> check_layout("qreg q[1]; t q[0]; h q[0];", "layered").holds
    True
    """
    options = Options.among(locals())
    source = read_source(circuit, options)
    plan = lay_out(source, options)
    if plan.shape.token_bits > _MOST_MESSAGE_BITS or plan.queries > _MOST_QUERIES:
        raise LimitError(
            f"The program has {plan.queries:,} queries and messages of {plan.shape.token_bits:,} "
            f"bits. Checking every branch takes at most {_MOST_QUERIES:,} and "
            f"{_MOST_MESSAGE_BITS}: try a few gates on one or two qubits."
        )
    require_small(16**source.qubits << source.aux.qubits)
    program = plan.build(source.aux)
    distance, found = gap(program, source), clashes(program)
    return Conditions(
        layout=plan.shape.layout,
        queries=plan.queries,
        b=not found,
        # The test of (c) takes (b) for granted.
        c=not found and distance <= 2 * plan.error_bound + _NOISE,
        clashes=tuple(found),
        gap=distance,
        error_bound=plan.error_bound,
    )
