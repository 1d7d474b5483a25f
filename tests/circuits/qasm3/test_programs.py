"""Subroutines, loops and branches, against circuits built by hand, by Python and by Qiskit."""

from random import Random

import pytest
import qiskit_qasm3_import
from qiskit import QuantumCircuit
from qiskit.circuit.library import HGate, RXGate, XGate
from qiskit.quantum_info import Operator

from qobf.circuits import read_circuit
from qobf.support.errors import InputError, LimitError, NotUnitaryError
from qobf.support.limits import Limits


@pytest.mark.parametrize(
    ("text", "tenths"),
    [
        ("def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); } n = f(4);", 24),
        ("def f(int k) { k = 9; } n = 2; f(n);", 2),
        ("def f(mutable array[int, #dim=1] m) { m[0] = 7; } f(row[1:2]); n = row[1];", 7),
        ("def f(qubit a) -> bool { rx(0.5) a; return true; } if (true || f(q)) f(q);", 5),
        ("def f(float t, qubit a) { rx(t) a; } f(0.3) q;", 3),
        ("while (true) { n += 1; if (n == 2) continue; if (n > 3) break; rx(1) q; }", 24),
        ("for int i in [0:10 ** 12] { if (i == 3) break; for int j in row { n += j; } }", 18),
        ("for int i in [1:3] { n += i; i = 9; }", 6),
        ("for x in {0.5, 0.25} rx(x) q;", 7.5),
        (
            "for int i in [0:3] switch (i) { case 0, 2 {n += 1;} case 1 {} default {n += 5;} }",
            7,
        ),
        ("def f() -> int { rx(0.4) q; end; } n = 9; rx(f()) q;", 4),
        ("def f() -> bool { rx(0.4) q; end; } n = 9; if (n < 0) { } else if (f() || true) x q;", 4),
        ("def f() -> int { rx(0.4) q; end; } for int i in [0:1] { bit b = f(); }", 4),
        ("def f(qubit a) { int k = 1; k += 1; rx(k) a; } gate g a { f(a); nop a; } g q; nop;", 20),
        ("stretch s; duration d = 2 * s + 1ns; d -= durationof({ x q; }); delay[d / d * d] q;", 0),
        ("rx(0.4) q; n = 9; if (n > 1) end;", 4),
    ],
)
def test_a_program_turns_its_qubit_as_far_as_it_should(text, tenths, assert_reads_as):
    setup = "qubit q; int n = 0; array[int, 3] row = {1, 2, 3};"
    assert_reads_as(f"{setup} {text} rx(n / 10.0) q;", RXGate(tenths / 10))


def random_block(rng, depth):
    """The same statements in OpenQASM 3 and in Python, where u is a uint[4]."""
    qasm, python = [], []
    for _ in range(rng.randint(2, 3)):
        a, b, i = rng.randint(1, 9), rng.randint(1, 3), f"i{depth}"
        symbol, kind = rng.choice(["+", "*", "^", "-"]), rng.randrange(6 if depth else 3)
        simple = [
            (f"u {symbol}= {a};", f"u = (u {symbol} {a}) % 16"),
            (f"ry(u * 0.{a}) q[u % 3];", f"c.ry(u * 0.{a}, u % 3)"),
            (f"u = f(q[{{{b % 3}, {b - 1}}}], u);", f"c.crx(u, {b % 3}, {b - 1}); u = u // 2 + 3"),
        ]
        if kind < 3:
            qasm.append(simple[kind][0])
            python.append(simple[kind][1])
            continue
        inner, lines = random_block(rng, depth - 1)
        head, twin = [
            (f"if (u[{b}]) {{", [f"if u >> {b} & 1:"]),
            (
                f"for int {i} in [{b}:-1:0] {{ if (u == {a}) continue; u += {i};",
                [
                    f"for {i} in range({b}, -1, -1):",
                    f" if u == {a}: continue",
                    f" u = (u + {i}) % 16",
                ],
            ),
            (
                f"int {i} = 0; while ({i} < {b}) {{ {i} += 1; if (u > {a + 6}) break;",
                [f"for {i} in range({b}):", f" if u > {a + 6}: break"],
            ),
        ][kind - 3]
        qasm.append(f"{{ {head} {inner} }} }}")
        python += [*twin, *(f" {line}" for line in lines)]
    return " ".join(qasm), python


