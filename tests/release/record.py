"""Record the fixtures of a release, from the version that is installed.

In a checkout of the release, run `python -m tests.release.record NAME` and commit the new folder.
The tests hold every later commit to each such folder, so none is ever edited or recorded again.
"""

import argparse
import json
import lzma
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

from tests.release import commands, draws, fields, names
from tests.release.samples import OBJECTS, PLAIN_DATA
from tests.release.stored import failure_of, outcome_of
from tests.release.support import HERE, INPUTS, json_of, output_of

REFERENCE = "--engine reference"
BRIEFLY = f"--events 60 --warmup 2 --workers 1 {REFERENCE}"

PRINTED = {  # the command, and its exit status
    "run": (f"run fifo --events 600 --warmup 5 --metrics sojourn,wait {REFERENCE}", 0),
    "run with lists": (f"run priority --replications 3 {BRIEFLY}", 0),
    "run on data": (f"run fifo --data calls.csv --unit minutes {REFERENCE}", 0),
    "solve": ("solve M/M/2/5", 0),
    "solve a rate table": ("solve engset", 0),
    "sweep": (
        f"sweep fifo servers=1,2 service=exp(rate=1),constant(1) --metrics wait "
        f"--replications 2 {BRIEFLY}",
        0,
    ),
    "compare": (f"compare M/M/1 M/D/1 --replications 3 {BRIEFLY}", 0),
    "list": ("list", 0),
    "list a model": ("list depot.py", 0),
    "fit": ("fit calls.csv --unit minutes", 0),
    "check that passes": ("check depot.py --examples 2", 0),
    "check that is exhaustive": ("check engset sources=3 lines=2 --examples 2", 0),
    "check that fails": ("check overfull.py room=2 arrival=constant(1) service=constant(9)", 1),
    "trace": (f"trace depot.py --events 20 {REFERENCE}", 0),
}

SAVED = {  # the model, what only the first run is given, and the longer stop
    "s1q1": ("s1q1", "--events 120 --warmup 10", "--events 180"),
    "fifo": ("fifo", "servers=2 capacity=5 load=0.9 --customers 50 --warmup 5", "--customers 80"),
    "lcfs": ("lcfs", "service=hyperexp(mean=1,scv=4) --until 70 --warmup 5", "--until 100"),
    "ps-list": ("ps-list", "--events 120 --warmup 5 --seed 7", "--events 180"),
    "ps": ("ps", "servers=2 load=0.7 --events 120 --warmup 0", "--events 180"),
    "ps-multiclass": ("ps-multiclass", "--events 120 --warmup 5", "--events 180"),
    "engset": ("engset", "--events 120 --warmup 2", "--events 180"),
    "retransmission": ("retransmission", "p=0.3 --events 120 --warmup 5", "--events 180"),
    "central-server": ("central-server", "--events 120 --warmup 5", "--events 180"),
    "srpt": ("srpt", "service=pareto(shape=2.5,mean=1) --events 120 --warmup 5", "--events 180"),
    "priority": ("priority", "preemptive=true --events 120 --warmup 5", "--events 180"),
    "impatient": ("impatient", "balk=0.1 --events 120 --warmup 2", "--events 180"),
    "shifts": ("shifts", "period=12 --until 26 --warmup 0", "--until 38"),
    "network": ("network", "capacities=[inf,2] --events 120 --warmup 5", "--events 180"),
    "kendall": ("M/E2/2/4", "--events 120 --warmup 5 --metrics sojourn,loss", "--events 180"),
    "roulette": ("engset", "lines=3 --roulette --events 120 --warmup 2", "--events 180"),
    "data": ("fifo --data calls.csv --unit minutes", "--customers 40 --warmup 0", "--customers 70"),
    "automatic-warmup": (
        "engset",
        "sources=200 lines=200 --events 600 --metrics in_system",
        "--events 800",
    ),
    "users-model": ("depot.py", "stay=erlang(k=2,mean=3) --until 20 --warmup 2", "--until 30"),
}
SAVED_COMPILED = {
    "precision": ("fifo", "--precision 0.1 --warmup 50 --metrics in_system", "--events 1e6"),
    "compiled": ("fifo", "--events 150000 --warmup 50 --metrics in_system,loss", "--events 200000"),
    "users-model-compiled": ("depot.py", "--events 2000 --warmup 2", "--events 3000"),
}

JOURNALS = {  # the model, the grid that is stored, and a wider one
    "catalogue": ("fifo --metrics sojourn,in_system", "load=0.5,0.8", "load=0.5,0.8,0.9"),
    "users-model": ("depot.py", "stay=exp(mean=1:2)", "stay=exp(mean=1:3)"),
}


