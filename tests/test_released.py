"""What a release offered stays on offer. The files in tests/released are never made again."""

import json
from pathlib import Path

import pytest
from released_interface import describe

from qobf.cli.app import app

RELEASES = sorted((Path(__file__).parent / "released").glob("*.json"))


def breaks(old, new, path=""):
    """Whatever was removed or changed, and any new parameter that an old call would lack."""
    if not isinstance(old, dict):
        # A parameter may gain a default, or a place.
        return [] if old in (None, new) else [f"{path} was {old} and is {new}"]
    found = [f"{path}/{name} is gone" for name in old.keys() - new.keys()]
    if path.endswith("/parameters"):
        added = new.keys() - old.keys()
        found += [f"{path}/{name} is now required" for name in added if not new[name]["default"]]
    for name in old.keys() & new.keys():
        found += breaks(old[name], new[name], f"{path}/{name}")
    return found


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_names_parameters_flags_and_json_keys_are_unchanged(release):
    assert breaks(json.loads(release.read_text()), describe(app)) == []
