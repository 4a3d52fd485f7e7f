"""The emergency department and the shuttle of tests/cases in SimPy. Each returns a mean."""

import random

import simpy

HOURLY = [3, 2, 2, 2, 2, 3, 4, 6, 8, 10, 11, 11, 10, 10, 9, 9, 9, 10, 10, 9, 7, 6, 5, 4]
TREAT_SIGMA = 0.4723807  # of the logarithm, for a mean of 20 and a standard deviation of 10
TREAT_MU = 2.8841605


def emergency(until, seed):
    """A treatment needs a nurse and a doctor at once, so one function hands out the work."""
    env, rng = simpy.Environment(), random.Random(seed)
    triage, treatment, discharge, stays = [], [], [], []
    free = {"nurses": 6, "doctors": 4}

    def task(minutes, doctors, then, patient):
        yield env.timeout(minutes)
        free["nurses"] += 1
        free["doctors"] += doctors
        then(patient)
        dispatch()

    def begin(minutes, doctors, then, patient):
        free["nurses"] -= 1
        free["doctors"] -= doctors
        env.process(task(minutes, doctors, then, patient))

    def go_home(patient):
        stays.append(env.now - patient[1])

    def dispatch():
        while free["nurses"]:
            if treatment and free["doctors"]:
                treatment.remove(patient := min(treatment))
                begin(rng.lognormvariate(TREAT_MU, TREAT_SIGMA), 1, discharge.append, patient)
            elif triage:
                begin(rng.triangular(3, 10, 5), 0, treatment.append, triage.pop(0))
            elif discharge:
                begin(rng.expovariate(1 / 5), 0, go_home, discharge.pop(0))
            else:
                break

    def door():
        peak = max(HOURLY)
        while True:
            yield env.timeout(rng.expovariate(peak / 60))
            if rng.random() < HOURLY[int(env.now // 60) % 24] / peak:
                triage.append((rng.choices((0, 1, 2), (0.1, 0.3, 0.6))[0], env.now))
                dispatch()

    env.process(door())
    env.run(until)
    return sum(stays) / len(stays)


def shuttle(until, seed, seats=8, timeout=4):
    env, rng = simpy.Environment(), random.Random(seed)
    line, waits, signals = [], [], {}

    def door():
        while True:
            yield env.timeout(rng.expovariate(1))
            line.append(env.now)
            if len(line) in signals:
                signals.pop(len(line)).succeed()

    def vehicle():
        while True:
            if not line:
                yield signals.setdefault(1, env.event())
            if len(line) < seats:
                yield signals.setdefault(seats, env.event()) | env.timeout(timeout)
                signals.clear()
            waits.extend(env.now - arrived for arrived in line[:seats])
            del line[:seats]
            yield env.timeout(rng.uniform(3, 7))

    env.process(door())
    env.process(vehicle())
    env.run(until)
    return sum(waits) / len(waits)
