"""Seeded, well-typed programs, against values that the generator knows and against the QDK.

The generator computes with NumPy's fixed-width numbers and with strings of bits, so it shares no
arithmetic with the reader.
"""

import operator
from math import tau
from random import Random

import numpy as np
import pytest
from qdk import openqasm

from qobf.circuits import read_circuit

NUMBERS = {
    "int[8]": np.int8,
    "uint[8]": np.uint8,
    "int[64]": np.int64,
    "uint[64]": np.uint64,
    "float[32]": np.float32,
    "float[64]": np.float64,
}
INTEGERS, FLOATS = list(NUMBERS)[:4], list(NUMBERS)[4:]
TYPES = [*NUMBERS, "bool", "bit[1]", "bit[8]", "angle[8]"]
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
COMPARISONS = {"<": operator.lt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne}
# Each place that takes an expression. In {} goes an integer, whose value is always 1.
PLACES = [
    "delay[{} * 1ns] q;",
    "box[{} * 1ns] {{ }}",
    "id[{} * 1ns] q;",
    "gphase(0)[{} * 1ns];",
    "gphase({});",
    "gphase(0) r[{}];",
    "{{ duration d = {} * 2ns; }}",
    "pause += {} * 1ns;",
    "wait({} * 1ns);",
    "pow({}) @ id q;",
    "ctrl({}) @ id q, r[0];",
    "id r[{}];",
    "nop r[0:{}];",
    "barrier r[{{0, {}}}];",
    "{{ let alias = r[{}:1]; }}",
    "table[{}] = 0;",
    "{{ array[int, 1] row = {{{}}}; }}",
    "if (false) {{ }} else if ({} == 1) {{ }}",
    "while ({} == 0) {{ }}",
    "for int i in [0:{}:1] {{ }}",
    "for int i in {{{}}} {{ }}",
    "switch ({}) {{ case 1 {{ }} }}",
    "-{};",
]


def width_of(kind):
    return int(kind.partition("[")[2][:-1])


def digits(number, width):
    return format(int(number) % 2**width, f"0{width}b")


def c_type(*kinds):
    """The type that C's usual arithmetic conversions give, where `int` has 64 bits."""
    return NUMBERS[next((k for k in (*FLOATS[::-1], "uint[64]") if k in kinds), "int[64]")]


def as_type(dtype, value):
    return np.asarray(value).astype(dtype)[()]


