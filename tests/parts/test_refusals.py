"""What has no meaning is refused when it is declared, with the part's name and the reason."""

import math

import pytest

import transitions as tt
from tests.parts.networks import BELT
from tests.parts.systems import EXP, at, clinic, desk
from transitions.models import parts

DOOR = at(1, classes={"a": 1, "b": 1})
POOL = parts.Pool("staff", 2)
BREAKS = {"breakdown": EXP, "repair": EXP}


# fmt: off
STATIONS = [
    ({"service": 5}, r"Constant\(5\)"),
    ({"service": None}, "needs service="),
    ({"service": {"a": EXP}}, "class b comes here"),
    ({"service": {"a": EXP, "c": EXP}}, "class 'c', which nobody has"),
    ({"number_of_servers": 2}, "Here that is servers="),
    ({"servers": 2.5}, "whole number"),
    ({"servers": 0}, "at least 1"),
    ({"servers": 3, "capacity": 2}, "at least servers"),
    ({"servers": [(1, 2)]}, "begin at time 0"),
    ({"servers": [2, 3]}, "from time, value"),
    ({"servers": [(0, 2), (8, 1)], "period": 8}, "period is only 8"),
    ({"servers": math.inf, "patience": EXP}, "served at once"),
    ({"servers": math.inf, **BREAKS}, "cannot break down"),
    ({"discipline": "sharing", "priority": ["a"]}, "served at once"),
    ({"discipline": "sharing", "sharers": 2, "batch": 2}, "Shared servers"),
    ({"discipline": "edf"}, "Choose from: fifo"),
    ({"preempt": "resume"}, "Nothing would preempt"),
    ({"batch": 2, **BREAKS}, "served as one"),
    ({"batch": 2, "min_batch": 3}, "at most batch"),
    ({"discipline": "shortest", "service": [(0, EXP), (1, EXP)]}, "drawn on arrival"),
    ({"breakdown": EXP}, "go together"),
    ({"period": 24}, "needs one"),
    ({"shift_end": "resume"}, "timetable"),
    ({"balk": 1.5}, "at most 1"),
    ({"needs": "staf"}, "no Pool"),
    ({"to": "dsk"}, "Did you mean 'desk'"),
    ({"to": "door"}, "No route can lead"),
    ({"to": {"desk": 1.2}}, "between 0 and 1"),
    ({"to": {"desk": 0.6, ("desk", "desk"): 0.6}}, "more than 1"),
    ({"capacity": 1, "overflow": "desk"}, "for ever"),
    ({"class_change": "desk"}, "both a class and a part"),
]
# fmt: on


@pytest.mark.parametrize(("keywords", "reason"), STATIONS)
def test_a_station_without_a_meaning(keywords, reason):
    with pytest.raises(tt.ModelError, match=f"desk.*{reason}"):
        parts.network(DOOR, parts.Station("desk", **{"service": EXP} | keywords))


# fmt: off
NETWORKS = [
    ([desk(1)], "needs a Source"),
    ([DOOR, desk(1), desk(2)], "Two parts are called 'desk'"),
    ([DOOR, desk(1), desk(1, name="spare")], "spare.*Nobody comes"),
    ([DOOR, desk(1, to="desk")], "can never leave desk"),
    ([at(1, to={"desk": 0.5}), desk(1)], "may leave at once"),
    ([parts.Source("door", EXP, rate=1, to="desk"), desk(1)], "just one of"),
    ([at(1, batch=EXP), desk(1)], "whole numbers"),
    ([at(1), desk(1, discipline="priority")], "orders classes"),
    ([DOOR, desk(1), POOL], "No station needs it"),
    ([DOOR, desk(1, needs={"staff": 3}), POOL], "must reach 3"),
    ([DOOR, desk(1, to="j"), parts.Join("j")], "without passing a Fork"),
    ([at(1, to="f"), parts.Fork("f", ["desk", "desk"]), desk(1)], "meet at one Join"),
    ([parts.Source("door", population=3, to="desk"), desk(1, capacity=2)], "at once, for ever"),
    ([DOOR, desk(1), BELT], "Custom"),
]
# fmt: on


@pytest.mark.parametrize(("declared", "reason"), NETWORKS)
def test_a_network_without_a_meaning(declared, reason):
    with pytest.raises(tt.ModelError, match=reason):
        parts.network(*declared)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"servers": 4}, "Say whose: triage.servers, doctor.servers"),
        ({"doctr.servers": 4}, "Did you mean 'doctor'"),
        ({"triage.servers": 21}, "triage: capacity counts"),
        ({"doctor.to.triage": 2}, "doctor.to.triage must be at most 1"),
    ],
)
def test_a_bad_parameter_is_named_in_full(settings, reason):
    with pytest.raises(tt.InputError, match=reason):
        clinic().params(settings)
