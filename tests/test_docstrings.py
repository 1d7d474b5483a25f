"""Every public name, and every public method and property of one, says what it does."""

import inspect
from functools import cached_property

import pytest

import qobf

MEMBERS = (property, cached_property, classmethod, staticmethod)


@pytest.mark.parametrize("module", [qobf, qobf.crypto, qobf.fe, qobf.lab], ids=lambda m: m.__name__)
def test_every_public_member_has_a_docstring(module):
    missing = []
    for name in module.__all__:
        value = getattr(module, name)
        # A dataclass with no docstring is given its signature as one.
        if not value.__doc__ or value.__doc__.startswith(f"{name}("):
            missing.append(name)
        missing += [
            f"{name}.{key}"
            for base in getattr(value, "__mro__", ())
            if base.__module__.startswith("qobf")
            for key, member in vars(base).items()
            if not key.startswith("_")
            and (inspect.isfunction(member) or isinstance(member, MEMBERS))
            and not getattr(value, key).__doc__
        ]
    assert missing == []