@pytest.mark.parametrize("seed", range(20))
def test_a_random_program_does_what_python_does(seed, assert_reads_as):
    text, lines = random_block(Random(seed), 3)
    expected = QuantumCircuit(3)
    exec("\n".join([*lines, "c.rz(u, 0)"]), {"c": expected, "u": 5})
    call = "def f(qubit[2] w, uint[4] k) -> uint[4] { crx(k) w[0], w[1]; return k / 2 + 3; }"
    assert_reads_as(f"qubit[3] q; uint[4] u = 5; {call} {text} rz(u) q[0];", expected, 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_random_modified_gates_read_as_qiskits_importer_reads_them(seed, assert_reads_as):
    rng = Random(seed)
    text = 'OPENQASM 3; include "stdgates.inc"; gate g(a) b { h b; rz(a / 2) b; } qubit[3] q;'
    for _ in range(6):
        modifiers = rng.choices(["ctrl @", "negctrl @", "inv @", "pow(2) @", ""], k=2)
        gate = rng.choice(["s", "sx", "y", "rz(pi)", "g(-pi / 3 + 1)", "U(1, 2, 3)"])
        qubits = rng.sample(range(3), 1 + sum("ctrl" in modifier for modifier in modifiers))
        text += f" {' '.join(modifiers)} {gate} {', '.join(f'q[{q}]' for q in qubits)};"
    assert_reads_as(text, qiskit_qasm3_import.parse(text), 1e-7)


@pytest.mark.parametrize(
    "line",
    [
        "@from parts/*.qasm",
        "pragma from parts/*.qasm",
        "#pragma cost $5 ((( ;",
        '@note include "absent.inc"; input float a;',
        "@note it's \"open /*",
    ],
)
def test_nothing_in_an_annotation_or_pragma_is_code(line, assert_reads_as):
    text = f"OPENQASM 3; qubit q;\n{line}\nx q;\n/* then */ h q;"
    assert_reads_as(text, Operator(HGate()) @ Operator(XGate()))


def test_a_modifier_may_touch_its_gate(assert_reads_as):
    assert_reads_as("qubit q; inv@s q; pow(2) @t q; x q; // pragma", XGate())


def test_gates_whose_phase_differs_from_the_specifications_are_noted():
    assert "gphase(-(φ+λ)/2)" in read_circuit("qubit[2] q; ctrl @ u3(1, 2, 3) q[0], q[1];").notes[0]
    assert "u1(-(φ+λ)/2)" in read_circuit("qreg q[2]; cu3(1, 2, 3) q[0], q[1];").notes[0]
    assert read_circuit("qubit q; u3(1, 2, 3) q;").notes == ()


def test_pennylanes_phase_takes_any_operands_in_version_2(assert_reads_as):
    text = "OPENQASM 2.0; qreg q[2]; gphase(1) q[0], q[1]; gphase(-(2)) ; x q;"
    assert_reads_as(text, Operator.from_label("XX"))


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("while (true) { x q; }", LimitError, "never ends"),
        ("int n = 0; while (n >= 0) n += 1;", LimitError, "limit gates"),
        ("def f() { f(); } f();", LimitError, "nest"),
        ("def f(int n) { if (n > 0) { f(n - 1); f(n - 1); } } f(40);", LimitError, "limit gates"),
        ("array[int, 99999, 99999] m;", LimitError, "limit gates"),
        ("bit b = 1; while (b) { h q; b = measure q; }", NotUnitaryError, "waits on a measurement"),
        ("while (true) { bit b = measure q; if (b) break; }", NotUnitaryError, "waits on a"),
        ("bit b = measure q; for int i in [0:b] x q;", NotUnitaryError, "waits on a"),
        ("def f() -> int { } p(f()) q;", InputError, "without returning"),
        ("def f(qubit a, qubit b) { } f(q, q);", InputError, "same qubit"),
        ("def f(qubit[2] a) { } f(q);", InputError, "2 qubits, not 1"),
        (
            "def f(readonly array[int, 1] m) { m[0] = 1; } array[int, 1] a; f(a);",
            InputError,
            "readonly",
        ),
        ("switch (1) { case 1 { } case 1 { } }", InputError, "same value"),
        ("gate g a { reset a; }", InputError, "a gate cannot"),
        ("break;", InputError, "outside any loop"),
        ("rx(1);", InputError, "needs its qubits"),
        ("extern f(int);", InputError, "extern"),
        ("defcal x q { play(...); }", InputError, "calibrations"),
    ],
)
def test_a_program_with_no_circuit_is_refused_with_its_cause_and_line(text, kind, cause):
    with pytest.raises(kind, match=f"^<text>:2: .*{cause}"):
        read_circuit(f"qubit q;\n{text}\nh q;", limits=Limits(gates=2000))
