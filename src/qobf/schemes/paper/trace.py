"""One evaluation, step by step: what the evaluator saw, and what only the oracle knew."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any

from qobf.schemes.paper.devices.interface import OracleFunction
from qobf.schemes.paper.evaluator import Transcript
from qobf.schemes.paper.oracle import Oracle, OracleBody, Question, body_of
from qobf.schemes.paper.plm.public import PublicPart
from qobf.schemes.paper.plm.rounds import RoundsSecret
from qobf.schemes.paper.plm.secret import GadgetSecret, Reader
from qobf.schemes.trace import Row, Trace, listed, query_rows
from qobf.support.messages import counted, shortened


class PaperTrace(Trace):
    """A run of the paper's scheme. A Pauli has a letter for each qubit, qubit 0 on the right."""

    def __init__(self, public: PublicPart, oracle: OracleFunction, transcript: Transcript) -> None:
        self._public, self._transcript = public, transcript
        body = body_of(oracle) if isinstance(oracle, Oracle) else None
        self._body = body if body and isinstance(body.secret, GadgetSecret | RoundsSecret) else None

    @cached_property
    def entries(self) -> list[dict[str, Any]]:
        """One dictionary for the teleportation, the signing, each query and the correction.

        Each names its `step`, and has what the `evaluator` saw. A query's also has what only the
        `oracle` knew: the wires that it `read`, their `outcomes`, and in `packed` the `frame`.
        """
        public, seen, n = self._public, self._transcript, self._public.qubits
        signed = _bit_string(public.shape.signed(seen.message), public.shape.token_bits)
        signature = [f"{word:x}" for word in seen.signature]
        value, answer = divmod(int.from_bytes(seen.answers[-1], "little"), 4**n)
        output = _bit_string(value, public.shape.output_bits)
        corrected = {"pauli": _pauli(answer, n), "output": output}
        return [
            {"step": "teleport", "evaluator": {"pauli": _pauli(seen.message % 4**n, n)}},
            {"step": "sign", "evaluator": {"message": signed, "signature": signature}},
            *self._query_entries(),
            {"step": "correct", "evaluator": corrected},
        ]

    def _query_entries(self) -> Iterator[dict[str, Any]]:
        public, seen, turned = self._public, self._transcript, set[int]()
        known = self._oracles_side(self._body) if self._body else None
        for query, (step, answer) in enumerate(zip(public.steps, seen.answers, strict=True)):
            turned ^= set(step.hadamards)
            visible = {
                "blocks": list(step.reads),
                "basis": "".join("ZX"[block in turned] for block in step.reads),
                "label" if query < public.queries - 1 else "answer": answer.hex(),
            }
            entry = {"step": "query", "query": query, "evaluator": visible}
            yield entry | ({"oracle": next(known)} if known else {})

    def _oracles_side(self, body: OracleBody) -> Iterator[dict[str, Any]]:
        """Recover from each answer, with the keys in `body`, what the oracle read and found."""
        public, seen = self._public, self._transcript
        question = Question(0, (), seen.message, seen.signature, seen.answers)
        reader, labels = body.secret.reader(body.verify(question) or 0), body.labels(question)
        for query, answer in enumerate(seen.answers[:-1]):
            memo = labels.open(query, answer) or 0
            wires = public.shape.wires or 0
            outcomes, frame = divmod(memo, 4**wires)
            framed = {"frame": _pauli(frame, wires)} if wires else {}
            yield self._reading(reader, query, outcomes) | framed
            reader.record(query, memo)
        # The last answer is its outcomes, XOR what the answer would be if they were all 0.
        last, answer = public.queries - 1, seen.answers[-1]
        difference = int.from_bytes(answer, "little") ^ reader.measure(last, lambda wires: 0)
        yield self._reading(reader, last, difference)

    def _reading(self, reader: Reader, query: int, outcomes: int) -> dict[str, Any]:
        """Return the wires of each parity that a query "read", and its bit among the "outcomes"."""
        read: dict[tuple[int, ...], int] = {}

        def parity(wires: Sequence[int]) -> int:
            bit = read[tuple(wires)] = self._public.outcome_on(query, wires, outcomes)
            return bit

        reader.measure(query, parity)
        order = sorted(read)
        return {"read": [*map(list, order)], "outcomes": [read[wires] for wires in order]}

    def _rows(self) -> list[Row]:
        teleport, sign, *queries, correct = self.entries
        signed, corrected = sign["evaluator"], correct["evaluator"]
        entered = shortened(teleport["evaluator"]["pauli"])
        words = counted(len(signed["signature"]), "word")
        rows = [
            ("teleport", f"the input went in under {entered}" if entered else "no qubits", ""),
            ("sign", f"message {shortened(signed['message'])}, signed with {words}", ""),
        ]
        rows += query_rows(queries, partial(_query_row, bits=self._public.shape.answer_bits))
        taken_off = f"takes {shortened(corrected['pauli'])} off the output"
        result = f"the output is {corrected['output']}" if corrected["output"] else taken_off
        return [*rows, ("correct", result, "")]


def _query_row(entry: dict[str, Any], bits: int) -> Row:
    """A label is written in hex. The last answer is written as `bits` bits, as the message is."""
    seen, known = entry["evaluator"], entry.get("oracle")
    blocks = [f"{b} in {basis}" for b, basis in zip(seen["blocks"], seen["basis"], strict=True)]
    if "label" in seen:
        reply = f"label 0x{shortened(seen['label'], 10)}"
    else:
        answer = int.from_bytes(bytes.fromhex(seen["answer"]), "little")
        reply = f"answer {shortened(_bit_string(answer, bits))}"
    visible = f"block {listed(blocks)}: {reply}"
    if known is None:
        return f"query {entry['query']}", visible, ""
    pairs = zip(known["read"], known["outcomes"], strict=True)
    found = [f"{'⊕'.join(f'w{wire}' for wire in wires)}={bit}" for wires, bit in pairs]
    frame = f"; frame {shortened(known['frame'])}" if "frame" in known else ""
    return f"query {entry['query']}", visible, f"read {listed(found) or 'nothing'}{frame}"


def _bit_string(number: int, length: int) -> str:
    return f"{number:0{length}b}" if length else ""


def _pauli(frame: int, qubits: int) -> str:
    """Write a frame, z bits low, as letters I, X, Y and Z, with qubit 0 rightmost."""
    x, z = divmod(frame, 1 << qubits)
    return "".join("IZXY"[2 * (x >> q & 1) + (z >> q & 1)] for q in reversed(range(qubits)))
