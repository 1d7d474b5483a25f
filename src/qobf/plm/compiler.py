"""Choose a layout and fix the public shape. A plan knows its size before anything is built."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral, Real

from qobf.errors import InputError
from qobf.gates import Gate
from qobf.plm.direct import DirectPlan, plan_direct
from qobf.plm.layered import MOST_STAGES, LayeredPlan, plan_layered
from qobf.plm.public import LAYOUTS
from qobf.plm.universal import UniversalPlan, plan_universal

Plan = LayeredPlan | UniversalPlan | DirectPlan


def make_plan(
    gates: Sequence[Gate],
    qubits: int,
    *,
    aux_qubits: int = 0,
    layout: str = "layered",
    precision: float = 1e-6,
    pad_to: int | None = None,
    stages: int | None = None,
) -> Plan:
    """Plan a circuit whose data qubits come first and whose auxiliary qubits come last."""
    if layout not in LAYOUTS:
        raise InputError(f"There is no layout {layout!r}. Choose from {', '.join(LAYOUTS)}.")
    if not isinstance(precision, Real) or not 0 < precision < 1:
        raise InputError(f"The precision must be above 0 and below 1, not {precision!r}.")
    if qubits < 1:
        raise InputError("A program needs at least one qubit that is input and output.")
    if stages is not None and layout != "layered":
        raise InputError(f"Only the layered layout has stages, not {layout}.")
    if stages is not None and not (isinstance(stages, Integral) and 0 <= stages <= MOST_STAGES):
        raise InputError(f"The number of stages must be from 0 to {MOST_STAGES}, not {stages!r}.")
    if layout == "direct":
        if pad_to is not None:
            raise InputError("The direct layout shows its gates, so padding it hides nothing.")
        return plan_direct(gates, qubits, aux_qubits, precision)
    plan: LayeredPlan | UniversalPlan
    if layout == "layered":
        plan = plan_layered(gates, qubits, aux_qubits, precision, stages and int(stages))
    else:
        plan = plan_universal(gates, qubits, aux_qubits, precision)
    if pad_to is None:
        return plan
    if not isinstance(pad_to, Integral):
        raise InputError(f"The size to pad to must be a whole number, not {pad_to!r}.")
    if pad_to < plan.shape.size:
        unit = "layers" if layout == "layered" else "gates"
        raise InputError(
            f"The circuit does not fit in {pad_to!r} {unit}. "
            f"The smallest size that fits is {plan.shape.size}."
        )
    return replace(plan, shape=replace(plan.shape, size=int(pad_to)))
