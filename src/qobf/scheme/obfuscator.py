"""QObf: compile the circuit, draw the keys, prepare the state and build the oracle."""

import hashlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from random import Random, SystemRandom

from qobf.circuits import CircuitSource, StateSource
from qobf.devices.outcomes import Outcomes
from qobf.devices.state import ProgramState
from qobf.errors import InputError, LimitError, NotUnitaryError, QobfWarning
from qobf.limits import DEFAULT_LIMITS, Limits, require_memory
from qobf.plm.builder import PlmProgram
from qobf.plm.compiler import Plan, make_plan
from qobf.scheme.oracle import Keys, Oracle
from qobf.scheme.parameters import Parameters, choose_parameters
from qobf.scheme.program import Program, Report, check_device_name
from qobf.scheme.source import Source, read_source
from qobf.scheme.unitarity import unitarity_of


def obfuscate(
    circuit: CircuitSource,
    security: int = 128,
    layout: str = "layered",
    precision: float = 1e-6,
    seed: int | None = None,
    *,
    regime: str = "practical",
    pad_to: int | None = None,
    stages: int | None = None,
    aux_qubits: Sequence[int] = (),
    aux_state: StateSource = None,
    tolerance: float = 1e-6,
    inputs: Sequence[int] | None = None,
    outputs: Sequence[int] | None = None,
    params: Mapping[str, float] | None = None,
    device: str = "codespace",
    limits: Limits = DEFAULT_LIMITS,
) -> tuple[Program, Oracle]:
    """Run the paper's QObf. Both results are simulations, and reveal the circuit to this process.

    `circuit` is a Qiskit circuit or operator, a matrix, a path or OpenQASM text. `precision` is the
    budget for rounding its angles, in operator norm. `pad_to` and `stages` fix the public shape.
    `aux_qubits` hold `aux_state` and are neither input nor output; the program must then be within
    `tolerance` of a unitary. With `inputs` and `outputs` the circuit is a classical function f, and
    the program is |x, y⟩ → |x, y ⊕ f(x)⟩. Keys from a `seed` are only as secret as the seed.

    >>> program, oracle = obfuscate("qreg q[2]; h q[0]; cx q[0], q[1];")
    >>> program.public.queries
    8
    """
    source = read_source(
        circuit,
        aux_qubits=aux_qubits,
        aux_state=aux_state,
        inputs=inputs,
        outputs=outputs,
        params=params,
        rng=generator(seed, "aux"),
        limits=limits,
    )
    plan = plan_source(source, layout=layout, precision=precision, pad_to=pad_to, stages=stages)
    return obfuscate_plan(
        source,
        plan,
        security=security,
        regime=regime,
        tolerance=tolerance,
        device=device,
        seed=seed,
        limits=limits,
    )


def plan_source(
    source: Source,
    *,
    layout: str = "layered",
    precision: float = 1e-6,
    pad_to: int | None = None,
    stages: int | None = None,
) -> Plan:
    plan = make_plan(
        source.circuit.gates,
        source.qubits,
        aux_qubits=source.aux.visible,
        layout=layout,
        precision=precision,
        pad_to=pad_to,
        stages=stages,
    )
    return replace(plan, shape=replace(plan.shape, function_inputs=source.function_inputs))


def obfuscate_plan(
    source: Source,
    plan: Plan,
    *,
    security: int = 128,
    regime: str = "practical",
    tolerance: float = 1e-6,
    device: str = "codespace",
    seed: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> tuple[Program, Oracle]:
    check_device_name(device)
    parameters = choose_parameters(security, regime, qubits=source.qubits, blocks=plan.queries)
    check_size(plan.queries, source.qubits, parameters, limits)
    epsilon = _check_unitary(source, tolerance)
    rng = generator(seed, "keys")
    plm = plan.build(source.aux)
    keys, identifier = Keys.generate(parameters, plm.public, rng), _identifier(source, plan, rng)
    program = Program(
        replace(encrypt(plm, keys), epsilon=epsilon, error_bound=plan.error_bound),
        parameters,
        identifier=identifier,
        device=device,
        outcomes=Outcomes(generator(seed, "outcomes")),
        report=Report(plan.error_bound, epsilon, source.circuit.notes),
    )
    return program, Oracle(plm.public, plm.secret, keys, identifier)


def encrypt(plm: PlmProgram, keys: Keys) -> ProgramState:
    return ProgramState(plm.public, plm.resources, keys.authentication, keys.token.states)


def generator(seed: int | None, purpose: str) -> Random:
    """Randomness from the operating system, or one stream for each purpose from a seed."""
    if seed is None:
        return SystemRandom()
    if not isinstance(seed, Integral):
        raise InputError(f"A seed must be a whole number or None, not {type(seed).__name__}.")
    return Random(f"{purpose} {seed}")


def check_size(queries: int, qubits: int, parameters: Parameters, limits: Limits) -> None:
    code = parameters.code_security
    limits.check("queries", queries, f"The program has {queries:,} queries")
    cause = " (the proof regime adds one for each block)" if code > parameters.security else ""
    limits.check("security", code, f"The code's security parameter is {code:,}{cause}")
    # Pads, words and labels, the token's matrices, and Python's bookkeeping around them.
    each = 400 + parameters.block_length * 2 // 3 + parameters.label_bits // 8
    token = 2 * qubits * parameters.security * (40 + parameters.security // 4)
    require_memory(queries * each + token, f"Running a program of {queries:,} queries")


def _identifier(source: Source, plan: Plan, rng: Random) -> str:
    """Looks random, and tells two programs apart even when they were given one seed."""
    digest = hashlib.shake_256(rng.randbytes(32) + repr((plan.shape, plan.error_bound)).encode())
    for gate in (*source.circuit.gates, *source.aux.gates):
        digest.update(repr(tuple(gate)).encode())
    return digest.hexdigest(16)


def _check_unitary(source: Source, tolerance: float) -> float | None:
    if not (isinstance(tolerance, Real) and float(tolerance) >= 0):
        raise InputError(f"The tolerance must be 0 or more, not {tolerance!r}.")
    if not source.aux.qubits:
        return 0.0
    try:
        epsilon = unitarity_of(source).epsilon
    except LimitError as error:
        if tolerance < 2:
            message = f"The program is assumed to be unitary, and was not checked. {error}"
            warnings.warn(message, QobfWarning, stacklevel=4)
        return None
    if epsilon > tolerance + 1e-12:
        raise NotUnitaryError(
            f"{source.circuit.name}: with its auxiliary state the program is up to ε = "
            f"{epsilon:.3g} from a unitary, past the tolerance of {tolerance:g}. The paper's "
            "security holds for negligible ε only. Raise the tolerance to go on; 2 allows anything."
        )
    return epsilon
