"""What a log itself shows, under the names of the catalogue's metrics."""

import numpy as np

from transitions.data.customers import ABANDONED, REJECTED, SERVED, Customers


def observed(
    customers: Customers, duration: float | None = None, target: float | None = None
) -> dict[str, float]:
    """Return the metrics that the log shows, or none if it has neither waits nor outcomes.

    As in the catalogue, `wait`, `sojourn` and `service` are of those who were served, and
    `abandonment` and `loss` are shares of all who arrived. Rates and levels need a `duration`, and
    `answered_in_time` a `target`.
    """
    if not len(customers) or (customers.wait is None and customers.outcome is None):
        return {}
    served = customers.ended_as(SERVED)
    values = {"arrived": float(len(customers)), "served": float(served.sum())}
    if duration:
        values["throughput"] = values["served"] / duration
    if customers.wait is not None and customers.interval is None:
        if duration and np.isnan(customers.wait).mean() < 0.01:
            values["in_queue"] = float(np.nansum(customers.wait)) / duration
            work = float(np.nansum(customers.service[served]))
            values["in_system"] = values["in_queue"] + work / duration
        if target is not None:
            values["answered_in_time"] = float(np.mean(served & (customers.wait <= target)))
    if customers.outcome is not None:
        for outcome, share in ((ABANDONED, "abandonment"), (REJECTED, "loss")):
            values[outcome] = float(customers.ended_as(outcome).sum())
            values[share] = values[outcome] / len(customers)
    samples = {"service": customers.service}
    if customers.wait is not None:
        samples |= {"wait": customers.wait, "sojourn": customers.wait + customers.service}
    for name, sample in samples.items():
        if len(known := sample[served & ~np.isnan(sample)]):
            values[name] = float(known.mean())
            if name != "service" and customers.interval is None:  # a report has only means
                quantiles = np.percentile(known, [50, 95, 99], method="inverted_cdf").tolist()
                values |= {f"{name}_p{p}": q for p, q in zip((50, 95, 99), quantiles, strict=True)}
    return values


def observed_by_hour(customers: Customers) -> dict[int, dict[str, float]]:
    """Return the same for those who arrived in each hour of the day, from 0 to 23.

    Plain numbers count from a midnight. Without a unit there are no hours.
    """
    if customers.day is None:
        return {}
    hours = np.floor(customers.times() * 24 / customers.day + 1e-9).astype(np.int64) % 24
    by_hour = {hour: observed(customers.only(hours == hour)) for hour in range(24)}
    return {hour: values for hour, values in by_hour.items() if values}
