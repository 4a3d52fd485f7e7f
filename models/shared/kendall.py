"""Kendall names, such as M/E2/1/5 or M/D/1/PS, as settings of the catalogue's models."""

import dataclasses
import re
from typing import Any

from transitions import Constant, Erlang, Exponential, Hyperexponential, InputError

LOAD = 0.8
UNLIMITED = 1_000_000  # servers, as `servers=inf` gives
DISCIPLINES = {"FIFO": "fifo", "FCFS": "fifo", "PS": "ps", "LCFS": "lcfs", "SRPT": "srpt"}
_FORM = (
    "Write A/S/c, A/S/c/K or A/S/c/DISCIPLINE, as in M/E2/1/5 or M/D/1/PS. A and S are M, D, G, "
    f"H2 or Ek with a number for k; the disciplines are {', '.join(DISCIPLINES)}."
)


def parse(name: str) -> tuple[str, dict[str, Any]]:
    """Return a model's name and its settings: a mean service time of 1, at a load of 0.8."""
    parts = [part.strip() for part in re.split("[/-]", name.upper())]
    model = DISCIPLINES[parts.pop()] if parts[-1] in DISCIPLINES else "fifo"
    if len(parts) == 4 and parts[3] in ("INF", "∞"):
        parts.pop()
    is_unlimited = len(parts) == 3 and parts[2] in ("INF", "∞")
    counts = [int(part) for part in parts[2:] if re.fullmatch("[1-9][0-9]{0,8}", part)]
    counts += [UNLIMITED] * is_unlimited
    if len(parts) not in (3, 4) or len(counts) != len(parts) - 2:
        raise InputError(f"{name} needs numbers for c and K, or inf. {_FORM}")
    servers, *capacity = counts
    if (capacity and model != "fifo") or (servers > 1 and model not in ("fifo", "ps")):
        raise InputError(
            f"{name}: only FIFO takes a capacity, and only FIFO and PS take several servers."
        )
    rate = LOAD if is_unlimited else LOAD * servers
    settings: dict[str, Any] = {
        "arrival": _distribution(name, parts[0], mean=1 / rate),
        "service": _distribution(name, parts[1], mean=1),
    }
    if servers > 1:
        settings["servers"] = servers
    if capacity:
        settings["capacity"] = capacity[0]
    return model, settings


def _distribution(name: str, letter: str, mean: float) -> Any:
    if letter == "M":
        return Exponential(rate=float(f"{1 / mean:.12g}"))
    if letter == "D":
        return Constant(mean)
    if letter == "H2":
        return Hyperexponential(mean=mean, scv=4)
    if re.fullmatch("E[1-9][0-9]{0,5}", letter):
        return Erlang(k=int(letter[1:]), mean=mean)
    if letter in ("G", "GI"):
        return dataclasses.MISSING  # so the user must say which
    raise InputError(f"{name}: {letter!r} is no distribution. {_FORM}")
