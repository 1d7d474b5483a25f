"""The three sections of a saved pair: the public part, the state, and the oracle's secrets."""

import re
from array import array
from dataclasses import asdict, astuple
from typing import Any, NamedTuple, cast

import numpy as np

from qobf.circuits.circuit import Readout
from qobf.circuits.operations.choices import Choice, ClassicalBit, choice
from qobf.circuits.source import Dilation
from qobf.crypto import Prf, TokenKey
from qobf.crypto.sealing import SEED_BYTES
from qobf.devices.program_state import ProgramState
from qobf.gates import PureState
from qobf.plm.angles.exact import MOST_STAGES
from qobf.plm.plan import layout_named
from qobf.plm.public import PublicPart, Shape, Step, Steps, block_widths, in_rounds
from qobf.plm.registry import LAYOUTS
from qobf.plm.resources import Kind, Resources
from qobf.plm.rounds import Round, RoundsSecret
from qobf.plm.secret import START, Flip, GadgetSecret, Push, Secret, Update
from qobf.scheme.keys import Keys, Parameters
from qobf.scheme.oracle import Oracle, body_of
from qobf.scheme.parameters import REGIMES, check_size, most_label_bits
from qobf.storage import fields
from qobf.storage.fields import below, distinct, real, require
from qobf.support.limits import Limits

_LARGE = 2**62


class Header(NamedTuple):
    """The public section of a saved program: its key sizes, and all that an evaluator may see.

    A program and its oracle share the `identifier`.
    """

    identifier: str
    parameters: Parameters
    public: PublicPart

    @property
    def version(self) -> int:
        """The oldest version of the file format that can hold this program, from 2 on."""
        return 3 if self.public.windows else 2


def dump_public(header: Header) -> dict[str, object]:
    """Return the JSON of a saved program's public section."""
    parameters, shape = asdict(header.parameters), asdict(header.public.shape)
    if header.version == 2:
        del parameters["block_width"], shape["rounds"], shape["width"], shape["wires"]
    return {
        "identifier": header.identifier,
        "parameters": parameters,
        "shape": shape,
        "blocks": header.public.blocks,
        "steps": list(header.public.steps),
    }


def load_public(data: Any, limits: Limits) -> Header:
    """Read the JSON that `dump_public` wrote, and check that its sizes agree and are in limits."""
    shape, parameters = Shape(**data["shape"]), Parameters(**data["parameters"])
    require(re.fullmatch("[0-9a-f]{32}", data["identifier"]), "the identifier is malformed")
    require(shape.layout in LAYOUTS and parameters.regime in REGIMES, "a name is unknown")
    queries = len(data["steps"])
    width = below(shape.qubits, _LARGE) + below(shape.aux_qubits, _LARGE)
    # Format 1 has as many blocks as queries.
    blocks = below(data.get("blocks", queries), queries + 1)
    steps = Steps(_load_step(step, blocks, parameters) for step in data["steps"])
    public = PublicPart(shape, steps, blocks)
    limits.check("qubits", width, f"The saved program has {width:,} qubits")
    bits = below(shape.input_bits, _LARGE) + below(shape.output_bits, _LARGE)
    limits.check("qubits", shape.input_bits, f"The saved program takes {shape.input_bits:,} bits")
    if layout_named(shape.layout).has_rounds:
        public = _in_rounds(public, parameters)
    else:
        unused = shape.rounds, shape.width, shape.wires, parameters.block_width
        require(unused == (None, None, None, 1), "this layout has no rounds")
    sealed = type(shape.sealed) is bool and (shape.input_bits or not (bits or shape.sealed))
    require(sealed, "x is empty")
    require(bool(shape.qubits) != bool(shape.output_bits), "the program has no one kind of output")
    require(width + shape.qubits <= public.encoded, "the shape does not fit the queries")
    below(max(below(shape.size, _LARGE), shape.output_bits), public.encoded + 1)
    below(0 if shape.stages is None else shape.stages, MOST_STAGES + 1)
    x = shape.function_inputs
    require(x is None or below(x, shape.qubits), "x is empty")
    require(below(parameters.security, below(parameters.code_security, _LARGE) + 1), "λ is zero")
    require(below(parameters.label_bits, _LARGE) >= 256, "the labels are too short")
    longest = most_label_bits(parameters.security, shape)
    require(parameters.label_bits <= longest, "the labels are too long")
    require(type(parameters.code_per_block) is bool, "a field is missing or mistyped")
    check_size(queries, shape, parameters, limits)
    return Header(data["identifier"], parameters, public)


