"""The three sections of a saved pair, as JSON: the public part, the state, and the secrets.

Each `load_` function reads what its `dump_` wrote, and checks that its sizes agree.
"""

from array import array
from dataclasses import asdict, astuple
from typing import Any, cast

from qobf.angles.exact import MOST_STAGES
from qobf.crypto import Prf, TokenKey
from qobf.crypto.encryption import SEED_BYTES
from qobf.schemes.interface import Header
from qobf.schemes.names import LAYOUTS, REGIMES
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.keys import Keys, Parameters
from qobf.schemes.paper.oracle import Oracle, body_of
from qobf.schemes.paper.parameters import check_size, most_label_bits
from qobf.schemes.paper.plm.plan import layout_named
from qobf.schemes.paper.plm.public import PublicPart, Shape, Step, Steps, block_widths, in_rounds
from qobf.schemes.paper.plm.resources import Kind, Resources
from qobf.schemes.paper.plm.rounds import Round, RoundsSecret
from qobf.schemes.paper.plm.secret import START, Flip, GadgetSecret, Push, Secret, Update
from qobf.schemes.paper.saved_keys import dump_token, load_key, load_token
from qobf.storage import fields
from qobf.storage.fields import below, distinct, real, require
from qobf.support.limits import Limits

_LARGE = 2**62


def dump_public(header: Header, version: int) -> dict[str, object]:
    parameters, shape = asdict(header.parameters), asdict(header.public.shape)
    if version == 2:
        del parameters["block_width"], shape["rounds"], shape["width"], shape["wires"]
    return {
        "identifier": header.identifier,
        "parameters": parameters,
        "shape": shape,
        "blocks": header.public.blocks,
        "steps": list(header.public.steps),
    }


def load_public(data: Any, limits: Limits) -> tuple[Parameters, PublicPart]:
    shape, parameters = Shape(**data["shape"]), Parameters(**data["parameters"])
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
        public = _checked_in_rounds(public, parameters)
    else:
        unused = shape.rounds, shape.width, shape.wires, parameters.block_width
        require(unused == (None, None, None, 1), "this layout has no rounds")
    needs_input = bits or shape.sealed
    require(type(shape.sealed) is bool and (shape.input_bits or not needs_input), "x is empty")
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
    return parameters, public


def _load_step(data: Any, blocks: int, parameters: Parameters) -> Step:
    cnots, hadamards, reads = data
    pairs = tuple([(c, t) for c, t in (distinct(cnot, blocks) for cnot in cnots)])
    require(not (pairs and parameters.code_per_block), "a CNOT joins two codes")
    return Step(pairs, distinct(hadamards, blocks), distinct(reads, blocks))


def _checked_in_rounds(saved: PublicPart, parameters: Parameters) -> PublicPart:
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
    resources = state.resources
    return {
        "kinds": list(resources.kinds),
        "angles": resources.angles.tolist(),
        "partners": resources.partners.tolist(),
        "gates": fields.dump_gates(resources.gates),
        "aux": fields.dump_aux(resources.aux),
        "key": fields.dump_key(state.key),
        "token": dump_token(state.token),
        "epsilon": state.epsilon,
        "error_bound": state.error_bound,
    }


def load_state(data: Any, header: Header, limits: Limits) -> ProgramState:
    parameters, public = header.parameters, header.public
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
    aux = fields.load_aux(data["aux"], aux_qubits)
    gates = fields.load_gates(data["gates"], wires, clifford=False)
    return ProgramState(
        public,
        Resources(kinds, angles, partners, gates, aux),
        load_key(data["key"], parameters, public),
        load_token(data["token"], parameters.security, public.shape.token_bits),
        None if data["epsilon"] is None else real(data["epsilon"]),
        real(data["error_bound"]),
    )


def dump_secrets(oracle: Oracle) -> dict[str, object]:
    secret, keys = body_of(oracle).secret, body_of(oracle).keys
    rules = _dump_rounds(secret) if isinstance(secret, RoundsSecret) else _dump_gadgets(secret)
    return rules | {
        "master": keys.master and keys.master.hex(),
        "key": fields.dump_key(keys.authentication),
        "token": dump_token(keys.token.states),
        "prf": keys.prf.key.hex(),
    }


def load_secrets(data: Any, header: Header, limits: Limits) -> Oracle:
    parameters, public = header.parameters, header.public
    shape = public.shape
    master = data.get("master") and bytes.fromhex(data["master"])
    secret = _load_rounds(data, public) if public.windows else _load_gadgets(data, public, limits)
    fits = (len(secret.inputs), len(master or b"")) == (shape.input_bits, SEED_BYTES * shape.sealed)
    require(fits, "the classical bits do not fit the shape")
    keys = Keys(
        load_key(data["key"], parameters, public),
        TokenKey(load_token(data["token"], parameters.security, shape.token_bits)),
        Prf(bytes.fromhex(data["prf"]), parameters.label_bits // 8),
        master or None,
    )
    return Oracle(public, secret, keys, header.identifier)


def _dump_rounds(secret: RoundsSecret) -> dict[str, object]:
    return {
        "rounds": [[round_.taps, fields.dump_vectors(round_.axes)] for round_ in secret.rounds],
        "readouts": fields.dump_vectors(secret.readouts),
        "inputs": secret.inputs,
    }


def _load_rounds(data: Any, public: PublicPart) -> RoundsSecret:
    _, width, wires = public.shape.dimensions
    rounds = []
    for counts, axes in data["rounds"]:
        taps = [below(count - 1, width) + 1 for count in counts]
        require(sum(taps) <= width, "a round has more taps than places")
        rounds.append(Round(fields.load_vectors(axes, len(taps), 2 * wires), taps))
    require(len(rounds) == public.shape.rounds, "the rounds do not cover the queries")
    readouts = fields.load_vectors(data["readouts"], public.shape.answer_bits, 2 * wires)
    return RoundsSecret(public, rounds, readouts, distinct(data["inputs"], wires))


def _dump_gadgets(secret: Secret) -> dict[str, object]:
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
    """Follow the loaded rules once. None of them branches, so that meets them all."""
    frames = secret.reader(0)
    for query, step in enumerate(public.steps):
        named = {block for block, _ in frames.reading(query)}
        require(named.issubset(step.reads), "a gadget reads a block that its query does not name")
    frames.correction()


def _load_update(name: Any, values: Any, wires: int) -> Update:
    first, second, third = values
    if name == "flip":
        return Flip(below(first, wires), below(second, 2), below(third, 2))
    require(name == "push" and len(first) == len(second), "a frame update is malformed")
    gates = tuple(fields.load_gates(third, wires))
    return Push(distinct(first, wires), distinct(second, wires), gates)
