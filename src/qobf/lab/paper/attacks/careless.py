"""Adversaries that look for a mistake that a careless version of a layout would make.

Most tell apart two circuits for one unitary, both of which they know, and return 0 for the first.
With the safeguard against that mistake in place they can only guess.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

from qiskit import QuantumCircuit

from qobf.lab.common.experiment import Experiment, Formula, Setting
from qobf.lab.paper.attacks.adversaries import (
    T_GATE,
    accepted_run,
    always,
    flipped,
    forge_label_rate,
    honest_run,
)
from qobf.lab.paper.games.view import Signed, View
from qobf.schemes.paper.devices.interface import Answer
from qobf.schemes.paper.keys import label_length
from qobf.schemes.paper.plm.plan import LayoutOptions, make_plan
from qobf.support import gf2
from qobf.support.errors import InputError

# The nearly certain function is wrong on the input 1 with probability sin²(π/16), or 3.8%.
_PAIRS_OF_KICKS = 4
NEARLY_ZERO = f"qreg q[2]; cry(pi/{2 * _PAIRS_OF_KICKS}) q[0], q[1];"
# Both are the identity on q[0], with q[1] auxiliary. Only the first one's tap depends on the input.
_TAP_ON_DATA = "qreg q[2]; h q[1]; cx q[0], q[1]; t q[1];"
_TAP_ON_AUXILIARY = "qreg q[2]; h q[1]; t q[1];"


def identity(*, turned: bool = False) -> QuantumCircuit:
    """Build a circuit for the identity that has 15 phases, between Hadamards if `turned`.

    It has a T or T† on each parity of four qubits. They cancel, and no two of them merge.
    """
    circuit = QuantumCircuit(4)
    for size in range(1, 5):
        for target, *controls in combinations(range(4), size):
            for control in controls:
                circuit.cx(control, target)
            (circuit.t if size % 2 else circuit.tdg)(target)
            for control in controls:
                circuit.cx(control, target)
    turn = QuantumCircuit(4)
    turn.h(range(4))
    return turn.compose(circuit).compose(turn) if turned else circuit


def size(view: View) -> bool:
    """Guess the first of two circuits (False) if the program has that circuit's unpadded size."""
    source, shape = view._facts.candidates[0].source, view.public.shape
    needed = make_plan(source.circuit.gates, source.qubits, LayoutOptions(layout=shape.layout))
    return shape.size != needed.shape.size


def bad_word(view: View) -> bool:
    """Put an X error on the block of query 0, under a message for which one circuit reads it.

    A careless oracle rejects only if it does read the block.
    """
    message, first_reads = _telling_message(view)
    view.pauli(view.public.steps[0].reads[0], x=1)
    return (view.query(0, message, view.sign(message)) is None) != first_reads


def announced_basis(view: View) -> bool:
    """A careless oracle shows in a label's last byte whether the query read its block."""
    message, first_reads = _telling_message(view)
    answer = view.query(0, message, view.sign(message))
    assert answer is not None
    return bool(answer[-1] & 1) != first_reads


def clear_outcomes(view: View) -> bool:
    """Look in the labels' last bytes for an outcome 1 in X, which padding taps never give."""
    *labels, _ = accepted_run(view, 0, view.sign(0))
    pairs = zip(view.public.steps, labels, strict=False)
    return not any(label[-1] & 1 for step, label in pairs if step.hadamards)


def _telling_message(view: View) -> tuple[int, bool]:
    """Find a message under which only one circuit reads its first tap in Z, and say which.

    The flag is True for the first circuit. Only messages with one bit set are tried, and the last
    is returned if none tells the circuits apart.
    """
    if not view.public.shape.size:
        raise InputError("This attack needs a circuit with a phase that is not Clifford.")
    for message in (1 << i for i in range(view.public.shape.token_bits)):
        readers = [candidate.plm.secret.reader(message) for candidate in view._facts.candidates]
        first, other = (bool(reader.measure(0, lambda wires: 1)) for reader in readers)
        if first != other:
            break
    return message, first


def rewind(view: View) -> bool:
    """Tell the function coin ⊕ x (True) from a plain coin (False), by running on 0 and on 1.

    Rewinding leaves the coin as it fell, so the two outputs differ only for coin ⊕ x.
    """
    return view.use(0) != view.use(1)


