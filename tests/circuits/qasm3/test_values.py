"""Types, casts and widths. Most expected values are the specification's own examples."""

from math import pi

import numpy as np
import pytest

from qobf.circuits import read_circuit
from qobf.support.errors import InputError

ANGLES = (
    "angle[4] a = 7 * (pi / 8); angle[4] b = pi / 8; angle[4] c = 5 * (pi / 4); uint[4] two = 2;"
)
BITS = 'bit[8] a = "10001111"; bit[8] b = "01110000";'
TABLE = "array[int[8], 2, 3] m = {{1, 2, 3}, {4, 5, 6}};"


def value_of(setup, expression):
    (gate,) = read_circuit(f"qubit q; {setup} p({expression}) q;").reference.data
    return gate.params[0]


@pytest.mark.parametrize(
    ("setup", "expression", "value"),
    [
        (ANGLES, "a + b", pi),
        (ANGLES, "b - a", 5 * pi / 4),
        (ANGLES, "a / two", 3 * pi / 8),
        (ANGLES, "two * c", pi / 2),
        (ANGLES, "c / b", 10),
        (ANGLES, "-b", 15 * pi / 8),
        (ANGLES, "2 * c < c", 1),
        (ANGLES, "a + b == pi", 1),
        (ANGLES, "a * 0.5", 7 * pi / 16),
        (ANGLES + "a[3] = 1;", "a", 15 * pi / 8),
        ("angle[4] a = 9 * (pi / 8);", "a << 2", pi / 2),
        ("angle[4] a = 9 * (pi / 8);", "a >> 2", pi / 4),
        ("angle a = -pi / 2; a /= 2;", "a", 3 * pi / 4),
        ("", 'angle[4]("1100")', 3 * pi / 2),
        ("", "uint(bit[4](angle[4](pi / 2)))", 4),
        ("", "angle[2](pi / 4) + angle[2](3 * pi / 4)", pi),
        (BITS, 'a << 1 == "00011110"', 1),
        (BITS, "uint[8](rotl(a, 2))", 0b00111110),
        (BITS, "int[8](a | b)", -1),
        (BITS, "uint[8](~a ^ b)", 0),
        (BITS, "a[0] + a[1] + (a[2] << 2)", 6),
        (BITS + 'let r = a[0:1] ++ b[{7}]; r = "100";', "b - a", 0b11110000 - 0b10001100),
        ("uint[6] b = 37;", "popcount(b) * 100 + rotl(b, 3)", 344),
        ("uint[6] b = 37;", "rotr(b, 1)", 0b110010),
        ('int[32] n = 15; n[4:7] = "1010";', "n", 0xAF),
        ("int[32] n = 15;", "uint[16](n[0:2:31])", 3),
        ("uint[2] n = 3; n += 2;", "n", 1),
        ("int[4] n = -3;", "uint[4](n)", 13),
        ("int[4] n = 7;", "n * n", 49),
        ("uint[128] n = 2 ** 100 + 1;", "n % 4", 1),
        ("", "int(-2.7)", -2),
        ("", "float[32](0.1)", float(np.float32(0.1))),
        ("complex z = (1 + 2im) * (3 - 1im);", "real(z) - 2 * imag(z)", -5),
        (TABLE, "m[1, -1] + m[0][1] + sizeof(m, 1)", 11),
        (TABLE + "m[0] = m[1]; m[1, 0:1] = m[0, 1:2]; m[1, 2] = 0;", "m[0, 2] * m[1, 0]", 30),
        (TABLE + "array[int[8], 6] r = m[1] ++ m[0];", "r[3]", 1),
        (BITS, "uint[8](~(1 | b))", 0b10001110),
        (BITS, "uint[8](rotl(a & 129, 1))", 3),
        ("bool t = true; bit b = 1;", "~(t & b)", 0),
        ("int i = 5; int j = 3;", "(i ^ j) * 10 + (i ^ 1)", 64),
        ("uint[2] n = 3; uint[2] b = 2;", "b ** n", 8),
        (
            "array[int, 1] n = {0}; def f(mutable array[int, 1] m) -> bool "
            "{ m[0] += 1; return m[0] < 3; } while (f(n)) { }",
            "n[0]",
            3,
        ),
        ("uint[64] n = 5; int[64] m = -1;", "(n - 6 > 0) + 2 * (m > n) + 4 * (m / n > 1)", 7),
        ("uint[8] n = 3; int[8] m = -1;", "m * n", -3),
        ('bit[1] b = "1";', "b << 1", 0),
        ("int[4] n = 3;", "bit[4](-n) + bit[4](n - 5)", 13 + 14),
        ("int[8] n = 1;", "popcount(-n)", 8),
        ("int n = -2; angle a = pi;", "n[0] + 2 * n[-1] + 4 * a[-1]", 6),
        ("float[32] f = 16777216;", "f + 1 - f", 0),
        ("complex[float[32]] z = 0.1im;", "imag(z * z * z)", float((np.complex64(0.1j) ** 3).imag)),
        ('bit[5] b = "10110";', "b[0:2:5] + 8 * b[4:-3:-6]", 0b110 + 8 * 0b11),
        ("array[int, 0, 3] m;", "sizeof(m) + sizeof(m, 1)", 3),
        ("int n = 1; { int n = 2; n += 1; } n **= 3;", "n", 1),
    ],
)
def test_an_expression_has_the_specifications_value(setup, expression, value):
    assert value_of(setup, expression) == pytest.approx(value, abs=1e-14)