def _load_step(data: Any, blocks: int, parameters: Parameters) -> Step:
    """Read one query's public step from JSON: its CNOTs, its Hadamards and the blocks it may read.

    `blocks` is the program's number of blocks.
    """
    cnots, hadamards, reads = data
    pairs = tuple([(c, t) for c, t in (distinct(cnot, blocks) for cnot in cnots)])
    require(not (pairs and parameters.code_per_block), "a CNOT joins two codes")
    return Step(pairs, distinct(hadamards, blocks), distinct(reads, blocks))


def _in_rounds(saved: PublicPart, parameters: Parameters) -> PublicPart:
    """Rebuild a `packed` program's public part from its shape, and check that `saved` agrees."""
    shape, fault = saved.shape, "the shape does not fit the queries"
    rounds, width = below(shape.rounds, _LARGE), below(shape.width, _LARGE)
    sizes = shape.size, saved.queries, shape.aux_qubits
    require(sizes == (rounds * width, 2 * rounds + 1, 0) and (width or not rounds), fault)
    require(shape.qubits + shape.input_bits <= below(shape.wires, _LARGE), fault)
    public = in_rounds(shape)
    require((public.steps, public.blocks) == (saved.steps, saved.blocks), fault)
    widest = below(parameters.block_width, _LARGE)
    require(parameters.code_per_block and widest == max(block_widths(shape)), fault)
    return public


def dump_state(state: ProgramState) -> dict[str, object]:
    """Return the JSON of a program's simulated quantum state.

    It has how to prepare the unencrypted state, the key that encrypts it, and the signing token.
    """
    resources, aux = state.resources, state.resources.aux
    vector = None if aux.vector is None else [aux.vector.real.tolist(), aux.vector.imag.tolist()]
    return {
        "kinds": list(resources.kinds),
        "angles": resources.angles.tolist(),
        "partners": resources.partners.tolist(),
        "gates": fields.dump_gates(resources.gates),
        "aux": {"hidden": aux.hidden, "vector": vector, "gates": fields.dump_gates(aux.gates)},
        "key": fields.dump_key(state.key),
        "token": fields.dump_token(state.token),
        "epsilon": state.epsilon,
        "error_bound": state.error_bound,
    }


def load_state(data: Any, header: Header, limits: Limits) -> ProgramState:
    """Read the JSON that `dump_state` wrote, and check that it fits the sizes in `header`."""
    _, parameters, public = header
    kinds = bytearray(below(kind, len(Kind)) for kind in data["kinds"])
    wires, kept = len(kinds), kinds[public.wires :]
    limits.check("qubits", len(kept), f"The saved program has {len(kept):,} auxiliary qubits")
    angles = array("d", map(real, data["angles"]))
    partners = array("q", (below(partner, wires) for partner in data["partners"]))
    require(len(angles) == len(partners) == wires >= public.wires, "the state has the wrong width")
    require(all(abs(angle) <= 2 for angle in angles), "an angle is out of range")
    aux_qubits = public.shape.aux_qubits + len(kept)
    require(kinds.count(Kind.AUX) == aux_qubits, "the auxiliary qubits do not add up")
    for wire, partner in enumerate(partners):
        paired = partner != wire and partners[partner] == wire and kinds[partner] == Kind.PAIR
        require(paired or kinds[wire] != Kind.PAIR, "an EPR pair lacks a half")
    require(0 <= data["error_bound"] < 1, "the error bound is out of range")
    aux = _load_aux(data["aux"], aux_qubits)
    gates = fields.load_gates(data["gates"], wires, clifford=False)
    return ProgramState(
        public,
        Resources(kinds, angles, partners, gates, aux),
        fields.load_key(data["key"], parameters, public),
        fields.load_token(data["token"], parameters.security, public.shape.token_bits),
        None if data["epsilon"] is None else real(data["epsilon"]),
        real(data["error_bound"]),
    )


