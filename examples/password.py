"""Copy protection: a password check that can be used many times, but is one quantum state.

On hardware, its holder could try guesses and learn nothing else. Here the state is simulated, so it
protects nothing.
"""

from qiskit import QuantumCircuit

import qobf

password = "1011"

check = QuantumCircuit(5)
check.mcx([0, 1, 2, 3], 4, ctrl_state=password)
program, oracle = qobf.obfuscate(check, inputs=[0, 1, 2, 3], outputs=[4])

box = qobf.Reusable(program, oracle)
for guess in ("0000", "1101", "1011", "1111", "1011"):
    accepted = box.apply(guess).value == "1"
    print(guess, "accepted" if accepted else "refused")
    assert accepted == (guess == password)
print(f"Five uses of one program took {oracle.queries:,} queries.")
