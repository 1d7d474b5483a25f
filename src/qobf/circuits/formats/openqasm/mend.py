"""Mend the calls that other tools write although they are not OpenQASM."""

import re

_NOT_AN_ANGLE = re.compile(r"[0-9]j\b|\([IXYZ]+\)")
_DEFINITION = re.compile(r"\bgate\s+(\w++)\s*\(([^(){};]*+)\)[^(){};]*+\{([^{}]*+)\}")
_CALL = re.compile(r"\b(\w++)(\((?:[^()\n;]|\([^()\n;]*+\))*+\))")
_PHASE = re.compile(r"(\bif\s*\([^();]*+\)\s*)?\b(gphase\s*\((?:(?!gphase)[^;{}])*\))([^;{}()]*+);")
_WORD = re.compile(r"\w+")


def spread_phases(text: str) -> str:
    """Give each of PennyLane's `gphase(x) a, b;` in OpenQASM 2 one operand, or drop it."""
    if "gphase" not in text or re.search(r"\b(?:gate|opaque)\s+gphase\b", text):
        return text

    def replace(call: re.Match[str]) -> str:
        if not call[3].strip():
            return "\n" * call[0].count("\n")
        return (call[1] or "") + call[2] + call[3].replace(",", "; gphase(0) ") + ";"

    return _PHASE.sub(replace, text)


def mend(text: str) -> str:
    """Qiskit calls a state preparation, a diagonal or a Pauli gate with its numbers or label.

    The definition has them worked in and never uses those angles, so zeros do as well.
    """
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
