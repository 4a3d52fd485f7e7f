"""Each feature, on a few customers whose fate can be worked out by hand."""

import math

import pytest

import transitions as tt
from tests.parts.networks import BELT
from tests.parts.systems import at, desk, exits, measured
from transitions.models import parts

pytestmark = pytest.mark.usefixtures("untraced")

ONE, TWO = tt.Constant(1), tt.Constant(2)
LOW, HIGH = at(0, name="low"), at(1, name="high")
RANKS = {"priority": ["high", "low"]}
SHIFTS = {"servers": [(0, 1), (1, 0), (5, 1)]}


def lost(time):
    return "rejected", time


def gave_up(time):
    return "abandoned", time


# fmt: off
CASES = {
    "each of a batch is admitted or lost singly":
        ([at(1, batch=3), desk(2, capacity=2)], [3, 5, lost(1)]),
    "a departure goes before an arrival at a tie":
        ([at(1, 2, 3), desk(1, capacity=1, to="b"), desk(1, name="b", capacity=1)], [3, 4, 5]),
    "a limit ends a source":
        ([parts.Source("door", ONE, batch=2, limit=3, to="desk"), desk(1)], [2, 3, 4]),
    "gaps by the time of day":
        ([parts.Source("door", [(0, ONE), (2, tt.Constant(3))], period=5, limit=4, to="desk"),
          desk(0)], [1, 2, 5, 6]),
    "unlimited servers": ([at(0, 0, 0), desk(3, 2, 1, servers=math.inf)], [3, 2, 1]),
    "lifo": ([at(0, 1, 2), desk(3, discipline="lifo")], [3, 9, 6]),
    "lifo that preempts":
        ([at(0, 1, 2), desk(5, 3, 1, discipline="lifo", preempt=True)], [9, 5, 3]),
    "shortest job": ([at(0, 1, 2), desk(3, 5, 1, discipline="shortest")], [3, 9, 4]),
    "shortest remaining work":
        ([at(0, 1, 2), desk(5, 4, 1, discipline="shortest", preempt="resume")], [6, 10, 3]),
    "sharing": ([at(0, 1), desk(3, 1, discipline="sharing")], [4, 3]),
    "sharing stops with no server": ([at(0), desk(3, discipline="sharing", **SHIFTS)], [7]),
    "priority waits": ([LOW, HIGH, desk(4, 2, **RANKS)], [4, 6]),
    "resume": ([LOW, HIGH, desk(4, 2, **RANKS, preempt="resume")], [6, 3]),
    "restart": ([LOW, HIGH, desk(4, 2, **RANKS, preempt="restart")], [7, 3]),
    "resample": ([LOW, HIGH, desk(4, 2, 9, **RANKS, preempt="resample")], [12, 3]),
    "reroute": ([LOW, HIGH, desk(4, 2, **RANKS, preempt="reroute")], [1, 3]),
    "service by class": ([LOW, HIGH, parts.Station("desk", {"low": TWO, "high": ONE})], [2, 3]),
    "service by the time at which it starts":
        ([at(0, 0, 0), parts.Station("desk", [(0, TWO), (2, ONE)], period=3)], [2, 3, 5]),
    "a server who goes off finishes": ([at(0, 0), desk(3, **SHIFTS)], [3, 8]),
    "or is interrupted": ([at(0, 0), desk(3, **SHIFTS, shift_end="resume")], [7, 10]),
    "or works beside the next shift":
        ([at(0, 0), desk(3, servers=[(0, 1), (1, 1)], shift_end="overtime")], [3, 4]),
    "slots": ([at(0, 0, 0, 2.5), desk(0.25, slots=[(2, 2)], period=2)], [2.25, 2.25, 4.25, 4.25]),
    "patience runs only while waiting":
        ([at(0, 0, 2), desk(3, patience=TWO)], [3, gave_up(2), 6]),
    "jockeying": ([at(0, 0), desk(5, patience=ONE, jockey="b"), desk(1, name="b")], [5, 2]),
    "balking by the number present": ([at(0, 0, 0), desk(1, balk=[0, 0, 1])], [1, 2, lost(0)]),
    "balking when all are busy": ([at(0, 0, 1), desk(1, balk=1)], [1, lost(0), 2]),
    "balking by a function": ([at(0, 0), desk(1, balk=lambda n: min(n, 1))], [1, lost(0)]),
    "overflow": ([at(0, 0), desk(1, capacity=1, overflow="b"), desk(5, name="b")], [1, 5]),
    "blocking holds the server":
        ([at(0, 0, 0), desk(1, to={"b": 1}), desk(3, name="b", capacity=1, blocking=True)],
         [4, 7, 10]),
    "a source is not blocked": ([at(0, 0), desk(1, capacity=1, blocking=True)], [1, lost(0)]),
    "one who returns keeps its place":
        ([at(0, to=["desk", "desk"]), desk(1, capacity=1, blocking=True)], [2]),
    "a breakdown interrupts": ([at(0), desk(3, breakdown=TWO, repair=ONE)], [4]),
    "and may wait for a repair":
        ([at(0), desk(3, breakdown=TWO, repair="shop"), desk(5, name="shop")], [8]),
    "a batch leaves together": ([at(0, 0, 0), desk(2, batch=2)], [2, 2, 4]),
    "and waits for enough": ([at(0, 1, 5), desk(2, batch=5, min_batch=3)], [7, 7, 7]),
    "a stage needs two kinds at once":
        ([at(0, name="x", to="a"), at(0, name="y"), parts.Pool("p", 2), parts.Pool("q"),
          desk(3, name="a", needs="q"), desk(1, needs={"p": 2, "q": 1})], [3, 4]),
    "a pool serves the longest waiting":
        ([at(0, 2, name="x", to="a"), at(1, name="y"), parts.Pool("p"),
          desk(3, name="a", needs="p"), desk(1, needs="p")], [3, 4, 7]),
    "or the most urgent":
        ([at(0, 2, name="x", to="a"), at(1, name="y"), parts.Pool("p", priority=["a"]),
          desk(3, name="a", needs="p"), desk(1, needs="p")], [3, 7, 6]),
    "an itinerary": ([at(0, to=["desk", "b", "desk"]), desk(1), desk(5, name="b")], [7]),
    "a route by class":
        ([LOW, HIGH, desk(1, to={"high": "b"}), desk(5, name="b")], [1, 7]),
    "the shortest queue counts those on their way":
        ([at(0, batch=3, to=parts.Shortest("desk", "b")), desk(1), desk(5, name="b")], [1, 5, 2]),
    "in turn":
        ([at(0, 10, 20, to=parts.InTurn("desk", "b")), desk(1), desk(5, name="b")], [1, 15, 21]),
    "a route of one's own":
        ([at(0, 0, 9, to=parts.Chosen(lambda w, c: "b" if w.state.desk.present else "desk",
                                      "desk", "b")), desk(1), desk(5, name="b")], [1, 5, 10]),
    "a change of class":
        ([at(0), desk(1, class_change="again", to={"again": "b"}), desk(5, name="b")], [6]),
    "a change of class while waiting":
        ([at(0, 0, name="low"), at(2, name="high"),
          desk(3, **RANKS, class_change_time={"low": {"high": ONE}})], [3, 6, 9]),
    "a join waits for the last copy":
        ([at(0, 0, to="f"), parts.Fork("f", ["desk", "b"]), desk(1, 6, to="j"),
          desk(3, name="b", to="j"), parts.Join("j")], [3, 7]),
    "a customer is lost if a copy is":
        ([at(0, 0, to="f"), parts.Fork("f", ["desk", "b"]), desk(1, capacity=1, to="j"),
          desk(3, name="b", to="j"), parts.Join("j")], [3, lost(6)]),
    "forks nest":
        ([at(0, to="f"), parts.Fork("f", ["desk", "g"]), parts.Fork("g", [["b", "k"], ["b", "k"]]),
          desk(1, to="j"), desk(3, name="b"), parts.Join("k", to="desk"), parts.Join("j")], [7]),
    "a part of one's own":
        ([at(0, to=["belt", "desk"]), parts.Custom("belt", BELT), desk(1)], [1.5]),
}
# fmt: on


