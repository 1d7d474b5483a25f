"""The Toffolis and qubits of the oracle's circuit, from the public shape and the key sizes.

The functions here mirror the modules of `qobf.hardware.oracle`, and the tests count those.
"""

from dataclasses import dataclass

from qobf.crypto.labels import bytes_for
from qobf.hardware.oracle import keccak
from qobf.hardware.oracle.sizes import Sizes
from qobf.plm.plan import Plan
from qobf.scheme.keys import Parameters


@dataclass(frozen=True)
class Toffolis:
    """`depth` counts their layers, with one routine run after another."""

    count: int = 0
    depth: int = 0

    def __add__(self, other: "Toffolis") -> "Toffolis":
        return Toffolis(self.count + other.count, self.depth + other.depth)

    def __sub__(self, other: "Toffolis") -> "Toffolis":
        return self + -1 * other

    def __rmul__(self, times: int) -> "Toffolis":
        return Toffolis(times * self.count, times * self.depth)


PERMUTATION = Toffolis(keccak.ROUNDS * keccak.STATE, keccak.ROUNDS * 5)


@dataclass(frozen=True)
class OracleCost:
    """All the queries of one evaluation."""

    sizes: Sizes
    queries: int
    reads: int
    checked: int
    """The blocks that one query checks."""
    checks: int
    """The checks of one block."""

    @property
    def labels(self) -> Toffolis:
        """To make and compare the labels. Whatever a query computes, it uncomputes."""
        sizes, t = self.sizes, self.queries
        # To compare is to hash, test and unhash, for both labels of every earlier query.
        matches = t * (t - 1) * (2 * _digest(sizes) + all_ones(sizes.label_bits))
        answers = (t - 1) * (_xor_if(sizes.slack + 1) + _digest(sizes))
        return 2 * (matches + answers + t * _absorption(sizes))

    @property
    def total(self) -> Toffolis:
        sizes, t, bits = self.sizes, self.queries, self.sizes.message_bits
        checks = self.checked * all_ones(self.checks)
        checks += 2 * bits * all_ones(sizes.word_bits // 2 + 1)
        # Each query has one more label to accept than the one before it.
        flags = self.checked + bits + 1
        verdicts = _all_ones_below(flags + t) - _all_ones_below(flags)
        frames = (t * (t + 1) // 2 + self.reads) * Toffolis(1, 1)
        copies = (t - 1) * _xor_if(sizes.label_bits) + _xor_if(sizes.answer_bits)
        return self.labels + 2 * (t * checks + verdicts + frames) + copies

    @property
    def label_qubits(self) -> int:
        """Every answer, the last included."""
        return (self.queries - 1) * self.sizes.label_bits + self.sizes.answer_bits

    @property
    def work_qubits(self) -> int:
        """Those of the last query, which the others share, and its flag `rejected`."""
        sizes, t, bits = self.sizes, self.queries, self.sizes.message_bits
        sponge = sizes.last_blocks.stop * keccak.STATE + sizes.permutations * keccak.GARBAGE
        places = 9 * sizes.slack + 1 + len(sizes.last_blocks)
        places += _number_qubits(sizes, bits) + bits * _number_qubits(sizes, sizes.word_bits)
        conditions = self.checked + bits + t
        # A program of one query makes no label.
        value = max(sizes.label_bits * (t > 1), sizes.answer_bits)
        number = max(bits, sizes.word_bits)
        widest = max(value, (sizes.slack + 1) * (t > 1), number, _count_bits(number))
        scratch = max(widest - 1, conditions - 2, self.checks - 2)
        # An outcome and a product for each query, two factors, `accepted` and `rejected`.
        return sponge + places + conditions + value + scratch + 2 * t + 4


def oracle_cost(plan: Plan, parameters: Parameters) -> OracleCost:
    reads = plan.census().reads
    checked = reads // plan.queries if parameters.code_per_block else plan.blocks
    sizes = Sizes.of(plan.shape, parameters)
    return OracleCost(sizes, plan.queries, reads, checked, parameters.code_security)


def all_ones(inputs: int) -> Toffolis:
    return Toffolis(2 * inputs - 3, 2 * (inputs - 1).bit_length() - 1) if inputs > 1 else Toffolis()


def _all_ones_below(stop: int) -> Toffolis:
    """The sum of `all_ones` from 2 inputs up to `stop` − 1."""
    most, levels = stop - 1, (stop - 2).bit_length()
    return Toffolis((most - 1) ** 2, 2 * (most * levels - 2**levels + 1) - (most - 1))


def _xor_if(bits: int) -> Toffolis:
    return Toffolis(bits, 1)


def _digest(sizes: Sizes) -> Toffolis:
    ends = len(sizes.last_blocks)
    choice = Toffolis(sizes.label_bits, sizes.squeezes)
    return sizes.permutations * PERMUTATION + (ends if ends > 1 else 0) * choice


def _absorption(sizes: Sizes) -> Toffolis:
    numbers = _number(sizes, sizes.message_bits) + sizes.message_bits * _number(
        sizes, sizes.word_bits
    )
    return numbers + 2 * sizes.shared_blocks * PERMUTATION


def _number(sizes: Sizes, bits: int) -> Toffolis:
    zeros = bits // 8 * all_ones(9) + all_ones(bits % 8 + 1)
    return zeros + (sizes.slack + 1) * (_xor_if(_count_bits(bits)) + _xor_if(bits))


def _number_qubits(sizes: Sizes, bits: int) -> int:
    return sizes.slack + 1 + bytes_for(bits) + _count_bits(bits)


def _count_bits(bits: int) -> int:
    """A number's zero bytes in one-hot form, and its length in binary."""
    return bytes_for(bits) + 1 + bytes_for(bits).bit_length()
