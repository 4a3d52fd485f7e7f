"""What users write in clock tables: each is solved rightly, or refused with the reason."""

import math

import pytest

import transitions as tt
from transitions.markov.solution import solve_chain


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(rate=1)
    service: tt.Distribution = tt.Exponential(rate=2)
    patience: tt.Distribution = tt.Exponential(rate=0.5)
    batch: tt.Distribution = tt.Choice(weights=[3, 1], values=[1, 2])
    spin: tt.Distribution = tt.Uniform(0, 4)


class Job(tt.Record):
    arrived: float = 0.0
    size: float = 0.0


class State(tt.Record):
    line: tt.Queue[Job] = tt.Queue()
    held: Job | None = None
    count: int = 0


class Events(tt.Record):
    again: float = tt.NEVER
    departure: float = tt.NEVER
    giving_up: tt.Agenda[Job] = tt.Agenda()
    arrival: float = tt.NEVER


class Monitor(tt.Record):
    sojourn: tt.Tally = tt.Tally()
    other: float = 0.0
    arrived: int = 0


def next_arrival(w):
    return w.schedule(arrival=w.params.arrival)


def table(arrive, depart=lambda w: w, again=lambda w: w, give_up=lambda w: w, **metrics):
    rules = [
        tt.Rule("arrival", tt.always, arrive, lambda w: w.observe(arrived=1), next_arrival),
        tt.Rule("departure", tt.always, depart),
        tt.Rule("again", tt.always, again),
        tt.Rule("giving_up", tt.always, give_up),
    ]
    metrics = {"sojourn": tt.Mean("sojourn"), "other": tt.Ratio("other", "arrived"), **metrics}
    return tt.Model(Params, State, Events, Monitor, rules, start=next_arrival, metrics=metrics)


def holding(delay):
    """One place, whose job is served for the time `delay(world, job)`."""

    def arrive(w):
        if w.state.held is not None:
            return w
        size, w = w.draw(w.params.service)
        job = Job(w.now, size)
        return w.with_state(held=job).schedule(departure=delay(w, job))

    return arrive


def release(w):
    return w.observe(sojourn=w.now - w.state.held.arrived).with_state(held=None)


def test_a_multiple_of_a_stored_draw_is_a_delay():
    values = solve_chain(table(holding(lambda w, job: 3 * job.size / 2), release)).values
    assert values["sojourn"] == pytest.approx(0.75, rel=1e-12)


def test_a_stored_draw_keeps_its_tie_to_the_delay_that_it_became():
    """An arrival is likelier to meet a long job, whose mean size is twice the usual."""
    size = tt.TimeAverage(lambda w: w.state.held.size if w.state.held else 0.0)
    left = tt.TimeAverage(lambda w: w.events.departure - w.now if w.state.held else 0.0)
    model = table(holding(lambda w, job: job.size), release, size=size, left=left)
    values = solve_chain(model, {"service": tt.Erlang(k=2, mean=1)}).values
    assert (values["size"], values["left"]) == pytest.approx((0.5 * 1.5, 0.5 * 0.75), rel=1e-12)


def used_twice(w):
    if w.state.count:
        return release(w).with_state(count=0)
    return w.with_state(count=1).schedule(departure=w.state.held.size)


def in_two_clocks(w):
    size, w = w.draw(w.params.service)
    return w.schedule(departure=size, again=2 * size)


def races(w):
    return w.with_state(count=int(w.events.departure < w.now + 1)).schedule(
        departure=w.params.service
    )


def looks_ahead(w):
    w = w.schedule(giving_up=w.params.patience, payload=Job(size=1.0 * len(w.events.giving_up)))
    return w.schedule(departure=w.params.service) if w.events.giving_up.first.payload.size else w


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (lambda: table(holding(lambda w, job: job.size), used_twice), "departure is .* used_twice"),
        (lambda: table(holding(lambda w, job: job.size + 1), release), "not one unused draw"),
        (lambda: table(holding(lambda w, job: 2.0), release), "by a fixed time, 2, in arrive"),
        (lambda: table(holding(lambda w, job: min(job.size, 1.0)), release), "draw of service="),
        (lambda: table(in_two_clocks), "not one unused draw"),
        (lambda: table(races, lambda w: w if w.state.count else next_arrival(w)), "races .* reads"),
        (lambda: table(looks_ahead), "looks_ahead .* goes through an agenda"),
    ],
)
def test_what_a_state_cannot_hold_is_refused(model, reason):
    with pytest.raises(tt.InputError, match=reason):
        solve_chain(model())