def _load_aux(data: Any, visible: int) -> PureState:
    """Read from JSON an auxiliary state of `visible` qubits, with any more that purify it."""
    qubits = visible + below(data["hidden"], visible + 1)
    vector = None
    if data["vector"] is not None:
        reals, imaginaries = (np.array([real(value) for value in part]) for part in data["vector"])
        require(
            len(reals) == len(imaginaries) == 2**qubits, "the auxiliary state's length is wrong"
        )
        vector = reals + 1j * imaginaries
        normalised = np.abs(vector).max() < 2 and abs(np.linalg.norm(vector) - 1) < 1e-9
        require(normalised, "the auxiliary state is not normalised")
    gates = fields.load_gates(data["gates"], qubits, clifford=False)
    return PureState(qubits, tuple(gates), vector, data["hidden"])


def dump_secrets(oracle: Oracle) -> dict[str, object]:
    """Return the JSON of an oracle's secrets: its rules for answering queries, and its keys."""
    secret, keys = body_of(oracle).secret, body_of(oracle).keys
    rules = _dump_rounds(secret) if isinstance(secret, RoundsSecret) else _dump_gadgets(secret)
    return rules | {
        "master": keys.master and keys.master.hex(),
        "key": fields.dump_key(keys.authentication),
        "token": fields.dump_token(keys.token.states),
        "prf": keys.prf.key.hex(),
    }


