"""Dictated draws and events, the race of a rate table, and shared work."""

import re

import pytest

import transitions as tt
from tests.explain import samples
from transitions.cli import main
from transitions.experiment.trace import stepper_of


def drawn(run, stream):
    return [value for step in run for name, value in step.draws if name == stream]


def test_a_dictated_draw_replaces_that_one_value():
    run = tt.trace("fifo", events=40)
    other = run.what_if(6, {"service": [7.5, 0]})
    assert other[0].number == 7 and other[-1].number == 40
    old, new = drawn(run[6:], "service"), drawn(other, "service")
    assert new[:2] == [7.5, 0] and new[2:10] == old[2:10]
    assert drawn(other, "arrival")[:10] == drawn(run[6:], "arrival")[:10]
    assert drawn(other.what_if(6, {"service": 1}), "service")[:2] == [1, 0]


def test_the_compiled_engine_obeys_it_too():
    ends = [
        tt.trace("engset", engine=engine).what_if(3, {"holding": [1.0] * 140})[200].time
        for engine in ("reference", "compiled")
    ]
    assert ends[0] == ends[1] != tt.trace("engset")[203].time


def test_a_dictated_event_comes_at_the_time_that_was_drawn():
    run = tt.trace("engset", events=5)
    for event in ("call", "end"):
        step = run.what_if(2, event=event)[0]
        assert (step.event, step.time) == (event, run[2].time)


@pytest.mark.parametrize(
    ("model", "after", "change", "said"),
    [
        ("fifo", 1, {"draws": {"servce": 1}}, "Did you mean 'service'"),
        ("fifo", 1, {"draws": {"service": -1}}, "0 or more"),
        ("fifo", 1, {"draws": {"service": "long"}}, "must be a number"),
        ("fifo", 1, {"event": "departure"}, "dictate the draw"),
        ("fifo", 1, {}, "Say what is different"),
        ("engset", 0, {"event": "end"}, "rate of 0 here. The events that can fire: call"),
        ("engset", 0, {"draws": {"choice": 1}}, "from 0 up to 1"),
    ],
)
def test_what_cannot_be_is_refused(model, after, change, said):
    with pytest.raises(tt.InputError, match=said):
        tt.trace(model).what_if(after, **change)


def test_the_stepper_branches_keeps_its_past_and_undoes():
    stepper, _ = stepper_of(tt.trace("s1q1"), full=False)
    past, plain = stepper.answer("j 1"), stepper.answer("n 2")
    stepper.answer("j 2")
    assert "is 50" in stepper.answer("d service 50")
    assert re.search(r"service +50\n", stepper.answer("r 1"))
    assert stepper.answer("j 1") == past
    assert "Give a number" in stepper.answer("d service")
    stepper.answer("u")
    assert stepper.answer("j 3") == plain and "Nothing" in stepper.answer("u")


@pytest.mark.parametrize("roulette", [False, True])
def test_a_rate_tables_step_shows_the_race_for_the_next(roulette):
    run = tt.trace("engset", events=12, roulette=roulette)
    for text, this, following in zip(str(run).split("\n\n"), run, run[1:], strict=False):
        calls = this.after.state.calls
        rates = {"call": 0.3 * (10 - calls), "end": calls}
        total, spin = sum(rates.values()), dict(this.draws)["(choice)"]
        shown = re.findall(r"(call|end) +rate (\S+) +chance (\S+) *(<- \S+)?", text)
        assert len(shown) == 1 + (calls > 0) and "never" not in text
        for event, rate, chance, mark in shown:
            assert float(rate) == pytest.approx(rates[event])
            assert float(chance) == pytest.approx(rates[event] / total, abs=1e-3)
            assert mark == f"<- {spin:.3f}" * (event == following.event)
        assert (following.time - this.time == pytest.approx(1 / total)) == roulette


def test_roulette_on_the_command_line(capsys):
    assert main(["trace", "engset", "--roulette", "--events", "1"]) == 0
    assert "t = 0.333" in capsys.readouterr().out
    assert main(["trace", "fifo", "--roulette"]) == 2


@pytest.mark.parametrize("model", ["ps-list", "ps"])
def test_a_shared_server_shows_each_jobs_work_before_and_after(model):
    settings = {"arrival": tt.Sequence([1, 1, 1]), "service": tt.Sequence([4, 6, 9])}
    text = str(tt.trace(model, settings)[2:3])
    assert re.search(r"#0 (remaining )?3 -> 2.5\n", text)
    assert re.search(r"#1 (remaining )?6 -> 5.5\n", text)


def test_an_infinite_capacity_is_not_never():
    stepper, _ = stepper_of(tt.trace("network"), full=False)
    assert re.search(r"capacity +inf\n", stepper.answer("s"))
    stepper.answer("n")
    assert "capacity = inf" in stepper.answer("w")


def test_a_race_of_rates_that_follow_the_clock_has_those_at_the_next_event():
    def opening(w):
        return 0.0 if w.now < 8 else 2.0

    rule = tt.Rule(opening, tt.always, samples.count)
    model = tt.Model(samples.Params, samples.State, None, samples.Monitor, [rule])
    stepper, _ = stepper_of(tt.trace(model), full=False)
    assert re.search(r"opening +rate 2 +chance 1 +<- next", stepper.answer("s"))


def test_why_gives_what_the_guard_of_a_part_read():
    stepper, _ = stepper_of(tt.trace(samples.clinic()), full=False)
    stepper.answer("r triage.arrival")
    why = stepper.answer("w")
    assert "triage.servers = 2" in why and "len(events.triage.departure) = 0" in why
