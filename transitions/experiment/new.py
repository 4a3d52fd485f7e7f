"""Writing a model's file to edit: a template, or a copy of another model."""

import ast
import os
import re
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path

from transitions.errors import InputError
from transitions.experiment.loading import catalogue_names, load_model
from transitions.files import FilePath, check_writable
from transitions.sampling.base import Distribution
from transitions.table import inside
from transitions.table.params import Limits, limits_of
from transitions.table.table import AnyModel


def new_model(path: FilePath, source: FilePath | None = None) -> None:
    """Write a working model to edit: a small queue, or a copy of the model that `source` names.

    A copy from the catalogue has no `theory=`, whose formulas would be wrong after an edit.
    """
    file = os.fspath(path)
    if not file.endswith(".py") or Path(file).name == ".py":
        raise InputError(f"A model's file ends in .py. Try `transitions new {file or 'shop'}.py`.")
    if Path(file).name == "transitions.py":
        raise InputError(
            "A file called transitions.py would hide the package. Choose another name."
        )
    check_writable(file)
    template = files("transitions.models.shared").joinpath("new_model.txt")
    content = template.read_bytes() if source is None else _copy_of(source)
    try:
        with open(file, "xb") as created:
            created.write(content)
    except FileExistsError:
        raise InputError(
            f"{file} exists already, and was left as it is. Choose another name."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}.") from None


def _copy_of(source: FilePath) -> bytes:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A copy needs a model's name or its file, not {source!r}.")
    model = load_model(source)
    if own := re.fullmatch(r"(.*\.py)(:\w+)?", os.fspath(source), re.I | re.S):
        return Path(own[1]).read_bytes()
    names = (name for name in catalogue_names() if load_model(name).rules == model.rules)
    name = next(names) if inside.presets(model) else model.name
    text = files("transitions.models").joinpath(f"{name.replace('-', '_')}.py").read_text("utf-8")
    lines = text.splitlines(keepends=True)
    calls = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call))
    call = next(call for call in calls if ast.unparse(call.func) in ("tt.Model", "parts.network"))
    for keyword in reversed(call.keywords):
        if keyword.arg in ("name", "theory"):
            del lines[keyword.lineno - 1 : keyword.end_lineno]
    if inside.presets(model):
        params = ast.unparse(call.args[0])
        at = call.args[0].lineno - 1
        lines[at] = lines[at].replace(params, "Settings", 1)
        lines.insert(call.lineno - 1, _settings(model, params))
    text = re.sub(r"^from \.(?=\w)", "from transitions.models.", "".join(lines), flags=re.M)
    return text.replace("\nfrom . import", "\nfrom transitions.models import").encode()


def _settings(model: AnyModel, base: str) -> str:
    """Return a record of parameters whose defaults are those that a Kendall name has set."""
    lines = [f"\nclass Settings({base}):", f'    """The parameters of {model.name}."""', ""]
    for name, value in inside.presets(model).items():
        limits, plain = asdict(limits_of(model.Params, name)), asdict(Limits())
        options = "".join(
            f", {key}={given!r}"
            for key, given in limits.items()
            if given != plain[key] and key != "stated"
        )
        kind, prefix = inside.kinds(model.Params)[name], "tt." * isinstance(value, Distribution)
        lines.append(f"    {name}: {prefix}{kind} = tt.param({prefix}{value!r}{options})")
    return "\n".join(lines) + "\n\n\n"