def amplify(view: View) -> bool:
    """Tell a function that is nearly always 0 (False) from the constant 0 (True).

    It tries to grow the small error until the input 0 gives 1. Z on the output is a reflection of
    the program's state, about an axis that depends slightly on the input. Two such reflections make
    a rotation, and rotations add up as in Grover's search.
    """
    for x in (1, 0) * _PAIRS_OF_KICKS:
        view.kick(x)
    return view.use(0) == 0


def label_size(view: View) -> bool:
    """In `packed` a label's length shows the number of wires, unless that is padded."""
    source = view._facts.candidates[0].source
    label = view.query(0, 0, view.sign(0))
    own = replace(view.public.shape, wires=source.qubits + source.aux.qubits)
    return 8 * len(label or b"") != label_length(view._facts.parameters, own)


def flipped_frame(view: View) -> bool:
    """Flip one bit of the Pauli frame that the last label hides, and repeat the last query.

    Guess the first circuit if that is rejected, or the answer changes as that circuit's would.
    """
    message, signature, (*earlier, label, answer) = honest_run(view)
    last, bit = view.public.queries - 1, view.public.shape.wires or 0
    again = view.query(last, message, signature, [*earlier, flipped(label, bit)])
    if again is None:
        return False
    reader = view._facts.candidates[0].plm.secret.reader(0)
    reader.record(last - 1, 1 << bit)
    change = int.from_bytes(again, "little") ^ int.from_bytes(answer, "little")
    return change != reader.read(last, [0] * view.public.blocks)


def equal_bodies(view: View) -> bool:
    """With no tap, labels 0 and 1 hide one memo, which shows if the oracle reuses its pad."""
    first, second, *_ = accepted_run(view, 0, view.sign(0))
    return _body(view, first) != _body(view, second)


def old_label(view: View) -> None:
    """Get a label, disturb the token so that it signs afresh, and show the old label again."""
    label = view.query(0, 0, view.sign(0))
    view.sign(1)
    view.query(1, 0, view.sign(0), [label])


def partial_labels(view: View) -> bool:
    """Guess which of two circuits was obfuscated (False: the first) by using two messages.

    It measures the body of query 0's label, its encrypted part, under one message, before and after
    a round of queries under another. It guesses the first circuit if the body changed. The token
    signs in superposition, and only bodies are measured. If a body does not depend on the
    signature, the token survives and can sign the other message. The tap is then read in both
    bases, which shows if its basis depends on the message.
    """
    place, bits = view.public.qubits, view.public.shape.memo_bits
    # This block plays no part, and measuring it leaves fewer amplitudes to simulate.
    view.measure(view.public.blocks - 1)
    token, words = view.take_token(place), view.sign(0)
    # The qubits `kept` stand in for a register of label 0, by holding its place in `seen`.
    body, kept = view.new_qubits(bits + 1), view.new_qubits(view.security + 2)
    seen: list[Answer] = []

    def number(label: Answer) -> int:
        if label not in seen:
            seen.append(label)
        return seen.index(label)

    def signed(message: int, value: int) -> Signed:
        label, word = divmod(value, 1 << len(token))
        return message, (*words[:place], word, *words[place + 1 :]), seen[label : label + 1]

    def measure_body(query: int, message: int, qubits: Sequence[int]) -> int:
        view.compute(body, partial(_body, view), query, qubits, partial(signed, message))
        value = gf2.pack(map(view.measure, body))
        for bit in gf2.support(value):
            view.apply("x", body[bit])
        return value

    def body_under_x() -> int:
        for qubit in token:
            view.apply("h", qubit)
        value = measure_body(0, 1 << place, token)
        for qubit in token:
            view.apply("h", qubit)
        return value

    before = body_under_x()
    view.compute(kept, number, 0, token, partial(signed, 0))
    measure_body(1, 0, [*token, *kept])
    view.compute(kept, number, 0, token, partial(signed, 0))
    return body_under_x() == before


def _body(view: View, label: Answer) -> int:
    """Return the body of a sealed label as a number, or for ⊥ a number that is no body."""
    bodies = 1 << view.public.shape.memo_bits
    return bodies if label is None else int.from_bytes(label, "little") % bodies