@pytest.mark.parametrize(("declared", "expected"), CASES.values(), ids=CASES)
def test_customers_leave_as_worked_by_hand(declared, expected):
    assert exits(*declared) == expected


def test_the_whole_network_may_have_a_capacity():
    assert exits(at(0, 1, 4), desk(2, to="b"), desk(2, name="b"), capacity=1) == [4, lost(1), 8]


def test_a_closed_population_comes_back():
    found = measured(parts.Source("users", TWO, population=2, to="desk"), desk(1), until=10)
    assert (found["served"], found["sojourn"]) == (6, pytest.approx(7 / 6))


def test_a_population_that_circles_has_the_metrics_of_its_stations_alone():
    found = measured(parts.Source("jobs", population=2, to="desk"), desk(1, to="desk"), customers=5)
    assert (next(iter(found)), found["desk.sojourn"]) == ("desk.sojourn", 1.8)


def test_the_metrics_by_part_and_by_class():
    found = measured(LOW, HIGH, desk(4, 2, **RANKS, preempt="resume", to="b"), desk(1, name="b"))
    expected = {
        "sojourn": 5,
        "wait": 1,
        "low.sojourn": 7,
        "high.wait": 0,
        "desk.low.wait": 2,
        "desk.high.sojourn": 2,
        "desk.in_queue": 2 / 7,
        "desk.in_system": 8 / 7,
        "desk.utilization": 6 / 7,
        "desk.interrupted": 1,
        "b.throughput": 2 / 7,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_blocked_time_counts_as_presence_and_not_as_work():
    found = measured(at(0, 0), desk(1, to="b"), desk(3, name="b", capacity=1, blocking=True))
    seen = [found[f"desk.{name}"] for name in ("blocked", "utilization", "sojourn")]
    assert seen == pytest.approx([2 / 7, 2 / 7, 2.5])


def test_a_deadlock_is_an_error_that_names_the_stations_and_can_be_timed():
    full = {"capacity": 1, "blocking": True}
    ring = at(0, 1.5, to=["desk", "b", "desk"]), desk(1, **full), desk(2, name="b", **full)
    with pytest.raises(tt.ModelError, match="Deadlock among desk, b"):
        exits(*ring)
    options = {"replications": 1, "workers": 1, "engine": "reference"}
    result = tt.run(parts.network(*ring), reach="deadlocked>=1", **options)
    assert result["time_to_reach"].mean == 3
