"""An attack of your own: show one signature for two messages.

In this folder, run `qobf attack my_attack:attack`.
"""

from qobf.lab import Experiment, Setting, View


def reuse_signature(view: View) -> None:
    message = view.teleport(view.new_qubits(view.public.qubits))
    signature = view.sign(message)
    view.query(0, message, signature)
    view.query(0, message ^ 1, signature)


def predicted(setting: Setting) -> float:
    # The word for bit 0 must also lie in the other basis's coset, whose shift is uniform.
    return 1.0 if "token" in setting.without else 2.0**-setting.security


attack = Experiment(reuse_signature, game="two-messages", predicted=predicted)
