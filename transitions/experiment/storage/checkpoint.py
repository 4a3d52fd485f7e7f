"""A run saved to a file: JSON, with a version and a checksum."""

import dataclasses
import json
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from transitions.data.customers import Customers
from transitions.engine.start import Settings
from transitions.engine.stop import Stop
from transitions.errors import InputError, ModelError
from transitions.estimate.precision import Stage
from transitions.experiment.fingerprint import Fingerprint, data_digest, structure_of
from transitions.experiment.options import checked_options
from transitions.experiment.runs.long_run import Course
from transitions.experiment.runs.one_run import run_through
from transitions.experiment.runs.planning import COMPILED, Plan
from transitions.experiment.runs.subject import Subject
from transitions.experiment.storage import encoding
from transitions.files import FilePath, write_atomically
from transitions.sampling.parse import parse_value
from transitions.sampling.units import units_in
from transitions.table import inside
from transitions.table.params import settings_of
from transitions.table.plain import RECORDED, plain_params
from transitions.table.table import AnyModel

KIND, FORMAT = "transitions run", 1
_LENGTH = ("until", "events", "customers", "precision")
_FIXED = ("seed", "metrics", "roulette")
_COMPARED = ("state", "events", "monitor", "areas", "positions")
_REREAD = (
    "It was saved from other data, or by a version of this package that read them or their clock "
    "otherwise. So the run began again from its start, with the same settings and seed."
)
_LARGEST = 2**30  # bytes
_PYTHON = f"{sys.implementation.name} {sys.version_info.major}.{sys.version_info.minor}"


@dataclass(frozen=True)
class Checkpoint:
    course: Course | None
    """None if the model or the framework may have changed, so that the run must begin again."""
    length: dict[str, Any]
    """The stop and the precision that it was run for."""
    note: str | None = None
    """Why there is no course."""

    def serves(self, subject: Subject) -> bool:
        """The stages that led to one precision are not those that lead to another."""
        options = subject.options
        is_same = all(getattr(options, name) == value for name, value in self.length.items())
        return is_same or not (options.precision or self.length["precision"])


def write_checkpoint(path: FilePath, subject: Subject, course: Course) -> None:
    model, options = subject.model, subject.options
    content = {
        "model": model.name,
        "structure": structure_of(model),
        "code": {_PYTHON: _fingerprint(subject).digest},
        "edition": subject.edition,
        "params": plain_params(subject.params, subject.recorded),
        "data": data_digest(subject.data),
        "unit": getattr(model, "unit", None),
        "options": {name: getattr(options, name) for name in (*_LENGTH, *_FIXED, "warmup")},
        "course": {
            **vars(course),
            "world": encoding.encoded_world(course.world),
            "marks": [encoding.encoded_snapshot(mark) for mark in course.marks],
            "stage": course.stage and dataclasses.asdict(course.stage),
        },
    }
    write_atomically(path, encoding.sealed(KIND, FORMAT, content) + "\n")


def saved_unit(path: FilePath, keywords: Mapping[str, Any]) -> str | None:
    """Return the unit in which a saved run goes on. Its faults are for `read_checkpoint`."""
    unit: str | None = keywords.get("unit")
    with suppress(OSError, InputError, LookupError, TypeError, ValueError, AttributeError):
        if Path(path).stat().st_size <= _LARGEST:
            unit = unit or encoding.unsealed(KIND, FORMAT, Path(path).read_bytes()).get("unit")
    if not unit and keywords.get("data") is None and units_in(str(keywords.get("until"))):
        raise InputError(f"The run in {path} has no unit of time. Give it with --unit.")
    return unit


def read_checkpoint(
    path: FilePath,
    model: AnyModel,
    settings: Settings,
    keywords: Mapping[str, Any],
    data: Customers | None,
) -> tuple[Subject, Checkpoint]:
    """Return the subject of a saved run, with any new stop in `keywords`, and how far it came."""
    try:
        if Path(path).stat().st_size > _LARGEST:
            raise InputError("it is too large to be a saved run.")
        content = encoding.unsealed(KIND, FORMAT, Path(path).read_bytes())
        return _restored(content, model, settings, keywords, data)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"Cannot resume from {path}: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, ModelError):
        raise InputError(f"Cannot resume from {path}: {encoding.DAMAGED}") from None


