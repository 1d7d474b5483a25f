"""Save and load programs and oracles. docs/format.md describes the files."""

from qobf.storage.pairs import load, load_public, oracle_path, save

__all__ = ["load", "load_public", "oracle_path", "save"]
