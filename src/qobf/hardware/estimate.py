"""The cost of one obfuscation and one evaluation, as a record with its main lines in words."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

from qobf.support.messages import counted, duration, html_table, in_words

LARGEST = 2**64
"""A size far past any machine, and small enough for every product of counts to fit a double."""
FLOOR = "These counts are a floor: hiding the oracle's keys is not priced."


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """Error-free qubits and gates for one obfuscation and one evaluation. JSON has the same names.

    Counts are exact, and leave out Paulis, the input and the auxiliary state. CNOTs that depend on
    the key are given as their mean and their most. A part that a scheme lacks counts 0.

    - `total_qubits` is the blocks' `code_qubits`, the `token_qubits`, the plain `epr_qubits`, and
      the input, the output and any auxiliary qubits with no block. `oracle_qubits` is the oracle's
      work, with the `oracle_label_qubits` of all its answers.
    - `s_states`, `t_states` and `rotation_states` have a phase that is an odd multiple of π/2, of
      π/4, or finer. `t_count` takes ⌈3·log2(1/`rotation_precision`)⌉ for each of the last. That is
      a model, within 5% of Qiskit's `gridsynth_rz`, whose error adds to `error_bound`.
    - The `evaluation_` gates and `measurements` are the evaluator's own. All the token's Hadamards
      count, though a run applies about half.
    - `oracle_toffolis` is for all queries, and `oracle_depth` their layers, with one routine after
      another. `oracle_cnots` is counted only in the clocked scheme. `oracle_prf_calls` and
      `oracle_gf2_products` are the classical oracle's hashes, and its checks of a word.
    - The `reuse_` fields are for one use that leaves the program ready for the next, without the
      controlled Hadamards on a token. The `plain_` fields are for the circuit with no protection.
    - `bound` has the log2 of each term of our security bound, and `paper_bound` of the paper's in
      the `proof` regime. `refusal` says why `obfuscate` would refuse the program, and `note` says
      if use alone gives the circuit away.
    - The fields from `hardware` on are a model of error correction, and are None unless asked for.
    """

    circuit: str = ""
    scheme: str = "paper"
    qubits: int
    output_qubits: int | None = None
    aux_qubits: int
    layout: str
    security: int
    regime: str
    precision: float
    error_bound: float
    reveals: str
    layers: int | None = None
    stages: int | None = None
    slots: int | None = None
    gadgets: int | None = None
    taps: int | None = None
    rounds: int | None = None
    width: int | None = None
    wires: int | None = None
    steps: int | None = None
    ring: bool | None = None

    blocks: int
    block_length: int
    code_qubits: int
    token_qubits: int = 0
    epr_qubits: int = 0
    total_qubits: int

    preparation_cliffords: int
    encoder_cnots_mean: int
    encoder_cnots_most: int
    s_states: int
    t_states: int
    rotation_states: int
    rotation_precision: float | None
    t_count: int

    evaluation_cnots: int = 0
    evaluation_hadamards: int
    measurements: int = 0
    queries: int
    signature_bits: int = 0
    label_bits: int = 0
    oracle_prf_calls: int = 0
    oracle_gf2_products: int = 0

    oracle_toffolis: int = 0
    oracle_cnots: int | None = None
    oracle_cnots_most: int | None = None
    oracle_depth: int = 0
    oracle_qubits: int = 0
    oracle_label_qubits: int = 0
    oracle_label_toffolis: int = 0
    reuse_toffolis: int = 0
    reuse_depth: int = 0
    reuse_qubits: int = 0

    plain_qubits: int = 0
    plain_toffolis: int = 0
    plain_t_count: int = 0

    adversary_queries: int | None = None
    bound: dict[str, float] | None = field(default=None, hash=False)
    paper_bound: dict[str, float] | None = field(default=None, hash=False)
    security_bits: float | None = None
    conditional: bool = False
    refusal: str | None = None
    note: str | None = None
    _level: str = field(default="", repr=False)
    _assumes: tuple[str, ...] = field(default=(), repr=False)

    hardware: str | None = None
    physical_qubits: int | None = None
    code_distance: int | None = None
    runtime_seconds: float | None = None
    failure_probability: float | None = None

    assumptions: ClassVar[tuple[str, ...]] = (
        "Qubits and gates are error-free: these are counts before error correction.",
        "Any two qubits can interact, and no qubit of the program is used twice.",
        "Pauli gates, the input and the auxiliary state cost nothing.",
        "The oracle is counted as a reversible circuit that shows its keys. That is a floor: "
        "hiding them needs classical obfuscation, which is not priced.",
        "The encoders' CNOTs depend on the key, so their mean and their most are given.",
        "A rotation state takes 3·log2(1/ε) T gates, at ε = precision / rotation states.",
    )

    def _repr_html_(self) -> str:
        rows = [row for row in (*headline(self).items(), ("refused", self.refusal)) if row[1]]
        return html_table("The cost on quantum hardware", rows, note=FLOOR)

    @property
    def preparation_gates(self) -> int:
        """The Clifford gates that make the program's state, for a key of mean weight."""
        return self.preparation_cliffords + self.encoder_cnots_mean

    @property
    def evaluation_gates(self) -> int:
        """The evaluator's own gates, which are all CNOTs and Hadamards."""
        return self.evaluation_cnots + self.evaluation_hadamards

    @property
    def logical_qubits(self) -> int:
        """All the error-free qubits of one evaluation, the oracle's included."""
        return self.total_qubits + self.oracle_qubits

    @property
    def logical_counts(self) -> dict[str, int]:
        """The totals without the oracle, as the QDK's `LogicalCounts` takes them.

        The QDK synthesises the rotations itself. A query counts as one measurement.
        """
        return {
            "numQubits": self.total_qubits,
            "tCount": self.t_states,
            "rotationCount": self.rotation_states,
            "rotationDepth": min(self.rotation_states, 1),
            "cczCount": 0,
            "ccixCount": 0,
            "measurementCount": self.measurements + self.queries,
        }


