"""Obfuscate a circuit as a user gives it: read it, lay it out, and run QObf."""

import hashlib
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from random import Random

from qobf.api.checks.exposure import exposure_note
from qobf.api.options import Options
from qobf.api.program import Program, Report
from qobf.api.security import distance_of, examine, with_security
from qobf.circuits import CircuitSource, Params, Source, StateSource, read_source
from qobf.devices.codespace.rewind import MOST_EPSILON
from qobf.devices.factory import check_device_name
from qobf.devices.interface import Outcomes
from qobf.plm.angles.rounding import is_near_coarse_grid, round_up
from qobf.plm.plan import PadTo, Plan
from qobf.scheme.bound import SecurityLevel
from qobf.scheme.obfuscator import obfuscate_program
from qobf.scheme.oracle import Oracle, body_of, oracle_of
from qobf.scheme.parameters import DEFAULT_SECURITY, check_size, choose_parameters
from qobf.support.errors import InputError, NotUnitaryError, QobfWarning
from qobf.support.limits import DEFAULT_LIMITS, Limits, paused_collector
from qobf.support.seeds import generator

# Advice on the precision stays within this factor of the one asked for, and below this error.
_MOST_LOOSENING = 100
_LOOSEST_ADVISED = 1e-3
_MOST_NAMED = 5


