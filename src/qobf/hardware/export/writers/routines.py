"""Routines as gate definitions, in the syntax that OpenQASM 2 and 3 share."""

from collections import Counter
from collections.abc import Callable

from qobf.hardware.oracle.reversible import Call, Routine


class Definitions:
    """`lines` define each routine that a statement has used, once, and after those that it uses."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._names: dict[Routine, str] = {}
        self._taken: Counter[str] = Counter()

    def name(self, gate: Routine | str) -> str:
        if isinstance(gate, str):
            return gate
        if gate not in self._names:
            formal = [f"a{i}" for i in range(gate.width)]
            body = [f" {self.statement(call, formal.__getitem__)}" for call in gate.body]
            self._taken[gate.name] += 1
            count = self._taken[gate.name]
            self._names[gate] = gate.name if count == 1 else f"{gate.name}_v{count}"
            self.lines += [f"gate {self._names[gate]} {','.join(formal)} {{", *body, "}"]
        return self._names[gate]

    def statement(self, call: Call, operand: Callable[[int], str]) -> str:
        return f"{self.name(call.gate)} {','.join(map(operand, call.qubits))};"
