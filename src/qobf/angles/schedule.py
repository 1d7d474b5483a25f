"""Sort a circuit's phases into rounds, each after every phase that it does not commute with."""

from collections.abc import Iterator, Sequence
from random import Random

from qobf.gates import Gate
from qobf.support.progress import tracked

# The scheduler keeps this many of the latest rounds open, or more if their marks take fewer bits
# than the second number. Older rounds get no more phases, which keeps its time linear.
_OPEN_ROUNDS, _OPEN_BITS = 24, 2**14
_FINGERPRINT_BITS = 32


def pull_back(gates: Sequence[Gate], z: list[int], x: list[int]) -> Iterator[int]:
    """Yield the qubit of each `p` gate, updating `z` and `x` in place for the Cliffords between.

    Start with z[q] = 1 << q and x[q] = 1 << n + q, the bit masks of Z and X on qubit q of n. When q
    is yielded, z[q] is then that gate's axis: the Pauli at the circuit's input that the Cliffords
    so far turn into ±Z on q. Any other masks that XOR as Paulis multiply will do too.
    """
    for name, qubits, _ in tracked(gates, "following the axes"):
        if name == "cx":
            a, b = qubits
            z[b] ^= z[a]
            x[a] ^= x[b]
        elif name == "p":
            yield qubits[0]
        else:
            a, b = qubits[0], qubits[-1]
            if name == "h":
                z[a], x[a] = x[a], z[a]
            elif name in ("s", "sdg"):
                x[a] ^= z[a]
            elif name == "cz":
                x[a] ^= z[b]
                x[b] ^= z[a]
            elif name == "swap":
                z[a], x[a], z[b], x[b] = z[b], x[b], z[a], x[a]


def schedule(
    gates: Sequence[Gate], wires: int, taps: Sequence[int], width: int | None
) -> list[int]:
    """Sort the `p` gates of a circuit on `wires` qubits into rounds, and return each one's round.

    A phase takes the first round with room that follows every earlier phase that it anticommutes
    with. `taps` has each phase's number of taps, and a round has room for `width` of them. With no
    width the room has no end, and the result is only a guide: it may overlook a clash, with a
    chance of 2^−32 for each phase.
    """
    # Each phase is marked by a bit in its round's field, and clashes[q] has the marks of the phases
    # that anticommute with Z on wire q. So the highest mark there names the latest clash.
    stride, rng = width or _FINGERPRINT_BITS, Random(0)
    clashes, x_clashes = [0] * wires, [0] * wires
    kept, oldest = max(_OPEN_ROUNDS, _OPEN_BITS // stride), 0
    used: list[int] = []
    rounds: list[int] = []
    # By number of taps: for a round that has no room for as many, a later round to try.
    skips: dict[int, dict[int, int]] = {count: {} for count in set(taps)}
    for wire, count in zip(pull_back(gates, clashes, x_clashes), taps, strict=True):
        chosen = oldest + (clashes[wire].bit_length() + stride - 1) // stride
        if width and chosen < len(used) and used[chosen] + count > width:
            chosen = _first_with_room(chosen, used, width - count, skips[count])
        if chosen == len(used):
            used.append(0)
        mark = (1 << used[chosen]) if width else (rng.getrandbits(stride) or 1)
        x_clashes[wire] ^= mark << ((chosen - oldest) * stride)
        used[chosen] += count
        rounds.append(chosen)
        if (closed := len(used) - oldest - kept) > kept // 2:
            oldest += closed
            for marks in (clashes, x_clashes):
                marks[:] = [mask >> closed * stride for mask in marks]
    return rounds


def _first_with_room(start: int, used: Sequence[int], most: int, skips: dict[int, int]) -> int:
    """Return the first round from `start` on that has at most `most` taps, or else a new one.

    `used` has each round's number of taps. `skips` maps a round that is known to be too full to a
    later one to try, and is updated.
    """
    passed, chosen = [], start
    while chosen < len(used) and used[chosen] > most:
        passed.append(chosen)
        chosen = skips.get(chosen, chosen + 1)
    skips.update(dict.fromkeys(passed, chosen))
    return chosen
