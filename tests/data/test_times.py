from datetime import datetime, timedelta

import pytest

MOMENTS = [datetime(2024, 2, 28, 9, 5), datetime(2024, 2, 29, 12, 30), datetime(2024, 3, 1, 0, 15)]


def arrivals(*cells):
    return "arrival;service\n" + "".join(f"{cell};0:01:30\n" for cell in cells)


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y/%m/%d %H:%M", "%Y%m%dT%H%M%S"),
        *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%m/%d/%y %I:%M%p", "%d.%m.%y, %H:%M Uhr"),
        *("%d-%b-%y %H:%M", "%B %d, %Y at %I:%M %p", "%A, %dth %B %Y %H:%M", "%H:%M %d/%m/%Y"),
        *("%a, %d %b %Y %H:%M:%S +0100", "%a %b %d %H:%M:%S UTC %Y", "%d/%b/%Y:%H:%M:%S -0500"),
        *("%Y年%m月%d日 %H:%M", "%d.%m.%Y %H.%M.%S", "%d/%m/%Y %Hh%M", "%Y-%m-%d %H:%M:%S,000"),
        *("%Y-%m-%d %H:%M IST", "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Time)"),
    ],
)
def test_timestamps(read, spelling):
    cells = [moment.strftime(spelling) for moment in MOMENTS]
    customers = read(arrivals(*cells[::-1]), unit="minutes")
    assert customers.arrival.tolist() == [(m - MOMENTS[0]) / timedelta(minutes=1) for m in MOMENTS]
    assert customers.origin == cells[0]


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [
        ("9:00", "9:05", 300),
        ("9:00:00.25", "09:00:01,5", 1.25),
        ("11:59 a.m.", "12:01\u202fPM", 120),
        ("12:30 AM", "1 am", 1800),
        ("23:50:00", "24:10:00", 1200),
        ("59:30.5", "61:00.0", 89.5),
        ("2024-03-15 23:00", "2024-03-16", 3600),
        ("2024-03-31T01:59+01:00", "2024-03-31T03:01+02:00", 120),
        ("2024-03-31 01:59 CET", "2024-03-31 03:01 CEST", 120),
        ("2024-03-15 05:30+05:30", "2024-03-14 19:01-05", 60),
        ("29 févr. 2024 23:00", "1. März 2024 0:00", 3600),
        ("31/12/99 23:59", "1/1/00 0:00", 60),
        ("03/04/2024 9:00", "03/04/2024 9:01", 60),
        ("03.04.2024 9:00", "04.04.2024 9:00", 86400),
        ("2024-03-15 09:00:00.000001", "2024-03-15 09:00:00.000003000", 2e-6),
    ],
)
def test_the_gap_between_two_times(read, first, second, seconds):
    assert read(arrivals(first, second)).arrival.tolist() == [0, seconds]


@pytest.mark.parametrize(("order", "days"), [("day-first", 31), ("month-first", 1)])
def test_date_order_option(read, order, days):
    content = arrivals("01/01/2024 9:00", "01/02/2024 9:00")
    assert read(content, unit="days", date_order=order).arrival.tolist() == [0, days]


def test_a_date_column_completes_clock_times(read):
    customers = read("Date,arrival,service\n2024-03-15,23:50,1\n2024-03-16,0:10,1\n", unit="min")
    assert customers.arrival.tolist() == [0, 20]
    assert customers.origin == "2024-03-15 23:50"


@pytest.mark.parametrize(
    ("cells", "parts"),
    [
        (["01/01/2024 9:00", "01/02/2024 9:00"], ["row 3", "01/02/2024", "--date-order"]),
        (["13/01/2024 9:00", "01/14/2024 9:00"], ["row 3", "not a possible date", "day-first"]),
        (["2023-02-28 9:00", "2023-02-29 9:00"], ["row 3", "not a possible date"]),
        (["24-03-15 9:00", "24-03-16 9:00"], ["year first"]),
        (["9:00", "9:61"], ["row 3", "not a possible time"]),
        (["9:00", "13:00 AM"], ["row 3", "not a possible time"]),
        (["9:00", "9:10", "soon"], ["row 4", "'soon'", "not a time"]),
        (["9:00", "9:10", "930"], ["row 4", "not a time"]),
        (["23:50", "23:55", "0:05"], ["row 4", "row 3", "midnight"]),
        (["23:50", "0:05"], ["row 3", "midnight"]),
        (["0:05", "23:55", "23:50"], ["midnight"]),
        (["16:00", "20:00", "23:00", "3:00", "8:00"], ["row 5", "midnight"]),
        (["11:00", "12:55", "1:05", "2:00"], ["row 4", "noon"]),
        (["2024-03-15 9:00", "9:05"], ["row 3", "no date"]),
        (["2024-03-15 9:00Z", "2024-03-15 9:05"], ["row 3", "time zone"]),
    ],
)
def test_refused_arrivals(refusal, cells, parts):
    message = refusal(arrivals(*cells))
    assert all(part in message for part in parts), message


def test_unsorted_clock_times_of_one_day_are_sorted(read):
    content = arrivals("17:00", "8:00", "12:00", "10:00")
    assert read(content, unit="hours").arrival.tolist() == [0, 2, 4, 9]


@pytest.mark.parametrize(
    ("header", "cell", "seconds"),
    [
        ("service", "1:02:03.5", 3723.5),
        ("service", "26:00:00", 93600),
        ("service", "1 day, 2:00:00", 93600),
        ("service", "0 days 00:01:30", 90),
        ("service", "1.02:00:00", 93600),
        ("service", "12:01:30 AM", 90),
        ("service", "1h 30m", 5400),
        ("service", "1,5 min", 90),
        ("service", "PT1M30S", 90),
        ("service", "P1DT2H", 93600),
        ("service (mm:ss)", "1:30", 90),
        ("service [h:mm]", "1:30", 5400),
        ("Service time (min)", "1.5", 90),
        ("service_ms", "1500", 1.5),
    ],
)
def test_durations(read, header, cell, seconds):
    customers = read(f"arrival;{header}\n1;{cell}\n2;0\n", unit="seconds")
    assert customers.service.tolist() == [seconds, 0]


@pytest.mark.parametrize(
    ("cell", "part"),
    [("1:30", "h:mm:ss"), ("-0:01:00", "negative"), ("5", "not a duration"), ("P1M", "duration")],
)
def test_refused_durations(refusal, cell, part):
    message = refusal(f"arrival,service\n1,0:00:05\n1,0:00:06\n2,{cell}\n", unit="seconds")
    assert "row 4" in message and part in message


def test_numbers_beside_clock_times_need_a_unit(read, refusal):
    content = "arrival,service\n9:00,2\n9:30,3\n"
    assert "--unit" in refusal(content)
    assert read(content, unit="hours").arrival.tolist() == [0, 0.5]
    stated = read(content.replace("service", "service (min)"))
    assert (stated.unit, stated.arrival.tolist()) == ("minutes", [0, 30])
