"""Turn the text of a flag into a Python value."""

import json
import re
from contextlib import suppress
from dataclasses import fields
from typing import Any

from qobf.support.errors import InputError
from qobf.support.limits import Limits


def limits(settings: list[str] | None) -> Limits:
    values, names = _assignments(settings, "--limit"), [field.name for field in fields(Limits)]
    for name in values.keys() - names:
        raise InputError(f"There is no limit {name!r}. Choose from {', '.join(names)}.")
    return Limits(**{name: whole(text, f"--limit {name}") for name, text in values.items()})


def params(settings: list[str] | None) -> dict[str, complex]:
    """Parse each `--param NAME=VALUE`, or `--param NAME[i]=VALUE` for an element of an array."""
    values = _assignments(settings, "--param")
    return {name: _number(text, f"--param {name}") for name, text in values.items()}


def aer_options(settings: list[str] | None) -> dict[str, Any]:
    """Parse the settings of `--aer-option`, taking each value as JSON or else as text."""
    options: dict[str, Any] = {}
    for name, text in _assignments(settings, "--aer-option").items():
        try:
            options[name] = json.loads({"True": "true", "False": "false"}.get(text, text))
        except ValueError:
            options[name] = text
    return options


def shape(text: str | None) -> int | tuple[int, ...] | None:
    """Parse --pad-to as one size, or several with commas between. None if it was not given."""
    if text is None:
        return None
    sizes = tuple(whole(part, "--pad-to") for part in text.split(","))
    return sizes if len(sizes) > 1 else sizes[0]


def numbers(texts: list[str] | None, option: str) -> list[int] | None:
    """Parse the values of the flag `option`, such as 3,4 or 0-7,9, as one list. None if absent."""
    if not texts:
        return None
    result: list[int] = []
    for item in ",".join(texts).split(","):
        first, dash, last = item.partition("-")
        low = whole(first or item, option)
        high = whole(last, option) if dash and first else low
        if not 0 <= high - low < 2**20:
            raise InputError(f"{option} has a range that is backwards or too long: {item!r}.")
        result += range(low, high + 1)
    return result


def _assignments(settings: list[str] | None, option: str) -> dict[str, str]:
    values = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals or name.strip() in values:
            raise InputError(f"{option} takes NAME=VALUE, once for each name, not {setting!r}.")
        values[name.strip()] = value.strip()
    return values


def _number(text: str, option: str) -> complex:
    """Parse a number such as 3, 0b101, 0.5 or 1+2im, or an OpenQASM 2 expression such as pi/2."""
    with suppress(ValueError):
        # As a float, a long integer would lose its low bits.
        return int(text, 0)
    if re.fullmatch(r"[-+*/^(). \dpie]{1,80}", text):
        from qiskit import qasm2

        with suppress(qasm2.QASM2ParseError):
            return float(qasm2.loads(f"qreg q[1]; U({text}, 0, 0) q;").data[0].params[0])
    try:
        return complex(text.replace(" ", "")[:-2] + "j") if text.endswith("im") else float(text)
    except ValueError:
        raise InputError(f"{option} needs a number, such as 0.5 or pi/2, not {text!r}.") from None


def whole(text: str, option: str) -> int:
    """Parse a whole number, which may be written as 2e6 or 2^20. Errors name the flag `option`."""
    if power := re.fullmatch(r"(\d{1,20})e(\d\d?)", text):
        return int(power[1] + "0" * int(power[2]))
    if power := re.fullmatch(r"(\d\d?)(?:\^|\*\*)(\d{1,3})", text):
        return int(int(power[1]) ** int(power[2]))
    try:
        return int(text)
    except ValueError:
        raise InputError(f"{option} needs a whole number, not {text!r}.") from None
