"""`qobf estimate`, `qobf export` and `qobf inspect --draw`, as a user types them."""

import json
import re
import stat
import sys
import warnings
from pathlib import Path

import helpers
import pytest
import stim

import qobf
from qobf import estimate
from qobf.api.program import instance_of
from qobf.support.messages import brief

ODD_NAME = r"$\oops{$ 回路.qasm"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("bell.qasm").write_text("qreg q[2]; h q[0]; cx q[0], q[1];")
    Path("t.qasm").write_text("qreg q[2]; h q[0]; t q[0]; cx q[0], q[1];")

    return lambda line, *more: helpers.command(capsys, *line.split(), *more)


def test_estimate_echoes_its_inputs_and_states_its_assumptions(command):
    status, out, _ = command("estimate t.qasm --security 5 --pad-to 3 --json")
    facts = json.loads(out)
    assert (status, facts["circuit"], facts["security"], facts["layers"]) == (0, "t.qasm", 5, 3)
    assert (facts["queries"], facts["code_qubits"]) == (28, 28 * 11)
    assert facts["logical_counts"]["numQubits"] == facts["total_qubits"]
    assert "before error correction" in command("estimate t.qasm --details")[1]


def test_estimate_leads_with_a_few_lines_in_words(command):
    out = command("estimate t.qasm --layout packed --physical")[1]
    cost = estimate("t.qasm", layout="packed", physical=True)
    assert len(out.splitlines()) == 16
    assert re.search(rf"logical qubits +{cost.logical_qubits:,}\n", out)
    assert re.search(rf"physical qubits +{cost.physical_qubits / 1e6:.3g} million", out)
    assert re.search(rf"time +{cost.runtime_seconds:.2g} seconds", out)


@pytest.mark.parametrize("name", ["estimate", "run", "obfuscate -o p.qobf"])
def test_only_the_default_names_the_cheapest_way(command, name):
    qubits = estimate("t.qasm", scheme="clocked").logical_qubits
    tip = f"--scheme clocked is the cheapest for this circuit: {qubits} logical qubits"
    assert tip in command(f"{name} t.qasm")[1]
    for flag in ("--layout layered", "--layout compact", "--scheme paper", "--json"):
        assert "cheapest" not in "".join(command(f"{name} t.qasm --force {flag}")[1:])


def test_a_function_says_when_it_changes_a_named_layout_and_shows_no_zero_qubits(command):
    line = "estimate t.qasm --details --classical --function-inputs 0 --function-outputs 1"
    _, out, err = command(line)
    assert ("compact" in out, "input qubits" in out, "is used" in err) == (True, False, False)
    assert "so compact is used" in command(f"{line} --layout layered")[2]
    rows = json.loads(command(f"{line} --compare --json")[1])["rows"]
    assert [row["layout"] for row in rows] == ["compact", "compact", "packed"]


def test_a_program_that_would_be_refused_is_priced_with_a_note(command):
    status, _, err = command("estimate t.qasm --limit queries=3")
    assert (status, "would refuse" in err, "--limit queries" in err) == (0, True, True)
    assert "from a unitary" in command("estimate t.qasm --aux-qubits 1")[2]


def test_compare_opens_with_the_few_rows_that_decide_and_the_cheapest_first(command):
    status, out, err = command("estimate t.qasm --compare")
    heading, *rows = out.splitlines()[:7]
    assert (status, err, heading.split()[:2]) == (0, "", ["security", "bits"])
    ways = ["clocked", "packed", "compact", "direct", "layered", "universal,"]
    assert [row.split()[0] for row in rows] == ways


def test_an_estimate_shows_the_plain_circuit_the_overhead_and_each_further_use(command):
    Path("c.qasm").write_text("qreg q[3]; ccx q[0], q[1], q[2]; h q[0]; t q[0]; s q[1];")
    cost, out = estimate("c.qasm", scheme="clocked"), command("estimate c.qasm --scheme clocked")[1]
    assert "3 qubits, 1 Toffoli and 1 T gate" in out
    assert f"{round(cost.logical_qubits / 3)}× the qubits" in out
    assert re.search(rf"each further use +{2 * cost.oracle_toffolis:,} Toffolis", out)
    assert re.search(rf"CNOTs +{cost.oracle_cnots:,}", out)
    assert "if CNOTs and other" in command("estimate c.qasm --scheme clocked --physical")[1]


def test_compare_has_every_layout_and_regime_and_pads_only_the_chosen_layout(command):
    rows = json.loads(command("estimate t.qasm --compare --pad-to 2 --json")[1])["rows"]
    assert len({(row["layout"], row["regime"]) for row in rows}) == 10
    table = command("estimate t.qasm --compare --details --pad-to 2")[1]
    for row in rows:
        pad_to = 2 if row["layout"] == "layered" else None
        regime = "practical" if row["regime"] == "practical" else "proof"
        with warnings.catch_warnings(action="ignore"):
            way = {"layout": row["layout"], "regime": regime} if row["scheme"] == "paper" else {}
            alone = estimate("t.qasm", scheme=row["scheme"], pad_to=pad_to, **way)
        assert row["total_qubits"] == alone.total_qubits
        assert brief(alone.logical_qubits) in table
        assert alone.reveals in table


@pytest.mark.slow
def test_a_plot_takes_the_name_of_a_file_as_text(command):
    Path("t.qasm").rename(ODD_NAME)
    status, out, err = command("estimate --compare --plot cost.svg --json", ODD_NAME)
    assert (status, err, json.loads(out)["rows"][0]["circuit"]) == (0, "", ODD_NAME)
    drawing = Path("cost.svg").read_text()
    assert ODD_NAME in drawing
    assert "universal, proof" in drawing


