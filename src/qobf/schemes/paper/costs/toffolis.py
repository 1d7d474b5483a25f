"""The Toffolis and qubits of the oracle's circuit, from the public shape and the key sizes.

The functions here mirror the modules in `oracle_circuit/`, and the tests count those.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from qobf.crypto.labels import bytes_for
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.oracle_circuit import keccak
from qobf.schemes.paper.oracle_circuit.sizes import Sizes
from qobf.schemes.paper.plm.plan import LayoutPlan


@dataclass(frozen=True)
class Toffolis:
    """A `count` of Toffolis, and their `depth` in layers, with one routine run after another."""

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
class OracleCost(ABC):
    """The cost of all the queries of one evaluation. Whatever a query computes, it uncomputes.

    A query checks `checked` blocks, with `checks` checks each. `reads` sums, over the queries, the
    blocks that may be read. A query has up to `width` outcomes, and a block `widest` wires.
    """

    sizes: Sizes
    queries: int
    reads: int
    checked: int
    checks: int
    width: int
    widest: int

    @property
    @abstractmethod
    def labels(self) -> Toffolis:
        """The Toffolis that make and check the labels."""

    @property
    @abstractmethod
    def work_qubits(self) -> int:
        """The work qubits that the queries share, and the flag `rejected`."""

    @property
    @abstractmethod
    def prf_calls(self) -> int:
        """The calls of the PRF that the stateless oracle makes."""

    @property
    @abstractmethod
    def _rules(self) -> Toffolis:
        """The Toffolis that compute the queries' outcomes, and AND their checks together."""

    @property
    def total(self) -> Toffolis:
        sizes, t = self.sizes, self.queries
        checks = self.checked * all_ones(self.checks)
        checks += 2 * sizes.message_bits * all_ones(sizes.word_bits // 2 + 1)
        copies = (t - 1) * _xor_if(sizes.label_bits) + _xor_if(sizes.answer_bits)
        return self.labels + 2 * (t * checks + self._rules) + copies

    @property
    def label_qubits(self) -> int:
        """The qubits of every answer. A coherent use keeps them all until it is undone."""
        return (self.queries - 1) * self.sizes.label_bits + self.sizes.answer_bits

    @property
    def _value_qubits(self) -> int:
        """The qubits for the oracle's longest output: a label, or the last query's answer."""
        return max(self.sizes.label_bits * (self.queries > 1), self.sizes.answer_bits)


class SealedCost(OracleCost):
    """The oracle's cost with sealed labels, each of which carries all that the next query needs.

    Every query but the first opens one label, and every query but the last seals one.
    """

    @property
    def labels(self) -> Toffolis:
        hashes = sum(self.sizes.sealed_permutations) * PERMUTATION
        return 2 * (self.queries - 1) * (2 * hashes + all_ones(self.sizes.hash_bits))

    @property
    def work_qubits(self) -> int:
        sizes, bits, labelled = self.sizes, self.sizes.message_bits, self.queries > 1
        sponges = 2 * (2 * keccak.STATE + sum(sizes.sealed_permutations) * keccak.GARBAGE)
        scratch = max(self._value_qubits - 1, bits + labelled - 1, self.checks - 1)
        # A flag for each signed bit and for the block, two factors, `accepted` and `rejected`.
        fixed = sizes.word_bits + bits + 5 + self._value_qubits + scratch
        return fixed + (sponges + 1 + self.width) * labelled

    @property
    def prf_calls(self) -> int:
        return 4 * (self.queries - 1)

    @property
    def _rules(self) -> Toffolis:
        flags, later = self.sizes.message_bits + 1, self.queries - 1
        # A place takes one AND in its round's Z query, and two in its X query.
        reading = 3 * (later // 2) * self.width * Toffolis(1, 1)
        return reading + all_ones(flags) + later * all_ones(flags + 1)


class OutcomeCost(OracleCost):
    """The cost with the paper's labels, where each query hashes again for every earlier one."""

    @property
    def labels(self) -> Toffolis:
        sizes, t = self.sizes, self.queries
        # To compare is to hash, test and unhash, for both labels of every earlier query.
        matches = t * (t - 1) * (2 * _digest(sizes) + all_ones(sizes.label_bits))
        answers = (t - 1) * (_xor_if(sizes.slack + 1) + _digest(sizes))
        return 2 * (matches + answers + t * _absorption(sizes))

    @property
    def prf_calls(self) -> int:
        # Query j tries both labels of each of the j before it, and all but the last make one more.
        return self.queries**2 - 1

    @property
    def _rules(self) -> Toffolis:
        # Each query has one more label to accept than the one before it.
        t, flags = self.queries, self.checked + self.sizes.message_bits + 1
        verdicts = _sum_of_all_ones_below(flags + t) - _sum_of_all_ones_below(flags)
        return verdicts + (t * (t + 1) // 2 + self.reads) * Toffolis(1, 1)

    @property
    def work_qubits(self) -> int:
        sizes, t, bits = self.sizes, self.queries, self.sizes.message_bits
        sponge = sizes.last_blocks.stop * keccak.STATE + sizes.permutations * keccak.GARBAGE
        places = 9 * sizes.slack + 1 + len(sizes.last_blocks)
        places += _number_qubits(sizes, bits) + bits * _number_qubits(sizes, sizes.word_bits)
        conditions = self.checked + bits + t
        value = self._value_qubits
        number = max(bits, sizes.word_bits)
        widest = max(value, (sizes.slack + 1) * (t > 1), number, _count_bits(number))
        scratch = max(widest - 1, conditions - 2, self.checks - 2)
        # An outcome and a product for each query, two factors, `accepted` and `rejected`.
        return sponge + places + conditions + value + scratch + 2 * t + 4


def oracle_cost(plan: LayoutPlan, parameters: Parameters) -> OracleCost:
    reads = plan.census().reads
    checked = reads // plan.queries if parameters.code_per_block else plan.blocks
    sizes = Sizes.of(plan.shape, parameters)
    kind, width = (SealedCost, plan.shape.width or 0) if sizes.body_bits else (OutcomeCost, 1)
    return kind(
        sizes, plan.queries, reads, checked, parameters.code_security, width, parameters.block_width
    )


def all_ones(inputs: int) -> Toffolis:
    return Toffolis(2 * inputs - 3, 2 * (inputs - 1).bit_length() - 1) if inputs > 1 else Toffolis()


def _sum_of_all_ones_below(stop: int) -> Toffolis:
    most, levels = stop - 1, (stop - 2).bit_length()
    return Toffolis((most - 1) ** 2, 2 * (most * levels - 2**levels + 1) - (most - 1))


def _xor_if(bits: int) -> Toffolis:
    return Toffolis(bits, 1)


def _digest(sizes: Sizes) -> Toffolis:
    """Count the Toffolis that finish hashing one label, past the prefix that all labels share."""
    ends = len(sizes.last_blocks)
    choice = Toffolis(sizes.label_bits, sizes.squeezes)
    return sizes.permutations * PERMUTATION + (ends if ends > 1 else 0) * choice


def _absorption(sizes: Sizes) -> Toffolis:
    """Count the Toffolis that absorb the message and the signature, which all labels share."""
    message = _number(sizes, sizes.message_bits)
    signature = sizes.message_bits * _number(sizes, sizes.word_bits)
    return message + signature + 2 * sizes.shared_blocks * PERMUTATION


def _number(sizes: Sizes, bits: int) -> Toffolis:
    """Count the Toffolis that write one number of `bits` bits into SHAKE-256's input."""
    zeros = bits // 8 * all_ones(9) + all_ones(bits % 8 + 1)
    return zeros + (sizes.slack + 1) * (_xor_if(_count_bits(bits)) + _xor_if(bits))


def _number_qubits(sizes: Sizes, bits: int) -> int:
    """Count the work qubits left in use by writing a `bits`-bit number into SHAKE-256's input."""
    return sizes.slack + 1 + bytes_for(bits) + _count_bits(bits)


def _count_bits(bits: int) -> int:
    """Count the qubits for a number's leading zero bytes, one-hot, and its others, in binary."""
    return bytes_for(bits) + 1 + bytes_for(bits).bit_length()
