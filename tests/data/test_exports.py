"""One made-up log, as various systems export it. Each is read rightly, asked about or doubted."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pytest

import transitions as tt
from tests.data.known_logs import ALL_DAY, simulate

FIRST_DAY = datetime(2024, 1, 30)
ISO, US, DAY = "%Y-%m-%dT%H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%Y-%m-%d"


@dataclass(frozen=True)
class Call:
    id: int
    came: datetime
    began: datetime | None
    left: datetime

    @property
    def wait(self):
        return int(((self.began or self.left) - self.came).total_seconds())

    @property
    def talk(self):
        return int((self.left - (self.began or self.left)).total_seconds())

    def says(self, served, gone=""):
        return served if self.began else gone

    def times(self, form="%Y-%m-%d %H:%M:%S", never=""):
        return [f"{time:{form}}" if time else never for time in (self.came, self.began, self.left)]

    def on(self, form=DAY):
        return f"{self.came:{form}}"

    @property
    def clocks(self):
        return self.times("%H:%M:%S")


# Two of the days are the first of a month, and all run through noon.
ROWS = simulate(
    1,
    (0, 1, 2, 31),
    dict.fromkeys(range(11, 15), 25),
    dict.fromkeys(ALL_DAY[1], 2),
    patience=lambda rng: 0.1 + rng.exponential(5),
    service=lambda rng: 0.1 + rng.gamma(2, 2),
)
CALLS = [
    Call(number, *(t and FIRST_DAY + timedelta(seconds=int(60 * t)) for t in row))
    for number, row in enumerate(ROWS, 1)
]
FIRSTS = {call.on(): call.id for call in reversed(CALLS)}


def written(header, row):
    return "\n".join([header, *(",".join(map(str, row(call))) for call in CALLS), ""])


def span(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def minutes(seconds, mark):
    return f"{seconds // 60}{mark}{seconds % 60:02}"


def unix(time):
    return int((time - datetime(1970, 1, 1)).total_seconds()) if time else 0


def day(time):
    return (time - datetime(1899, 12, 30)) / timedelta(days=1)


def bank(c):
    came, began, left = c.times("%H:%M:%S", "0:00:00")
    queued = came if c.wait else "0:00:00"
    return c.on("%y%m%d"), came, queued, c.wait, c.says("AGENT", "HANG"), began, c.says(left, began)


BANK = "date,vru_exit,q_start,q_time,outcome,ser_start,ser_exit"
CLOCKS = "Arrival,Start,End"
NEVERS = ["1900-01-01", "1970-01-01", "0001-01-01", "0000-00-00", "9999-12-31"]

# fmt: off
RIGHT = {
    "a telephone exchange": ("start,answer,end,duration,billsec,disposition",
        lambda c: (*c.times(), c.wait + c.talk, c.talk, c.says("ANSWERED", "NO ANSWER"))),
    "a contact centre": ("Enqueue timestamp,Connected to agent timestamp,Disconnect timestamp,"
        "Queue duration,Agent interaction duration",
        lambda c: (*c.times(ISO + "Z"), c.wait, c.says(c.talk))),
    "a cluster": ("Submit,Start,End,Elapsed,State", lambda c: (*c.times(ISO, "None"), span(c.talk),
        c.says("COMPLETED" if c.id % 9 else "TIMEOUT", "CANCELLED by 501"))),
    "a cluster whose cancelled jobs start as they end": ("Submit,Start,End,State",
        lambda c: (*c.times(ISO, f"{c.left:{ISO}}"), c.says("FAILED", "CANCELLED by 501"))),
    "a hospital": ("DOB,Arrival Date/Time,Seen by Provider,Departure Date/Time,Disposition",
        lambda c: ("01/02/1960", *c.times(US), c.says("Admitted", "LWBS"))),
    "a ticket machine": ("Date,Ticket time,Call time,End time,Waiting time,Transaction time",
        lambda c: (c.on(), *c.times("%X", f"{c.left:%X}"), span(c.wait), span(c.talk))),
    "a bank": (BANK, bank, {"arrival": "vru_exit"}),
    **{f"{never} for never": ("queued_at,answered_at,ended_at",
        lambda c, never=never: c.times(never=f"{never} 00:00:00")) for never in NEVERS},
    "-1 for never": ("Arrival,Wait (s),Service (s)", lambda c: (c.came, c.wait, c.talk or -1)),
    "0 for never": ("Arrival,Wait (s),Talk time (s)", lambda c: (c.came, c.wait, c.talk)),
    "0 and an end": ("Call start,Call end,Talk time", lambda c: (c.came, c.left, span(c.talk))),
    "a timeout in service": ("Arrival,Wait (s),Service (s),Status", lambda c: (c.came, c.wait,
        c.says(c.talk), c.says("Completed" if c.id % 5 else "Timeout", "Cancelled"))),
    "a date in three columns": (f"Year,Month,Day,{CLOCKS}",
        lambda c: (c.on("%Y,%b,%d"), *c.clocks)),
    "a date with its weekday": (f"Shift,{CLOCKS}", lambda c: (c.on("%a %d %b %Y"), *c.clocks)),
    "a date in digits": (f"Visit,{CLOCKS}", lambda c: (c.on("%Y%m%d"), *c.clocks)),
    "a date once a day": (f"Date,{CLOCKS}",
        lambda c: (c.on() * (FIRSTS[c.on()] == c.id), *c.clocks)),
    "a date that has the time": ("calldate,Ringing,Talking",
        lambda c: (c.came, span(c.wait), span(c.talk))),
    "timestamps in digits": (CLOCKS, lambda c: c.times("%Y%m%d%H%M%S")),
    "nanoseconds": (CLOCKS, lambda c: (unix(t) * 10**9 for t in (c.came, c.began, c.left))),
    "minutes, a point and seconds": ("Arrival,Wait (min.sec),Service (mm.ss)",
        lambda c: (c.came, minutes(c.wait, "."), c.says(minutes(c.talk, ".")))),
    "units that the options add": ("Arrival,Wait,Handle time",
        lambda c: (c.came, c.wait, c.says(minutes(c.talk, ":"))),
        {"wait": "Wait (s)", "service": "Handle time (mm:ss)"}),
    "a status that says nothing": ("Arrival,Wait (s),Talk (s),Status",
        lambda c: (c.came, c.wait, c.talk, "Closed")),
    "a line at the end of each request": ("timestamp,wait_ms,service_ms",
        lambda c: (c.left, 1000 * c.wait, c.says(1000 * c.talk)), {"end": "timestamp"}),
    "a line at the start of each service": ("Start,End,Wait (s),Talk (s)",
        lambda c: (c.began or c.left, c.left, c.wait, c.talk), {"start": "Start"}),
    "the name of a service": ("Arrival,Service,Wait time,Transaction time",
        lambda c: (c.came, "Loans", span(c.wait), c.says(span(c.talk)))),
}
ASKED = {
    "give no year": (f"Month,Day,{CLOCKS}", lambda c: (c.on("%b,%d"), *c.clocks)),
    "'30-Jan' is not a date": (f"Weekday,Visit,{CLOCKS}", lambda c: (c.on("%a,%d-%b"), *c.clocks)),
    "pass noon": ("Arrival,Service (s)", lambda c: (c.on(f"{DAY} %I:%M:%S"), c.talk)),
    "pass midnight": ("Date,Arrival,Service (s)",
        lambda c: (c.on(), f"{c.came + timedelta(hours=11):%X}", c.talk)),
    "lies decades from": ("Arrival,Service (s)",
        lambda c: (c.came if c.id != 9 else "1900-01-01 00:00:00", c.talk)),
    "stand for no time": (BANK, bank, {"arrival": "q_start"}),
    "may not be the arrival": ("Date,Start,End,Time",
        lambda c: (c.on(), *c.clocks[::2], span(c.wait + c.talk))),
    "different time zones": (CLOCKS, lambda c: (c.came - timedelta(hours=1), *c.times()[1:])),
    "no time for their service": ("checkin_time,checkout_time,wait_time (s)",
        lambda c: (c.came, c.left, c.wait + c.talk)),
    "'arrival=Start time'": ("Start time,End time,Duration,Wait time",
        lambda c: (c.came, c.left, span(c.wait + c.talk), span(c.wait))),
    "--times serial": ("Date,Arrival,Service (s)", lambda c: (c.on(), day(c.came) % 1, c.talk)),
    "may be hours": ("Date,Arrival,Service (s)", lambda c: (c.on(), day(c.came) % 1 * 24, c.talk)),
    "could both be the service": ("Arrival,Service,Transaction time (s)",
        lambda c: (c.came, c.id % 3, c.talk)),
}
DOUBTED = {
    "The clock jumps": (CLOCKS, lambda c: c.clocks),
    "of one day": (f"Report date,{CLOCKS}", lambda c: ("2024-04-01", *c.clocks)),
    "'end=time'": ("time,wait (s),service (s)", lambda c: (c.left, c.wait, c.talk)),
    "'start=time'": ("time,wait (s),service (s)", lambda c: (c.began or c.left, c.wait, c.talk)),
    "begin and end with another": (CLOCKS, lambda c: (*c.times()[:2], f"{c.left}\n"
        + ",".join(c.times()))),
    "from start to end it is": ("Call time,End time,Waiting time,Service time",
        lambda c: (c.began or c.left, c.left, span(c.wait), c.says(span(c.talk)))),
    "differ by": (f"{CLOCKS},Wait (s)", lambda c: (*c.times(), c.wait + c.talk)),
    "busy during 'Wrap-up'": ("Arrival,Talk time (s),Wrap-up", lambda c: (c.came, c.talk, 20)),
    "may be in 'Abandon time'": ("Arrival,Wait (s),Abandon time,Service (s)",
        lambda c: (c.came, c.says(c.wait, 0), c.says(0, c.wait), c.says(c.talk))),
    "has a mean of 3.": ("Arrival,Handle time", lambda c: (c.came, minutes(c.talk, ":") + ":00")),
    "above .59": ("Arrival,Service (min)", lambda c: (c.came, minutes(c.talk, "."))),
    "show no service time": ("Arrival,Status,Service (s)",
        lambda c: (c.came, "Completed", c.says(c.talk))),
}
# fmt: on


def taken(reader, header, row, columns=None):
    return reader(written(header, row), columns=columns or {})


@pytest.mark.parametrize("export", RIGHT)
def test_an_export_gives_the_customers_of_the_log(read, export):
    customers = taken(read, *RIGHT[export])
    assert customers.arrival.tolist() == [(c.came - CALLS[0].came).total_seconds() for c in CALLS]
    assert customers.clock[0] == unix(CALLS[0].came) % 86_400
    assert customers.wait.tolist() == [c.wait for c in CALLS]
    np.testing.assert_equal(customers.service, [c.says(c.talk, np.nan) for c in CALLS])
    assert customers.outcome.tolist() == [c.says("served", "abandoned") for c in CALLS]
    assert customers.warnings == ()


@pytest.mark.parametrize("words", ASKED)
def test_what_would_be_misread_is_asked_about(refusal, words):
    assert words in taken(refusal, *ASKED[words])


@pytest.mark.parametrize("words", DOUBTED)
def test_what_may_be_misread_is_doubted(read, words):
    assert [words in warning for warning in taken(read, *DOUBTED[words]).warnings] == [True]


def test_a_doubt_is_a_warning_of_the_run_and_the_fit(read):
    data = read("arrival,talk time,hold time\n0,1,2\n5,1,2\n")
    assert tt.run("fifo", data=data).warnings == data.warnings != ()
    assert data.warnings[0] in tt.fit(data).as_dict()["warnings"]


def test_a_spreadsheets_fractions_of_a_day_are_not_taken_for_minutes(read, refusal):
    text = written("Arrival,Service", lambda c: (day(c.came), c.talk / 86_400))
    assert "--data-unit" in refusal(text, unit="minutes")
    assert read(text, unit="minutes", data_unit="days").service[0] == CALLS[0].talk / 60


def test_the_number_who_wait_is_no_wait(read):
    assert taken(read, "Arrival,Waiting,Service (s)", lambda c: (c.came, c.id % 3, 1)).wait is None


def test_a_zero_that_rounding_explains_is_a_service(read):
    rounded = taken(read, "Arrival,Wait (s),Service (min)", lambda c: (c.came, 9, c.talk // 60))
    assert rounded.outcome is None


def test_a_workload_archive_is_read_by_numbers(read):
    text = "; Version: 2.2\n; 1|  2|  3\n;\n  1   0  5  30\n  2  10  0  -1\n  3  20  1  -1\n"
    customers = read(text, columns={"arrival": "2 (s)", "wait": 3, "service": 4})
    assert customers.unit == "seconds" and customers.ended_as("served").tolist() == [1, 0, 0]
