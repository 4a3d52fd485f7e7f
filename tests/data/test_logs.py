"""The shapes in which logs are kept."""

import numpy as np
import pytest

from transitions.data.observed import observed, observed_by_hour

NAN = pytest.approx(float("nan"), nan_ok=True)


def table(text):
    """Rows are set apart by ` / `."""
    return text.replace(" / ", "\n") + "\n"


# Three come, at 8:58, 9:00 and 9:03. The second gives up after 2 minutes, and the third waits 1.
SHAPES = {
    "start and end": "arrival,start,end / 8:58,8:58,9:04 / 9:00,,9:02 / 9:03,9:04,9:07",
    "a telephone system's headers": "id;Call_Started;callAnswered;Call ended"
    " / 1;8:58;8:58;9:04 / 2;9:00;NULL;9:02 / 3;9:03;9:04;9:07",
    "a wait and a blank": "arrival,wait (s),service (min) / 8:58,0,6 / 9:00,120, / 9:03,60,3",
    "a wait and an end": "arrival,waitSecs,end,status"
    " / 8:58,0,9:04,Answered / 9:00,120,9:02,Abandoned / 9:03,60,9:07,Answered",
    "a service and an end": "arrival,service (min),end / 8:58,6,9:04 / 9:00,NA,9:02 / 9:03,3,9:07",
    "a wait that is rounded apart from the end": "arrival,wait (s),end,status"
    " / 8:58,0,9:04,served / 9:00,120,9:02:01,left / 9:03,60,9:07,served",
    "a start that was not noted": "arrival,start,end,service (min)"
    " / 8:58,8:58,9:04,6 / 9:00,,9:02, / 9:03,,9:07,3",
    "yes and no": "Time,Answered (Y/N),Speed of answer in seconds,Talk time"
    " / 8:58,Y,0,0:06:00 / 9:00,N,120,0:00:00 / 9:03,Y,60,0:03:00",
    "a flag of giving up": "arrival,abandoned,wait,service / 8:58,0,0,6 / 9:00,1,2,0 / 9:03,0,1,3",
    "unknown words": "arrival,outcome,wait,service / 8:58,OK1,0,6 / 9:00,X,2,0 / 9:03,OK2,1,3",
    "midnight for never, and numbers whose unit the times show": "date,arrival,q_time,outcome,"
    "ser_start,ser_exit,ser_time / 990201,8:58:00,0,AGENT,8:58:00,9:04:00,360"
    " / 990201,9:00:00,120,HANG,0:00:00,0:00:00,0 / 990201,9:03:00,60,AGENT,9:04:00,9:07:00,180",
    "0858": "arrival,start,end / 0858,0858,0904 / 0900,,0902 / 0903,0904,0907",
    "085800": "arrival,start,end / 085800,085800,090400 / 090000,,090200 / 090300,090400,090700",
    "08.58": "arrival;start;end / 08.58;08.58;09.04 / 09.00;;09.02 / 09.03;09.04;09.07",
    "serials": "arrival,start,end / 45355.37361,45355.37361,45355.37778"
    " / 45355.375,,45355.37639 / 45355.37708,45355.37778,45355.37986",
    "Unix": "submit,start,end / 1709542680,1709542680,1709543040 / 1709542800,0,1709542920"
    " / 1709542980,1709543040,1709543220",
    "no header": "8:58,8:58,9:04 / 9:00,,9:02 / 9:03,9:04,9:07",
    "a kind of service": "arrival,service,start,end"
    " / 8:58,loan,8:58,9:04 / 9:00,cash,,9:02 / 9:03,cash,9:04,9:07",
    "a duration with the wait in it": "arrival,start,end,duration (min)"
    " / 8:58,8:58,9:04,6 / 9:00,,9:02,2 / 9:03,9:04,9:07,4",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_customers(read, shape):
    customers = read(table(SHAPES[shape]), unit="minutes")
    assert customers.arrival.tolist() == [0, 2, 5]
    assert customers.clock.tolist() == [538, 540, 543]
    assert customers.service.tolist() == [6, NAN, 3]
    assert customers.wait.tolist() == [0, 2, 1]
    assert customers.outcome.tolist() == ["served", "abandoned", "served"]


def test_each_column_is_accounted_for(read):
    assert read(table(SHAPES["a wait and a blank"])).notes[-1] == (
        "Columns: arrival from 'arrival' (clock times), service from 'service (min)' (minutes), "
        "wait from 'wait (s)' (seconds)."
    )


@pytest.mark.parametrize(
    ("text", "options", "arrival", "service"),
    [
        ("gap,service / ,1 / 2,1 / 0.5,3", {}, [0, 2, 2.5], [1, 1, 3]),
        ("iat,arrival,service / 9,0,1 / 9,2,1", {}, [0, 2], [1, 1]),
        ("0,5;1,5 / 2;1", {}, [0.5, 2], [1.5, 1]),
        ("7,1,4 / 8,2,3", {"columns": {"arrival": "2", "service": 3}}, [1, 2], [4, 3]),
        ("arrival,start,end / 23:58,23:59,0:03", {}, [0], [240]),
        ("Start time,End time / 9:00,9:01 / 9:02,9:04", {}, [0, 120], [60, 120]),
        ("Start time,Duration / 9:00,0:01:00 / 9:02,0:00:30", {}, [0, 120], [60, 30]),
        (
            "Arrival date,Arrival time,Start time,End date,End time"
            " / 2024-03-04,9:00,9:00,2024-03-06,10:00",
            {"unit": "hours"},
            [0],
            [49],
        ),
        ("Tag,arrival,service (h) / 13.03.24,9:00,1 / 14.03.24,9:00,1", {}, [0, 24], [1, 1]),
        ("date,arrival,service (h) / 17092023,9:00,1 / 18092023,9:00,1", {}, [0, 24], [1, 1]),
        ("date,arrival,service (h) / 45355,9:00,1 / 45356,9:00,1", {}, [0, 24], [1, 1]),
        ("day,arrival,service (h) / 1,9:00,1 / 2,9:00,1", {}, [0, 24], [1, 1]),
        ("day,arrival,service (h) / Fri,9:00,1 / Mon,9:00,1", {}, [0, 72], [1, 1]),
        ("birth,arrival,service (h) / 1970-01-01,9:00,1 / 1980-01-01,10:00,1", {}, [0, 1], [1, 1]),
        ("arrival,service / 30,90", {"unit": "minutes", "data_unit": "s"}, [0.5], [1.5]),
        ("arrival,service / 9:00,90", {"data_unit": "min"}, [0], [90]),
        ("arrival,service / 1709542680000,1500 / 1709542681000,5", {}, [0, 1], [1.5, 0.005]),
        ("arrival,service / 600,1 / 630,1 / 720,1", {"times": "number"}, [600, 630, 720], [1] * 3),
        ("q,arrival,service / A,1,1 / b,2,x / c,3,3", {"where": {"Q": ["a", "c"]}}, [1, 3], [1, 3]),
        ("q,arrival,service / 1.0,1,1 / 2,2,2", {"where": {"q": 1}}, [1], [1]),
    ],
)
def test_other_layouts(read, text, options, arrival, service):
    customers = read(table(text), **options)
    assert (customers.arrival.tolist(), customers.service.tolist()) == (arrival, service)


@pytest.mark.parametrize(
    ("text", "options", "part"),
    [
        ("arrival,service / 850,1 / 855,1 / 905,1", {}, "--times clock"),
        ("arrival,service / 45366.5,1 / 45370.25,1", {}, "--times serial"),
        ("arrival,service / 45366.375,1 / 45366.5,1", {}, "--data-unit"),
        ("arrival (min),service (ticks) / 2,1", {"unit": "hours"}, "no known unit"),
        ("t,service / 0,4 / 8,1 / 6,4 / 1,5 / 8,6", {"columns": {"arrival": "t"}}, "'gap=t'"),
        ("arrival,wait,duration / 1,1,3", {}, "may or may not count the wait"),
        ("arrival,service,start,end / 0,1,0,7", {}, "service=none"),
        ("arrival,start,end / 9:00,9:05,9:04", {}, "row 2, column 'end'"),
        ("arrival,start,end / 9:00,8:55,9:04", {}, "row 2, column 'start'"),
        ("arrival,start,end / 9:00,5,9:14", {}, "is a plain number"),
        ("a,b,arrival,service / 2024-03-04,2024-03-05,9:00,0:01:00", {}, "both be the date"),
        ("1,2,3 / 2,4,1", {}, "--column arrival=1"),
        ("q,arrival,service / a,1,1", {"where": {"q": "b"}}, "Choose from: 'a'"),
        ("queue,arrival,service / a,1,1", {"where": {"queu": "a"}}, "Did you mean 'queue'?"),
        ("arrival,service / 1, / 2,", {}, "no row has a service time"),
        (
            "arrival,out / 9:00:00,9:04:00 / 9:30:00,9:36:00 / 9:50:00,9:52:00",
            {"columns": {"service": "out"}},
            "'end=out'",
        ),
        ("time,calls,service (s) / 8:00,3,9 / 8:30,2,9 / 9:00,4,9", {}, "'count=calls'"),
        ("interval,calls,talk time (s) / 8:00,3,600 / 8:30,2,400", {}, "(total) for a sum"),
        ("interval,calls,AHT (s) / 1,3,200 / 2,2,200", {}, "are numbered"),
        ("time,calls,AHT (s) / 0,3,9 / 30,2,9 / 100,2,9 / 130,4,9", {}, "--times clock"),
        ("interval,calls,AHT (s) / 8:00,3, / 8:30,2,60", {}, "the count is not 0"),
    ],
)
def test_questions_and_refusals(refusal, text, options, part):
    assert part in refusal(table(text), **options)


def test_a_column_that_nobody_asked_for_does_not_stop_a_replay(read, refusal):
    text = table("arrival,service,wait / 1,2,3 / 2,2,long")
    customers = read(text)
    assert customers.wait is None and "Not used: 'wait'" in customers.notes[0]
    assert "'long'" in refusal(text, columns={"wait": "wait"})


def test_a_rare_row_that_runs_backwards_is_kept_without_its_times(read):
    rows = [f"{t},{t + 1},{t + 3}" for t in range(200)]
    customers = read("\n".join(["arrival,start,end", *rows, "200,205,204"]))
    assert customers.outcome is None and np.isnan(customers.service).sum() == 1
    assert "row 202" in customers.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "Interval,Calls Offered,AHT (s) / 08:00-08:30,30,120 / 08:30-09:00,0, / 09:00-09:30,60,60",
        "Interval,Calls,Total talk time (s) / 08:00,30,3600 / 08:30,0,0 / 09:00,60,3600",
        "date,time,calls,Avg Handle Time"
        " / 2024-03-04,8:00,30,0:02:00 / 2024-03-04,8:30,0,0 / 2024-03-04,9:00,60,0:01:00",
    ],
)
def test_a_report_keeps_the_count_and_the_mean_of_each_interval(read, text):
    customers = read(table(text), unit="minutes")
    edges = [480, 510, 540, 570]
    assert np.histogram(customers.clock, edges)[0].tolist() == [30, 0, 60]
    work = np.histogram(customers.clock, edges, weights=customers.service)[0]
    assert work == pytest.approx([60, 0, 60])
    assert customers.interval == 30 and "made up" in customers.notes[-1]


def test_labels_are_as_written(read):
    assert read(table("arrival,service,class / 1,1,01 / 2,1,02")).labels == ("0", "01", "02")


def test_observed_values_overall_by_hour_and_by_class(read):
    text = "arrival,start,end,class / 8:58,8:58,9:04,Gold / 9:00,,9:02,Gold / 9:03,9:04,9:07,Tin"
    customers = read(table(text), unit="minutes")
    expected = {"wait": 0.5, "sojourn": 5, "service": 4.5, "abandonment": 1 / 3, "wait_p95": 1}
    assert expected.items() <= observed(customers).items()
    hours = observed_by_hour(customers)
    assert {h: (v["wait"], v["abandonment"]) for h, v in hours.items()} == {8: (0, 0), 9: (1, 0.5)}
    assert observed(read(table("arrival,service / 1,1"))) == {}
