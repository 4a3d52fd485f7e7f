"""The verb `fit`: describe the system behind a log, and try that description against the log."""

import math
from dataclasses import replace

import numpy as np

from transitions.data.customers import Customers
from transitions.data.fit.describe import describe
from transitions.data.fit.summary import Fit
from transitions.data.read.reader import read_customers
from transitions.estimate.student import t_factor
from transitions.experiment.run import run
from transitions.files import FilePath
from transitions.sampling.parse import parse_value

_REPLICATIONS = 20
_LONGEST = 20_000  # customers in a replication
_ERRORS, _CLOSE_ENOUGH = 3.0, 0.15


def fit(customers: Customers | FilePath) -> Fit:
    """Describe the system that a log came from: hours, rates, servers, services and patience.

    If the log has waits, the description is run, and gives no command unless it agrees with them.
    """
    if not isinstance(customers, Customers):
        customers = read_customers(customers, optional=())
    found = describe(customers)
    return _tried(found, customers) if "wait" in found.observed and found.command() else found


def _tried(found: Fit, customers: Customers) -> Fit:
    """Logs of the same length are simulated, whose scatter is the noise of the real one."""
    system, length = found.system, min(len(customers), _LONGEST)
    shares = ("abandonment", "loss") if system.patience or system.balk else ()
    if not (names := [name for name in ("wait", *shares) if found.observed.get(name)]):
        return found
    starts, rates = np.transpose(system.rates)
    period = system.period or 1.0
    periods = length / float(np.diff(starts, append=period) @ rates)
    result = run(
        system.model,
        {name: parse_value(text) for name, text in system.settings.items()},
        until=max(1, round(periods)) * period if system.period else periods,
        warmup=0,
        replications=_REPLICATIONS,
        metrics=names,
        workers=1,
    )
    obstacles, simulated = [], {}
    for name in names:
        estimate, seen = result[name], found.observed[name]
        if estimate.mean is None:
            continue
        simulated[name] = estimate.mean
        error = ((estimate.high or estimate.mean) - estimate.mean) / t_factor(_REPLICATIONS - 1)
        noise = error * math.sqrt(1 + _REPLICATIONS * length / len(customers))
        # A wait that is tiny beside a service, or a share below a hundredth, decides nothing.
        trifle = 0.01 * (system.service.mean if name == "wait" else 1)
        if abs(estimate.mean - seen) > max(_ERRORS * noise + _CLOSE_ENOUGH * seen, trifle):
            obstacles.append(
                f"The fitted system has a mean {name} of {estimate.mean:.3g}, but the log shows "
                f"{seen:.3g}."
            )
    if obstacles and system.staff_is_seen:
        obstacles.append(
            "Something that the model lacks is at work, such as busy and quiet days, breaks, work "
            "after a call, priorities or several queues. Choose one queue, or days that are alike, "
            "with --where, or set the staff yourself and compare with run --data."
        )
    return replace(found, simulated=simulated, obstacles=tuple(obstacles))