@pytest.mark.parametrize(
    ("text", "noted"),
    [
        ("p((a + a) / 2) q[0];", True),
        ("p(a + a) q[0];", False),
        ("rz(a + a) q[0];", False),
        ("crz(a + a) q[0], q[1];", True),
        ("ctrl @ rx(-a) q[0], q[1];", True),
        ("ctrl @ p(-a) q[0], q[1];", False),
        ("crz(a / 2) q[0], q[1];", False),
        ("p((a + a) * 0.5) q[0];", True),
        ("if (a + a > a) x q;", True),
    ],
)
def test_wrapping_is_noted_where_it_changes_the_unitary(text, noted):
    notes = read_circuit(f"qubit[2] q; angle a = 3 * pi / 2; {text}").notes
    assert any("wrapped" in note for note in notes) == noted


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ('bit[2] s = "11"; if (int[2](s) == 3) x q;', "changed a sign"),
        ('bit[2] s = "11"; if (s + 1 == 0) x q;', "Qiskit would wrap"),
        ("uint n = 5; if (-n > 0) x q;", "where C or Qiskit"),
        ("uint[32] n = 5; if (-1 < n) x q;", "where C or Qiskit"),
        ("bit b = 1; if (b << 1) x q;", "single bit"),
        ("uint n = 5; if (~n > 0) x q;", "no width"),
        ("angle a = pi; angle b = 0.75 * pi; p(b / a) q;", "Divided integers"),
        ("angle[4] a = pi; p(a + 0.1) q;", "was rounded"),
        ('angle[4] a = pi; bit[2] s = "01"; p(a + pi / 8) q; p(int[2](s) + (s + 1)) q;', None),
    ],
)
def test_a_reading_that_may_not_be_the_authors_is_noted(text, note):
    notes = read_circuit(f"qubit q; {text}").notes
    assert [note in one for one in notes] == [True] * bool(note)


def test_a_gates_own_angle_is_a_real_number():
    (gate,) = read_circuit("qubit q; gate g(a) b { p((a + a) / 2) b; } g(5) q;").reference.data
    assert gate.params == [5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("int n; p(n) q;", "not been given a value"),
        ("const int n = 1; n = 2;", "constant"),
        ('bit[2] b = "011";', r"does not fit bit\[2\]"),
        ('angle[3] a = angle[3]("1100");', r"only to angle\[4\]"),
        ("angle a = 1; int n = int(a);", "cannot be cast"),
        ("array[int, 2] m = {1};", "array of 2"),
        ("array[int, 2] m = {1, 2}; p(m[2]) q;", "index 2"),
        ("array[int, 2] m = {1, 2}; p(m) q;", "not an array"),
        ('bit[2] b = "01"; let c = b[1:0];', "slice is empty"),
        ("duration d = 1ns; p(d / d) q;", "duration"),
        ("uint[99999] n;", "width"),
        ("float a = 1; gate g b { p(a) b; } a = 2; g q;", "a changes"),
        ("bit c = measure q; gate g b { if (c) x b; } g q;", "c changes"),
        ("delay[nosuch(q)] q;", "nosuch is not defined"),
        ("gphase(1) nosuch;", "nosuch is not defined"),
        ("x[1ns, nosuch] q;", "syntax"),
        ("bit[5] b; let c = b[1:2:5];", "index 5"),
        (
            "int n = 0; def f() -> int { n = 1; return 1; } gate g b { p(f()) b; } g q;",
            "gate cannot",
        ),
        ("def f() -> int { x q; return 1; } gate g b { p(f()) b; } g q;", "q is not defined"),
        ("int i = 3; p(pi / 2^i) q;", "A power is written"),
    ],
)
def test_a_value_that_makes_no_sense_is_refused_with_its_line(text, cause):
    with pytest.raises(InputError, match=f"^<text>:2: .*{cause}"):
        read_circuit(f"qubit q;\n{text}")


@pytest.mark.parametrize(
    ("declaration", "given", "expression", "value"),
    [
        ("angle[3] a", {"a": 2.3}, "a + a[1]* pi * 1.0", 7 * pi / 4),
        ("float[32] a", {"a": 0.1}, "a", float(np.float32(0.1))),
        ("complex a", {"a": 1 + 2j}, "imag(a)", 2),
        ("uint[64] a", {"a": 2**63 + 1}, "a % 2", 1),
        ("array[int, 2, 2] a", {"a": np.array([[1, 2], [3, 4]])}, "a[1, 0]", 3),
        ("array[float, 1, 2] a", {"a[0, 1]": 0.5, "a[0][0]": 2}, "a[0, 1] / a[0, 0]", 0.25),
        ("array[float, 0] a", {}, "sizeof(a) + 1", 1),
    ],
)
def test_an_input_takes_its_declared_type(declaration, given, expression, value):
    circuit = read_circuit(f"input {declaration}; qubit q; p({expression}) q;", params=given)
    assert circuit.reference.data[0].params[0] == pytest.approx(value, abs=1e-14)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"a": [1]}, r"a\[1\] has no value"),
        ({"a": [1, 2, 3]}, r"no parameter a\[2\]"),
        ({"a": 1}, r"It has a\[0\], a\[1\]"),
        ({"a": [1, 2], "a[0]": 1}, "two values"),
        ({"a": [1, 2j]}, "real number"),
    ],
)
def test_an_array_input_needs_each_element_once(given, cause):
    with pytest.raises(InputError, match=cause):
        read_circuit("input array[float, 2] a; qubit q;", params=given)
