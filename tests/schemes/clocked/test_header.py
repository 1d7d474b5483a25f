"""Saved clocked programs. The files in `saved` are never made again."""

import json
from pathlib import Path
from random import Random

import pytest
from helpers import assert_same_state, circuit_of, evolved

import qobf
from qobf.storage.container import Container, pack

SAVED = Path(__file__).parent / "saved"
GATES = [("h", 0), ("t", 0), ("cz", 0, 1), ("swap", 0, 1), ("ccx", 2, 0, 1), ("x", 0)]
# The auxiliary qubit 2 is in |1⟩.
ALONE = circuit_of(2, *GATES[:4], ("cx", 0, 1), ("x", 0))


def test_the_files_of_format_version_four_still_open():
    assert (SAVED / "v4-line.qobf").read_bytes()[8] == 4
    line, ring = (qobf.load(SAVED / f"v4-{name}.qobf") for name in ("line", "ring"))
    assert_same_state(qobf.evaluate(*line, "r+").state, evolved("r+", ALONE))
    assert_same_state(qobf.evaluate(*ring, "r").state, evolved("r0", ALONE))


def test_a_program_can_be_saved_between_uses_but_not_once_it_is_spent(tmp_path):
    program, oracle = qobf.obfuscate(ALONE, 8, scheme="clocked", seed=1)
    qobf.Reusable(program, oracle).apply("+0")
    qobf.save(program, oracle, tmp_path / "p.qobf")
    program.device.pauli(0, z=1)
    with pytest.raises(qobf.StorageError, match="acted on"):
        qobf.save(program, oracle, tmp_path / "q.qobf")
    assert_same_state(
        qobf.evaluate(*qobf.load(tmp_path / "p.qobf"), "r+").state, evolved("r+", ALONE)
    )


def places(value, path=()):
    yield path
    children = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    for key, child in children:
        yield from places(child, (*path, key))


@pytest.mark.parametrize("name", ["line", "ring"])
def test_a_file_with_one_wrong_field_runs_or_gets_one_of_our_errors(tmp_path, name):
    ours, theirs = (
        Container(SAVED / f"v4-{name}.{kind}", qobf.Limits()) for kind in ("qobf", "oracle")
    )
    whole = {
        "public": ours.parse("public"),
        "state": ours.parse("state"),
        "secrets": theirs.parse("secrets"),
    }
    rng, refused = Random(1), 0
    for path in rng.sample([path for path in places(whole) if len(path) > 1], 100):
        changed = parent = json.loads(json.dumps(whole))
        for key in path[:-1]:
            parent = parent[key]
        parent[path[-1]] = rng.choice([None, -1, 0, 1, 2, 10**9, 0.5, "x", [], [0], {}, True])
        for kind, section in (("qobf", "state"), ("oracle", "secrets")):
            sections = {"public": changed["public"], section: changed[section]}
            (tmp_path / f"p.{kind}").write_bytes(b"".join(pack(sections, 4)))
        try:
            qobf.evaluate(*qobf.load(tmp_path / "p.qobf", seed=1)).counts(1)
        except qobf.QobfError:
            refused += 1
    assert refused > 80
