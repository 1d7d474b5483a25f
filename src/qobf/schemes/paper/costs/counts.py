"""The cost of one obfuscation and one evaluation, from formulas alone."""

from typing import Any, NamedTuple

from qobf.hardware.estimate import LARGEST, Estimate, t_gates
from qobf.schemes.level import reveals
from qobf.schemes.paper.bound import ASSUMPTIONS, PAPER_ASSUMPTIONS
from qobf.schemes.paper.costs.toffolis import all_ones, oracle_cost
from qobf.schemes.paper.keys import Parameters, code_qubits
from qobf.schemes.paper.parameters import regime_in_effect
from qobf.schemes.paper.plm.plan import LayoutPlan, layout_named
from qobf.support.errors import InputError

_UNITS = ("layers", "slots", "gadgets", "taps")


def estimate_program(plan: LayoutPlan, parameters: Parameters, precision: float) -> Estimate:
    """Count the cost of a program. `precision` is the error allowed in synthesising rotations."""
    shape, n, blocks, queries = plan.shape, plan.shape.qubits, plan.blocks, plan.queries
    if max(parameters.security, blocks, shape.size, shape.memo_bits) > LARGEST:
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
    return Estimate(
        qubits=n,
        aux_qubits=shape.aux_qubits + plan.kept,
        layout=shape.layout,
        security=parameters.security,
        regime=regime_in_effect(parameters, blocks),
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
        t_count=t_gates(census.t_states, rotations, precision),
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
        _assumes=(
            "The oracle's qubits are reused from query to query, and its CNOTs are not counted.",
            *ASSUMPTIONS,
        )
        + PAPER_ASSUMPTIONS * (parameters.regime == "proof"),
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
    signed = [
        (sign, n) for i in range(1, min(rows, _TERMS) + 1) for sign, n in ((1, i), (-1, others + i))
    ]
    zeros = sum(sign * n * 0.5**n / (1 - 0.5**n) for sign, n in signed)
    return Cnots((rows * others - zeros) / 2, rows * others)
