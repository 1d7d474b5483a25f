"""Our parser gives the tree that the language's reference parser gives."""

from random import Random

import openqasm3
import pytest

from qobf.circuits.formats.text import prepare
from qobf.circuits.qasm3.grammar import Parser
from qobf.support.limits import DEFAULT_LIMITS

EVERY_CONSTRUCT = """
qubit a; qubit[2] b; qreg c[3]; creg d[2]; bit e = measure a; output bit[2] o; input angle[8] θ;
const complex[float[64]] z = 1_0.5e-1 + 2 im; const uint n = 0xF_f + 0b1_0 + 0o7 + 007 + .5 + 1.;
duration w = 2.5us; stretch y; bool yes = !true; duration v = durationof({ x a; });
array[int[8], 2, 1] m = {{1}, {2},}; let r = b[0:1]; m[0, 0][1:2] <<= sizeof(m, 1); d = "0_1";
gate g(s, t) u, v { ctrl(1) @ negctrl @ inv @ pow(-s) @ U(s, t, 0) u, v; gphase(t); barrier; }
def f(qubit[2] p, creg k, readonly array[bit, #dim=1] l, mutable array[int, 2] j) -> bit {
  if (k) return measure p[0]; else if (l[0]) { return; } else reset p; }
for uint[4] i in [0:2:4] { continue; } for bit i in d break; for int i in {1, 2} x $0;
while (d != "00") { d[0] = measure b[{0}]; measure b -> d; measure a; end; }
switch (int[2](d)) { case 0, 1 { h b[:]; } case 2 { } default { h b[1:]; h b[:-1:0]; } }
box[3ns] { delay[w] a, b; rx(1)[2dt] a; } { f(b, e, m, m); ctrl @ gphase(1) a; }
n = -a ** b ** -c * d - e - f;
pragma some words
"""
BINARY = "|| && | ^ & == != < > <= >= << >> + - * / % **"


def ours(text):
    return list(Parser(prepare("OPENQASM 3;" + text, "<text>", None, DEFAULT_LIMITS)).statements())


def expression(rng, depth):
    if depth == 0:
        return rng.choice(["a", "2", "1.5", "b[1]", "f(a)", "int(a)"])
    first, second = expression(rng, depth - 1), expression(rng, rng.randrange(depth))
    symbol = rng.choice(BINARY.split())
    forms = [f"{first} {symbol} {second}"] * 4 + [f"({first})", f"{rng.choice('-~!')} {first}"]
    return rng.choice(forms)


def test_every_construct_has_the_reference_tree_and_line():
    got, wanted = ours(EVERY_CONSTRUCT), openqasm3.parse(EVERY_CONSTRUCT).statements
    for node, reference in zip(got, wanted, strict=True):
        assert node == reference
        assert node.span.start_line == reference.span.start_line


@pytest.mark.parametrize("seed", range(2))
def test_operators_bind_as_in_the_reference(seed):
    rng = Random(seed)
    text = "".join(f"x = {expression(rng, 4)};" for _ in range(40))
    assert ours(text) == openqasm3.parse(text).statements
