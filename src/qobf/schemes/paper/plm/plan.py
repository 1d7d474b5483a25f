"""Plan a circuit in a layout. A plan knows a program's size before anything is built."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from numbers import Integral

from qobf.angles.exact import MOST_STAGES
from qobf.gates import Gate, PureState
from qobf.schemes.names import LAYOUTS, PadTo
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.public import Shape
from qobf.schemes.paper.plm.secret import Gadget
from qobf.support.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LayoutOptions:
    """How to lay a circuit out. `qobf.obfuscate` says what each field means."""

    layout: str = "layered"
    precision: float = 1e-6
    pad_to: PadTo = None
    stages: int | None = None
    hide_parameters: bool = False
    spent: float = 0.0
    """The error that the gates already have, which counts against the precision."""


@dataclass(frozen=True, kw_only=True)
class Census:
    """Counts of a program's gates and states, which no key size changes.

    `cliffords` make the plain resource states, apart from Paulis and the magic states' phases.
    The next three count the magic states of each kind. `cnots` and `hadamards` act on whole blocks.
    `reads` sums, over all queries, the blocks that a query may read.
    """

    cliffords: int
    s_states: int
    t_states: int
    rotation_states: int
    cnots: int
    hadamards: int
    reads: int
    wider: int = 0
    """The logical qubits, beyond one a block, that the Hadamards act on."""


@dataclass(frozen=True, repr=False)
class LayoutPlan(ABC):
    """A circuit in a layout's own terms, ready to be counted or built.

    `error_bound` is its distance from the source circuit, which rounding the angles made.
    """

    shape: Shape
    error_bound: float

    @property
    @abstractmethod
    def queries(self) -> int: ...

    @property
    def blocks(self) -> int:
        return self.queries

    @property
    def kept(self) -> int:
        """The number of auxiliary qubits that get no block, which the shape leaves out."""
        return 0

    def with_bits(
        self, inputs: Sequence[int], outputs: Sequence[int], *, encrypted: bool
    ) -> "LayoutPlan":
        """Return the plan with bits in on `inputs` (`encrypted` for a key) and out on `outputs`."""
        raise InputError(
            f"The {self.shape.layout} layout takes no classical input. Leave the layout out."
        )

    def padded(self, size: object) -> "LayoutPlan":
        if not isinstance(size, Integral):
            raise InputError(
                f"The size to pad to must be a whole number in the {self.shape.layout} layout, "
                f"not {size!r}."
            )
        if int(size) < self.shape.size:
            unit = layout_named(self.shape.layout).padded_with
            raise InputError(
                f"The circuit does not fit in {size!r} {unit}. "
                f"The smallest size that fits is {self.shape.size}: pad to that or more."
            )
        return replace(self, shape=replace(self.shape, size=int(size)))

    @abstractmethod
    def census(self) -> Census:
        """Count the program's gates and states, without building it."""

    @abstractmethod
    def build(self, aux: PureState) -> PlmProgram:
        """Build the program, with `aux` as its auxiliary state."""


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What one way of compiling circuits offers, and what the reports say of it."""

    plan: Callable[[Sequence[Gate], int, int, LayoutOptions], LayoutPlan]
    """Plans a circuit from its gates, its numbers of data and auxiliary qubits, and the options."""
    gadgets: Sequence[type[Gadget]]
    """Every kind of gadget that its programs may hold."""
    unit: str
    """What `Shape.size` counts."""
    reveals: str
    """What its public part shows of the circuit, in words."""
    padded_with: str | None
    """The unit of `pad_to` in a message, or None if the layout shows its gates."""
    has_stages: bool = False
    keeps_axes: bool = False
    """Whether it only merges and rounds angles, and never builds one from other gates."""
    takes_bits: bool = False
    """Whether its programs can have classical input and output."""
    has_rounds: bool = False
    """Whether its programs are in rounds, with wide blocks and sealed labels."""
    hides_parameters: bool = False
    joins_blocks: bool = True
    """Whether any step has a CNOT. If none has, the blocks need not share a code."""


def layout_named(name: str) -> Layout:
    if name not in LAYOUTS:
        raise InputError(f"There is no layout {name!r}. Choose from {', '.join(LAYOUTS)}.")
    layout: Layout = import_module(f"qobf.schemes.paper.layouts.{name}").LAYOUT
    return layout


def make_plan(
    gates: Sequence[Gate], qubits: int, options: LayoutOptions, *, aux_qubits: int = 0
) -> LayoutPlan:
    """Plan gates on `qubits` data qubits, and then `aux_qubits` more, as `options` say."""
    name, stages = options.layout, options.stages
    layout = layout_named(name)
    if stages is not None and not layout.has_stages:
        unit = layout.padded_with
        end = f", and fix the number of {unit} with --pad-to." if unit else "."
        raise InputError(f"Only the layered layout has stages, not {name}. Leave --stages out{end}")
    if stages is not None and not (isinstance(stages, Integral) and 0 <= stages <= MOST_STAGES):
        raise InputError(f"The number of stages must be from 0 to {MOST_STAGES}, not {stages!r}.")
    if options.hide_parameters and not layout.hides_parameters:
        raise InputError(
            f"Only the packed layout can hide parameters, not {name}. "
            'Add --layout packed, or layout="packed" in Python.'
        )
    if options.pad_to is not None and layout.padded_with is None:
        raise InputError(f"The {name} layout shows its gates, so padding it hides nothing.")
    plan = layout.plan(gates, qubits, aux_qubits, options)
    return plan if options.pad_to is None else plan.padded(options.pad_to)


def options_for(shapes: Sequence[Shape]) -> LayoutOptions:
    """Return the options that pad circuits of these shapes to the least shape that fits all."""
    layout = layout_named(shapes[0].layout)
    if shapes[0].dimensions:
        rounds, width, wires = map(max, zip(*(shape.dimensions for shape in shapes), strict=True))
        return LayoutOptions(layout=shapes[0].layout, pad_to=(rounds, width, wires))
    return LayoutOptions(
        layout=shapes[0].layout,
        pad_to=max(shape.size for shape in shapes) if layout.padded_with else None,
        stages=max(shape.stages or 0 for shape in shapes) if layout.has_stages else None,
    )
