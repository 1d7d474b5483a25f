import io
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from corpus import ROOT
from helpers import assert_same_state, command, command_json
from qiskit import qasm2
from qiskit.quantum_info import Statevector, random_density_matrix, random_statevector

from qobf.cli import display
from qobf.engines import choice
from qobf.schemes.paper import evaluator
from qobf.support import progress

ADDER = ROOT / "examples" / "adder.qasm"
REFERENCE = qasm2.load(ADDER, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, body):
    with open(name, "w") as file:
        file.write(f'OPENQASM 2.0;\ninclude "qelib1.inc";\n{body}\n')
    return name


def test_run_reports_the_promised_keys_and_saves_qiskits_output(capsys):
    state = random_statevector(16, seed=1)
    np.save("in.npy", state.data)
    facts = command_json(capsys, "run", ADDER, "--input=in.npy", "--output=out.npy", "--shots=9")
    assert_same_state(Statevector(np.load("out.npy")), state.evolve(REFERENCE))
    assert (facts["qubits"], facts["layout"], facts["security"]) == (4, "layered", 128)
    assert facts["queries"] == facts["blocks"] == 4 * (facts["layers"] * (facts["stages"] + 2) + 2)
    assert facts["code_qubits"] == 257 * facts["blocks"]
    assert facts["error_bound"] == 0
    assert facts["fidelity"] > 1 - 1e-9
    assert sum(facts["counts"].values()) == 9
    assert facts["seconds"].keys() >= {"read", "obfuscate", "protocol", "engine"}


def test_a_seed_repeats_the_whole_summary(capsys):
    arguments = ("run", ADDER, "--input=random", "--shots=50", "--seed=4", "--no-check")
    first, second = (command_json(capsys, *arguments) | {"seconds": 0} for _ in range(2))
    assert first == second
    assert "fidelity" not in first


def test_barriers_and_final_measurements_are_dropped_with_a_note(capsys):
    file = write("m.qasm", "qreg q[1]; creg c[1]; x q; barrier q; measure q -> c;")
    status, out, err = command(capsys, "run", file)
    assert status == 0
    assert "fidelity" in out
    assert all(word in err for word in ("note:", "barrier", "measurement"))


def test_a_circuit_may_come_from_standard_input_with_a_parameter(capsys, monkeypatch):
    text = b"input float gamma; qubit q; rx(gamma) q;"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
    facts = command_json(capsys, "run", "-", "--param", "gamma=pi/3")
    assert facts["likeliest"]["1"] == pytest.approx(1 / 4, abs=1e-6)


def test_auxiliary_qubits_and_functions_have_flags(capsys):
    file = write("and.qasm", "qreg q[3]; ccx q[0], q[1], q[2];")
    facts = command_json(capsys, "run", file, "--aux-qubits=0", "--aux-state=1", "--input=01")
    assert facts["likeliest"].keys() == {"11"}
    assert facts["epsilon"] < 1e-12
    function = ("--function-inputs=0-1", "--function-outputs=2")
    assert command_json(capsys, "run", file, *function, "--input=11")["value"] == "1"
    assert command_json(capsys, "run", file, *function, "--input=random")["fidelity"] > 1 - 1e-9


def test_a_program_that_is_not_unitary_matches_one_of_the_plain_branches(capsys):
    file = write("leak.qasm", "qreg q[2]; cx q[0], q[1];")
    arguments = ("run", file, "--aux-qubits=1", "--input=+")
    status, _, err = command(capsys, *arguments)
    assert (status, "ε = " in err) == (2, True)
    assert "one randomly drawn branch" in command(capsys, *arguments, "--tolerance=2")[2]
    assert command_json(capsys, *arguments, "--tolerance=2")["fidelity"] > 1 - 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("device", ["codespace", "amplitude"])
def test_the_check_holds_for_a_mixed_input_and_a_mixed_auxiliary_state(capsys, device):
    for seed, name in enumerate(("in.npy", "aux.npy")):
        np.save(name, random_density_matrix(2, seed=seed).data)
    file = write("mixed.qasm", "qreg q[2]; h q[1]; cx q[1], q[0];")
    states = ("--input=in.npy", "--aux-qubits=1", "--aux-state=aux.npy", "--tolerance=2")
    facts = command_json(capsys, "run", file, *states, "--security=1", f"--device={device}")
    assert facts["fidelity"] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("device", ["stabilizer", "amplitude"])