def catalogue():
    return {
        model["name"]: {"params": model["params"], "metrics": model["metrics"]}
        for model in json_of("list")["models"]
    }


def printed():
    return {
        name: {
            "command": command,
            "status": status,
            "fields": fields.printed_fields(command, status),
        }
        for name, (command, status) in PRINTED.items()
    }


def columns():
    logged = [name for name in catalogue() if name != "engset"]  # which only counts its calls
    writers = {f"jobs of {m}": f"run {m} --events 20 --warmup 0 {REFERENCE} --jobs" for m in logged}
    writers["sweep"] = f"sweep fifo servers=1,2 capacity=3,4 --metrics loss {BRIEFLY} --csv"
    return {
        name: {"command": c, "columns": fields.written_columns(c)} for name, c in writers.items()
    }


def streams():
    def entry(source, seed=1, replication=0):
        stream = {"source": source, "seed": seed, "replication": replication}
        return {
            "stream": stream,
            "near": {
                n: draws.drawn(positions=[n], engine="reference", **stream)[0] for n in draws.NEAR
            },
            "far": {
                n: draws.drawn(positions=[n], engine="compiled", **stream)[0] for n in draws.FAR
            },
        }

    return {source: entry(source) for source in draws.SOURCES} | {
        "another seed": entry("Exponential", seed=2024),
        "another replication": entry("Exponential", replication=3),
    }


def saved_runs():
    entries = {}
    for engine, runs in (("reference", SAVED), ("compiled", SAVED_COMPILED)):
        for name, (model, first, longer) in runs.items():
            file = f"run-{name}.json"
            output_of(f"run {model} {first} --engine {engine} --save {file}")
            resume = f"run {model} --engine {engine} --resume {file}"
            for label, command in (("as saved", resume), ("longer", f"{resume} {longer}")):
                outcome = outcome_of(json_of(command))
                entries[f"{name} {label}"] = {"command": command, "file": file, **outcome}
    return entries


def journals():
    entries = {}
    for name, (model, grid, wider) in JOURNALS.items():
        file = f"journal-{name}.jsonl"
        output_of(f"sweep {model} {grid} {BRIEFLY} --journal {file}")
        command = f"sweep {model} {wider} {BRIEFLY}"
        points = [outcome_of(point) for point in json_of(command)["points"]]
        entries[name] = {"command": command, "journal": file, "points": points}
    return entries


def replays():
    entries = {}
    for name, settings in {"chosen parameters": "", "given parameters": "room=4"}.items():
        report = json_of(f"check overfull.py {settings}", status=1)
        text = report["failure"]["replay"]
        entries[name] = {"model": "overfull.py", "replay": text, "failure": failure_of(report)}
    return entries


def spelt(value, depth=0):
    """Spell JSON with a line for each thing that is short, so that a person can read it."""
    line = json.dumps(value, allow_nan=False)
    if len(line) < 120 or not isinstance(value, dict | list):
        return line
    if isinstance(value, dict):
        items = [f"{json.dumps(str(key))}: {spelt(v, depth + 1)}" for key, v in value.items()]
    else:
        items = [spelt(item, depth + 1) for item in value]
    lines = ",\n".join(" " * (depth + 1) + item for item in items)
    return f"{line[0]}\n{lines}\n{' ' * depth}{line[-1]}"


def record(folder):
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        shutil.copytree(INPUTS, ".", dirs_exist_ok=True)
        topics = {
            "names": {
                name: names.description_of(name) for name in [*names.public_names(), *OBJECTS]
            },
            "returned": {name: fields.fields_of(get()) for name, get in PLAIN_DATA.items()},
            "catalogue": catalogue(),
            "commands": commands.descriptions(),
            "printed": printed(),
            "columns": columns(),
            "draws": streams(),
            "saved-runs": saved_runs(),
            "journals": journals(),
            "replays": replays(),
        }
        for run in Path().glob("run-*.json"):  # they hold every batch, and pack well
            Path(f"{run}.xz").write_bytes(lzma.compress(run.read_bytes()))
        litter = shutil.ignore_patterns("run-*.json", "written.csv", "__pycache__", ".*")
        shutil.copytree(Path(scratch), folder / "files", ignore=litter)
    (folder / "files").chmod(folder.stat().st_mode)  # a temporary folder is private
    for topic, entries in topics.items():
        (folder / f"{topic}.json").write_text(spelt(entries) + "\n", "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="the release's commit or version")
    folder = HERE / parser.parse_args().name
    if folder.exists():
        parser.error(f"{folder} exists, and a release is recorded only once")
    record(folder)