def _restored(
    content: dict[str, Any],
    model: AnyModel,
    settings: Settings,
    keywords: Mapping[str, Any],
    data: Customers | None,
) -> tuple[Subject, Checkpoint]:
    saved = content["options"]
    given = {name: v for name, v in keywords.items() if v is not None and v is not False}
    kept = {k: v for k, v in saved.items() if k not in _LENGTH or given.keys().isdisjoint(_LENGTH)}
    options = checked_options(kept | given)
    is_alike = content["structure"] == structure_of(
        model.roulette() if saved["roulette"] and inside.race(model) else model
    )
    other_model = InputError(f"it was saved from the model {content['model']}, not {model.name}.")
    if not is_alike and content["model"] != model.name:
        raise other_model
    for name in _FIXED:
        if json.loads(json.dumps(getattr(options, name))) != saved[name]:
            raise InputError(f"it was saved with {name} {saved[name]}. Leave out --{name}.")
    if content.get("unit") not in (None, getattr(model, "unit", None)):
        raise InputError(f"it was saved with times in {content['unit']}. Leave out --unit.")
    # The first edition read some files otherwise, so its digest cannot tell another file.
    may_be_reread = "edition" not in content and content["data"] and data is not None
    if content["data"] != data_digest(data) and not may_be_reread:
        raise InputError("it was saved with other recorded data. Give the same --data as then.")
    subject = Subject(model, settings or _settings(model, content["params"]), options, data)
    subject.edition = content.get("edition", 1)
    found, parts = _fingerprint(subject), content["course"]
    is_same = is_alike and content["code"].get(_PYTHON) == found.digest
    # The first edition's digest passed over much that a model can reach, so it proves nothing.
    is_repeatable = is_alike and "edition" not in content and _repeats(subject, parts["world"])
    if not (is_same or is_repeatable) and content["model"] != model.name:
        raise other_model
    for name, value in plain_params(subject.params, subject.recorded).items():
        if value != content["params"].get(name, value):  # a later version may have more
            raise InputError(
                f"it was saved with {name}={content['params'][name]}, not {value}. Give the same "
                "parameters as then, or none."
            )
    length = {name: saved[name] for name in _LENGTH}
    if not is_same:
        why = _REREAD if may_be_reread else _why(model, found)
        return subject, Checkpoint(None, length, None if is_repeatable else why)
    course = Course(
        **parts
        | {
            "world": encoding.decoded_world(subject.start(), parts["world"]),
            "marks": tuple(map(encoding.decoded_snapshot, parts["marks"])),
            "stage": parts["stage"] and Stage(**parts["stage"]),
        }
    )
    return subject, Checkpoint(course, length)


def _fingerprint(subject: Subject) -> Fingerprint:
    return Fingerprint(version("transition-tables"), subject.model, settings_of(subject.params))


def _why(model: AnyModel, found: Fingerprint) -> str:
    cause = (
        f"{model.name} uses {found.doubt}, and what that gives may have changed."
        if found.doubt
        else f"It was saved with another version of {model.name}, of this package or of Python."
    )
    return f"{cause} So the run began again from its start, with the same settings and seed."


def _repeats(subject: Subject, saved: dict[str, Any]) -> bool:
    """Tell whether a run is short and comes out as saved. To repeat it then loses nothing."""
    if saved["steps"] > COMPILED.run:
        return False
    plan = Plan(Stop(events=saved["steps"]), saved["opened"], saved["steps"], COMPILED)
    with suppress(InputError, ModelError):
        again = encoding.encoded_world(run_through(subject, plan, 0))
        return all(json.loads(json.dumps(again[part])) == saved[part] for part in _COMPARED)
    return False


def _settings(model: AnyModel, saved: dict[str, Any]) -> dict[str, Any]:
    """Read back the parameters that were not at their defaults."""
    try:
        defaults = plain_params(model.params())
    except InputError:
        defaults = {}
    changed = {k: v for k, v in saved.items() if v != RECORDED and (k, v) not in defaults.items()}
    try:
        return {name: _parsed(value) for name, value in changed.items()}
    except InputError:
        raise InputError(
            "its parameters cannot be read back. Give the same ones as then."
        ) from None


def _parsed(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _parsed(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_parsed(item) for item in value]
    return parse_value(value) if isinstance(value, str) else value
