"""All that a user may ask of an obfuscation, as one value that is made at the edge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from qobf.api.checks.unitarity import admit_deferral, widest_deferral
from qobf.circuits import Circuit, ReadOptions, Source
from qobf.circuits.passes.lower import lower_secretly
from qobf.gates import Gate
from qobf.plm.plan import LayoutOptions, Plan, make_plan
from qobf.scheme.parameters import DEFAULT_SECURITY


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Options(ReadOptions, LayoutOptions):
    """The options of `qobf.obfuscate`, which the readers and the layouts each take a part of."""

    security: int = DEFAULT_SECURITY
    target_bits: float | None = None
    regime: str = "practical"
    tolerance: float = 1e-6
    device: str = "codespace"

    def __post_init__(self) -> None:
        signed = self.classical or self.message_qubits is not None
        if signed and self.layout == LayoutOptions.layout:
            object.__setattr__(self, "layout", "compact")

    def unpadded(self, layout: str) -> Self:
        """Return the options for the same circuit in another layout, with no padding."""
        return replace(self, layout=layout, pad_to=None, stages=None, hide_parameters=False)

    def plan(self, source: Source) -> Plan:
        """Compile a circuit's gates into a plan of measurements, in this layout.

        The plan has no classical input or output yet: `lay_out` adds those.
        """
        gates, options = self.lowered(source.circuit), replace(self, spent=source.circuit.error)
        return make_plan(gates, source.qubits, options, aux_qubits=source.aux.visible)

    def lowered(self, circuit: Circuit) -> Sequence[Gate]:
        """Return a circuit's gates, in a pattern that hides their angles if that was asked for."""
        return lower_secretly(circuit.leaves) if self.hide_parameters else circuit.gates

    def widest(self) -> int | None:
        """Return the most qubits that a circuit may have with measurements deferred, or None.

        None means that there is no limit.
        """
        return None if self.dilate else widest_deferral(self.tolerance)

    def admit(self, source: Source) -> Source:
        """Return `source`, or refuse it if it measures midway and is too far from a unitary."""
        return admit_deferral(source, self.tolerance)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the options out of a public function's arguments, which it passes as `locals()`."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})
