"""The proof's bound, and the sizes that come from it."""

import math

import pytest
from helpers import circuit_of, command, command_json

import qobf

GATE = circuit_of(1, ("t", 0), ("h", 0))


def bound(circuit=GATE, layout="compact", **options):
    return qobf.estimate(circuit, layout=layout, regime="proof", **options).bound


@pytest.mark.parametrize("layout", ["compact", "layered"])
def test_the_terms_are_the_formulas_of_the_docs(layout):
    q, security = 5, 16
    cost = qobf.estimate(
        GATE, layout=layout, regime="proof", security=security, adversary_queries=q
    )
    c = cost.block_length // 2
    # The layered program reads 2 blocks in each of 2 teleportations, and 3 for each of 2 stages.
    uses, n, calls = (3, 1, 4 * q) if layout == "compact" else (1, 6, 2 * q * 10)
    union = cost.queries * 2 ** (2 + cost.signature_bits)
    terms = {
        "code": uses * calls * (16 * calls + 8 * 4**n) * math.sqrt(n) * 2 ** (-c / 4),
        "token": 8 * q * (4 * q + 1) * math.sqrt(2) * 2 ** (-security / 2),
        "labels": 4 * q * (8 * q + 3) * union * 2 ** (-cost.label_bits / 2),
        "prf": 4 * q * 2**-128,
    }
    terms["total"] = sum(terms.values())
    assert cost.bound == pytest.approx({name: math.log2(term) for name, term in terms.items()})


@pytest.mark.parametrize("layout", ["compact", "layered", "universal", "direct"])
def test_the_sizes_keep_the_code_and_the_labels_below_the_token(layout):
    wide = circuit_of(20, *[(name, q) for q in range(20) for name in "th" * 5])
    for circuit in (GATE, wide):
        terms = bound(circuit, layout)
        assert max(terms["code"], terms["labels"]) < terms["token"] < 0


def test_a_classical_input_counts_in_the_union():
    function = {"inputs": range(9), "outputs": [9], "classical": True}
    assert bound(circuit_of(10, ("ccx", 0, 1, 9)), **function)["labels"] < -64


def test_rounding_is_a_term_where_there_is_any():
    circuit = circuit_of(1, ("rz", 1, 0))
    error = qobf.estimate(circuit, layout="compact").error_bound
    assert 2 ** bound(circuit, adversary_queries=8)["rounding"] == pytest.approx(16 * error)
    assert "rounding" not in bound()


def test_only_the_proof_regime_has_a_bound(capsys, tmp_path):
    (path := tmp_path / "t.qasm").write_text("qreg q[1]; t q[0];")
    facts = command_json(capsys, "estimate", path, "--regime=proof", "--adversary-queries=9")
    assert facts["bound"] == bound(path, "layered", adversary_queries=9)
    assert facts["adversary_queries"] == 9
    assert any("we chose" in line for line in facts["assumptions"])
    assert "bound" not in command_json(capsys, "estimate", path)
    for flags, cause in (
        (["--adversary-queries=9"], "--regime proof"),
        (["--adversary-queries=0", "--regime=proof"], "above 0"),
    ):
        status, _, err = command(capsys, "estimate", path, *flags)
        assert (status, cause in err) == (2, True)


def test_a_shared_code_past_the_limit_is_shorter_and_says_that_the_bound_does_not_cover_it():
    options = {"security": 8, "regime": "proof", "seed": 1}
    with pytest.warns(qobf.QobfWarning, match="which the bound does not cover"):
        program, oracle = qobf.obfuscate(
            "qreg q[1]; x q;", limits=qobf.Limits(security=20), **options
        )
    assert program.parameters.code_security == 8 + program.public.blocks
    assert qobf.evaluate(program, oracle).counts(1) == {"1": 1}
    with pytest.raises(qobf.LimitError, match="adds 8 for each block"):
        qobf.obfuscate("qreg q[1]; x q;", limits=qobf.Limits(security=9), **options)