def headline(cost: Estimate) -> dict[str, str | None]:
    """Return the main lines of a cost report, each as text under its caption.

    "physical qubits" and "time" are None unless the estimate includes error correction.
    """
    rate = f" on {cost.hardware} hardware"
    time = cost.runtime_seconds and duration(cost.runtime_seconds)
    cnots = cost.oracle_cnots and in_words(cost.oracle_cnots)
    return {
        "circuit": cost.circuit,
        "scheme": f"{way_of(cost)}, with {in_words(cost.queries)} oracle queries",
        "logical qubits": in_words(cost.logical_qubits),
        "Toffolis": f"{in_words(cost.oracle_toffolis)} for one evaluation",
        "CNOTs": f"{cnots} in the oracle, for a key of mean weight" if cnots else None,
        "T gates": f"{in_words(cost.t_count)} to prepare the program",
        "plain circuit": plain_cost(cost),
        "overhead": _overhead(cost),
        "each further use": f"{in_words(cost.reuse_toffolis)} Toffolis and no T gate, which "
        f"leave the program ready again, on {in_words(cost.reuse_qubits)} logical qubits",
        "physical qubits": in_words(cost.physical_qubits) + rate if cost.physical_qubits else None,
        "time": f"{time}, if CNOTs and other Clifford gates take no time" if time else None,
        "security level": cost._level,
        "reveals": cost.reveals,
        "note": cost.note,
        "most qubits": _largest(qubit_parts(cost)),
        "most Toffolis": _largest(toffoli_parts(cost)) if cost.oracle_label_toffolis else None,
    }


def way_of(cost: Estimate) -> str:
    """Name an estimate's scheme, with its layout and any regime but the default."""
    if cost.scheme == "clocked":
        return "clocked ring" if cost.ring else "clocked"
    return f"the paper's, {cost.layout} layout" + f", {cost.regime} regime" * (
        cost.regime != "practical"
    )


def plain_cost(cost: Estimate) -> str:
    """Say what the circuit takes with no protection."""
    gates = counted(cost.plain_toffolis, "Toffoli"), counted(cost.plain_t_count, "T gate")
    return f"{counted(cost.plain_qubits, 'qubit')}, {gates[0]} and {gates[1]}"


def _overhead(cost: Estimate) -> str:
    qubits = f"{_times(cost.logical_qubits / max(1, cost.plain_qubits))} the qubits"
    if not (plain := cost.plain_toffolis + cost.plain_t_count):
        return f"{qubits}; the plain circuit is Clifford"
    gates = _times((cost.oracle_toffolis + cost.t_count) / plain)
    return f"{qubits}, and {gates} the Toffoli and T gates"


def _times(ratio: float) -> str:
    return f"{ratio:.2g}×" if ratio < 10 else f"{in_words(round(ratio))}×"


def qubit_parts(cost: Estimate) -> dict[str, int]:
    """Split the logical qubits of one evaluation by what they hold."""
    return {
        "the program's blocks": cost.code_qubits,
        "the token": cost.token_qubits,
        "plain qubits": cost.total_qubits - cost.code_qubits - cost.token_qubits,
        "the labels": cost.oracle_label_qubits,
        "the oracle's work": cost.oracle_qubits - cost.oracle_label_qubits,
    }


def toffoli_parts(cost: Estimate) -> dict[str, int]:
    """Split the oracle's Toffolis by what they do."""
    return {
        "hashing the labels": cost.oracle_label_toffolis,
        "checking and reading": cost.oracle_toffolis - cost.oracle_label_toffolis,
    }


def _largest(parts: dict[str, int]) -> str:
    name = max(parts, key=parts.__getitem__)
    return f"{name}, {parts[name] / sum(parts.values()):.0%}"


def t_gates(t_states: int, rotations: int, precision: float) -> int:
    """Count T gates, with each rotation by the leading term of Ross and Selinger's synthesis."""
    return t_states + rotations * math.ceil(3 * (math.log2(rotations or 1) - math.log2(precision)))
