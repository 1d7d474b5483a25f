"""Hand out qubits, and lend clean ones to the two operations that all Toffolis here come from."""

from functools import lru_cache

from qobf.hardware.oracle.reversible import Call, Qubits, Routine, around, split, xor


class Workspace:
    """Qubits are numbered from `start` on, and `stop` is the first that is not in use."""

    def __init__(self, start: int = 0) -> None:
        self.stop = start
        self._pools: dict[str, list[int]] = {}

    def take(self, count: int) -> range:
        self.stop += count
        return range(self.stop - count, self.stop)

    def pool(self, name: str, count: int) -> list[int]:
        """The first qubits of a register that grows as far as anyone asks."""
        pool = self._pools.setdefault(name, [])
        pool += self.take(max(0, count - len(pool)))
        return pool[:count]

    def all_ones(self, inputs: Qubits, target: int) -> Call:
        """Add the AND of the inputs to the target."""
        scratch = self.pool("scratch", max(0, len(inputs) - 2))
        return _all_ones(len(inputs))(inputs, scratch, [target])

    def xor_if(self, control: int, sources: Qubits, targets: Qubits) -> Call:
        """Add the sources to the targets where the control is 1."""
        scratch = self.pool("scratch", len(sources) - 1)
        return _xor_if(len(sources))([control], scratch, sources, targets)


@lru_cache(maxsize=64)
def _all_ones(count: int) -> Routine:
    """A balanced tree of Toffolis, whose root is the target."""
    level, free, gates = list(range(count)), count, []
    while len(level) > 1:
        pairs = len(level) // 2
        gates += [Call("ccx", (*level[2 * i : 2 * i + 2], free + i)) for i in range(pairs)]
        level, free = [*range(free, free + pairs), *level[2 * pairs :]], free + pairs
    body = around(gates[:-1], gates[-1]) if gates else xor([0], [1])
    return Routine(f"and_{count}", max(free, 2), body, involution=True)


@lru_cache(maxsize=64)
def _xor_if(count: int) -> Routine:
    """Each Toffoli gets its own copy of the control, so they make one layer."""
    controls, sources, targets = split(range(3 * count), count)
    layer = [Call("ccx", qubits) for qubits in zip(controls, sources, targets, strict=True)]
    copies = xor([(i - 1) // 2 for i in controls[1:]], controls[1:])
    return Routine(f"xor_if_{count}", 3 * count, around(copies, *layer), involution=True)
