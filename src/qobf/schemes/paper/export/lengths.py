"""About how long an export will be, so that one too long is refused before any key is drawn.

The unit is a written gate. A call of a defined gate counts once for every two of its qubits.
"""

from qobf.gates import PureState
from qobf.hardware.estimate import Estimate
from qobf.hardware.request import state_length
from qobf.schemes.paper.costs.toffolis import OracleCost
from qobf.schemes.paper.oracle_circuit import keccak
from qobf.schemes.paper.plm.plan import LayoutPlan

_KECCAK_DEFINITIONS = 90_000


def public_length(plan: LayoutPlan, cost: Estimate) -> int:
    return cost.evaluation_gates + plan.census().reads * cost.block_length


def whole_length(plan: LayoutPlan, cost: Estimate, aux: PureState) -> int:
    # A block's checks weigh as much as its encoder, and each has a few gates around it.
    checked_blocks = plan.census().reads + cost.blocks
    checks = checked_blocks * (cost.encoder_cnots_mean // cost.blocks + 3 * cost.block_length)
    # In rounds, each place is read under conditions on the frame, and then changes the frame.
    frames = (cost.taps or 0) * (8 * cost.security + 4 * cost.wires) if cost.wires else 0
    return _preparation_length(cost, aux) + cost.evaluation_gates + checks + frames


def query_length(oracle: OracleCost, query: int) -> int:
    shared = _shared_length(oracle, query, codes=2, shake=True)
    return shared + _call_length(oracle, query, shake=True)


def full_length(
    oracle: OracleCost, cost: Estimate, aux: PureState, uses: int, *, shake: bool
) -> int:
    t = cost.queries
    codes = 2 * cost.blocks // oracle.checked
    queries = _shared_length(oracle, t, codes=codes, shake=shake)
    queries += t * _call_length(oracle, t // 2, shake=shake)
    width = oracle.checked * cost.block_length + cost.token_qubits + oracle.label_qubits // 2
    width += oracle.work_qubits if shake else 3 * t
    return _preparation_length(cost, aux) + queries + uses * (2 * cost.evaluation_gates + t * width)


def _preparation_length(cost: Estimate, aux: PureState) -> int:
    return state_length(aux) + cost.preparation_gates + cost.code_qubits + cost.token_qubits


def _shared_length(oracle: OracleCost, labels: int, *, codes: int, shake: bool) -> int:
    """Count the definitions, for up to `labels` earlier labels and `codes` sets of checks."""
    sizes = oracle.sizes
    syndromes = codes * oracle.checks**2 // 2 + sizes.message_bits * sizes.word_bits**2 // 4
    signature = sizes.message_bits * sizes.word_bits
    if sizes.body_bits:
        return syndromes + codes * oracle.checks * oracle.widest + _KECCAK_DEFINITIONS * shake
    if not shake:
        return syndromes + signature * (4 + sizes.label_bits // 2) + 2 * labels * sizes.label_bits
    sponge = 2 * (1 + sizes.shared_blocks + labels.bit_length()) * _hash_width(oracle)
    absorb = 10 * signature + 6 * sizes.slack * (sizes.word_bits + 4 * sizes.message_bits)
    return _KECCAK_DEFINITIONS + syndromes + sponge + absorb + 2 * labels * sizes.label_bits


def _call_length(oracle: OracleCost, query: int, *, shake: bool) -> int:
    """Leave out the definitions that all queries share."""
    if (sizes := oracle.sizes).body_bits:
        sponges = 2 * sum(sizes.sealed_permutations) * (keccak.STATE + keccak.GARBAGE)
        rule = oracle.width * (2 * oracle.checks + 4 * (sizes.memo_bits - oracle.width))
        signature = 3 * sizes.message_bits * sizes.word_bits
        return rule + signature + (sponges if shake else 2 * sizes.label_bits**2)
    hashes = (2 + query.bit_length() // 2) * _hash_width(oracle) if shake else 0
    blocks = oracle.checked * (7 * oracle.checks + 10)
    return hashes + blocks + query * (oracle.sizes.label_bits + 10 + query // 4)


def _hash_width(oracle: OracleCost) -> int:
    return oracle.sizes.permutations * (keccak.STATE + keccak.GARBAGE)