def load_secrets(data: Any, header: Header, limits: Limits) -> Oracle:
    """Rebuild an oracle from the JSON that `dump_secrets` wrote, which must fit `header`."""
    identifier, parameters, public = header
    master, shape = data.get("master") and bytes.fromhex(data["master"]), public.shape
    secret = _load_rounds(data, public) if public.windows else _load_gadgets(data, public, limits)
    fits = (len(secret.inputs), len(master or b"")) == (shape.input_bits, SEED_BYTES * shape.sealed)
    require(fits, "the classical bits do not fit the shape")
    keys = Keys(
        fields.load_key(data["key"], parameters, public),
        TokenKey(fields.load_token(data["token"], parameters.security, shape.token_bits)),
        Prf(bytes.fromhex(data["prf"]), parameters.label_bits // 8),
        master or None,
    )
    return Oracle(public, secret, keys, identifier)


def _dump_rounds(secret: RoundsSecret) -> dict[str, object]:
    """Return the JSON of the oracle's secret rules, for a program in the `packed` layout."""
    return {
        "rounds": [[round_.taps, fields.dump_vectors(round_.axes)] for round_ in secret.rounds],
        "readouts": fields.dump_vectors(secret.readouts),
        "inputs": secret.inputs,
    }


def _load_rounds(data: Any, public: PublicPart) -> RoundsSecret:
    """Read the oracle's rules that `_dump_rounds` wrote, and check that they fit `public`."""
    width, wires, rounds = public.shape.width or 0, public.shape.wires or 0, []
    for counts, axes in data["rounds"]:
        taps = [below(count - 1, width) + 1 for count in counts]
        require(sum(taps) <= width, "a round has more taps than places")
        rounds.append(Round(fields.load_vectors(axes, len(taps), 2 * wires), taps))
    require(len(rounds) == public.shape.rounds, "the rounds do not cover the queries")
    readouts = fields.load_vectors(data["readouts"], public.windows[-1].count, 2 * wires)
    return RoundsSecret(public, rounds, readouts, distinct(data["inputs"], wires))


def _dump_gadgets(secret: Secret) -> dict[str, object]:
    """Return the JSON of the oracle's secret rules, for a program in any layout but `packed`."""
    assert isinstance(secret, GadgetSecret), "only a real program's oracle is saved"
    return {
        "gadgets": [[gadget.name, *astuple(cast(Any, gadget))] for gadget in secret.gadgets],
        "updates": [
            [index, "flip", *astuple(update)]
            if isinstance(update, Flip)
            else [index, "push", update.sources, update.targets, fields.dump_gates(update.gates)]
            for index, updates in secret.updates.items()
            for update in updates
        ],
        "spares": secret.spares,
        "inputs": secret.inputs,
        "outputs": secret.outputs,
    }


def _load_gadgets(data: Any, public: PublicPart, limits: Limits) -> GadgetSecret:
    """Read the oracle's rules that `_dump_gadgets` wrote, and check that they fit `public`."""
    secret, done = GadgetSecret(public.qubits, public.wires), 0
    # A spare place is for an auxiliary wire, or is written by an update.
    written = sum(len(row[2]) for row in data["updates"] if row[1] == "push")
    secret.spares = below(data.get("spares", 0), written + limits.qubits + 1)
    places = secret.wires + secret.spares
    secret.inputs += distinct(data.get("inputs", ()), places)
    secret.outputs += distinct(data.get("outputs", ()), places)
    fits = len(secret.outputs) == public.shape.output_bits
    require(fits, "the classical bits do not fit the shape")
    kinds = {kind.name: kind for kind in layout_named(public.shape.layout).gadgets}
    for name, *numbers in data["gadgets"]:
        gadget = kinds[name](*(below(number, places + public.queries) for number in numbers))
        require(gadget.first == done and gadget.queries, "the gadgets do not follow one another")
        secret.gadgets.append(gadget)
        done += gadget.queries
    require(done == public.queries, "the gadgets do not cover the queries")
    for index, name, *rest in data["updates"]:
        below(index - START, len(secret.gadgets) - START)
        secret.updates.setdefault(index, []).append(_load_update(name, rest, places))
    _check_walk(secret, public)
    return secret


def _check_walk(secret: GadgetSecret, public: PublicPart) -> None:
    """Refuse loaded oracle rules if a query reads a block that its public step does not name.

    The rules are followed once. None of them branches, so that meets them all.
    """
    frames = secret.reader(0)
    for query, step in enumerate(public.steps):
        named = {block for block, _ in frames.reading(query)}
        require(named.issubset(step.reads), "a gadget reads a block that its query does not name")
    frames.correction()


def _load_update(name: Any, values: Any, wires: int) -> Update:
    """Read from JSON one change to the oracle's record of the Pauli on each wire.

    `name` is "flip" or "push", and `values` has the three fields of that `Flip` or `Push`. Every
    wire that it names must be below `wires`.
    """
    first, second, third = values
    if name == "flip":
        return Flip(below(first, wires), below(second, 2), below(third, 2))
    require(name == "push" and len(first) == len(second), "a frame update is malformed")
    gates = tuple(fields.load_gates(third, wires))
    return Push(distinct(first, wires), distinct(second, wires), gates)


def dump_dilation(dilation: Dilation | None) -> dict[str, object] | None:
    """Return JSON for how to read the clbits of a `dilate=True` program. None stays None."""
    if dilation is None:
        return None
    readout = dilation.readout
    return {
        "records": dilation.records,
        "homes": readout and list(readout.homes.items()),
        "registers": readout and [[_dump_bit(bit) for bit in bits] for bits in readout.registers],
    }


def load_dilation(data: Any, qubits: int) -> Dilation | None:
    """Read what `dump_dilation` wrote, for a program on `qubits` qubits. None stays None."""
    if data is None:
        return None
    records, readout = below(data["records"], qubits + 1), None
    if data["registers"] is not None:
        homes = {below(outcome, 2**62): below(home, qubits) for outcome, home in data["homes"]}
        registers = [[_load_bit(bit, homes) for bit in bits] for bits in data["registers"]]
        readout = Readout(registers, homes)
    return Dilation(qubits - records, records, readout)


def _dump_bit(bit: ClassicalBit) -> object:
    """Return JSON for a classical bit: 0 or 1, or [measurement's number, bit if 0, bit if 1]."""
    if isinstance(bit, Choice):
        return [bit.outcome, _dump_bit(bit.zero), _dump_bit(bit.one)]
    return int(bit)


def _load_bit(data: Any, homes: dict[int, int]) -> Any:
    """Read the JSON that `_dump_bit` wrote, as 0, 1 or a `Choice` that depends on measurements.

    Each measurement's number must be a key of `homes`, which maps it to the qubit that holds its
    outcome.
    """
    if not isinstance(data, list):
        return below(data, 2)
    outcome, zero, one = data
    require(outcome in homes, "a bit depends on an outcome that no qubit holds")
    return choice(outcome, _load_bit(zero, homes), _load_bit(one, homes))
