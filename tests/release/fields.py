"""The fields of JSON and the columns of CSV, and whether a later output still has them."""

import csv
import json
import re
from collections.abc import Mapping
from pathlib import Path

from tests.release.support import output_of

TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", type(None): "null"}
# Correcting an interval or a warning may take a value away, though never its field.
MAY_HAVE_NO_VALUE = re.compile(r"\.(low|high|batches|warnings\[\])$")


def fields_of(*documents):
    """Return the types that are found at each path."""
    found = {}
    for document in documents:
        for path, kind in _walk("", document):
            found.setdefault(path or ".", set()).add(kind)
    return {path: sorted(kinds) for path, kinds in found.items()}


def _walk(path, value):
    if isinstance(value, Mapping):
        yield path, "object"
        for key, item in value.items():
            # These keys are a model's own. The names of metrics are held with the catalogue.
            is_models = path.endswith((".metrics", ".rules", ".properties"))
            name = "*" if is_models else re.sub(r"\[\d+\]", "[n]", key)
            yield from _walk(f"{path}.{name}", item)
    elif isinstance(value, list):
        yield path, "list"
        for item in value:
            yield from _walk(f"{path}[]", item)
    elif path == ".format":
        yield path, f"version {value!r}"
    else:
        yield path, next(name for kind, name in TYPES.items() if isinstance(value, kind))


def printed_fields(command, status):
    text = output_of(f"{command} --json", status)
    return fields_of(*map(json.loads, text.splitlines() if command.startswith("trace") else [text]))


def written_columns(command):
    """The command ends in the flag that names the file."""
    output_of(f"{command} written.csv")
    return next(csv.reader(Path("written.csv").read_text("utf-8").splitlines()))


def breaks(old, new):
    """Yield each field that is dropped or retyped. One that was only ever null has no type yet."""
    for path, kinds in old.items():
        before, after = {*kinds} - {"null"}, {*new.get(path, ())} - {"null"}
        allowed = before | ({"integer"} if "number" in before else set())
        if path not in new and not path.endswith(".warnings[]"):
            yield f"{path} is gone"
        elif before and (after - allowed or not (after or MAY_HAVE_NO_VALUE.search(path))):
            yield f"{path} was {' or '.join(kinds)}, and is {' or '.join(new[path])}"
