"""The cost of one obfuscation and one evaluation, from formulas alone."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from qobf.hardware.costs.toffolis import all_ones, oracle_cost
from qobf.plm.plan import Plan, layout_named
from qobf.scheme.bound import Distance, SecurityLevel, paper_bound, reveals
from qobf.scheme.keys import code_qubits
from qobf.scheme.parameters import choose_parameters
from qobf.support.errors import InputError
from qobf.support.messages import duration, html_table, in_words

# Far past any machine, and small enough for every product of counts to fit a double.
_LARGEST = 2**64
_EXACT = Distance()
FLOOR = "These counts are a floor: hiding the oracle's keys is not priced."
_UNITS = ("layers", "slots", "gadgets", "taps")


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """Error-free qubits and gates, before error correction. docs/costs.md defines each field.

    Every count is exact for any key, with two exceptions. The encoders' CNOTs depend on the key, so
    their mean and their most are given. `t_count` is a model where there are rotation states.
    `bound` has the log2 of each term of the security bound, and `security_bits` the level that they
    give. `refusal` says why `obfuscate` would refuse the program, if it would, and `note` says
    if use alone gives the circuit away. The fields from `hardware` on are a model too, of error
    correction, and are None unless asked.
    """

    circuit: str
    qubits: int
    aux_qubits: int
    layout: str
    security: int
    regime: str
    precision: float
    error_bound: float
    reveals: str
    layers: int | None
    stages: int | None
    slots: int | None
    gadgets: int | None
    taps: int | None = None
    rounds: int | None = None
    width: int | None = None
    wires: int | None = None

    blocks: int
    block_length: int
    code_qubits: int
    token_qubits: int
    epr_qubits: int
    total_qubits: int

    preparation_cliffords: int
    encoder_cnots_mean: int
    encoder_cnots_most: int
    s_states: int
    t_states: int
    rotation_states: int
    rotation_precision: float | None
    t_count: int

    evaluation_cnots: int
    evaluation_hadamards: int
    measurements: int
    queries: int
    signature_bits: int
    label_bits: int
    oracle_prf_calls: int
    oracle_gf2_products: int

    oracle_toffolis: int = 0
    oracle_depth: int = 0
    oracle_qubits: int = 0
    oracle_label_qubits: int = 0
    oracle_label_toffolis: int = 0
    reuse_toffolis: int = 0
    reuse_depth: int = 0
    reuse_qubits: int = 0

    adversary_queries: int | None = None
    bound: dict[str, float] | None = field(default=None, hash=False)
    paper_bound: dict[str, float] | None = field(default=None, hash=False)
    security_bits: float | None = None
    conditional: bool = False
    refusal: str | None = None
    note: str | None = None
    _level: str = field(default="", repr=False)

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
        "The oracle's qubits are reused from query to query, and its CNOTs are not counted.",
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
    regime = f", {cost.regime} regime" * (cost.regime == "proof")
    rate = f" on {cost.hardware} hardware"
    return {
        "circuit": cost.circuit,
        "layout": f"{cost.layout}{regime}, with {in_words(cost.queries)} oracle queries",
        "logical qubits": in_words(cost.logical_qubits),
        "Toffolis": f"{in_words(cost.oracle_toffolis)} for one evaluation",
        "T gates": f"{in_words(cost.t_count)} to prepare the program",
        "physical qubits": in_words(cost.physical_qubits) + rate if cost.physical_qubits else None,
        "time": None if cost.runtime_seconds is None else duration(cost.runtime_seconds),
        "security level": cost._level,
        "reveals": cost.reveals,
        "note": cost.note,
        "most qubits": _largest(qubit_parts(cost)),
        "most Toffolis": _largest(toffoli_parts(cost)),
    }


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
    """Name the largest part of a total, with its share."""
    name = max(parts, key=parts.__getitem__)
    return f"{name}, {parts[name] / sum(parts.values()):.0%}"


def estimate_plan(
    plan: Plan,
    *,
    name: str,
    security: int,
    regime: str,
    precision: float,
    adversary_queries: int = 1,
    distance: Distance = _EXACT,
) -> Estimate:
    """Count the cost of a planned program at λ = `security`, and bound an adversary's advantage.

    `name` is the circuit's, for reports. `regime` is the rule for key sizes, "practical" or
    "proof", and `precision` the error allowed in synthesising rotations. The bound is against
    `adversary_queries` queries, for a program at this `distance` from a unitary.
    """
    shape, n, blocks, queries = plan.shape, plan.shape.qubits, plan.blocks, plan.queries
    parameters = choose_parameters(security, regime, shape, blocks)
    if max(parameters.security, blocks, shape.size, shape.memo_bits) > _LARGEST:
        raise InputError("Costs are given for a security parameter and a size of up to 2^64.")
    layout = layout_named(shape.layout)
    sizes: dict[str, Any] = {unit: shape.size if unit == layout.unit else None for unit in _UNITS}
    census, shortest = plan.census(), 2 * parameters.code_security + 1
    code = code_qubits(parameters, shape, blocks)
    encoders = encoder_cnots(parameters.code_security, blocks, code, wide=shape.rounds is not None)
    token = token_cnots(parameters.security)
    token_qubits = parameters.token_qubits(shape)
    encoder_hadamards = blocks * parameters.code_security + token_qubits // 2
    oracle = oracle_cost(plan, parameters)
    plain = 3 * n + plan.kept + shape.input_bits + shape.output_bits
    total_qubits = code + token_qubits + plain
    oracle_qubits = oracle.label_qubits + oracle.work_qubits
    # A reuse makes each query there and back, and in between asks whether all were accepted.
    reuse = 2 * oracle.total + all_ones(queries)
    rotations = census.rotation_states
    epsilon = precision / rotations if rotations else None
    # The leading term of Ross and Selinger's synthesis.
    t_per_rotation = math.ceil(3 * (math.log2(rotations or 1) - math.log2(precision)))
    level = SecurityLevel(shape, queries, parameters, distance)
    return Estimate(
        circuit=name,
        qubits=n,
        aux_qubits=shape.aux_qubits + plan.kept,
        layout=shape.layout,
        security=parameters.security,
        regime=regime,
        precision=precision,
        error_bound=plan.error_bound,
        reveals=reveals(layout.reveals),
        stages=shape.stages,
        **sizes,
        rounds=shape.rounds,
        width=shape.width,
        wires=shape.wires,
        blocks=blocks,
        block_length=parameters.block_length,
        code_qubits=code,
        token_qubits=token_qubits,
        epr_qubits=2 * n,
        total_qubits=total_qubits,
        preparation_cliffords=census.cliffords + encoder_hadamards,
        encoder_cnots_mean=round(encoders.mean + shape.token_bits * token.mean),
        encoder_cnots_most=encoders.most + shape.token_bits * token.most,
        s_states=census.s_states,
        t_states=census.t_states,
        rotation_states=rotations,
        rotation_precision=epsilon,
        t_count=census.t_states + rotations * t_per_rotation,
        evaluation_cnots=n + census.cnots * shortest,
        evaluation_hadamards=n + token_qubits + census.hadamards * shortest + census.wider,
        measurements=shape.token_bits + token_qubits,
        queries=queries,
        signature_bits=token_qubits,
        label_bits=oracle.sizes.label_bits,
        oracle_prf_calls=oracle.prf_calls,
        oracle_gf2_products=queries * (oracle.checked + oracle.sizes.message_bits),
        oracle_toffolis=oracle.total.count,
        oracle_depth=oracle.total.depth,
        oracle_qubits=oracle_qubits,
        oracle_label_qubits=oracle.label_qubits,
        oracle_label_toffolis=oracle.labels.count,
        reuse_toffolis=reuse.count,
        reuse_depth=reuse.depth,
        # Somewhere to swap the output to, a flag for each query in place of one, and two verdicts.
        reuse_qubits=total_qubits + oracle_qubits + n + queries + 1,
        adversary_queries=adversary_queries,
        bound=level.terms(adversary_queries, plan.error_bound),
        paper_bound=paper_bound(plan, parameters, adversary_queries) if regime == "proof" else None,
        security_bits=level.bits,
        conditional=distance.assumed,
        _level=str(level),
    )


# Later terms of the sums below are lost in a double's rounding.
_TERMS = 64


class Cnots(NamedTuple):
    """A count of CNOTs that depends on the key: its mean over uniform keys, and its most."""

    mean: float
    most: int


def encoder_cnots(security: int, blocks: int, qubits: int, *, wide: bool) -> Cnots:
    """Count the CNOTs that encode `blocks` code blocks, at λ = `security`.

    The blocks have `qubits` physical qubits in all. With `wide` each is a `WideCode` of many
    logical qubits, and else a `CosetCode` of one.
    """
    if not wide:
        mean, most = block_cnots(security)
        return Cnots(blocks * mean, blocks * most)
    # A wide code's encoder has one CNOT for each 1 in B, C and D, and each entry is a fair coin.
    entries = 2 * security * (qubits - 2 * security * blocks) + blocks * security**2
    return Cnots(entries / 2, entries)


def block_cnots(security: int) -> Cnots:
    """Count the CNOTs that encode one block of a `CosetCode`, at λ = `security`."""
    # Δ is a non-zero word on the λ + 1 positions that are no pivot of S.
    span = _subspace_cnots(security, security + 1)
    weight = (security + 1) / (2 - 0.5**security)
    return Cnots(span.mean + weight - 1, span.most + security)


def token_cnots(security: int) -> Cnots:
    """Count the CNOTs that make one state of the token, at λ = `security`."""
    return _subspace_cnots(security, security)


def _subspace_cnots(rows: int, others: int) -> Cnots:
    """Count the CNOTs that prepare a random subspace of dimension `rows` on `rows + others` qubits.

    There is one for each 1 that its echelon basis has in the `others` columns with no pivot. An
    entry before its row's pivot is 0, and each of the rest is a fair coin. The Gaussian binomial at
    1/2 generates the number of the former, so its logarithmic derivative gives their mean.
    """
    zeros = sum(_term(i) - _term(others + i) for i in range(1, min(rows, _TERMS) + 1))
    return Cnots((rows * others - zeros) / 2, rows * others)


def _term(i: int) -> float:
    """Return i / (2^i − 1), a term of the sum by which `_subspace_cnots` finds its mean."""
    return i * 0.5**i / (1 - 0.5**i)
