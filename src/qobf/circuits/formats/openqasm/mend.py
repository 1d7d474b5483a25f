"""Mend the calls that Qiskit writes although they are not OpenQASM.

A state preparation, a diagonal or a Pauli gate is called with its complex numbers or its label as
angles. Its definition has them worked in and never uses those angles, so zeros do as well.
"""

import re

_NOT_AN_ANGLE = re.compile(r"[0-9]j\b|\([IXYZ]+\)")
_DEFINITION = re.compile(r"\bgate\s+(\w++)\s*\(([^(){};]*+)\)[^(){};]*+\{([^{}]*+)\}")
_CALL = re.compile(r"\b(\w++)(\((?:[^()\n;]|\([^()\n;]*+\))*+\))")
_WORD = re.compile(r"\w+")


def mend(text: str) -> str:
    if not _NOT_AN_ANGLE.search(text):
        return text
    ignoring = {
        match[1]
        for match in _DEFINITION.finditer(text)
        if set(_WORD.findall(match[2])).isdisjoint(_WORD.findall(match[3]))
    }

    def replace(call: re.Match[str]) -> str:
        declares = text[max(0, call.start() - 5) : call.start()].strip() == "gate"
        if declares or call[1] not in ignoring or not _NOT_AN_ANGLE.search(call[2]):
            return call[0]
        return f"{call[1]}({'0,' * call[2].count(',')}0)"

    return _CALL.sub(replace, text)