def test_run_takes_a_device(capsys, device):
    file = write("h.qasm", "qreg q[1]; h q;")
    facts = command_json(capsys, "run", file, f"--device={device}", "--security=1", "--input=1")
    assert facts["fidelity"] > 1 - 1e-9


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "teleport.qasm"], "teleport.qasm:4: q[0] is measured"),
        (["run", "absent.qasm"], "absent.qasm"),
        (["run", "\x1b[31m[red].qasm"], "\\x1b[31m[red]"),
        (["run", ADDER, "--input=01"], "4"),
        (["run", ADDER, "--shots=0"], "shots"),
        (["run", ADDER, "--output=teleport.qasm"], "already exists"),
        (["run", "teleport.qasm", "-o", "teleport.qasm", "--force"], "also an input"),
        (["export", "teleport.qasm", "-o", "./teleport.qasm", "--force"], "also an input"),
        (["obfuscate", "teleport.qasm", "-o", "teleport.qasm", "--force"], "also an input"),
        (["evaluate", "p", "--oracle=teleport.qasm", "-o", "teleport.qasm", "--force"], "an input"),
        (["run", ADDER, "--aux-qubits=1", "--aux-qubits=1"], "twice"),
        (["run", ADDER, "--param=gamma=pi/"], "needs a number"),
        (["run", ADDER, "--limit=queries=5e1"], "limit of 50"),
        (["run", ADDER, "--output=absent/out.npy"], "no folder"),
        (["run", ADDER, "--pad-to=2"], "smallest size that fits"),
        (["run", ADDER, "--aux-qubits=a"], "whole number"),
        (["run", ADDER, "--aux-qubits=3-1"], "backwards"),
        (["run", ADDER, "--param=gamma"], "NAME=VALUE"),
        (["run", ADDER, "--limit=depth=3"], "no limit 'depth'"),
        (["run", ADDER, "--limit=queries=3"], "--limit queries=N"),
        (["run", ADDER, "--aer-option=method=mps"], "engine option"),
        (["run", ADDER, "--device=stabilizer"], "takes Clifford circuits"),
        (["obfuscate", ADDER, "-o", "p.oracle"], "cannot name a program"),
        (["evaluate", ADDER], "not a file saved by qobf"),
        (["evaluate", "p.qobf", "--inverse", "--method=once"], "comes from rewinding"),
        (["inspect", "absent.qobf"], "Cannot read"),
    ],
)
def test_bad_input_gets_exit_2_and_one_line_with_the_cause(capsys, arguments, cause):
    write("teleport.qasm", "qreg q[1]; creg c[1];\nmeasure q[0] -> c[0]; h q[0];")
    status, out, err = command(capsys, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_a_wrong_output_gets_exit_1(capsys, monkeypatch):
    monkeypatch.setattr(evaluator, "correction_gates", lambda answer, halves: [])
    status, _, err = command(capsys, "run", ADDER, "--input=random", "--seed=1")
    assert (status, "does not match" in err) == (1, True)


def test_a_rejection_gets_exit_3(capsys, monkeypatch):
    monkeypatch.setattr(evaluator, "advance", lambda device, step: None)
    status, _, err = command(capsys, "run", ADDER, "--seed=1")
    assert (status, "rejected" in err) == (3, True)


def test_evaluate_works_with_the_source_deleted_and_leaves_the_files(capsys, tmp_path):
    (tmp_path / "c.qasm").write_text(ADDER.read_text())
    status, _, err = command(capsys, "obfuscate", "c.qasm", "-o", "p.qobf")
    assert (status, "reveals the circuit" in err) == (0, True)
    (tmp_path / "c.qasm").unlink()
    (tmp_path / "p.oracle").rename("elsewhere")
    before = (tmp_path / "p.qobf").read_bytes()

    evaluate = ("evaluate", "p.qobf", "--oracle=elsewhere")
    facts = command_json(capsys, *evaluate, "--input=0111", "--output=u.npy")
    assert_same_state(
        Statevector(np.load("u.npy")), Statevector.from_label("0111").evolve(REFERENCE)
    )
    assert facts["oracle_queries"] == 2 * facts["queries"]
    back = command_json(capsys, *evaluate, "--inverse", "--input=u.npy", "--shots=5")
    assert back["counts"] == {"0111": 5}
    assert command_json(capsys, *evaluate, "--method=once")["oracle_queries"] == facts["queries"]
    assert (tmp_path / "p.qobf").read_bytes() == before


def test_inspect_shows_the_same_for_two_circuits_of_one_shape(capsys):
    other = write("other.qasm", "qreg q[4]; rz(0.1) q[2];")
    for source, name in ((ADDER, "a.qobf"), (other, "b.qobf")):
        command_json(capsys, "obfuscate", source, "-o", name, "--pad-to=9", "--stages=24")
    first, second = (command(capsys, "inspect", f"{name}.qobf", "--steps=999") for name in "ab")
    assert first == second
    assert "CNOT" in first[1]


def test_programs_whose_names_differ_after_a_dot_have_their_own_oracles(capsys):
    files = [command_json(capsys, "obfuscate", ADDER, "-o", f"v1.{n}")["files"] for n in (2, 3)]
    assert files == [["v1.2", "v1.2.oracle"], ["v1.3", "v1.3.oracle"]]


def test_an_export_can_be_piped(capsys):
    status, out, _ = command(capsys, "export", ADDER, "-o", "-", "--security=1", "--public")
    assert (status, "OPENQASM 3" in out, "error bound" in out) == (0, True, False)


def test_a_long_stage_on_a_terminal_shows_its_pass_and_how_far_that_is(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            if "obfuscate: merging" in text and "25%" in text:
                shown.set()
            return len(text)

    shown = threading.Event()
    monkeypatch.setattr(display, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setenv("TERM", "xterm")
    with display.Stopwatch()("obfuscate"):
        for item in progress.tracked(range(1, 40_001), "merging"):
            assert item != 10_000 or shown.wait(60)


def test_each_long_step_of_a_run_reports_its_progress(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LONG", 1)
    with progress.watching() as passes:
        command_json(capsys, "run", ADDER, "--layout=packed")
    assert {"listing", "lowering", "merging phases", "queries"} <= {each.name for each in passes}
    assert all(each.done() > 0 for each in passes if each.name == "queries")


def test_an_engine_that_ran_during_the_protocol_is_named_and_given_its_time(
    capsys, tmp_path, monkeypatch
):
    # Measuring the ancilla has the whole circuit run, and leaves only X gates to do.
    path = tmp_path / "and.qasm"
    path.write_text("qreg q[30];" + "ccx q[0],q[1],q[29]; cx q[29],q[2]; ccx q[0],q[1],q[29];" * 9)
    monkeypatch.setattr(choice, "perf_counter", lambda: time.perf_counter() + 1000)
    flags = ["--layout=packed", "--security=4", "--aux-qubits=29", f"--input={3:029b}", "--shots=1"]
    facts = command_json(capsys, "run", path, *flags)
    assert (facts["engine"], facts["counts"]) == ("sparse", {f"{7:029b}": 1})
    assert facts["seconds"]["protocol"] < 1000 < facts["seconds"]["engine"]


def test_a_small_run_does_not_import_aer():
    arguments = [sys.executable, "-X", "importtime", "-m", "qobf", "run", ADDER]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert ("qiskit.circuit" in done.stderr, "qiskit_aer" in done.stderr) == (True, False)


def test_help_does_not_import_qiskit():
    arguments = [sys.executable, "-X", "importtime", "-m", "qobf", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "typer" in done.stderr
    assert "qiskit" not in done.stderr


@pytest.mark.parametrize("words", [[], ["run"], ["attack"]])
def test_help_shows_no_type_after_a_switch(capsys, words):
    status, out, _ = command(capsys, *words, "--help")
    assert (status, "--help" in out, "bool" in out.lower()) == (0, True, False)


INTERRUPTED = """
import signal, sys

class Interrupt:
    def find_spec(self, name, *_):
        if name == module:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as a compiled library reports it")

signal.signal(signal.SIGINT, signal.default_int_handler)
module = sys.argv.pop(1)
sys.meta_path.insert(0, Interrupt())
from qobf.cli import main
main()
"""


@pytest.mark.parametrize("module", ["psutil", "typer", "numpy"])
def test_ctrl_c_while_a_library_loads_gives_no_traceback(module):
    arguments = [sys.executable, "-c", INTERRUPTED, module, "run", ADDER]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (130, "")


def test_the_output_may_replace_an_input_vector_but_not_an_input_circuit(capsys):
    flip = write("flip.qasm", "qreg q[1]; x q;")
    prepare = write("prepare.qasm", "qreg q[1]; h q;")
    status, _, err = command(capsys, "run", flip, "--input", prepare, "-o", prepare, "--force")
    assert (status, "is also an input" in err) == (2, True)
    np.save("state.npy", [1, 0])
    command_json(capsys, "run", flip, "--input=state.npy", "-o", "state.npy", "--force")
    assert np.allclose(abs(np.load("state.npy")), [0, 1])


def test_a_dilation_run_backwards_has_no_classical_bits(capsys):
    coin = write("coin.qasm", "qreg q[1]; creg c[1]; h q; measure q -> c; h q;")
    command_json(capsys, "obfuscate", coin, "--dilate", "-o", "coin.qobf")
    assert "clbit_counts" in command_json(capsys, "evaluate", "coin.qobf", "--shots=2")
    assert "clbit_counts" not in command_json(
        capsys, "evaluate", "coin.qobf", "--shots=2", "--inverse"
    )
