"""Plan a circuit in the layout that is asked for, and fix its public shape."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral, Real

from qobf.gates import Gate
from qobf.plm.angles.rounding import MOST_STAGES
from qobf.plm.plan import LayoutOptions, Plan
from qobf.plm.public import Shape
from qobf.plm.registry import layout_named
from qobf.support.errors import InputError


def make_plan(
    gates: Sequence[Gate], qubits: int, options: LayoutOptions, *, aux_qubits: int = 0
) -> Plan:
    """Plan a circuit whose data qubits come first and whose auxiliary qubits come last."""
    name, precision, stages = options.layout, options.precision, options.stages
    layout = layout_named(name)
    if not isinstance(precision, Real) or not 0 < precision < 1:
        raise InputError(f"The precision must be above 0 and below 1, not {precision!r}.")
    if stages is not None and not layout.has_stages:
        raise InputError(
            f"Only the layered layout has stages, not {name}. Leave --stages out"
            + (
                f", and fix the number of {layout.padded_with} with --pad-to."
                if layout.padded_with
                else "."
            )
        )
    if stages is not None and not (isinstance(stages, Integral) and 0 <= stages <= MOST_STAGES):
        raise InputError(f"The number of stages must be from 0 to {MOST_STAGES}, not {stages!r}.")
    if (size := options.pad_to) is None:
        return layout.plan(gates, qubits, aux_qubits, options)
    if layout.padded_with is None:
        raise InputError(f"The {name} layout shows its gates, so padding it hides nothing.")
    if not isinstance(size, Integral):
        raise InputError(f"The size to pad to must be a whole number, not {size!r}.")
    plan = layout.plan(gates, qubits, aux_qubits, options)
    if size < plan.shape.size:
        raise InputError(
            f"The circuit does not fit in {size!r} {layout.padded_with}. "
            f"The smallest size that fits is {plan.shape.size}: pad to that or more."
        )
    return replace(plan, shape=replace(plan.shape, size=int(size)))


def options_for(shapes: Sequence[Shape]) -> LayoutOptions:
    """The options that give circuits of these shapes the least common one, if the layout pads."""
    layout = layout_named(shapes[0].layout)
    return LayoutOptions(
        layout=shapes[0].layout,
        pad_to=max(shape.size for shape in shapes) if layout.padded_with else None,
        stages=max(shape.stages or 0 for shape in shapes) if layout.has_stages else None,
    )
