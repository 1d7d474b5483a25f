"""The proof's bound, and the sizes that come from it."""

import math

import pytest
from helpers import circuit_of, command, command_json

import qobf

GATE = circuit_of(1, ("t", 0), ("h", 0))


def bound(circuit=GATE, layout="compact", **options):
    return qobf.estimate(circuit, layout=layout, regime="proof", **options).paper_bound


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
    wanted = {name: math.log2(term) for name, term in terms.items()}
    assert cost.paper_bound == pytest.approx(wanted)


@pytest.mark.parametrize("layout", ["compact", "layered", "universal", "direct"])
def test_the_sizes_keep_the_code_and_the_labels_below_the_token(layout):
    wide = circuit_of(20, *[(name, q) for q in range(20) for name in "th" * 5])
    for circuit in (GATE, wide):
        terms = bound(circuit, layout, limits=qobf.Limits(security=10**9))
        assert max(terms["code"], terms["labels"]) < terms["token"] < 0


def test_a_classical_input_counts_in_the_union():
    function = {"inputs": range(9), "outputs": [9], "classical": True}
    assert bound(circuit_of(10, ("ccx", 0, 1, 9)), **function)["labels"] < -64


def test_rounding_is_a_term_where_there_is_any():
    circuit = circuit_of(1, ("rz", 1, 0))
    error = qobf.estimate(circuit, layout="compact").error_bound
    assert 2 ** bound(circuit, adversary_queries=8)["rounding"] == pytest.approx(16 * error)
    assert "rounding" not in bound()


def test_only_the_proof_regime_has_the_papers_bound(capsys, tmp_path):
    (path := tmp_path / "t.qasm").write_text("qreg q[1]; t q[0];")
    facts = command_json(capsys, "estimate", path, "--regime=proof", "--adversary-queries=9")
    assert facts["paper_bound"] == bound(path, "layered", adversary_queries=9)
    assert facts["adversary_queries"] == 9
    assert any("we chose" in line for line in facts["assumptions"])
    assert "paper_bound" not in command_json(capsys, "estimate", path)
    status, _, err = command(capsys, "estimate", path, "--adversary-queries=0")
    assert (status, "above 0" in err) == (2, True)


@pytest.mark.parametrize(
    ("layout", "regime"), [("layered", "practical"), ("compact", "proof"), ("packed", "practical")]
)
def test_our_bound_has_the_terms_of_its_proof(layout, regime):
    q, options = 1000, {"layout": layout, "regime": regime, "security": 40}
    cost = qobf.estimate(GATE, adversary_queries=q, **options)
    kappa = qobf.obfuscate(GATE, **options)[0].parameters.label_bits
    shown, hashes = (1, 8 * q) if layout == "packed" else (cost.queries, 4 * q * cost.queries)
    terms = {"code": 4 * q * 2**-20, "token": 4 * q * 2**-40, "prf": 4 * hashes * 2**-128}
    terms["labels"] = 2 * q * math.sqrt(shown) * 2 ** (-kappa / 2)
    terms["total"] = sum(terms.values())
    assert cost.bound == pytest.approx({name: math.log2(term) for name, term in terms.items()})
    assert 2**cost.security_bits == pytest.approx(q / terms["total"])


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


def test_a_code_that_was_cut_short_is_not_reported_as_the_proof_regime(capsys, tmp_path):
    (path := tmp_path / "x.qasm").write_text("qreg q[1]; x q;")
    for limit, regime in ((20, "shortened"), (4096, "proof")):
        options = ["--security=8", "--regime=proof", f"--limit=security={limit}", "--force"]
        made = command_json(capsys, "obfuscate", path, "-o", tmp_path / "p.qobf", *options)
        assert made["regime"] == command_json(capsys, "inspect", tmp_path / "p.qobf")["regime"]
        assert made["regime"] == regime
