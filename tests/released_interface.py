"""Describe the public interface. At a release, save that as tests/released/COMMIT.json:

python tests/released_interface.py > tests/released/COMMIT.json
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from importlib import import_module
from pathlib import Path

import typer

import qobf
from qobf.cli import main

CIRCUIT = "qreg q[3]; ccx q[0], q[1], q[2];"
LINES = [
    "run c.qasm --shots 1",
    "run c.qasm --layout direct --aux-qubits 0",
    "run c.qasm --function-inputs 0,1 --function-outputs 2",
    "obfuscate c.qasm -o p.qobf --security 2",
    "evaluate p.qobf",
    "inspect p.qobf --steps 1",
    "estimate c.qasm",
    "estimate c.qasm --layout universal",
    "estimate c.qasm --compare",
    "export c.qasm -o out.qasm --security 1",
    "attack --list",
    "attack double-sign --security 1 --trials 1 --workers 1",
    "run c.qasm --layout compact --security 2 --dilate --shots 1",
    "run c.qasm --function-inputs 0,1 --function-outputs 2 --classical --security 2",
    "obfuscate c.qasm -o compact.qobf --security 2 --layout compact --regime proof",
    "inspect compact.qobf --steps 1",
    "estimate c.qasm --layout compact --regime proof",
    "estimate c.qasm --layout compact --physical",
    "export c.qasm -o query.qasm --layout compact --security 1 --oracle-query 0 --vectors v.json",
    "export c.qasm -o full.qasm --layout compact --security 1 --full",
    "proof 4-to-5",
    "proof --circuit t.qasm",
    "fe setup -o keys",
    "fe encrypt keys.public 11 -o m.bin",
    "fe keygen keys.master c.qasm -o k.qobf --message-qubits 0,1 --function-outputs 2 --security 2",
    "fe decrypt k.qobf m.bin",
    "run c.qasm --layout packed --security 2 --trace --hide-parameters",
    "obfuscate c.qasm -o packed.qobf --security 2 --layout packed --pad-to 3,8,4",
    "evaluate packed.qobf --shots 1",
    "inspect packed.qobf --steps 1",
    "estimate c.qasm --layout packed --target-bits 20 --adversary-queries 16",
    "export c.qasm -o packed.qasm --layout packed --security 1 --oracle-query 0 --vectors w.json",
    "export c.qasm -o public.qasm --layout packed --security 1 --public",
]


def parameters(function):
    """Each parameter's place if it can be given by place, and its default if it has one."""
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return {}
    return {
        p.name: {
            "place": None if p.kind is p.KEYWORD_ONLY else place,
            "default": None if p.default is p.empty else shown(p.default),
        }
        for place, p in enumerate(listed)
    }


def shown(value):
    # A new field of a default such as Limits() is no break.
    return type(value).__name__ if dataclasses.is_dataclass(value) else repr(value)


def members(thing):
    kind = thing if isinstance(thing, type) else type(thing)
    found = {}
    for name in {*dir(thing), *getattr(kind, "__dataclass_fields__", ())} - {*dir(Exception)}:
        if not name.startswith("_") or name == "__call__":
            member = getattr(kind, name, None)
            found[name] = {"parameters": parameters(member)} if inspect.isroutine(member) else {}
    return found


def names():
    found = {}
    for module in map(import_module, ("qobf", "qobf.crypto", "qobf.fe", "qobf.lab")):
        for name in module.__all__:
            thing = getattr(module, name)
            found[f"{module.__name__}.{name}"] = entry = {"parameters": parameters(thing)}
            if isinstance(thing, type):
                entry["members"] = members(thing)
                entry["bases"] = {base.__name__: {} for base in thing.__mro__}
    return found


def returned():
    """The attributes of what the public functions hand out."""
    program, oracle = qobf.obfuscate(CIRCUIT, 2, seed=1)
    result, public = qobf.evaluate(program, oracle), program.public
    things = [program, oracle, result, result.transcript, program.parameters, program.report]
    things += [public, public.shape, public.steps[0], qobf.measure_unitarity(CIRCUIT)]
    found = {type(thing).__name__: members(thing) for thing in things}
    offered = ("cnot", "hadamard", "pauli", "measure", "measure_token")
    return found | {"device": {name: members(program.device)[name] for name in offered}}


def commands(group, prefix=""):
    for name, command in group.commands.items():
        yield prefix + name, command
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix}{name} ")


def flags(app):
    return {
        name: {
            "parameters": {
                flag if flag.startswith("-") else "argument": {
                    "default": None if p.required else repr(p.default),
                    "repeats": p.multiple,
                }
                for p in command.params
                for flag in (*p.opts, *p.secondary_opts)
            }
        }
        for name, command in commands(typer.main.get_command(app))
    }


def keys(value):
    if isinstance(value, list):
        return keys(value[0]) if value else {}
    if not isinstance(value, dict):
        return {}
    return {key: keys(item) for key, item in value.items() if set(key) - set("01")}


def json_keys():
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("c.qasm").write_text(CIRCUIT)
        Path("t.qasm").write_text("qreg q[1]; t q[0];")
        for line in LINES:
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
                main([*line.split(), "--json"])
            found[line] = keys(json.loads(out.getvalue()))
    return found


def describe(app):
    parts = {"name": names(), "returned": returned(), "command": flags(app), "json": json_keys()}
    parts["limit"] = dataclasses.asdict(qobf.Limits())
    return {f"{part} {name}": entry for part, all_ in parts.items() for name, entry in all_.items()}


if __name__ == "__main__":
    from qobf.cli.app import app

    rows = [
        f"{json.dumps(name)}: {json.dumps(entry, sort_keys=True)}"
        for name, entry in describe(app).items()
    ]
    print("{", ",\n".join(rows), "}", sep="\n")
