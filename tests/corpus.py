"""The public circuits in ../shared/circuits, which are not part of this project."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
CIRCUITS = ROOT.parent / "shared" / "circuits"

needs_corpus = pytest.mark.skipif(
    not CIRCUITS.is_dir(), reason="the public circuits in ../shared/circuits are absent"
)


def index():
    """The rows of index.tsv, or none where the folder is absent."""
    if not CIRCUITS.is_dir():
        return []
    with (CIRCUITS / "index.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def public_circuit(name):
    return next(CIRCUITS.rglob(f"{name}.qasm"))
