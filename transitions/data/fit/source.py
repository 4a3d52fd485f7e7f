"""A fitted system, as a Python file of parts."""

import os
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from transitions.data.fit.system import Steps, System
from transitions.errors import InputError
from transitions.files import FilePath, check_writable
from transitions.sampling.arguments import spell
from transitions.text.prose import wrapped

_WIDTH = 100


def check_new_model(path: FilePath) -> None:
    name = Path(path).name
    if not name.endswith(".py") or name in (".py", "transitions.py"):
        raise InputError(f"A model's file needs a name like centre.py, not {name!r}.")
    check_writable(path)
    if os.path.lexists(path):
        raise InputError(f"{path} exists already, and was left as it is. Choose another name.")


def source_of(system: System, doubts: Sequence[str]) -> str:
    unit = f" Times are in {system.unit}." if system.unit else ""
    lines = [f'"""The system that `transitions fit` found in a log.{unit}"""', ""]
    lines += ["import transitions as tt", "from transitions.models import parts", ""]
    if doubts:
        warning = wrapped(" ".join(["As it stands, this model may mislead.", *doubts]))
        lines += [textwrap.indent(warning, "# "), ""]
    guess = "" if system.staff_is_seen else ": a guess, since the log does not show them"
    if system.period:
        each = (system.unit or "").removesuffix("s")
        lines += [f"PERIOD = {system.period:.10g}  # after which the timetables repeat"]
        lines += _timetable("RATES", f"arrivals per {each}", system, system.rates)
        lines += _timetable("STAFF", f"servers at work{guess}", system, system.staff)
        door, desk = "rate=RATES, period=PERIOD", ["servers=STAFF", "period=PERIOD"]
    else:
        lines += [_constant("ARRIVAL", system.arrival)]
        lines += [f"STAFF = {system.staff[0][1]:.0f}  # servers at work{guess}"]
        door, desk = "arrival=ARRIVAL", ["servers=STAFF"]
    lines += [_constant("SERVICE", system.service)]
    if system.patience:
        lines += [_constant("PATIENCE", system.patience)]
        desk += ["patience=PATIENCE"]
    desk += [f"balk={system.balk:.3g}"] if system.balk else []
    lines += [
        f"TARGET = {system.target:g}  # the longest wait that counts as answered in time",
        "",
        "model = parts.network(",
        f'    parts.Source("door", {door}, to="desk"),',
        "    parts.Station(",
        f'        "desk", service=SERVICE, {", ".join(desk)}, target=TARGET',
        "    ),",
        ")",
    ]
    return "\n".join([*lines, *[f'model.unit = "{system.unit}"'] * bool(system.unit), ""])


def _timetable(name: str, what: str, system: System, steps: Steps) -> Iterator[str]:
    pairs = [f"({start:.10g}, {value:.10g})," for start, value in steps]
    yield f"{name} = [  # from when, and the {what}"
    for pair, (start, _) in zip(pairs, steps, strict=True):
        yield f"    {pair:{max(map(len, pairs))}}  # {system.clock(start)}"
    yield "]"


def _constant(name: str, family: Any) -> str:
    arguments = [
        spell(value) if place < family.bare else f"{key}={spell(value)}"
        for place, (key, value) in enumerate(family.arguments.items())
    ]
    call = f"{name} = tt.{type(family).__name__}({','.join(arguments).replace(',', ', ')})"
    return textwrap.fill(call, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
