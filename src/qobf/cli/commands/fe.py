"""Functional encryption. A key's oracle holds the master secret: simulated, it protects nothing."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from qobf.cli import display, flags, values
from qobf.cli.commands.programs import obfuscate_and_save
from qobf.support.errors import InputError
from qobf.support.progress import counter


def setup(
    output: Annotated[Path, Option("--output", "-o", metavar="NAME", help="The files' stem.")],
    common: flags.Seeded,
) -> None:
    """Write NAME.public, which encrypts, and NAME.master, which makes function keys."""
    from qobf import fe
    from qobf.support.safe_files import write_together

    public, master = fe.setup(seed=common.seed)
    files = [public._as_file(Path(f"{output}.public")), master._as_file(Path(f"{output}.master"))]
    # With the master key first, no public key is ever in place whose secret was not saved.
    write_together(files[::-1], force=common.force)
    display.show({"files": [str(file.path) for file in files]}, as_json=common.as_json)


def encrypt(
    public: Annotated[Path, Argument(metavar="NAME.public", help="From `qobf fe setup`.")],
    bits: Annotated[str, Argument(metavar="BITS", help="The message, such as 0110.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="Where it goes.")],
    common: flags.Common,
) -> None:
    """Encrypt a bit string."""
    from qobf import fe
    from qobf.support.safe_files import check_writable, write_file

    check_writable(output, public, force=common.force)
    ciphertext = fe.encrypt(fe.PublicKey.load(public), bits)
    write_file(output, [ciphertext], force=common.force)
    summary = {"input_bits": len(bits), "file": str(output), "bytes": len(ciphertext)}
    display.show(summary, as_json=common.as_json)


def keygen(
    master: Annotated[Path, Argument(metavar="NAME.master", help="From `qobf fe setup`.")],
    circuit: flags.CircuitFile,
    output: Annotated[Path, Option("--output", "-o", metavar="KEY.qobf", help="Where it goes.")],
    message_qubits: Annotated[
        list[str], Option(metavar="0,1", help="Where the circuit finds the message.")
    ],
    obfuscating: flags.Obfuscating,
    common: flags.Seeded,
) -> None:
    """Write a function key and its oracle: for f(m) with --function-outputs, and else for U_m."""
    from qobf.fe import MasterKey

    options = obfuscating.options(
        common, message_qubits=values.numbers(message_qubits, "--message-qubits")
    )
    secret = MasterKey.load(master)._data
    obfuscate_and_save(circuit, output, options, common, master, master=secret)
    display.say(
        "warning: The oracle's file holds the master secret, and opens every ciphertext for "
        "anyone who reads it. Do not hand it out."
    )


def decrypt(
    saved: Annotated[Path, Argument(metavar="KEY.qobf", help="From `qobf fe keygen`.")],
    file: Annotated[Path, Argument(metavar="FILE", help="From `qobf fe encrypt`.")],
    running: flags.Running,
    common: flags.Seeded,
    oracle_file: flags.OracleFile = None,
) -> None:
    """Get f(m), or apply U_m to --input. The key is rewound, and its files stay as they are."""
    from qobf import fe
    from qobf.api.program import load
    from qobf.cli.reports import check_outputs, show_run, summarise
    from qobf.storage.pairs import oracle_path
    from qobf.support.safe_files import read_saved

    if running.device != "codespace":
        raise InputError(f"The {running.device} device cannot rewind a key.")
    keywords, seconds, force = running.keywords(common), display.Stopwatch(), common.force
    inputs = saved, file, oracle_file or oracle_path(saved)
    check_outputs(running, *inputs, force=force)
    with seconds("read"):
        ciphertext = read_saved(file, common.limits)
        key, oracle = load(saved, oracle_file, seed=common.seed, limits=common.limits)
    with seconds("protocol"):
        bar = counter(2 * key.public.queries, "queries")
        result = fe.decrypt(key, oracle, ciphertext, running.state, progress=bar, **keywords)
    with seconds("engine", from_protocol=result._engine_seconds):
        summary = summarise(key, result, running, force=force, oracle_queries=oracle.queries)
    show_run(summary | {"seconds": seconds}, result, trace=False, as_json=common.as_json)