def test_only_the_metrics_that_a_state_cannot_decide_are_left_out():
    def depart(w):
        return release(w.observe(other=1) if w.now - w.state.held.arrived > 1 else w)

    capped = tt.TimeAverage(lambda w: min(2.0, w.now - w.state.held.arrived) if w.state.held else 0)
    clock = tt.TimeAverage(lambda w: w.now)
    model = table(holding(lambda w, job: job.size), depart, capped=capped, clock=clock)
    solution = solve_chain(model)
    assert solution.values == {"sojourn": pytest.approx(0.5, rel=1e-12)}
    assert "depart (test_clock_tables.py" in solution.left_out["other"]
    assert {"capped", "clock"} <= solution.left_out.keys()


def test_a_field_that_is_overwritten_or_never_replaced_has_no_value():
    def start(w):
        return next_arrival(w.with_state(held=Job(size=3.0)))

    def add(w):
        size, w = w.draw(w.params.service)
        return w.with_monitor(other=size).with_state(held=Job(size=w.state.held.size + size))

    total = tt.TimeAverage(lambda w: w.state.held.size)
    rules = table(add).rules
    metrics = {"other": tt.Rate("other"), "total": total, "rate": tt.Rate("arrived")}
    model = tt.Model(Params, State, Events, Monitor, rules, start=start, metrics=metrics)
    assert solve_chain(model).values.keys() - {"sojourn"} == {"rate"}


def test_customers_who_find_themselves_in_the_line_by_equality():
    """Each waiting customer gives up at the rate 0.5, and nobody is served."""

    def arrive(w):
        job = Job(w.now)
        w = w.with_state(line=w.state.line.push(job))
        return w.schedule(giving_up=w.params.patience, payload=job)

    def give_up(w):
        job = w.events.giving_up.fired.payload
        waited = w.now - w.state.line[w.state.line.index(job)].arrived
        return w.with_state(line=w.state.line.remove(job)).observe(sojourn=waited)

    waiting = tt.TimeAverage(lambda w: sum(e.payload.size + 1 for e in w.events.giving_up))
    values = solve_chain(table(arrive, give_up=give_up, waiting=waiting)).values
    assert (values["sojourn"], values["waiting"]) == pytest.approx((2, 2), rel=1e-10)


def test_choices_and_loops_of_zero_delays():
    def arrive(w):
        count, w = w.draw(w.params.batch)
        spin, w = w.draw(w.params.spin)
        kind, w = w.choose(tt.Vector([1.0, 0.0, 3.0]))
        return w.observe(other=count * kind + (spin if spin < 1 else 0.0)).schedule(again=0.0)

    def again(w):
        fails, w = w.chance(0.75)
        w = w.observe(sojourn=1.0 * fails)
        return w.schedule(again=0.0) if fails else w

    values = solve_chain(table(arrive, again=again, tries=tt.Rate("sojourn"))).values
    assert values == pytest.approx({"other": 1.25 * 1.5 + 0.125, "tries": 4, "sojourn": 0.75})


@pytest.mark.parametrize(
    ("pick", "mean"),
    [
        (lambda spin: int(spin * 0.625) ** 2, 0.4 * 1 + 0.2 * 4),
        (lambda spin: math.ceil(1 - spin) ** 2, (1 + 0 + 1 + 4) / 4),
        (lambda spin: int(1.5 - spin) ** 2, (0.5 * 1 + 1 + 0.5 * 4) / 4),
        (lambda spin: round(spin) ** 2, (1 + 4 + 9 + 0.5 * 16) / 4),
        (lambda spin: (spin - math.floor(spin)) * math.floor(spin), 0.5 * 1.5),
    ],
)
def test_a_rounded_uniform_draw_is_a_finite_choice(pick, mean):
    def arrive(w):
        spin, w = w.draw(w.params.spin)
        return w.observe(other=pick(spin))

    assert solve_chain(table(arrive)).values["other"] == pytest.approx(mean)


def test_a_fault_is_reported_with_its_state():
    def arrive(w):
        if w.state.count == 3:
            raise ValueError("full")
        return w.with_state(count=w.state.count + 1)

    with pytest.raises(tt.ModelError, match=r"(?s)ValueError: full.*count=3"):
        solve_chain(table(arrive))


def test_a_count_that_only_grows_is_no_part_of_the_state():
    model = table(
        lambda w: w.with_state(count=w.state.count + 2), n=tt.Final(lambda w: w.state.count)
    )
    solution = solve_chain(model, until=math.pi)
    assert (solution.states, solution.values["n"]) == (1, pytest.approx(2 * math.pi, rel=1e-12))