def _bad_word_rate(setting: Setting) -> float:
    """It loses only if the hidden circuit reads the block (half the time) and the error passes."""
    security = setting.code_security
    return 1 - ((2 << security) - 1) / ((2 << 2 * security) - 1) / 2


def _clear_outcomes_rate(setting: Setting) -> float:
    """The guess is wrong only if every tap of the first circuit gives 0."""
    return float(1 - 0.5 ** (setting.public.shape.size + 1))


def _old_label_rate(setting: Setting) -> float | None:
    """Return the chance that `old_label` has a label accepted under a new signature."""
    if setting.without - {"tag-nonce"}:
        return None
    fresh = 0.5**setting.security - 0.25**setting.security
    return fresh if setting.without else fresh * forge_label_rate(setting)


def _three_in_four(setting: Setting) -> float:
    """Return 3/4, the win rate if one of two circuits gives itself away in half of its runs."""
    return 0.75


def _exploiting(
    adversary: Callable[[View], object],
    safeguard: str,
    careless: Formula,
    careful: float | None = 0.5,
    **options: Any,
) -> Experiment:
    """Make an experiment whose rate is `careless` without `safeguard`, and `careful` with it."""

    def predicted(setting: Setting) -> float | None:
        if setting.without == {safeguard}:
            return careless(setting)
        return None if setting.without else careful

    return Experiment(adversary, predicted=predicted, **{"game": "circuits", **options})


_compact = partial(_exploiting, circuit=identity(), layout="compact")
_packed = partial(_exploiting, layout="packed", data_qubits=1)
_function = partial(_exploiting, safeguard="certainty", careless=always, inputs=[0], outputs=[1])
_APART = "Tell two circuits for the identity apart by"

EXPERIMENTS = {
    "slip-padding": (
        f"{_APART} their number of taps",
        _compact(size, "padding", always, other="qreg q[4];", layout=("compact", "packed")),
    ),
    "slip-constant": (
        f"{_APART} which query notices a bad word",
        _compact(bad_word, "constant", _bad_word_rate, other=identity(turned=True)),
    ),
    "slip-basis": (
        f"{_APART} the basis of the first tap",
        _compact(announced_basis, "basis", always, other=identity(turned=True)),
    ),
    "slip-outcome": (
        f"{_APART} the outcomes in X",
        _compact(clear_outcomes, "outcome", _clear_outcomes_rate, other="qreg q[4];"),
    ),
    "slip-wires": (
        "Tell T from T with idle auxiliary wires by the length of a sealed label",
        _packed(label_size, "padding", always, circuit=T_GATE, other="qreg q[5]; t q[0];"),
    ),
    "slip-tag": (
        "Tell T from T† then S by changing the frame in a sealed label",
        _packed(flipped_frame, "tag", always, circuit=T_GATE, other="qreg q[1]; tdg q[0]; s q[0];"),
    ),
    "slip-fresh-pad": (
        f"{_APART} whether two sealed labels have one body",
        _packed(
            equal_bodies, "fresh-pad", _three_in_four, circuit="qreg q[2];", other=_TAP_ON_AUXILIARY
        ),
    ),
    "slip-tag-nonce": (
        "Show a sealed label under a fresh signature of the same message",
        Experiment(
            old_label, game="forgery", circuit=T_GATE, layout="packed", predicted=_old_label_rate
        ),
    ),
    "slip-pad-nonce": (
        f"{_APART} measuring only the bodies of sealed labels",
        # With the safeguard the token survives by luck, so at a small λ the rate is not quite 1/2.
        _packed(
            partial_labels,
            "pad-nonce",
            _three_in_four,
            careful=None,
            circuit=_TAP_ON_DATA,
            other=_TAP_ON_AUXILIARY,
            device="amplitude",
        ),
    ),
    "rewind": (
        "Tell a coin from a coin ⊕ x by two runs with a rewind between them",
        _function(rewind, circuit="qreg q[2]; h q[1];", other="qreg q[2]; h q[1]; cx q[0], q[1];"),
    ),
    "amplify": (
        "Tell a nearly certain 0 from the constant 0 by growing its error with rewinds",
        _function(amplify, circuit=NEARLY_ZERO, other="qreg q[2];"),
    ),
}
