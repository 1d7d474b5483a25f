"""What a layout must offer. Its plan knows a program's size before anything is built."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qobf.gates import Gate, PureState
from qobf.plm.builder import PlmProgram
from qobf.plm.public import Shape
from qobf.plm.rules import Gadget
from qobf.support.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LayoutOptions:
    """How to lay a circuit out. `qobf.obfuscate` says what each field means."""

    layout: str = "layered"
    precision: float = 1e-6
    pad_to: int | None = None
    stages: int | None = None


@dataclass(frozen=True, kw_only=True)
class Census:
    """Counts that no key size changes.

    `cliffords` make the plain resource states, apart from Paulis and the magic states' phases.
    `cnots` and `hadamards` act on whole blocks. `reads` sums the blocks that each query may read.
    """

    cliffords: int
    s_states: int
    t_states: int
    rotation_states: int
    cnots: int
    hadamards: int
    reads: int


@dataclass(frozen=True, repr=False)
class Plan(ABC):
    """A circuit in a layout's own terms. Padding raises `shape.size`, and changes nothing else."""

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
        """The auxiliary qubits that get no block, and that the shape therefore leaves out."""
        return 0

    def with_bits(self, inputs: Sequence[int], outputs: Sequence[int], *, sealed: bool) -> "Plan":
        """The plan with classical input on some auxiliary qubits, and output from some."""
        raise InputError(
            f"The {self.shape.layout} layout takes no classical input. Leave the layout out."
        )

    @abstractmethod
    def census(self) -> Census: ...

    @abstractmethod
    def build(self, aux: PureState) -> PlmProgram: ...


@dataclass(frozen=True, kw_only=True)
class Layout:
    plan: Callable[[Sequence[Gate], int, int, LayoutOptions], Plan]
    """From the gates, the numbers of data and of auxiliary qubits, and the options."""
    gadgets: Sequence[type[Gadget]]
    """Every kind that its programs may hold."""
    unit: str
    """What `Shape.size` counts."""
    reveals: str
    padded_with: str | None
    """The unit of `pad_to` in a message, or None if the layout shows its gates."""
    has_stages: bool = False
    joins_blocks: bool = True
    """Whether any step has a CNOT. If none has, the blocks need not share a code."""