def obfuscate(
    circuit: CircuitSource,
    security: int = DEFAULT_SECURITY,
    layout: str = "layered",
    precision: float = 1e-6,
    seed: int | None = None,
    *,
    target_bits: float | None = None,
    regime: str = "practical",
    pad_to: PadTo = None,
    stages: int | None = None,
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
) -> tuple[Program, Oracle]:
    """Turn a circuit into an obfuscated program and its oracle (the paper's QObf).

    Both results are simulations, and reveal the circuit to this process.

    - `circuit` is a Qiskit circuit or operator, a matrix, a path, OpenQASM text, or a circuit of
      Cirq, PennyLane, pytket, Braket or Stim. `params` binds its parameters.
    - `security` is λ, which sets the keys' sizes. `target_bits` instead picks the least λ that
      gives this security level. The `regime` "proof" gives the longer keys of the paper's proof.
    - `layout` is how the circuit is compiled: "packed" is the smallest, and the others are
      "compact", "layered", "universal" and "direct".
    - `precision` is the error that rounding the angles may add, in operator norm.
    - `pad_to` raises the size that the evaluator sees: (rounds, width, wires) in "packed", and else
      one number. `stages` does so for the bits of angle in "layered". In "packed",
      `hide_parameters` makes the shape the same for all angles of the circuit's gates.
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
    options = Options.among(locals())
    source, advice = read_source(circuit, options), list[str]()
    return obfuscate_plan(source, lay_out(source, options, advice.append), options, advice=advice)


@paused_collector()
def lay_out(source: Source, options: Options, notify: Callable[[str], None] | None = None) -> Plan:
    """Compile a circuit into a plan of measurements, in the layout that `options` name.

    No key is drawn yet. `notify` is called with any advice on lowering the cost.
    """
    if not (source.qubits or source.read):
        raise InputError("A program needs at least one qubit that is input and output.")
    plan = options.plan(source)
    if options.hide_parameters and (parts := source.circuit.shaped_by_values):
        warnings.warn(
            f"The shape can still show the numbers in {', '.join(parts[:_MOST_NAMED])}"
            f"{' and others' * (len(parts) > _MOST_NAMED)}, since they may decide which gates the "
            "circuit has. Write those parts in standard gates, or fix the shape with --pad-to.",
            QobfWarning,
            stacklevel=4,
        )
    if source.signed:
        plan = plan.with_bits(source.signed, source.read, sealed=options.message_qubits is not None)
    else:
        plan = replace(plan, shape=replace(plan.shape, function_inputs=source.function_inputs))
    if notify and (advice := _precision_advice(source, plan, options)):
        notify(advice)
    return plan


def _precision_advice(source: Source, plan: Plan, options: Options) -> str | None:
    """Return a note that suggests a slightly looser precision to halve the cost, or else None.

    The cost is the plan's number of T and rotation states. There is no advice if the options fix
    the program's size or hide its parameters, nor with `target_bits`, which a larger error could
    rule out.
    """
    most = min(_MOST_LOOSENING * options.precision, _LOOSEST_ADVISED)
    fixed = options.pad_to, options.stages, options.target_bits
    if most <= options.precision or options.hide_parameters or fixed != (None, None, None):
        return None
    # Planning again takes time, which this spares circuits whose angles are truly arbitrary.
    if not is_near_coarse_grid(source.circuit.gates, options.precision, most):
        return None
    best = lay_out(source, replace(options, precision=most))
    if 2 * _magic_states(best) >= _magic_states(plan):
        return None
    if options.precision < (least := round_up(best.error_bound)) < most:
        tighter = lay_out(source, replace(options, precision=least))
        if _magic_states(tighter) <= _magic_states(best):
            best, most = tighter, least
    return (
        f"With --precision {most:g} the program would need {_magic_states(best):,} T and rotation "
        f"states in place of {_magic_states(plan):,}, for an error of {best.error_bound:.2g}. "
        "Many of its angles are close to simpler ones."
    )


def _magic_states(plan: Plan) -> int:
    """Count the T and rotation states that a plan prepares."""
    census = plan.census()
    return census.t_states + census.rotation_states


def obfuscate_plan(
    source: Source,
    plan: Plan,
    options: Options,
    master: bytes | None = None,
    advice: Sequence[str] = (),
) -> tuple[Program, Oracle]:
    """Check a planned circuit, draw its keys, and make the program and its oracle.

    Only functional encryption gives a `master` secret, with which the oracle decrypts its input.
    `advice` is added to `program.report.notes`.
    """
    check_device_name(options.device)
    options = with_security(source, plan, options)
    parameters = choose_parameters(
        options.security, options.regime, plan.shape, plan.blocks, options.limits
    )
    check_size(plan.queries, plan.shape, parameters, options.limits)
    closeness = examine(source, options)
    closeness.enforce(options.tolerance)
    epsilon = closeness.epsilon
    if master is not None and epsilon is not None and epsilon > MOST_EPSILON:
        raise NotUnitaryError(
            f"A function key is rewound after each use, which qobf can simulate only for ε up to "
            f"{MOST_EPSILON:g}, whatever the tolerance. This circuit has ε up to {epsilon:.3g}."
        )
    rng = generator(options.seed, "keys")
    with paused_collector():
        state, oracle = obfuscate_program(plan.build(source.aux), parameters, rng, master)
    identifier = _identifier(source, plan, rng, master)
    level = SecurityLevel(plan.shape, plan.queries, parameters, distance_of(source, plan, options))
    notes = *source.circuit.notes, *advice, *filter(None, [exposure_note(source)])
    program = Program(
        replace(state, epsilon=epsilon, error_bound=plan.error_bound),
        parameters,
        identifier=identifier,
        device=options.device,
        outcomes=Outcomes(generator(options.seed, "outcomes")),
        report=Report(plan.error_bound, epsilon, notes, level),
        dilation=source.dilation,
    )
    return program, oracle_of(replace(body_of(oracle), identifier=identifier))


def _identifier(source: Source, plan: Plan, rng: Random, master: bytes | None) -> str:
    """Return the 32 hex digits that tie a program to its oracle.

    They are a hash of random bytes from `rng`, the circuit, the plan's sizes, and the `master`
    secret of a function key.
    """
    digest = hashlib.shake_256(rng.randbytes(32) + repr((plan.shape, plan.error_bound)).encode())
    if plan.shape.rounds is not None:
        digest.update(repr((plan.shape.rounds, plan.shape.width, plan.shape.wires)).encode())
    if source.signed:
        digest.update(repr((source.signed, source.read)).encode() + (master or b""))
    text = cache(lambda gate: repr(tuple(gate)).encode())
    digest.update(b"".join(map(text, (*source.circuit.gates, *source.aux.gates))))
    return digest.hexdigest(16)
