"""Finding a model by its name in the catalogue, its Kendall name or its file."""

import hashlib
import os
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from transitions.engine.faults import describe
from transitions.engine.model import Model
from transitions.errors import InputError, ModelError, suggest
from transitions.table import inside
from transitions.table.table import AnyModel

ModelSource = AnyModel | str | os.PathLike[str]


def catalogue_names() -> tuple[str, ...]:
    names: tuple[str, ...] = import_module("transitions.models").NAMES
    return names


def load_model(source: ModelSource) -> Model[Any, Any, Any, Any]:
    """Return the model that `source` names: `fifo`, `M/E2/1/5`, `shop.py` or `shop.py:variable`."""
    if isinstance(source, Model):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a Model, a model's name or a Python file, not {source!r}.")
    text = os.fspath(source)
    file, colon, variable = text.rpartition(":")
    if colon and file.lower().endswith(".py"):
        return _from_file(Path(file), variable)
    if text.lower().endswith(".py"):
        return _from_file(Path(text), None)
    name, elsewhere = text.lower().replace("_", "-"), import_module("transitions.models").MODULES
    if name in (*catalogue_names(), *elsewhere):
        module = elsewhere.get(name, name.replace("-", "_"))
        model: Model[Any, Any, Any, Any] = import_module(f"transitions.models.{module}").model
        return model
    if "=" in text:
        raise InputError(f"A model's name is missing before the parameter {text}. Give it first.")
    if "/" in text and not Path(text).exists():
        name, defaults = import_module("transitions.models.shared.kendall").parse(text)
        return inside.variant(load_model(name), text, defaults)
    hint = f"Did you mean {text}.py?" if Path(f"{text}.py").is_file() else ""
    raise InputError(
        f"There is no model {text!r}. {hint or suggest(text, catalogue_names())} A model is a "
        "name from `transitions list`, a Kendall name such as M/M/1, or a .py file."
    )


def _from_file(path: Path, variable: str | None) -> Model[Any, Any, Any, Any]:
    found = {k: v for k, v in vars(_executed(path)).items() if isinstance(v, Model)}
    if not found:
        raise InputError(
            f"{path} defines no model. End it with `model = Model(...)`; "
            "`transitions new FILE.py` writes an example."
        )
    wanted = variable or ("model" if "model" in found or len(found) > 1 else next(iter(found)))
    if wanted not in found:
        raise InputError(
            f"{path} has no model called {wanted!r}. Name one of {', '.join(found)}, as in "
            f"{path}:{next(iter(found))}."
        )
    model = found[wanted]
    return inside.variant(model, variable or path.stem, {}) if model.name == "model" else model


def _executed(path: Path) -> ModuleType:
    """Run a user's file as a module whose name can collide with no other."""
    try:
        source = path.read_bytes()
    except OSError as error:
        fix = f" `transitions new {path}` writes one to edit." if not path.exists() else ""
        raise InputError(f"Cannot read {path}: {error.strerror}.{fix}") from None
    if source.startswith((b"\xff\xfe", b"\xfe\xff")):  # as PowerShell's > saves it
        source = source.decode("utf-16", errors="replace").encode()
    path = path.resolve()
    module = ModuleType(f"_transitions_model_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:  # last, so that the user's random.py shadows nothing
        sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise ModelError(f"Cannot load {path.name}. {_explained(error)}") from error
    return module


def _explained(error: Any) -> str:
    if isinstance(error, SyntaxError):
        return f"Line {error.lineno or 1}: {error.msg}. The file must be Python, saved as UTF-8."
    if isinstance(error, SystemExit):
        return 'It exits when imported: put that under `if __name__ == "__main__":`.'
    return describe(error)
