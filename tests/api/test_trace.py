"""The trace of a run, and what a notebook shows."""

import math
import re
from html.parser import HTMLParser

import pytest
from corpus import ROOT
from helpers import circuit_of, command, command_json
from qiskit.quantum_info import Pauli

import qobf

CHAIN = circuit_of(1, ("p", math.pi / 16, 0))


@pytest.mark.parametrize("layout", ["packed", "compact", "layered", "direct"])
def test_a_trace_has_an_entry_for_each_step_and_the_evaluators_side_is_the_transcript(layout):
    program, oracle = qobf.obfuscate("qreg q[2]; t q[0]; cx q[0], q[1];", 8, layout, seed=1)
    result = qobf.evaluate(program, oracle)
    _, sign, *queries, _ = entries = result.trace.entries
    steps = ["teleport", "sign", *["query"] * program.public.queries, "correct"]
    assert [entry["step"] for entry in entries] == steps
    assert int(sign["evaluator"]["message"], 2) == result.transcript.message
    seen = [q["evaluator"].get("label") or q["evaluator"]["answer"] for q in queries]
    assert [*map(bytes.fromhex, seen)] == list(result.transcript.answers)
    # Each query was made once, and explaining them makes no more.
    assert oracle.queries == len(queries)


@pytest.mark.parametrize("layout", ["packed", "compact"])
@pytest.mark.parametrize("seed", range(12))
def test_the_oracles_side_follows_the_rule_for_taps(layout, seed):
    result = qobf.evaluate(*qobf.obfuscate(CHAIN, 8, layout, seed=seed))
    teleport, _, *queries, correct = result.trace.entries
    read = [
        (entry["evaluator"]["basis"], bit)
        for entry in queries
        for bit in entry["oracle"]["outcomes"]
    ]
    *taps, (_, z), (_, x) = read
    in_z = [bit for basis, bit in taps if basis == "Z"]
    entered = Pauli(teleport["evaluator"]["pauli"])
    # Taps are read in Z only if an X reversed the phase, and only until one gives 1.
    assert (len(taps), bool(in_z), any(in_z[:-1])) == (3, entered.x[0], False)
    unmended = in_z == [0, 0, 0]
    z ^= entered.z[0] ^ unmended ^ sum(bit for basis, bit in taps if basis == "X") % 2
    assert Pauli(correct["evaluator"]["pauli"]) == Pauli(([z], [x ^ entered.x[0]]))


def test_another_oracle_shows_only_the_evaluators_side():
    program, oracle = qobf.obfuscate(CHAIN, 8, "packed", seed=1)
    trace = qobf.evaluate(program, lambda *question: oracle(*question)).trace
    assert not any("oracle" in entry for entry in trace.entries)
    assert "read" not in str(trace)


def test_the_command_shortens_a_long_trace_but_not_its_json(capsys):
    line = ["run", ROOT / "examples" / "adder.qasm", "--trace", "--security=4"]
    out = command(capsys, *line)[1]
    assert ("77 more queries" in out, "query 87 " in out, "query 50 " in out) == (
        True,
        True,
        False,
    )
    assert len(command_json(capsys, *line)["trace"]) == 88 + 3


def test_a_classical_programs_trace_ends_with_its_output():
    options = {"classical": True, "inputs": [0, 1], "outputs": [2], "layout": "packed"}
    pair = qobf.obfuscate("qreg q[3]; ccx q[0], q[1], q[2];", 8, **options)
    assert str(qobf.evaluate(*pair, "11").trace).endswith("the output is 1")


class Page(HTMLParser):
    def __init__(self, thing):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(thing._repr_html_())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += f" {data}"


def test_a_notebook_shows_each_value_as_a_table_with_the_users_text_escaped():
    circuit = circuit_of(2, ("h", 0), ("t", 0), ("cx", 0, 1))
    circuit.name = "<script>alert(1)</script>"
    program, oracle = qobf.obfuscate(circuit, layout="packed", seed=1)
    result = qobf.evaluate(program, oracle)
    for thing, text in [
        (program, "code qubits 517"),
        (result, "11 0.5"),
        (result.transcript, "3 answers"),
        (result.trace, "query 2"),
        (qobf.estimate(circuit, layout="packed"), circuit.name),
    ]:
        page = Page(thing)
        assert text in page.text
        assert page.tags <= {"table", "caption", "b", "tr", "th", "td", "p", "small"}
        assert " at 0x" not in repr(thing)
    assert " at 0x" not in repr(qobf.Reusable(*qobf.obfuscate(circuit, 2)))


def test_the_last_answer_is_shown_as_the_bits_of_the_correction():
    program, oracle = qobf.obfuscate("qreg q[5]; t q[0];", layout="packed", seed=4)
    text = repr(qobf.evaluate(program, oracle).trace)
    bits, pauli = re.search(r"answer (\S+).*takes (\S+)", text, re.DOTALL).groups()
    assert bits == "".join("01"[p in letters] for letters in ("XY", "ZY") for p in pauli)
