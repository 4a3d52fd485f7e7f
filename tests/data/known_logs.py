"""Logs of known systems, from a plain first-come simulation that shares no code with ours."""

import heapq
from datetime import datetime, timedelta

import numpy as np

MONDAY = datetime(2024, 3, 4)
PEAK = {8: 40, 9: 70, 10: 100, 11: 100, 12: 60, 13: 80, 14: 60, 15: 40}  # arrivals, by hour
STAFF = {8: 4, 9: 6, 10: 8, 11: 8, 12: 5, 13: 7, 14: 5, 15: 4, 16: 4, 17: 4}
ALL_DAY = dict.fromkeys(range(24), 60), dict.fromkeys(range(24), 5)


def simulate(seed, days, rates=PEAK, staff=STAFF, patience=None, service=None):
    """Return rows of arrival, start and end in minutes. One who gave up has no start.

    `patience` and `service` draw one from a generator. By default, services are Erlang of mean 4.
    """
    rng = np.random.default_rng(seed)
    days = range(days) if isinstance(days, int) else days
    hours = [(24 * day + hour, rate) for day in days for hour, rate in rates.items()]
    arrivals = np.concatenate([60 * (h + rng.random(rng.poisson(rate))) for h, rate in hours])
    rows, ends, latest = [], [], 0.0
    for arrival in np.sort(arrivals):
        start, busy = max(arrival, latest), list(ends)
        while True:
            while busy and busy[0] <= start:
                heapq.heappop(busy)
            if len(busy) < staff.get(start // 60 % 24, 0):
                break
            start = min([*busy[:1], (start // 60 + 1) * 60])
        if patience and start > (gives_up := arrival + patience(rng)):
            rows.append((arrival, None, gives_up))
            continue
        rows.append((arrival, start, start + (service(rng) if service else rng.gamma(2, 2))))
        ends, latest = busy, start
        heapq.heappush(ends, rows[-1][2])
    return rows


def as_text(rows):
    """Write them to the second, as a telephone system would."""

    def stamp(minutes):
        return "" if minutes is None else str(MONDAY + timedelta(seconds=int(60 * minutes)))

    lines = [",".join(map(stamp, row)) for row in rows]
    return "\n".join(["Call start,Answered,Call end", *lines, ""])