def test_a_drawing_needs_no_oracle(command):
    command("obfuscate t.qasm -o t.qobf --security 2")
    Path("t.oracle").unlink()
    assert command("inspect t.qobf --draw shape.png")[0] == 0
    assert Path("shape.png").read_bytes().startswith(b"\x89PNG")
    assert command("inspect t.qobf --draw shape.png")[0] == 2


def test_a_drawing_marks_the_blocks_that_each_query_may_read():
    program, _ = qobf.obfuscate("qreg q[1]; h q[0];", security=1, layout="direct")
    axes = instance_of(program).header.figure().axes[0]
    marks = {part.get_label(): part.get_offsets().tolist() for part in axes.collections}
    assert marks["may be read"] == [[0, 0], [1, 1], [2, 2], [3, 3]]
    assert marks["Hadamard"] == [[0, 0], [2, 2]]


def test_missing_matplotlib_names_the_extra(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    status, out, err = command("estimate t.qasm --plot cost.png")
    assert (status, out) == (2, "")
    assert "pip install '.[plot]'" in err


def test_export_writes_a_private_file_and_warns_of_the_keys(command):
    status, out, err = command("export bell.qasm -o bell.stim --security 2 --json")
    assert (status, json.loads(out)["format"]) == (0, "stim")
    assert stim.Circuit.from_file("bell.stim").num_detectors
    assert stat.S_IMODE(Path("bell.stim").stat().st_mode) == 0o600
    assert "contains the keys" in err
    assert command("export t.qasm -o bell.stim --format qasm3 --public --force")[::2] == (0, "")
    assert "query_" in Path("bell.stim").read_text()


def test_estimate_prices_the_oracle_and_the_hardware_and_draws_the_parts(command):
    line = "estimate t.qasm --layout compact --security 8"
    facts = json.loads(command(f"{line} --physical --breakdown parts.svg --json")[1])
    cost = estimate("t.qasm", layout="compact", security=8, physical=True)
    for name in ("oracle_toffolis", "oracle_qubits", "physical_qubits", "runtime_seconds"):
        assert facts[name] == getattr(cost, name) > 0
    assert f"{cost.oracle_label_toffolis:,}" in Path("parts.svg").read_text()
    text = command(line)[1]
    assert ("floor" in text, "physical qubits" in text) == (True, False)


def test_export_writes_a_query_with_its_vectors(command):
    line = "export t.qasm --security 2 --oracle-query 0 -o f.qasm --vectors f.json --json"
    facts = json.loads(command(line)[1])
    assert (facts["format"], facts["oracle_query"], facts["vectors"]) == ("qasm2", 0, "f.json")
    assert "OPENQASM 2.0;" in Path("f.qasm").read_text()
    assert {row["rejected"] for row in json.loads(Path("f.json").read_text())} == {"0", "1"}


def test_a_full_export_says_when_its_labels_are_toys(command):
    status, out, err = command("export t.qasm --security 1 --full --uses 3 --seed 1 -o -")
    assert (status, out) == (0, qobf.export("t.qasm", security=1, full=True, uses=3, seed=1))
    assert "toy table" in err
    assert out.count("evaluate.") == 3


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("estimate t.qasm --plot cost.txt", ".png"),
        ("estimate t.qasm --plot nowhere/cost.png", "no folder"),
        ("estimate t.qasm --security 0", "security parameter"),
        ("export t.qasm -o out --format stim", "Clifford"),
        ("export t.qasm -o out --security 4096", "past the limit"),
        ("export t.qasm -o bell.qasm", "already exists"),
        ("estimate t.qasm --hardware abacus", "superconducting, "),
        ("estimate t.qasm --compare --physical", "--compare"),
        ("estimate t.qasm --plot a.png --breakdown a.png", "both pictures"),
        ("export t.qasm -o out --oracle-query 20", "0 to 19"),
        ("export t.qasm -o out --oracle-query -1", "no query -1"),
        ("export t.qasm -o out --oracle-query 0 --vectors bell.qasm", "already exists"),
        ("export t.qasm -o out --oracle-query 0 --vectors t.qasm --force", "also an input"),
        ("export t.qasm -o out --oracle-query 0 --vectors ./out", "both"),
        ("export t.qasm -o out --oracle-query 0 --format qasm3", "as qasm2"),
        ("export t.qasm -o out --vectors v.json", "--oracle-query"),
        ("export t.qasm -o out --format qasm2", "--oracle-query"),
        ("export t.qasm -o out --full --public", "Choose one"),
        ("export t.qasm -o out.stim --full", "as qasm3"),
        ("export t.qasm -o out --uses 2", "--full"),
        ("export t.qasm -o out --full --uses 0", "above 0"),
        ("export t.qasm -o out --full --security 1 --uses 1000000000", "past the limit"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(command, line, cause):
    status, out, err = command(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert sorted(path.name for path in Path().iterdir()) == ["bell.qasm", "t.qasm"]


def test_a_public_export_keeps_to_the_limit_on_wires():
    with pytest.raises(qobf.LimitError, match="5,000 wires"):
        qobf.export("qreg q[1];", public=True, layout="packed", security=1, pad_to=(1, 1, 5000))


def test_a_target_cannot_go_with_even_the_default_security(command):
    assert json.loads(command("estimate t.qasm --target-bits 20 --json")[1])["security"] < 50
    status, _, error = command("estimate t.qasm --target-bits 20 --security 128")
    assert (status, "cannot go with --security" in error) == (2, True)


@pytest.mark.parametrize("text", ["2^20", "2**20", "1048576"])
def test_the_adversarys_queries_may_be_a_power(command, text):
    facts = json.loads(command("estimate t.qasm --json --adversary-queries", text)[1])
    assert facts["adversary_queries"] == 1048576
