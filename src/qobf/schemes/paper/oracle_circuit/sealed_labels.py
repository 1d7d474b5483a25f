"""Sealed labels as a circuit: the pad and the tag of `qobf.crypto.labels.SealedLabels`."""

from random import Random

from qobf.crypto.labels import NUMBER, PAD_DOMAIN, TAG_DOMAIN, bytes_for
from qobf.hardware.reversible import Call, Qubits, Workspace, flip, scatter, split, xor
from qobf.schemes.paper.oracle_circuit import keccak
from qobf.schemes.paper.oracle_circuit.keccak import RATE
from qobf.schemes.paper.oracle_circuit.sizes import Arguments, Sizes


class Sealer:
    """Builds the calls that encrypt and authenticate a sealed label, by XORing in its pad and tag.

    A sealed label is a body, which is hidden by a pad, and then a tag. The pad is a hash under
    `key` of the query's number, the message and a nonce, and the tag hashes the body too. The
    calls `prepare` must come first, to compute the nonce from the signature. A query opens one
    label and seals another, so each method takes a `role`, "open" or "seal", which names the work
    qubits that hold its hash until it is undone. With `toy`, the hash is a linear map drawn from
    the key, which a simulator can hold.
    """

    def __init__(
        self, key: bytes, work: Workspace, sizes: Sizes, arguments: Arguments, *, toy: bool
    ) -> None:
        self._key, self._work, self._sizes = key, work, sizes
        self._hash = self._look_up if toy else self._shake
        self._message, self._nonce = arguments.message, work.take(sizes.word_bits)
        words = split(arguments.signature, sizes.word_bits)
        self.prepare = [call for word in words for call in xor(word, self._nonce)]

    def pad(self, role: str, query: int, body: Qubits) -> list[Call]:
        return self._hash(f"{role} pad", PAD_DOMAIN, query, (), body[: self._sizes.memo_bits])

    def tag(self, role: str, query: int, body: Qubits, target: Qubits) -> list[Call]:
        return self._hash(f"{role} tag", TAG_DOMAIN, query, body, target)

    def _shake(
        self, name: str, domain: bytes, query: int, body: Qubits, target: Qubits
    ) -> list[Call]:
        """XOR in `SealedLabels`' hash. The work register `name` is dirty until that is undone."""
        constant, places = bytearray(domain + self._key), dict[int, int]()
        for part in (self._message, self._nonce, int(query).to_bytes(NUMBER, "little"), body):
            if not isinstance(part, bytes):
                places.update(enumerate(part, start=8 * len(constant)))
                part = bytes(bytes_for(len(part)))
            constant += part
        constant += keccak.SUFFIX + bytes(-(len(constant) + 1) % RATE)
        constant[-1] ^= keccak.CLOSING[0]
        blocks, outputs = len(constant) // RATE, split(target, 8 * RATE)
        permutations = blocks + len(outputs) - 1
        qubits = self._work.pool(name, keccak.STATE + permutations * keccak.GARBAGE)
        state, calls = qubits[: keccak.STATE], []
        for block, garbage in enumerate(split(qubits[keccak.STATE :], keccak.GARBAGE)):
            calls += flip(state, int.from_bytes(constant[block * RATE :][:RATE], "little"))
            bits = enumerate(range(8 * RATE * block, 8 * RATE * (block + 1)))
            calls += [Call("cx", (places[bit], state[i])) for i, bit in bits if bit in places]
            call, state = keccak.permute(state, garbage)
            calls.append(call)
            if block >= blocks - 1:
                output = outputs[block - blocks + 1]
                calls += xor(state[: len(output)], output)
        return calls

    def _look_up(
        self, name: str, domain: bytes, query: int, body: Qubits, target: Qubits
    ) -> list[Call]:
        """XOR in a toy hash: a random constant, and a random entry for each input bit that is 1."""
        rng, inputs = Random(domain + self._key + b"%d" % query), (self._message, self._nonce, body)
        calls = flip(target, rng.getrandbits(len(target)))
        for qubit in (qubit for part in inputs for qubit in part):
            # No entry is 0, so that changing any one bit of a body changes its tag.
            calls += scatter(qubit, target, rng.randrange(1, 1 << len(target)))
        return calls
