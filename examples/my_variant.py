"""A change of your own to the oracle: check only the first word of a signature.

In this folder, run `qobf attack my_variant:attack`. The attack wins every trial at any λ. Against
the real oracle, `qobf attack my_variant:control`, it wins with probability 2^−λ.
"""

from dataclasses import replace

from qobf.lab import Experiment, OracleBody, Question, View


class FirstWordOnly(OracleBody):
    """The real oracle, with its second step replaced."""

    def verify(self, question: Question) -> int | None:
        first = self.keys.token.states[0]
        passes = first.accepts(question.message & 1, question.signature[0])
        return question.message if passes else None


def change_second_bit(view: View) -> None:
    signature = view.sign(0b00)
    view.query(0, 0b00, signature)
    view.query(0, 0b10, signature)


control = Experiment(change_second_bit, game="two-messages")
attack = replace(control, variant=FirstWordOnly)