class Generator:
    """Writes a program, and keeps the angle of each `p` gate that it must apply, in order."""

    def __init__(self, seed):
        self.rng, self.angles, self.variables = Random(seed), [], {}
        self.lines = ["OPENQASM 3.0; qubit q; qubit[2] r; duration pause = 0ns;"]
        self.lines += ["array[int, 2] table; def wait(duration d) { }"]
        for number, kind in enumerate(TYPES):
            text, self.variables[kind] = self.literal(kind)
            self.lines += [
                f"{kind} v{number} = {text};",
                f"def f{number}(qubit a, {kind} x) -> {kind} {{ p({number}.5) a; return x; }}",
            ]

    def literal(self, kind):
        rng = self.rng
        if kind == "bool":
            return rng.choice([("true", True), ("false", False)])
        if kind.startswith("bit"):
            bits = digits(rng.getrandbits(8), width_of(kind))
            return f'"{bits}"', bits
        if kind == "angle[8]":
            steps = rng.randrange(256)
            return f"angle[8]({steps} * tau / 256)", np.uint8(steps)
        number = rng.uniform(-9, 9) if kind in FLOATS else rng.randint(-128 * (kind[0] == "i"), 127)
        return f"{kind}({number})", NUMBERS[kind](number)

    def expression(self, kind, depth):
        """The text of an expression of exactly this type, and its value."""
        index, roll = TYPES.index(kind), self.rng.random()
        if depth == 0:
            return self.literal(kind) if roll < 0.4 else (f"v{index}", self.variables[kind])
        if roll < 0.15:
            text, value = self.expression(kind, depth - 1)
            self.angles.append(index + 0.5)
            return f"f{index}(q, {text})", value
        make = self.number if kind in NUMBERS else getattr(self, kind.partition("[")[0])
        return make(kind, lambda other: self.expression(other, depth - 1))

    def number(self, kind, inner):
        rng, dtype, roll = self.rng, NUMBERS[kind], self.rng.randrange(5)
        if roll == 0 and kind in INTEGERS[:2]:
            text, bits = inner("bit[8]")
            return f"{kind}({text})", as_type(dtype, int(bits, 2))
        if roll == 1:
            text, value = inner(kind)
            return (f"{kind}(-{text})" if kind in INTEGERS[:2] else f"(-{text})"), -value
        if roll == 2 and kind in INTEGERS:
            (text, value), by = inner(kind), rng.randrange(8)
            forms = [(f"(~{text})", ~value), (f"({text} >> {by})", value >> by)]
            return rng.choice([*forms, (f"({text} << {by})", value << by)])
        kinds = [rng.choice(INTEGERS if kind in INTEGERS else ["int[8]", *FLOATS]) for _ in "ab"]
        table = ARITHMETIC | (BITWISE if kind in INTEGERS else {})
        (first, a), (second, b), symbol = *map(inner, kinds), rng.choice(list(table))
        common = c_type(*kinds)
        text, value = (
            f"{first} {symbol} {second}",
            table[symbol](as_type(common, a), as_type(common, b)),
        )
        if kinds == ["uint[8]"] * 2:
            # C would promote these. The reader wraps them, as Qiskit does, and says so.
            value = as_type(np.uint8, value)
        if kind in INTEGERS or kind not in kinds or common is not dtype:
            text = f"{kind}({text})"
        return f"({text})", as_type(dtype, value)

    def bool(self, _, inner):
        if self.rng.random() < 0.3:
            (first, a), symbol = inner("bool"), self.rng.choice(["&&", "||"])
            before = len(self.angles)
            second, b = inner("bool")
            if a == (symbol == "||"):
                del self.angles[before:]
                b = a
            return f"(!({first} {symbol} {second}))", not b
        kinds, symbol = self.rng.choices(list(NUMBERS), k=2), self.rng.choice(list(COMPARISONS))
        (first, a), (second, b), common = *map(inner, kinds), c_type(*kinds)
        holds = COMPARISONS[symbol](as_type(common, a), as_type(common, b))
        return f"({first} {symbol} {second})", bool(holds)

    def bit(self, kind, inner):
        rng, width, roll = self.rng, width_of(kind), self.rng.randrange(5)
        if roll == 0:
            source, step = rng.choice(["int[64]", "uint[64]"]), rng.randint(1, 7)
            (text, value), start = inner(source), rng.randrange(8)
            end = start + step * (width - 1) + rng.randrange(step)
            return f"({text})[{start}:{step}:{end}]", digits(value, 64)[::-1][
                start : end + 1 : step
            ][::-1]
        if roll == 1 and width == 8:
            text, value = inner(rng.choice(["int[8]", "uint[8]", "angle[8]"]))
            return f"bit[8]({text})", digits(value, 8)
        (text, bits), by = inner(kind), rng.randrange(width + 1)
        if roll == 2:
            (other, more), symbol = inner(kind), rng.choice(list(BITWISE))
            return f"({text} {symbol} {other})", digits(
                BITWISE[symbol](int(bits, 2), int(more, 2)), width
            )
        forms = {
            f"({text} << {by})": bits[by:] + "0" * by,
            f"rotl({text}, {by})": bits[by:] + bits[:by],
        }
        return rng.choice([*forms.items(), (f"(~{text})", bits.translate({48: "1", 49: "0"}))])

    def angle(self, kind, inner):
        roll, count = self.rng.randrange(4), self.rng.randint(1, 9)
        if roll == 0:
            text, bits = inner("bit[8]")
            return f"angle[8]({text})", np.uint8(int(bits, 2))
        text, steps = inner(kind)
        if roll == 1:
            other, more = inner(kind)
            return f"({text} - {other})", steps - more
        forms = {f"({count} * {text})": steps * count, f"({text} / {count})": steps // count}
        return self.rng.choice([*forms.items(), (f"(-{text})", -steps)])

    def show(self, kind, text, value):
        """Apply a `p` gate whose angle gives the value away."""
        if kind in INTEGERS:
            text, value = f"uint[64]({text}) % 1000003", int(value) % 2**64 % 1000003
        elif kind.startswith("bit"):
            value = int(value, 2)
        self.lines.append(f"p({text}) q;")
        self.angles.append(float(value) * (tau / 256 if kind == "angle[8]" else 1))

    def statement(self):
        kind, roll = self.rng.choice(TYPES), self.rng.randrange(4)
        name = f"v{TYPES.index(kind)}"
        if roll == 0:
            self.lines.append(self.rng.choice(PLACES).format("f0(q, 1)"))
            self.angles.append(0.5)
        elif roll == 1:
            test, holds = self.expression("bool", 2)
            start, step = self.rng.randint(-3, 3), self.rng.randint(1, 3)
            self.lines.append(
                f"if ({test}) for int[8] i in [{start}:{step}:4] {{ v0 += i; p(i) q; }}"
            )
            for i in range(start, 5, step) if holds else ():
                self.variables["int[8]"] += np.int8(i)
                self.angles.append(i)
        elif roll == 2 and kind not in FLOATS:
            text, self.variables[kind] = self.expression(kind, 3)
            self.lines.append(f"{name} = {text};")
            self.show(kind, name, self.variables[kind])
        else:
            self.show(kind, *self.expression(kind, 3))


def angles_of(text):
    return [gate.params[0] for gate in read_circuit(text).reference.data if gate.name == "p"]


@pytest.mark.parametrize("seed", range(40))
def test_a_generated_program_has_the_generators_values(seed):
    program = Generator(seed)
    with np.errstate(over="ignore"):
        for _ in range(40):
            program.statement()
    assert angles_of("\n".join(program.lines)) == pytest.approx(program.angles, rel=1e-14, abs=0)


@pytest.mark.parametrize("place", PLACES)
def test_a_call_applies_its_gates_once_wherever_it_stands(place):
    assert angles_of("\n".join([*Generator(0).lines, place.format("f0(q, 1)")])) == [0.5]


def small_integer(rng, depth):
    """No overflow and no slice: the QDK ignores widths, and counts bits from the left."""
    if depth == 0:
        return rng.choice(["n", "i", f"m[{rng.randint(-3, 2)}]", str(rng.randint(0, 9))])
    a, b, low = small_integer(rng, depth - 1), small_integer(rng, depth - 1), rng.randrange(5)
    return rng.choice(
        [
            f"({a} {rng.choice('+-*')} {b})",
            f"f({a}, {b})",
            f"int({a} {rng.choice(list(COMPARISONS))} {b})",
            # Without the sum, the QDK drops a cast to int whose result becomes a float again.
            f"(int({a} * 0.7) + 1)",
            f"int(uint[8](b ^ (b >> {low})))",
            f"int(uint[8](b & (b >> {low})))",
        ]
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_generated_program_has_the_qdks_value(seed):
    rng = Random(seed)
    rounds = "".join(
        f"for int i in [{rng.randint(-2, 2)}:{rng.randint(1, 2)}:4] {{"
        f"if ({small_integer(rng, 1)} > {small_integer(rng, 1)}) {{ b ^= b >> 1; continue; }}"
        f"n += {small_integer(rng, 2)}; n = n * n % 101; total += n; }}"
        for _ in range(4)
    )
    text = f"""OPENQASM 3.0; output int total; total = 0; int n = 3; array[int, 3] m = {{4, -5, 6}};
        bit[8] b = "{digits(rng.getrandbits(8), 8)}";
        def f(int x, int y) -> int {{ int z = x; while (z > y) {{ z -= 7; }} return z - y; }}
        {rounds}"""
    assert angles_of(f"{text} qubit q; p(total) q;") == openqasm.run(text, shots=1)
