"""One walk of a clocked program, step by step."""

from collections import Counter
from functools import cached_property
from typing import Any

from qobf.schemes.clocked.evaluator import Walk
from qobf.schemes.clocked.moves import TICK, TURN
from qobf.schemes.clocked.oracle import ClockedOracle, OracleFunction, body_of
from qobf.schemes.clocked.shape import Shape
from qobf.schemes.trace import Row, Trace, listed, query_rows

_PLAIN_NAMES = {TURN: "phase", TICK.name: "count of laps"}


class ClockedTrace(Trace):
    """A walk. The oracle's side has each step's `clock`, and the move that the step makes."""

    def __init__(self, shape: Shape, oracle: OracleFunction, walk: Walk) -> None:
        self._shape, self._walk = shape, walk
        self._moves = body_of(oracle).moves if isinstance(oracle, ClockedOracle) else None

    @cached_property
    def entries(self) -> list[dict[str, Any]]:
        return [
            {"step": "query", "query": step, "evaluator": self._shape.describe(step)}
            | self._oracles_side(step)
            for step in self._walk.steps
        ]

    def _oracles_side(self, step: int) -> dict[str, Any]:
        if (moves := self._moves) is None:
            return {}
        known = {
            "clock": self._shape.count(step),
            "zeros": list(moves.zeros_at(step)),
            "hadamards": [wire for wire in moves[step].hadamards if wire < moves.width],
            "gates": Counter(_PLAIN_NAMES.get(gate.name, gate.name) for gate in moves[step].gates),
        }
        return {"oracle": known}

    def _rows(self) -> list[Row]:
        return query_rows(self.entries, _row)


def _row(entry: dict[str, Any]) -> Row:
    seen, known = entry["evaluator"], entry.get("oracle")
    visible = f"accepted in {seen['basis']}" + f"; {seen['port']} port" * bool(seen["port"])
    parts = []
    if known:
        hadamards, zeros = (listed([f"w{w}" for w in known[key]]) for key in ("hadamards", "zeros"))
        gates = listed([f"{number:,} {name}" for name, number in known["gates"].items()])
        parts = [f"clock {known['clock']}", zeros and f"{zeros} at 0"]
        parts += [hadamards and f"H on {hadamards}", gates]
    return f"step {entry['query']}", visible, "; ".join(filter(None, parts))
