"""Compare each earlier label with the two that its query can give."""

from qobf.hardware.oracle.hashes import Hash
from qobf.hardware.oracle.reversible import Call, Closure, Qubits, around, flip, xor
from qobf.hardware.oracle.workspace import Workspace
from qobf.support import gf2


class Matcher:
    """The gate for 2^k labels calls that for half as many twice, which keeps a file short."""

    def __init__(self, work: Workspace, hash: Hash, labels: Qubits, label_bits: int) -> None:
        self._work, self._hash, self._labels, self._bits = work, hash, labels, label_bits
        self._gates: list[Closure] = []

    def match(self, count: int) -> tuple[list[Call], Qubits, Qubits]:
        """The calls for the first labels, and for each whether just one fits, and its outcome."""
        calls, start = [], 0
        for k in reversed(gf2.support(count)):
            calls += self._run(k, start)
            start += 1 << k
        flags = self._work.pool("matches", 2 * count)
        return calls + xor(flags[1::2], flags[::2]), flags[::2], flags[1::2]

    def _run(self, k: int, start: int) -> list[Call]:
        """2^k labels from `start` on, which is a multiple of 2^k."""
        while len(self._gates) <= k:
            self._gates.append(self._define(len(self._gates)))
        return around(self._hash.add_number(2 * start), self._gates[k](*self._registers(k, start)))

    def _registers(self, k: int, start: int) -> tuple[Qubits, Qubits]:
        stop = start + (1 << k)
        flags = self._work.pool("matches", 2 * stop)
        return self._labels[start * self._bits : stop * self._bits], flags[2 * start :]

    def _define(self, k: int) -> Closure:
        label, flags = self._registers(k, 0)
        if k:
            body = self._run(k - 1, 0) + self._run(k - 1, 1 << (k - 1))
        else:
            # Where the label is right, adding it to itself leaves zeros.
            test = self._work.all_ones(label, flags[0])
            steps = around([*self._hash.digest(label), *flip(label)], test)
            equal = Closure("equal", steps, flags[:1], involution=True)
            body = [equal(flags[:1]), *around(self._hash.add_number(1), equal(flags[1:]))]
        return Closure(f"match_{1 << k}", body, label, flags, involution=True)
