"""Obfuscate a circuit as a user gives it."""

from collections.abc import Sequence
from typing import Any

from qobf.api import pipeline
from qobf.api.program import Program
from qobf.circuits import CircuitSource, Params, StateSource
from qobf.schemes.names import (
    DEFAULT_LAYOUT,
    DEFAULT_REGIME,
    DEFAULT_SCHEME,
    DEFAULT_SECURITY,
    PadTo,
)
from qobf.schemes.options import Options
from qobf.support.limits import DEFAULT_LIMITS, Limits


def obfuscate(
    circuit: CircuitSource,
    security: int = DEFAULT_SECURITY,
    layout: str = DEFAULT_LAYOUT,
    precision: float = 1e-6,
    seed: int | None = None,
    *,
    scheme: str = DEFAULT_SCHEME,
    target_bits: float | None = None,
    regime: str = DEFAULT_REGIME,
    pad_to: PadTo = None,
    stages: int | None = None,
    fresh_qubits: Sequence[int] | str | None = None,
    aux_qubits: Sequence[int] = (),
    aux_state: StateSource = None,
    tolerance: float = 1e-6,
    dilate: bool = False,
    inputs: Sequence[int] | None = None,
    outputs: Sequence[int] | None = None,
    params: Params | None = None,
    hide_parameters: bool = False,
    classical: bool = False,
    device: str = "codespace",
    limits: Limits = DEFAULT_LIMITS,
) -> tuple[Program, Any]:
    """Turn a circuit into an obfuscated program and its oracle.

    Both results are simulations, and reveal the circuit to this process.

    - `circuit` is a Qiskit circuit or operator, a matrix, a path, OpenQASM text, or a circuit of
      Cirq, PennyLane, pytket, Braket or Stim. `params` binds its parameters.
    - `scheme` is "paper", or our own "clocked", which costs far less. That one takes no `layout`,
      `regime`, `stages` or `classical`.
    - `security` is λ, which sets the keys' sizes. `target_bits` instead picks the least λ that
      gives this security level. The `regime` "proof" gives the longer keys of the paper's proof.
    - `layout` is how the circuit is compiled: "packed" is the smallest, and the others are
      "compact", "layered", "universal" and "direct".
    - `precision` is the error that rounding the angles may add, in operator norm.
    - `pad_to` raises the size that the evaluator sees: (steps, wires) in the clocked scheme,
      (rounds, width, wires) in "packed", and else one number. `stages` does so for the bits of
      angle in "layered". In the first two, `hide_parameters` gives all angles one shape.
    - `fresh_qubits`, a list or "all", start in |0⟩ inside the program and leave as output. They
      select the clocked scheme. The input is the other data qubits, in the circuit's order.
    - `aux_qubits` belong to the program, and start in `aux_state`, or as zeros. The program must
      then be within `tolerance` of a unitary on the other qubits.
    - With `inputs` and `outputs`, the circuit computes a classical function f on those qubits, and
      the program is |x, y⟩ → |x, y ⊕ f(x)⟩. With `classical` too, it takes the bits x and gives the
      bits f(x), in "packed" if that is named, and else in "compact".
    - Measurements midway are deferred, and the program must then be unitary. `dilate` takes one
      that is not, with the records of its measurements as further data qubits.
    - `seed` makes the keys and outcomes repeatable, and the keys only as secret as the seed.
    - `device` names the simulator that holds the state, and `limits` bounds the input's size.

    >>> program, oracle = obfuscate("qreg q[2]; h q[0]; cx q[0], q[1];")
    >>> program.public.queries
    8
    """
    return pipeline.build(pipeline.plan(circuit, Options.among(locals())))
