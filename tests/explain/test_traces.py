"""A trace as a sequence."""

import math
import random
from dataclasses import FrozenInstanceError
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import transitions as tt
from tests.explain import samples
from transitions.engine.reference import transitions_from
from transitions.engine.stop import Stop
from transitions.explain.page.frames import page_data
from transitions.explain.trace import timeline
from transitions.explain.trace.text import transition_text
from transitions.explain.trace.verdicts import verdicts
from transitions.table.differences import differences


@pytest.fixture(scope="module")
def plain():
    """The first transitions of s1q1, by nothing but repeated steps."""
    model = tt.load_model("s1q1")
    return list(transitions_from(model, tt.initial_world(model), Stop(events=1200)))


def numbers(transitions):
    return [transition.number for transition in transitions]


@pytest.mark.parametrize("engine", ["reference", "compiled"])
def test_any_order_of_reading_gives_the_same_transitions(plain, engine):
    run = tt.trace("s1q1", engine=engine)
    for index in [1199, 1198, 0, *random.Random(1).sample(range(1200), 8)]:
        assert not differences(run[index].before, plain[index].before)
        assert not differences(run[index].after, plain[index].after)


bounds = st.none() | st.integers(-25, 25)


@settings(derandomize=True, deadline=None, max_examples=120, database=None)
@given(bounds, bounds, st.sampled_from([None, 1, 3, -1, -2]), st.booleans(), st.booleans())
def test_it_slices_as_a_list_does(start, stop, step, is_filtered, ends_by_time):
    run = tt.trace(samples.endless, **{"until" if ends_by_time else "events": 20})
    expected = list(range(1, 21))
    if is_filtered:
        run, expected = run.filter(lambda t: t.number % 3 > 0), [n for n in expected if n % 3]
    part, expected = run[start:stop:step], expected[start:stop:step]
    assert numbers(part) == expected and len(part) == len(expected) and bool(part) == bool(expected)
    assert numbers(reversed(part)) == expected[::-1] and numbers(part[1::2]) == expected[1::2]
    with pytest.raises(IndexError):
        part[len(expected)]
    if expected:
        assert part[-1].number == expected[-1]


def test_an_endless_trace_is_lazy_and_has_no_length():
    run = tt.trace("s1q1")
    assert numbers(run[5:][:2]) == [6, 7] and len(run.filter(event="departure")[2:][:3]) == 3
    for ask in (len, list, tt.Trace.rows, lambda run: run[-1], lambda run: len(run[::3])):
        with pytest.raises(tt.InputError, match="no end"):
            ask(run)


def test_a_run_that_ends_by_itself_has_a_length():
    run = tt.trace("fifo", {"arrival": tt.Sequence([1, 1, 1])})
    assert len(run) == 6 and run[-1].event == "departure" and not run[6:]


def test_windows_and_filters(plain):
    assert numbers(tt.trace("s1q1", start=100, events=3)) == [100, 101, 102]
    since, until = plain[200].time, plain[260].time
    assert numbers(tt.trace("s1q1", since=since, until=until)) == numbers(plain[200:261])
    full = [t.number for t in plain[:100] if t.rule.name == "arrival/both_full"]
    for name in (3, "3", "both_full", "both full", "arrival/both_full", plain[full[0] - 1].rule):
        assert numbers(tt.trace("s1q1", events=100, rule=name)) == full
    assert numbers(tt.trace("s1q1", events=100, rule=[3, 4], event="arrival")) == full


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"rule": "both_ful"}, "Did you mean 'both_full'"),
        ({"rule": 6}, "from 1 to 5"),
        ({"rule": "arrival"}, "That is an event"),
        ({"event": "arival"}, "Did you mean 'arrival'"),
        ({"start": 0}, "numbered from 1"),
        ({"events": -1}, "whole number"),
        ({"since": 5, "until": 2}, "later than"),
    ],
)
def test_bad_options_name_the_fix(options, said):
    with pytest.raises(tt.InputError, match=said):
        tt.trace("s1q1", **options)


def test_going_back_from_a_far_transition_replays_little(monkeypatch):
    run = tt.trace(samples.endless)
    assert run[10**7].after.state.n == 10**7 + 1
    runner, starts = run._timeline.runner, []
    advance, step = runner.advance, timeline.step
    monkeypatch.setattr(runner, "advance", lambda w, s: starts.append(w.steps) or advance(w, s))
    monkeypatch.setattr(timeline, "step", lambda m, w: starts.append(w.steps) or step(m, w))
    for index in range(10**7, 10**7 - 500, -1):
        assert run[index].after.state.n == index + 1
    assert min(starts) > 10**7 - 2500 and len(starts) < 2000


def test_streaming_keeps_few_worlds_and_some_near_every_distance():
    run = tt.trace(samples.endless)
    assert sum(1 for _ in islice(run, 6000)) == 6000
    kept = run._timeline._kept
    assert len(kept) <= 400 and 0 in kept
    for back in (10, 100, 1000):
        assert any(6000 - 3 * back <= steps <= 6000 - back for steps in kept)


def test_transitions_and_traces_are_immutable():
    run = tt.trace("s1q1")
    with pytest.raises(FrozenInstanceError):
        run[0].after = None
    with pytest.raises(TypeError):
        run[0] = None


def test_a_fault_is_raised_after_what_led_to_it():
    seen = []
    with pytest.raises(tt.ModelError, match="No rule applies"):
        seen.extend(t.number for t in tt.trace(samples.missing))
    assert seen == list(range(1, 8))
    assert len(tt.trace(samples.missing, until=7.5)) == 7


def test_pandas_takes_the_rows(plain):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(tt.trace("s1q1", events=50).rows())
    assert list(frame["time"]) == [transition.time for transition in plain[:50]]
    assert list(frame["level.in_system"]) == list(frame["state.books.present"])
    assert frame["monitor.accepted"].iloc[-1] == plain[49].after.monitor.accepted
    assert frame["draw.service"][0] == dict(plain[0].draws)["service"]
    assert math.isnan(frame[frame["row"] == 3]["draw.service"].iloc[0])


def test_why_gives_what_each_guard_read():
    transition = tt.trace("fifo", {"capacity": 2}, rule="system_full")[0]
    found = verdicts(tt.load_model("fifo"), "arrival", transition.seen)
    assert [verdict.held for verdict in found] == [False, False, True]
    assert found[2].readings(3) == ["len(events.departure) = 1", "len(queue) = 1", "capacity = 2"]


def test_why_follows_vectors_and_properties():
    second = tt.trace(samples.shop)[1]
    assert verdicts(samples.shop, "tick", second.seen)[0].read == {
        "state.desks[0].load": 1,
        "state.desks[1].load": 0,
    }


def test_why_survives_a_guard_that_fails():
    model = samples.counter((lambda w: 1 / w.state.n > 0, samples.again))
    (verdict,) = verdicts(model, "tick", tt.initial_world(model))
    assert verdict.word == "failed"
    assert verdict.readings(3) == ["n = 0", "ZeroDivisionError: division by zero"]


def test_a_clock_that_is_set_again_to_the_same_time_is_shown():
    model = samples.counter((tt.always, samples.count, lambda w: w.schedule(tick=0.0)))
    first = tt.trace(model, events=1)[0]
    lines = [" ".join(line.split()) for line in transition_text(model, first).splitlines()]
    assert lines[1:] == ["state n 0 -> 1", "events tick 1 -> 1 (set again)", "monitor ticks 0 -> 1"]
    assert page_data(model, first.before, [first], None)["frames"][1]["was"]["events.tick"] == "1"
